"""A `machine.PWM` or a `pwmio.PWMOut`."""

import sys

from micropython import const

from ..errors import StateError
from .clock import clock_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from . import types
    from .types import hasattr  # noqa: A004

HALF = const(0x8000)
_NUDGES = const(8)

_on_slices: "dict[str, Pwm]" = {}  # MicroPython's on RP2, by their repr


def _is_on_rp2(pwm: object) -> bool:
    return getattr(pwm, "virtual_mcu", sys.platform).lower().startswith("rp2")


class Pwm:
    """Touches nothing until it is used."""

    _pwm: "types.PWMObject"

    def __init__(self, pwm: "types.PWM", label: str, name: str) -> None:
        if hasattr(pwm, "duty_u16"):
            self._pwm = pwm
        elif not hasattr(pwm, "duty_cycle"):
            from ._own import Own, require_name

            require_name(pwm, "%s: %s must be a machine.PWM, a PWMOut or a pin" % (label, name))
            self._pwm = Own(pwm, "pwm")
        elif _is_on_rp2(pwm) or getattr(pwm, "made_again", False):
            self._pwm = pwm
        else:
            from ._pwm_limits import GuardedPWMOut

            self._pwm = GuardedPWMOut(pwm, None)
        self.name = "%s: the PWM on %s" % (label, name.upper())
        self.hz = self.duty = 0
        self.step = 1  # a duty is cut down to a multiple of this, at the frequency it is tuned to

    def drive(self, duty: int) -> None:
        """Set the duty, 0 to 65535."""
        pwm = self._pwm
        if hasattr(pwm, "duty_u16"):
            pwm.duty_u16(duty)
        else:
            pwm.duty_cycle = duty
        self.duty = duty

    def stop(self, bus: "types.Bus") -> None:
        """Go low, and see the period out: RP2040 freezes the level if it is released sooner."""
        duty = self.duty
        self.drive(0)
        if duty and self.hz:
            clock_of(bus).sleep_ms(1000 // self.hz + 1)

    def tune(self, hz: int, low: int, high: int, insist: bool = True) -> int:
        """Run as near to `hz` as the hardware can within `low` to `high`, and say at what.

        A PWM whose frequency is fixed will do if it is close, or without `insist`, in range.
        Whatever other code has done to the PWM or its pin is undone.
        """
        request = self._requested if hz == self.hz else hz
        if self.duty and self.step > 1:
            # While it runs, not even a first try may round past a limit.
            request = min(max(request, low + low // 400), high - high // 400)
        for _ in range(_NUDGES):
            actual = self.request(request)
            if low <= actual <= high:
                if insist and abs(actual - hz) > hz // 20:
                    break
                self._settle(actual)
                self._requested: int = request
                return actual
            # Rounding has passed the chip's limit.
            request += (1 if actual < low else -1) * (hz // 200 + 1)
        if self.hz:
            self.request(self._requested)
        raise StateError(
            "%s runs at %d Hz, not %d; give the pin itself, or a PWMOut that was made with"
            " variable_frequency=True near that frequency" % (self.name, actual, hz)
        )

    def request(self, hz: int) -> int:
        """Ask for a frequency, and say what it runs at."""
        pwm = self._pwm
        try:
            if not hasattr(pwm, "duty_u16"):
                pwm.frequency = hz
                pwm.duty_cycle = self.duty
            elif hasattr(pwm, "init"):
                pwm.init(freq=hz, duty_u16=self.duty)  # which also revives one after deinit()
            else:
                pwm.freq(hz)
        except (AttributeError, RuntimeError, ValueError):
            pass  # what it runs at instead is judged by the caller
        return self.actual_hz()

    def actual_hz(self) -> int:
        pwm = self._pwm
        return round(pwm.freq() if hasattr(pwm, "duty_u16") else pwm.frequency)

    def _settle(self, hz: int) -> None:
        if not _is_on_rp2(self._pwm):
            from ._pwm_limits import duty_step

            self.step = duty_step(self._pwm, hz)
        elif hasattr(self._pwm, "duty_u16"):
            _on_slices[repr(self._pwm)] = self
            if len(_on_slices) > 1:
                from ._slices import spare_neighbours

                spare_neighbours(self, _on_slices.values())
        self.hz = hz
