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
    if getattr(bus, "virtual_mcu", sys.platform).startswith("esp32"):
        return  # its own driver resets a busy bus, and its repr overstates the speed
    if not Pin(int(repr(bus).split("sda=")[1].split(",")[0])).value():
        from ._reopen import reopen

        reopen(bus)
