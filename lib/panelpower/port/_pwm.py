"""A `machine.PWM` or a `pwmio.PWMOut`."""

from micropython import const

from ..errors import StateError
from .clock import clock_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from machine import PWM

HALF = const(0x8000)
_NUDGES = const(8)


class Pwm:
    """Touches nothing until it is used."""

    def __init__(self, pwm: "Any", label: str, name: str) -> None:
        self._is_machine = hasattr(pwm, "duty_u16")
        if not (self._is_machine or hasattr(pwm, "duty_cycle")):
            raise TypeError("%s: %s must be a machine.PWM or a PWMOut" % (label, name))
        self._pwm: PWM = pwm
        self._name = "%s: the PWM on %s" % (label, name.upper())
        self.hz = self.duty = 0

    def drive(self, duty: int) -> None:
        """Set the duty, 0 to 65535."""
        if self._is_machine:
            self._pwm.duty_u16(duty)
        else:
            self._pwm.duty_cycle = duty  # type: ignore[attr-defined]
        self.duty = duty

    def stop(self, bus: "Any") -> None:
        """Go low, and see the period out: RP2040 freezes the level if it is released sooner."""
        duty = self.duty
        self.drive(0)
        if duty and self.hz:
            clock_of(bus).sleep_ms(1000 // self.hz + 1)

    def tune(self, hz: int, low: int, high: int, insist: bool = True) -> int:
        """Run as near to `hz` as the hardware can within `low` to `high`, and say at what.

        A PWM whose frequency is fixed will do if it is close, or without `insist`, in range.
        """
        if hz == self.hz:
            return hz
        request = hz
        for _ in range(_NUDGES):
            actual = self._request(request)
            if low <= actual <= high:
                if insist and abs(actual - hz) > hz // 20:
                    break
                self.hz = actual
                return actual
            # Rounding has passed the chip's limit.
            request += (1 if actual < low else -1) * (hz // 200 + 1)
        raise StateError(
            "%s runs at %d Hz, not %d; a PWMOut needs variable_frequency=True"
            % (self._name, actual, hz)
        )

    def _request(self, hz: int) -> int:
        pwm = self._pwm
        try:
            if self._is_machine:
                pwm.freq(hz)
            else:
                pwm.frequency = hz  # type: ignore[attr-defined]
        except (AttributeError, RuntimeError, ValueError):
            pass  # what it runs at instead is judged by the caller
        return round(pwm.freq() if self._is_machine else pwm.frequency)  # type: ignore[attr-defined]
