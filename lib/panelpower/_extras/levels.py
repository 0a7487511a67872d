"""The rarer ways to give levels, and the words for wrong ones."""

from micropython import const

from .checks import number, refuse, sequence

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ..channels import Channels


def _plain(value: "Any") -> "Any":
    # NumPy's integers count as integers; True and False do not.
    return value.__index__() if type(value) is not bool and hasattr(value, "__index__") else value


def _checked_level(chip: "Channels", level: "Any") -> int:
    level = _plain(level)
    if type(level) is not int or not 0 <= level <= chip.max_level:
        allowed = "an integer from 0 to %d" % chip.max_level
        raise refuse(chip, "a level", allowed, level, type(level) is int)
    return level


def checked_index(chip: "Channels", index: "Any") -> int:
    """`index`, if a list as long as `chip` would take it."""
    index = _plain(index)
    if type(index) is not int or not -len(chip) <= index < len(chip):
        kind = IndexError if type(index) is int else TypeError
        raise kind("%s: a channel must be 0 to %d, not %r" % (chip._label, len(chip) - 1, index))
    return index


def check(chip: "Channels", levels: "Any") -> "list[int]":
    """`levels` as plain integers, one a channel."""
    return [_checked_level(chip, level) for level in sequence(chip, "levels", levels, len(chip))]


def get(chip: "Channels", index: "Any") -> "Any":
    """`chip[index]`, for a slice too."""
    if isinstance(index, slice):
        return tuple(chip._levels[channel] for channel in range(len(chip))[index])
    return chip._levels[checked_index(chip, index)]


def put(chip: "Channels", index: "Any", level: "Any") -> None:
    """`chip[index] = level`, for a slice too."""
    levels = list(chip._levels)
    if isinstance(index, slice):
        channels = range(len(chip))[index]
        for channel, item in zip(channels, sequence(chip, "levels", level, len(channels))):
            levels[channel] = _checked_level(chip, item)
    else:
        index = checked_index(chip, index)
        levels[index] = _checked_level(chip, level)
    chip.levels = levels


def level(chip: "Channels", brightness: float) -> int:
    """The level nearest to `brightness`, but lit for anything above 0."""
    number(chip, "brightness", brightness, 0, 1)
    return max(1, round(brightness * chip.max_level)) if brightness else 0
