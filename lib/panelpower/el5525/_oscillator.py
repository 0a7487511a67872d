"""The refresh clock: the pins EXT_OSC and OSC_SELECT."""

from micropython import const

from ..basic._chip import drive, number
from ..errors import StateError
from ..port._pwm import HALF, Pwm

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ..basic._chip import Chip

_MIN_HZ = const(1_000)  # ours: the outputs droop by up to 2 mV a millisecond between refreshes
_MAX_HZ = const(70_000)


class Oscillator:
    """Unwired, OSC_SELECT is taken to be tied high, since there is a PWM on EXT_OSC then."""

    def __init__(self, pwm: "Any", select: "Any", label: str) -> None:
        self.pwm = None if pwm is None else Pwm(pwm, label, "ext_osc")
        self.pin = select
        # A PWM drives the pin even while idle, so by default the chip listens to it.
        self.hz = None if pwm is None else 21_000
        self.insist = False

    def set(self, chip: "Chip", hz: "float | None", at_once: bool) -> None:
        """Choose a frequency, or None for the chip's own oscillator."""
        if hz is not None:
            hz = round(number(chip.label, "oscillator_frequency", hz, _MIN_HZ, _MAX_HZ))
        elif self.pin is None:
            raise StateError(chip.label + ": changing the oscillator needs the OSC_SELECT pin")
        before = self.hz
        self.hz, self.insist = hz, True
        try:
            if at_once:
                self.before_on()
        except StateError:
            self.hz = before
            raise

    def before_on(self) -> None:
        """Run at `hz`, or on the chip's own oscillator if that is None."""
        external = self.hz is not None
        # While OSC_SELECT is low, EXT_OSC can be an output: never clock it then.
        if self.pwm and self.hz:
            self.hz = self.pwm.tune(self.hz, _MIN_HZ, _MAX_HZ, self.insist)
        elif self.pwm:
            self.pwm.drive(0)
        drive(self.pin, external)
        if self.pwm and external:
            self.pwm.drive(HALF)

    def after_off(self) -> None:
        pass  # the outputs need their clock to come to rest

    def in_standby(self, bus: "Any") -> None:
        """Stop the PWM, unless the chip would be left with no clock at all."""
        if self.pwm and self.pin is not None:
            self.pwm.stop(bus)
            drive(self.pin, False)
