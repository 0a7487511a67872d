"""Keeping a chip with registers as it was asked to be, or else off."""

from micropython import const

from ..basic._chip import ON, RISING, STOPPING, drive
from ..basic._registers import ALL, RegisterChip
from ..errors import StateError
from .driver import STANDBY, SWITCHED_OFF, Driver, attempt
from .registers import CheckedRegisters

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    class _Base(Driver, RegisterChip): ...

else:
    _Base = object  # as in `driver`


class Readable(_Base):
    """What a driver has beyond `Driver` when its chip can be read. The chip's class states:

    :KEPT: by register, the bits that hold what was written
    :WATCHED: the registers that are read after every write: the enable, and what shows a reset
    :SIZING: those that are read just before an enable, by default all
    :BLOCK: the first register and the count of those that one burst can read
    :RESET: the fault that means that it has lost its settings
    :LATCHING: the faults that clear the enable bits themselves, and that a reset would clear
    :WARNINGS: the faults that it runs on through; all others are serious
    :PIN_LOW: the fault that means that its fault pin is low for no reason that it gives
    :HEAT: if it has one, the warning for which a monitor calls its `derate(percent)`
    """

    SIZING = ALL
    BLOCK = (0, 0)
    LATCHING = WARNINGS = PIN_LOW = 0
    LINK: "Any" = CheckedRegisters

    if TYPE_CHECKING:
        KEPT: bytes
        _revision: int
        WATCHED: int
        RESET: int
        ENABLES: str

        _stage: Any

    @property
    def address(self) -> int:
        """The 7-bit I2C address."""
        return self._link.address

    @property
    def revision(self) -> int:
        """The chip's silicon revision."""
        return self._revision

    @property
    def faults(self) -> "tuple[str, ...]":
        """What the chip reports now, as short names. Empty when it is healthy.

        Every setting is read back too. One that noise has spoilt is written again.
        """
        return self._names(self.read_faults())

    def read_faults(self) -> int:
        """Of the protocol: the bits that `FAULTS` names, with no allocation."""
        return self._run(type(self)._health)

    fault_names = RegisterChip._names  # of the protocol

    def _reset(self) -> None:
        """The public `reset()` of a chip that has a pin for it."""
        if self._gate is None:
            raise StateError("%s: reset() needs the %s pin" % (self.label, self.ENABLES))
        self.off()
        self.unlatch()
        self._sync()

    def unlatch(self) -> None:
        """Of the protocol: hold a chip that is off in reset until its next use, if a pin can."""
        self._run(lambda self: self.is_on or self._cut())

    def _open(self, link: "Any") -> None:
        link.watch(self.KEPT, self.ENABLE, self.BLOCK)
        Driver._open(self, link)

    def _update(self, index: int | None = None) -> None:
        if self._link.busy:
            self.defer(Readable._update)
        else:
            self._run(Readable._refresh, True)

    def _set_while_off(self, *args: "Any") -> None:
        if self._link:  # as a step, so that no on() can come after its check
            self._run(lambda self: RegisterChip._set_while_off(self, *args))
        else:
            RegisterChip._set_while_off(self, *args)

    def _sync(self) -> None:
        """Send the settings, now or as soon as the step that was interrupted has ended."""
        if self._link and not self.defer(Readable._sync):
            self._run(type(self)._refresh)

    # Steps

    def _refresh(self, with_levels: bool = False) -> None:
        link = self._link
        if link.lost and not (self.is_on or self._asleep):
            self._take_over()
        written = link.written
        try:
            if with_levels:
                self._stage()
            if with_levels and self._state == ON and not link.stale:
                # Levels change too often to be read back each time. They wait for the next look.
                link.written = 0
                self._send()
                link.written = ALL if link.written else written
            else:
                self._commit()
        except BaseException:
            is_torn = link.written != 0
            if with_levels:  # whose writes were being counted apart
                link.written = ALL
            link.stale = True
            if self._state > STOPPING:
                self._finish_change(is_torn)
            raise

    def _finish_change(self, is_torn: bool) -> None:
        """A change has failed. Part of one may be a state that nobody asked for, so try again."""
        attempt(self._commit)

    def _runs_on(self) -> bool:
        drive(self._gate, True)
        if self._health() & self.STOPS:
            return False
        if self._pwm:
            self._pwm.before_on()
        self._refresh(hasattr(self, "_levels"))
        return True

    def _take_over(self) -> None:
        self._link.lost = False
        RegisterChip._take_over(self)

    def _commit(self, chosen: int = 0) -> None:
        """Write what differs until it reads back right, and look at the registers `chosen` too.

        The enable register goes last, and only just after the chip was seen to hold all the rest.
        """
        link, image = self._link, self._image
        register, bits = self.ENABLE
        if image[register] != link.held[register]:
            chosen |= self.SIZING
        is_unproven, was_tried = link.written or link.stale, False
        for _ in range(16):  # an enable takes two rounds, and each disturbance one or two
            if self._state == STOPPING:
                self._off()  # which has failed, or which a callback has just asked for
            if self._asleep and self._state != STANDBY:
                self._take_over()
            if self._asleep or link.lost:
                return
            self._send()
            if not (is_unproven or chosen or link.written or link.stale):
                return
            # A link that is only stale has been silent, and WATCHED shows whether that was a reset.
            is_unproven = link.look(ALL if is_unproven else chosen | self.WATCHED)
            chosen = self.WATCHED
            if link.lost or (link.held[register] & bits and self._state < STOPPING):
                self._deadline.start(self._shut_down())
            elif not link.stale:
                if image[register] == link.held[register]:
                    return
                if was_tried and self._state > STOPPING:
                    self._require_none(self._read_faults() & self.LATCHING)
                was_tried = True
                if self._state != STOPPING:
                    link.write_once(register, image[register], link.ride_out_ms)
        link.fail(OSError("it does not keep what is written"))

    def _enable(self, bit: int, pin: "Any" = None) -> None:
        """Raise an enable bit or pin, once the settings that size the outputs are verified."""
        self._require_intact()  # an off() may have been finished within this very step
        if pin is None:
            self._link.raised &= self._image[self.ENABLE[0]]
            self._image[self.ENABLE[0]] |= bit
        self._commit(self.SIZING)
        self._require_intact()
        drive(pin, True)

    def _require_intact(self) -> None:
        """Raise if it has reset, or has been switched off."""
        if self._link.lost:
            self._check()
        if self._state < RISING:
            raise StateError(self.label + SWITCHED_OFF)

    def _check(self) -> None:
        self._require_none(self._health())

    def _health(self) -> int:
        """Its faults, and whether it holds its settings."""
        if self._asleep and STANDBY < self._state != RISING:
            self._off()  # which a chip in reset is, whatever the bus does
            self._wake(6)  # a look must not take long
            self._take_over()
        self._commit(ALL)
        # A fault can begin between the registers and the pin, and a warning can chatter.
        for _ in range(0 if self._asleep else 5):
            bits = self._read_faults()
            if self._link.lost and not bits & self.LATCHING:
                return bits | self.RESET
            if bits or not self.alarm or self.alarm():
                return bits
        return 0 if self._asleep else self.PIN_LOW
