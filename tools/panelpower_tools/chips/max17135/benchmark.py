"""The MAX17135 in the benchmark."""

from ..subject import Job, Subject

SUBJECT = Subject(
    name="epaper",
    entry={"chip": "MAX17135", "bus": "i2c", "vcom": -1.25},
    registers={0x48: {0x07: 0x4D, 0x0A: 0x80}},  # its identity, and power-good
    arguments="I, en=P[6], cen=P[7]",
    use="chip.vcom = -2.0; chip.die_temperature",
    has_levels=False,
    heap_goal=31_000,
    job=Job(
        "An e-paper refresh",
        "from panelpower.epaper import EPaper\npaper = EPaper(chip)",
        "with paper.refresh(): pass",
        goal_ms=15,
    ),
)
