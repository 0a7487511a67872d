"""Argument checks. Each error names the chip and what is allowed."""

from micropython import const

from . import unload

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from ..channels import Driver

# Each driver's `**settings`, in the order to assign them in: some depend on others.
SETTINGS = {
    "MAX14521E": "frequency boost_frequency spread_spectrum slope damping ramp_ms audio"
    " levels brightness voltages auto_write",
    "HV881": "frequency levels brightness auto_write",
    "EL5525": "oscillator_frequency levels voltages auto_write",
    "MAX20444C": "current phase_shift spread_spectrum short_threshold fault_mask dimming"
    " pwm_frequency hybrid_threshold levels brightness auto_write",
    "MAX17135": "vcom vcom_enabled source_voltage power_up_ms power_down_ms sensor_enabled"
    " conversion_rate",
}
# For these, None is a value. For any other, a constructor takes it as "not given".
_NONE_DISABLES = "oscillator_frequency spread_spectrum short_threshold hybrid_threshold"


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


def label(chip: "Any", address: int, addresses: "tuple[int, ...]") -> str:
    """What messages call a chip at `address`, which must be one that it can have."""
    chip._label = chip._KIND
    if type(address) is not int or address not in addresses:
        allowed = " or ".join(["0x%02X" % option for option in addresses])
        raise refuse(chip, "address", allowed, address, type(address) is int)
    return "%s at 0x%02X" % (chip._KIND, address)


def pins(chip: "Driver", *given: "Any") -> None:
    """Refuse what is neither None nor a pin, before the first of them is driven."""
    for pin in given:
        if not (pin is None or hasattr(pin, "switch_to_output") or hasattr(pin, "init")):
            raise TypeError("%s: %r is no pin" % (chip._label, pin))


def apply(chip: "Any", settings: "dict[str, Any]") -> None:
    """End a constructor's checks by assigning its settings. The chip has no bus yet."""
    known = SETTINGS[chip._KIND].split()
    for name in settings:
        if name not in known:
            raise TypeError("%s: no setting %s; it has %s" % (chip._label, name, ", ".join(known)))
    if sum(settings.get(name) is not None for name in ("levels", "brightness", "voltages")) > 1:
        raise ValueError(chip._label + ": give only one of levels, brightness and voltages")
    for name in known:
        value = settings.get(name)
        if value is None and not (name in settings and name in _NONE_DISABLES.split()):
            continue
        if name == "audio":
            chip.audio(**(value if isinstance(value, dict) else {"mode": value}))
        else:
            setattr(chip, name, value)
    unload()


def references(chip: "Any", low: "Any", high: "Any", count: int) -> None:
    """Check and keep EL5525's two references, as a pair for each of `count` chips."""
    pairs = list(zip(each(chip, "vref_low", low, count), each(chip, "vref_high", high, count)))
    for low, high in pairs:
        if number(chip, "vref_high", high, 0, 16.5) <= number(chip, "vref_low", low, 0, 16.5):
            raise refuse(chip, "vref_high", "above vref_low", high, True)
    chip._references = pairs
    chip._steps = max([-((low - high) // 2) for low, high in pairs])  # of 2 V, in the widest span


def backlight(chip: "Any", strings: int, ohms: float, divider: "Any", max_current: "Any") -> None:
    """Check and keep what a MAX20444C is told about the parts around it."""
    chip._levels = [0] * integer(chip, "strings", strings, 1, 4)
    chip._step_ma = 5 * 49_900 / number(chip, "iref_ohms", ohms, 40_000, 70_000)
    if max_current is not None:
        number(chip, "max_current", max_current, 9 * chip._step_ma, 10_000)
    if divider is not None:
        number(chip, "boost_divider", divider, 1, 100)
    chip._max_current = max_current
    chip._boost_divider = divider
