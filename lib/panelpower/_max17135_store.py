"""Writing MAX17135's memory, which takes only a few writes in its life. Loaded on first use."""

from micropython import const

from .errors import BusError, FaultError, StateError
from .port.clock import Timer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .max17135 import MAX17135

VCOM = const(0x01)
TIMING = const(0x02)

_ID = const(0x07)
_PROGRAM = const(0x0C)
_MIN_VOLTS = const(8)  # the first step above the 7.3 V that programming needs
_WRITE_MS = const(120)  # 110 ms, and a little


def start(chip: "MAX17135", what: int, confirm: bool) -> None:
    """Spend one write on `what`, if it is confirmed and can succeed."""
    life = "%d writes of %s" % ((30, "VCOM") if what == VCOM else (3, "timing"))
    if confirm is not True:
        raise StateError(
            "%s: the chip takes only %s in its life; pass confirm=True" % (chip._label, life)
        )
    if chip.source_voltage < _MIN_VOLTS:
        raise StateError(chip._label + ": storing needs a source_voltage of 8 V or more")
    if chip._storing is not None and chip._storing.left_ms():
        raise StateError(chip._label + ": a store is still under way")
    if not (chip._wanted and chip.poll_on() and chip.power_good):
        raise StateError(chip._label + ": storing needs the rails on, and power good")
    chip._check_running()
    chip._refresh()  # the chip stores timing only after all eight registers were written
    chip._check_running()  # reads back what is about to be stored

    chip._storing = Timer(chip._bus.bus)
    chip._storing.start(_WRITE_MS)
    try:
        chip._registers.write(_PROGRAM, what)  # never retried: it may have counted
    except BusError:
        chip._read(_ID)  # raises if it is the bus that has failed
        chip._storing = None
        raise FaultError(
            "%s: the store was not acknowledged; the chip's %s may be used up" % (chip._label, life)
        )
    chip._storing.start(_WRITE_MS)


def poll(chip: "MAX17135") -> bool:
    """`chip.poll_store()`."""
    if chip._storing is None:
        raise StateError(chip._label + ": start a store first")
    if chip._storing.left_ms():
        return False
    chip._storing = None
    chip._check_running()  # the rails must have held throughout
    return True
