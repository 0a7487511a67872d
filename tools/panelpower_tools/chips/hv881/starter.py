"""HV881 in a new project: a light that runs along the lamps."""

from ...starter.recipe import Recipe

RECIPE = Recipe(
    "keypad",
    needs=("EN",),
    likes=("SEL",),
    esp32_i2c_hz=100_000,  # there the data hold is a share of the clock's period
    start="rig.$name.on()",
    step="""
        # One lamp at a time, at the top level, 15.
        rig.$name.levels = [15 if lamp == step % 16 else 0 for lamp in range(16)]
    """,
    test="""
        assert virtual_board["$name"].energized
        assert sorted(virtual_board["$name"].levels) == [0] * 15 + [15]
    """,
    danger="makes 340 V peak to peak. Touch nothing while it is powered.",
)
