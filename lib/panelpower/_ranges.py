"""Argument checks for fades, patterns and e-paper jobs. Each error says what is allowed."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

# Two such times, and the six days that ticks can tell apart, add up to less than 2**30.
_DAY_MS = const(86_400_000)


def within(name: str, value: "Any", low: float, high: float) -> float:
    """`value`, if it is a number from `low` to `high`. NaN never is."""
    is_number = type(value) is int or isinstance(value, float)
    # A fractional limit and the same number read back can differ in single precision's last bit.
    slack = 0 if type(low) is type(high) is int else 0.00001
    if not (is_number and low - slack <= value <= high + slack):
        kind = ValueError if is_number else TypeError
        raise kind("%s must be from %s to %s, not %r" % (name, low, high, value))
    return value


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
        if type(channel) is not int or not -count <= channel < count:
            kind = IndexError if type(channel) is int else TypeError
            name = type(chip).__name__
            raise kind("%s: a channel must be 0 to %d, not %r" % (name, count - 1, channel))
        chosen.append(channel % count)
    if not chosen or len(set(chosen)) < len(chosen):
        raise ValueError("channels must name at least one, and each once, not %r" % (channels,))
    return chosen
