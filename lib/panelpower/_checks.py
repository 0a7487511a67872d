"""Argument checks. Each error names the chip and what is allowed."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from ._driver import Driver


def is_number(value: object) -> bool:
    """True for an int or a float, but not for True and False."""
    return type(value) is int or isinstance(value, float)


def refuse(chip: "Driver", name: str, allowed: str, value: object, right_type: bool) -> Exception:
    """The error to raise for a bad value."""
    kind = ValueError if right_type else TypeError
    return kind("%s: %s must be %s, not %r" % (chip._label, name, allowed, value))


def number(chip: "Driver", name: str, value: "Any", low: float, high: float) -> float:
    """`value`, if it lies from `low` to `high`. NaN never does."""
    # A fractional limit and the same number read back can differ in single precision's last bit.
    slack = 0 if type(low) is type(high) is int else max(-low, high) / 1_000_000
    if not (is_number(value) and low - slack <= value <= high + slack):
        raise refuse(chip, name, "from %.7g to %.7g" % (low, high), value, is_number(value))
    return value


def integer(chip: "Driver", name: str, value: "Any", low: int, high: int) -> int:
    """`value`, if it is an integer from `low` to `high`."""
    if type(value) is not int or not low <= value <= high:
        raise refuse(
            chip, name, "an integer from %d to %d" % (low, high), value, type(value) is int
        )
    return value


def sequence(chip: "Driver", name: str, values: "Any", count: int) -> "Any":
    """`values`, if it is a sequence of `count` things."""
    try:
        length = None if isinstance(values, (str, dict, set)) else len(values)
    except TypeError:
        length = None
    if length != count:
        given = values if length is None else length
        raise refuse(chip, name, "a sequence of %d values" % count, given, length is not None)
    return values


def each(chip: "Driver", name: str, values: "Any", count: int) -> "Any":
    """One number for all, or one each."""
    return [values] * count if is_number(values) else sequence(chip, name, values, count)


def choice(chip: "Driver", name: str, value: "Any", options: "Sequence[Any]") -> int:
    """The index of `value` in `options`. A number goes to the nearest one, within their range."""
    steps = [option for option in options if is_number(option)]
    if steps and is_number(value):
        number(chip, name, value, min(steps), max(steps))
        return options.index(min(steps, key=lambda step: abs(step - value)))
    kinds = [type(option) for option in options]
    if type(value) in kinds and value in options:
        return options.index(value)
    allowed = "one of " + ", ".join([repr(option) for option in options])
    raise refuse(chip, name, allowed, value, type(value) in kinds)
