"""What follows a failed transfer. Kept short, since it is loaded just then."""

import sys

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from . import types
    from .types import hasattr  # noqa: A004

_NOBODY = const(0x7F)  # a reserved address, whose bits all leave SDA alone


def recover(link: "types.Retrying", arguments: "tuple[object, ...]") -> bool:
    """Free a stuck bus, and ride the trouble out if asked to. True if the transfer went through."""
    bus = link.bus
    try:
        if hasattr(bus, "writeto_then_readfrom"):
            _clock_blindly(getattr(bus, "parent", bus))
        elif repr(bus).startswith("I2C("):
            _clock_if_stuck(bus)
    except Exception:
        pass  # the transfer's own error is the one to report
    if not link.ride_out_ms:
        return False
    from ._ride_out import try_again

    return try_again(link, arguments)


def _clock_blindly(bus: "types.BusioI2C") -> None:
    # The pins of an open bus cannot be had, and closing it would break its other users. But RP2
    # chips bit-bang an empty write, which gives nine clocks whatever SDA does.
    if bus.try_lock():
        try:
            bus.writeto(_NOBODY, b"")
        finally:
            bus.unlock()


def _clock_if_stuck(bus: object) -> None:
    from machine import I2C, Pin

    if not isinstance(bus, I2C):
        return  # a virtual bus, whose pin numbers mean nothing here
    # Only its repr tells its pins: "I2C(0, freq=399361, scl=5, sda=4, timeout=50000)".
    number, *fields = repr(bus)[4:-1].split(", ")
    setup = {name: int(value) for name, value in [field.split("=") for field in fields]}
    scl, sda = setup.pop("scl"), setup.pop("sda")
    if not Pin(sda).value():
        from .bus_clear import clear_bus

        try:
            clear_bus(Pin(scl), Pin(sda))
        finally:
            I2C(int(number), scl=Pin(scl), sda=Pin(sda), **setup)  # it is the same object again
        hold = sys.modules.get("panelpower.port.hold")  # loaded only if the program uses it
        if hold:
            hold.restore(bus, sda)
