"""Freeing an I2C bus from a chip that holds SDA low."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..basic.types import PinObject, hasattr  # noqa: A004

_MOST_CLOCKS = const(9)  # a byte and its acknowledge


def clear_bus(scl: "PinObject", sda: "PinObject") -> bool:
    """Clock SCL until SDA is let go, and say whether it was. Call it before making the bus.

    Each is a `machine.Pin` or a `DigitalInOut`, and is left an input.
    """
    _let_go(scl)
    if _let_go(sda):
        return True
    for _ in range(_MOST_CLOCKS):
        _pull_low(scl)
        _let_go(scl)
        if _let_go(sda):
            break  # at once: a chip that was acknowledging would take more clocks for a byte
    # With SCL high, this is a START and a STOP, which end whatever the chip was doing.
    _pull_low(sda)
    return _let_go(sda)


def _pull_low(pin: "PinObject") -> None:
    if hasattr(pin, "switch_to_output"):
        pin.switch_to_output(value=False)
    else:
        pin.init(pin.OUT, value=0)


def _let_go(pin: "PinObject") -> bool:
    """Stop driving a line, and return its level."""
    if hasattr(pin, "switch_to_output"):
        pin.switch_to_input()
        return bool(pin.value)
    pin.init(pin.IN, pin.PULL_UP)
    return bool(pin.value())
