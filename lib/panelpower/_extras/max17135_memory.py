"""Writing MAX17135's memory, which takes only a few writes in its life."""

from micropython import const

from ..errors import BusError, FaultError, StateError
from ..port.clock import Timer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..max17135 import MAX17135

_ID = const(0x07)
_PROGRAM = const(0x0C)
_KINDS = {"vcom": (0x01, 30), "timing": (0x02, 3)}  # the bit, and the writes in a life
_MIN_VOLTS = const(8)  # the first step above the 7.3 V that programming needs
_WRITE_MS = const(120)  # 110 ms, and a little


def start(chip: "MAX17135", kind: str, confirm: bool) -> None:
    """Spend one write, if it is confirmed and can succeed."""
    bit, writes = _KINDS[kind]
    life = "%d writes of %s" % (writes, kind)
    if confirm is not True:
        raise StateError(
            "%s: the chip takes only %s in its life; pass confirm=True" % (chip._label, life)
        )
    if chip.source_voltage < _MIN_VOLTS:
        raise StateError(chip._label + ": storing needs a source_voltage of 8 V or more")
    if not (chip._wanted and chip.poll_on() and chip.power_good):
        raise StateError(chip._label + ": storing needs the rails on, and power good")
    chip._or_off(chip._verify)
    chip._refresh()  # the chip stores timing only after all eight registers were written
    chip._or_off(chip._verify)  # reads back what is about to be stored

    chip._storing = Timer(chip._bus.bus)
    chip._storing.start(_WRITE_MS)
    try:
        chip._registers.write(_PROGRAM, bit)  # never retried: it may have counted
    except BusError:
        chip._ready().read(_ID)  # raises if it is the bus that has failed
        chip._storing = None
        raise FaultError(
            "%s: the store was not acknowledged; the chip's %s may be used up" % (chip._label, life)
        )
    chip._storing.start(_WRITE_MS)


def poll(chip: "MAX17135") -> bool:
    """`chip.poll_store()`."""
    if not chip._storing:
        raise StateError(chip._label + ": start a store first")
    if chip._storing.left_ms():
        return False
    chip._storing = None
    chip._or_off(chip._verify)  # the rails must have held throughout
    return True


def store(chip: "MAX17135", kind: str, confirm: bool) -> None:
    """`start`, and wait for the end."""
    start(chip, kind, confirm)
    chip._storing.wait()
    poll(chip)
