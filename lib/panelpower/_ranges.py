"""Argument checks for fades, patterns and e-paper jobs. Each error says what is allowed."""

from micropython import const

from .basic._chip import number

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

# Two such times, and the six days that ticks can tell apart, add up to less than 2**30.
_DAY_MS = const(86_400_000)


def within(name: str, value: "Any", low: float, high: float) -> float:
    """`value` as an int or a float from `low` to `high`, allowing for rounding at both ends."""
    return number("", name, value, low, high)


def duration(name: str, ms: float, shortest: int = 0) -> int:
    """`ms` in whole milliseconds, if it is no more than a day."""
    return round(within(name, ms, shortest, _DAY_MS))


def channels_of(chip: "Any", channels: "Any") -> list[int]:
    """None for all, one index or several, as a list of indices from 0."""
    count = len(chip)
    if channels is None:
        return list(range(count))
    chosen = []
    for channel in channels if isinstance(channels, (list, tuple, range, set)) else (channels,):
        chip[channel]  # refuses what is no index
        chosen.append(channel % count)
    if not chosen or len(set(chosen)) < len(chosen):
        raise ValueError("channels must name at least one, and each once, not %r" % (channels,))
    return chosen
