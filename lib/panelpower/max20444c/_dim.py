"""The PWM on the DIM pin, for external dimming."""

from micropython import const

from ..errors import StateError
from ..port._pwm import Pwm
from ..port.clock import clock_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..basic import types

_NEARLY_FULL = const(0xFA00)  # 97.7%, which leaves a gap of 2 us at 10 kHz


class Dim(Pwm):
    """The chip learns the frequency from the first two pulses after EN rises ("PWM Dimming")."""

    learnt_hz = 0  # what it has pulsed at since EN rose
    _has_taught = False  # since it was last stopped; the chip may have lost power before that

    def retune(self, hz: int, insist: bool, can_learn_again: bool) -> int:
        """Run as near to `hz` as the hardware can, and say at what."""
        if self.learnt_hz not in (0, hz) and not can_learn_again:
            raise StateError(
                self.name + " has shown the chip its frequency, which can change only while"
                " off, and only with the EN pin wired"
            )
        return self.tune(hz, 100, 10_000, insist)

    def pulse(self, count: int, bus: "types.I2CBus") -> None:
        """Give pulses of at least `count` times 50 ns."""
        duty = 0
        if count:
            # count * 65536 / period, rounded up, in two steps that each need no long integer.
            period = 20_000_000 // self.hz
            count <<= 12
            duty = (count // period << 4) - (-(count % period << 4) // period)
            duty = min(0xFFFF, duty + self.step - 1 & -self.step)  # ESP32 would round it down
        if duty and not self._has_taught:
            # Full is one endless pulse, and the next level may be 0, so see two pulses out. A
            # PWM takes up a new duty only as a period ends, which makes it three periods.
            self.learnt_hz = self.hz
            self.drive(min(duty, _NEARLY_FULL))
            clock_of(bus).sleep_ms(3000 // self.hz + 1)
            self._has_taught = True
        self.drive(duty)

    def rest(self, bus: "types.I2CBus") -> None:
        """Go low, and see the last pulse out."""
        self._has_taught = False
        self.stop(bus)
