"""MAX17135 in a new project: its thermometer, since rails need the panel's own figures."""

from ...starter.recipe import Recipe

RECIPE = Recipe(
    "epaper",
    likes=("EN", "CEN", "POK", "FLT"),
    settings="""
        # "vcom": -1.25,  # PANEL: often printed on its cable
        "source_voltage": 15,  # PANEL
    """,
    first="""
        # Make large buffers first. Imports leave the heap in pieces, and then a buffer may not fit
        # although enough memory is free.
        frame = bytearray(400 * 300 // 8)  # PANEL: a page, at one bit a pixel
    """,
    start="""
        # A wrong VCOM can destroy a panel. Put yours in board_config.py, and only then:
        # rig.$name.on()
    """,
    step='print("$name: the chip is at %.1f C" % rig.$name.die_temperature)',
    test="""
        assert not virtual_board["$name"].energized
        assert "$name: the chip is at" in printed
    """,
    danger="keeps its rails off until you give your panel's VCOM and edit main.py.",
)
