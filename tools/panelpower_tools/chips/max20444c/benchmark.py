"""The MAX20444C in the benchmark."""

from ..subject import Subject, Traffic

SUBJECT = Subject(
    name="backlight",
    entry={"chip": "MAX20444C", "bus": "i2c", "pins": {"EN": 10}, "current": 60},
    registers={0x68: {0x00: 0x44}},  # its identity
    arguments="I, en=P[10]",
    heap_goal=33_000,
    fade=("the backlight", 2.2),
    traffic=[Traffic("four 18-bit levels", (0x15555,) * 4, {"transfers": 1, "bytes": 11})],
)
