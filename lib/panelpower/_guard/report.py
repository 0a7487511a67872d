"""A driver's state in a few words, for `repr()` and the rig's table."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_SHOWN_LEVELS = const(18)


def describe(chip: "Any") -> str:
    """A few words on what a chip is set to: its own, or else its levels."""
    if hasattr(chip, "describe"):
        return chip.describe()
    levels = chip.levels
    if min(levels) == max(levels):
        shown = "%d x %d" % (len(levels), levels[0])
    elif len(levels) > _SHOWN_LEVELS:
        shown = "%d to %d" % (min(levels), max(levels))
    else:
        shown = " ".join(map(str, levels))
    return "levels %s of %d" % (shown, chip.max_level)


def line(chip: "Any") -> str:
    """`repr(chip)`."""
    return "<%s: %s, %s>" % (chip.label, "on" if chip.is_on else "off", describe(chip))
