"""All that differs between `machine` and `busio`.

Objects are told apart by what they can do, so stand-ins work, and only the side in use is loaded.
"""

from micropython import const

from ..errors import BusError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


def open_i2c(bus: "Any", address: int, label: str) -> "Any":
    """One chip on `bus`, with `write(data)`, `read(pointer, buffer)` and `check_free()`."""
    if hasattr(bus, "writeto"):
        if hasattr(bus, "try_lock"):
            from ._i2c_busio import BusioDevice

            return BusioDevice(bus, address, label)
        from ._i2c_machine import MachineDevice

        return MachineDevice(bus, address, label)
    raise TypeError(label + ": i2c must be a machine.I2C or a busio.I2C")


def bus_error(label: str, cause: "BaseException | str") -> BaseException:
    """What to raise for a failed transfer. Error numbers differ by port, so none is read."""
    if isinstance(cause, (str, OSError, RuntimeError, ValueError)):
        return BusError("%s: transfer failed (%s); check power and wiring" % (label, cause))
    return cause


def check_pins(label: str, **pins: "Any") -> None:
    """Refuse what is neither None nor a pin, before any of them is driven."""
    for name, pin in pins.items():
        if not (pin is None or hasattr(pin, "switch_to_output") or hasattr(pin, "init")):
            raise TypeError("%s: %s must be a machine.Pin or a DigitalInOut" % (label, name))


def output(pin: "Any", level: bool) -> "Callable[[bool], None]":
    """Make `pin` an output at `level`, with no glitch between. Returns its setter."""
    if hasattr(pin, "switch_to_output"):
        pin.switch_to_output(value=level)
        return lambda level: setattr(pin, "value", level)
    pin.init(pin.OUT, value=level)
    return pin.value
