"""Chips with channels and registers, which a pin can hold in reset."""

from micropython import const

from ..errors import BusError, StateError
from ..port import Device, output
from ..port.clock import Timer
from .channels import Channels
from .checks import refuse
from .driver import attempt
from .registers import Readable

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from ..port import types

_START_MS = const(3)  # of a reset pulse, and between two looks at a chip that is starting
_TRIES = const(20)


class Gated(Readable, Channels):
    """The pin stays high, so that the chip can be read while off. It goes low when the bus has
    failed to switch off, and in `standby()`; the next use of the chip raises it again.

    A chip's class supplies the step `_identify`, and a `_write_out` that begins with `_wake()`.
    Its `_switch_on` begins with `_check_gate()`.
    """

    _bus: Device
    _timer: Timer
    _revision: int
    _gate: "Callable[[bool], object] | None" = None
    _asleep = False

    if TYPE_CHECKING:

        def _identify(self) -> None: ...

    @property
    def revision(self) -> int:
        """The chip's silicon revision."""
        return self._revision

    def reset(self) -> None:
        """Reset the chip by its pin, which clears latched faults. It comes back off, with the
        settings and levels restored.
        """
        if not self._gate:
            raise StateError("%s: reset() needs the %s pin" % (self.label, self.ENABLES))
        self._run(type(self)._sleep)
        self.off()
        self.sync()

    def read_faults(self) -> int:
        """As for every driver. One that a failure left in reset gets one look, not a wait."""
        if self._asleep:
            self._run(Gated._wake, 1)
        return self._run(type(self)._health)

    def _take_address(self, address: int) -> None:
        self.label = self.KIND
        if type(address) is not int or address not in self.ADDRESSES:
            allowed = " or ".join(["0x%02X" % option for option in self.ADDRESSES])
            raise refuse(self, "address", allowed, address, type(address) is int)
        self.label += " at 0x%02X" % address

    def _take_over(self, bus: Device, pin: "types.Pin | None") -> None:
        # An earlier program may have left it on. Reset it if there is a pin, and switch it off.
        self._bus = self._registers.bus = bus
        self._timer = Timer(bus.bus)
        try:
            if pin is not None:
                self._gate = output(pin, False, self.label)
                self._asleep = True
            self._meet()
        except BaseException:
            attempt(self._meet if pin is None else self._sleep)
            raise

    def _check_gate(self) -> None:
        # Other code may have let the pin fall, and the chip is then in reset.
        if self._gate and not self._asleep and not self._gate(True):
            self._sleep()

    def _meet(self) -> None:
        if not self._gate:
            self._identify()  # as _wake() does for one with a pin
        self._wake()
        self._switch_off()

    def _force_off(self) -> None:
        if not self._gate:
            self._switch_off()
        self._sleep()

    def _rest(self) -> None:
        self._sleep()

    def _sleep(self) -> None:
        if self._gate:
            self._asleep = True
            self._gate(False)
            self._registers.touch()

    def _wake(self, tries: int = _TRIES, from_standby: bool = False) -> bool:
        # False if it is left in standby. With no tries, it does not wait for an answer.
        if not (self._asleep and self._gate):
            return True
        if self.out_of_reach and not from_standby:
            return False
        clock = self._timer.clock
        try:
            clock.sleep_ms(_START_MS)  # the reset pulse
            self._gate(True)
            clock.sleep_ms(_START_MS)
            while tries:
                tries -= 1
                try:
                    self._identify()
                    break
                except BusError:
                    if not tries:
                        raise
                clock.sleep_ms(_START_MS)
        except BaseException:
            self._sleep()
            raise
        self._asleep = False
        return True
