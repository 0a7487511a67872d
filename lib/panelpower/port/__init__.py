"""What the guarded drivers and the rig need of `machine` and `busio`, beyond the basic drivers.

Objects are told apart by what they can do, so stand-ins work too. Each module here is loaded by
those who use it.
"""

import sys

from micropython import const

from ..basic._chip import Device as Device
from ..basic._chip import drive
from ..basic._chip import lock as lock

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ..basic import types

ON_HOST = sys.implementation.name == "cpython"
HAS_TIMERS = sys.implementation.name != "circuitpython"  # whose callbacks interrupt any line


def is_pin(pin: object) -> bool:
    """True for a `machine.Pin` or a `DigitalInOut`, and False for what only names a pin."""
    # The pins of Blinka's `board` have `init` too, but only they have LOW.
    return hasattr(pin, "switch_to_output") or (hasattr(pin, "init") and not hasattr(pin, "LOW"))


def output(pin: "Any", level: bool, label: str) -> "types.Step":
    """Make a pin, or the pin of that name, an output at `level`. Returns its setter."""
    if not is_pin(pin):
        from ._own import Own

        pin = Own(pin, "pin")
    drive(pin, level)
    return lambda level: drive(pin, level)


def failure(device: Device, error: BaseException, locked: bool) -> "Any":
    """A transfer has failed. Let go of the bus, and say what to raise."""
    if locked:
        device.bus.unlock()
    try:
        device.fail(error)
    except BaseException as result:
        return result
