"""What follows a failed transfer. Kept short, since it is loaded just then."""

import sys

from micropython import const

from ..errors import BusError
from .clock import Deadline

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ..basic import types
    from ..basic.types import hasattr  # noqa: A004

_NOBODY = const(0x7F)  # a reserved address, whose bits all leave SDA alone


def recover(link: "Any", args: "tuple[object, ...]", is_stopping: bool, is_waking: bool) -> bool:
    """Free a stuck bus, and ride the trouble out if asked to. True if the transfer went through.

    A driver that is waking its chip repeats its own transfers. One that is stopping repeats the
    whole switch-off, but on a noisy bus that would never get to its end without a second try here.
    """
    bus = getattr(link.bus, "parent", link.bus)  # which a multiplexer's channel has
    try:
        if is_stopping and link.locked_out:
            bus.unlock()  # another library has leaked it, and switching off comes first
        if hasattr(bus, "writeto_then_readfrom"):
            _clock_blindly(bus)
        elif repr(bus).startswith("I2C("):
            _clock_if_stuck(bus)
    except Exception:
        pass  # the transfer's own error is the one to report
    if is_waking or not (args and link.patient):
        return False
    if is_stopping:
        # With a call owed, this is the step that a callback's off() has interrupted.
        return not (link.owed or link.locked_out) and _send_again(link, args, 0)
    return link.ride_out_ms > 0 and _send_again(link, args, link.ride_out_ms)


def _send_again(link: "Any", args: "tuple[object, ...]", ms: int) -> bool:
    """Try once, and on for `ms`, as one disturbance. A wait in vain leaves it impatient."""
    deadline, disturbances = Deadline(link.bus), link.disturbances
    deadline.start(ms)
    is_last = link.patient = False
    while not is_last:
        is_last = deadline.left_ms() <= 1  # so that a collection cannot use up the last try
        deadline.clock.sleep_ms(min(ms, 1))
        try:
            link.transfer(*args)
        except BusError:
            link.disturbances = disturbances
        else:
            link.patient = True
            return True
    link.patient = not ms
    return False


def _clock_blindly(bus: "types.BusioI2C") -> None:
    """Give a busio bus nine clocks, in case a chip holds SDA low."""
    # The pins of an open bus cannot be had, and closing it would break its other users. But RP2
    # chips bit-bang an empty write, which gives nine clocks whatever SDA does.
    if bus.try_lock():
        try:
            bus.writeto(_NOBODY, b"")
        finally:
            bus.unlock()


def _clock_if_stuck(bus: object) -> None:
    """Free a `machine.I2C` whose SDA is held low."""
    from machine import I2C, Pin

    if not isinstance(bus, I2C):
        return  # a virtual bus, whose pin numbers mean nothing here
    if getattr(bus, "virtual_mcu", sys.platform).startswith("esp32"):
        return  # its own driver resets a busy bus, and its repr overstates the speed
    if not Pin(int(repr(bus).split("sda=")[1].split(",")[0])).value():
        from ._reopen import reopen

        reopen(bus)
