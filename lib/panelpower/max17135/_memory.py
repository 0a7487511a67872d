"""Writing the chip's memory, which takes only a few writes in its life."""

from micropython import const

from ..basic.max17135 import DVR, T1, T8
from ..errors import BusError, FaultError, StateError
from ..port.clock import Deadline

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .._guard.registers import CheckedRegisters

_PROGRAM = const(0x0C)
# The bit in _PROGRAM, the registers that it stores, and the writes in a life.
_KINDS = {"vcom": (0x01, range(DVR, DVR + 1), 30), "timing": (0x02, range(T1, T8 + 1), 3)}
_MIN_VOLTS = const(8)  # the first step above the 7.3 V that programming needs
_WRITE_MS = const(120)  # 110 ms, and a little


class Memory:
    """`run` runs a step of the driver. The step `verify` reads the registers back, and switches
    off and raises unless all is well.
    """

    def __init__(
        self, link: "CheckedRegisters", run: "Callable[..., object]", verify: "Callable[[], None]"
    ) -> None:
        self.deadline = Deadline(link.bus)  # runs while the memory is being written
        link.pause = self.deadline  # a write that is disturbed is spent all the same
        self.writes = 0
        self._link = link
        self._run = run
        self._verify = verify
        self._holds: dict[str, bytes] = {}  # by kind, as far as is known
        self._started = ""  # the kind that has not been polled to its end

    def note_loaded(self, dvr: int) -> None:
        """The chip has come up with this VCOM, which shows what its memory really holds."""
        if self._holds.get("vcom") != bytes((dvr,)):
            self._holds.pop("vcom", None)

    def note_fault(self) -> None:
        """After a fault or a reset, a store that was not polled to its end may have failed."""
        self._holds.pop(self._started, None)

    def start(self, chip: "Any", kind: str, confirm: bool) -> None:
        """Spend one write, if it is confirmed, can succeed, and would change something."""
        if confirm is not True:
            raise StateError(
                "%s: the chip takes only %d writes of %s in its life; pass confirm=True"
                % (chip.label, _KINDS[kind][2], kind)
            )
        if chip.source_voltage < _MIN_VOLTS:
            raise StateError(chip.label + ": storing needs a source_voltage of 8 V or more")
        if not (chip.wanted and chip.poll_on() and chip.power_good):
            raise StateError(chip.label + ": storing needs the rails on, and power good")
        _ = chip.power_up_ms  # which takes up edits to the dicts of delays
        self._run(self._program, kind)

    def poll(self, chip: "Any") -> bool:
        """`chip.poll_store()`. After a BusError it can be called again."""
        if not self._started:
            raise StateError(chip.label + ": start a store first")
        if self.deadline.left_ms() or (chip.wanted and not chip.poll_on()):
            return False
        try:
            if chip.wanted:
                self._run(lambda _: self._verify())  # the rails must have held throughout
            # An off() has waited for the write to end, so only a fault can have spoilt it.
            is_spoilt = not chip.wanted and chip.read_faults() & chip.STOPS
            if is_spoilt or self._started not in self._holds:
                raise FaultError(chip.label + ": a fault or a reset spoilt the store; store again")
        except FaultError:
            self._holds.pop(self._started, None)
            self._started = ""
            raise
        self._started = ""
        return True

    def store(self, chip: "Any", kind: str, confirm: bool) -> None:
        """`start`, and wait for the end."""
        self.start(chip, kind, confirm)
        self.deadline.wait()
        self.poll(chip)

    def _program(self, chip: "Any", kind: str) -> None:
        """Verify the values, and spend one write on them, unless the memory holds them."""
        bit, stored, lifetime = _KINDS[kind]
        link = self._link
        values = bytes([link.image[register] for register in stored])
        if self._holds.get(kind) == values:
            self._started = kind
            return
        self._verify()
        for register in stored:  # "Programming Control Register": all of them, after power-good
            link.write(register, link.image[register])
        self._verify()
        if link.stale:  # it was silent, and may have reset as that check ended
            self._verify()
        self._holds.pop(kind, None)
        self._started = ""
        self.writes += 1
        self.deadline.start(_WRITE_MS)
        try:
            link.image[_PROGRAM] = bit  # which explains it if it goes astray
            link.write_once(_PROGRAM, bit)  # never again, since it may have counted
        except BusError:
            link.sample(DVR)  # raises if the bus has failed
            raise FaultError(
                "%s: the store was not acknowledged; the chip's %d writes of %s may be used up"
                % (chip.label, lifetime, kind)
            )
        self.deadline.start(_WRITE_MS)
        self._holds[kind] = values
        self._started = kind
