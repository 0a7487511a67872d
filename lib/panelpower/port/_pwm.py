"""A `machine.PWM` or a `pwmio.PWMOut`."""

import sys

from micropython import const

from .clock import clock_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..basic import types
    from ..basic.types import hasattr  # noqa: A004

HALF = const(0x8000)
_RELEASED = const(-1)

_on_slices: "dict[str, Pwm]" = {}  # MicroPython's on RP2, by their repr


def _is_on(family: str, pwm: object) -> bool:
    """Whether this PWM is of a controller of that family, real or virtual."""
    return getattr(pwm, "virtual_mcu", sys.platform).lower().startswith(family)


class Pwm:
    """Touches nothing until it is used."""

    _pwm: "types.PWMObject"
    hz = duty = 0
    step = 1  # a duty is cut down to a multiple of this, at the frequency it is tuned to
    requested = 0  # what gave `hz`
    _last = 0  # the latest request, or _RELEASED

    def __init__(self, pwm: "types.PWM", label: str, name: str) -> None:
        self.name = "%s: the PWM on %s" % (label, name.upper())
        if hasattr(pwm, "duty_u16") or (hasattr(pwm, "duty_cycle") and _is_on("rp2", pwm)):
            self._pwm = pwm
        elif hasattr(pwm, "duty_cycle"):
            from ._pwm_limits import guarded

            self._pwm = guarded(pwm)
        else:
            from ._own import Own, require_name

            require_name(pwm, "%s: %s must be a machine.PWM, a PWMOut or a pin" % (label, name))
            self._pwm = Own(pwm, "pwm")

    def drive(self, duty: int) -> None:
        """Set the duty, 0 to 65535."""
        pwm = self._pwm
        try:
            if hasattr(pwm, "duty_u16"):
                pwm.duty_u16(duty)
            else:
                pwm.duty_cycle = duty
        except RuntimeError:
            if duty or not _is_on("esp32", pwm):  # there, a released one raises, but is low
                raise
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
        pwm = self._pwm
        on_rp2 = _is_on("rp2", pwm)
        if not on_rp2:
            from ._pwm_limits import duty_step  # now, while the PWM is still undisturbed
        request = self.requested if hz == self.hz else hz
        if self.duty and self.step > 1:
            # While it runs, not even a first try may round past a limit.
            request = min(max(request, low + low // 400), high - high // 400)
        actual = self.request(request)
        if not low <= actual <= high or (insist and abs(actual - hz) > hz // 20):
            from ._pwm_trouble import nudge

            request, actual = nudge(self, request, low, high, insist)
        if not on_rp2:
            self.step = duty_step(pwm, actual)
        elif hasattr(pwm, "duty_u16"):
            key = repr(pwm)
            _on_slices[key] = self
            for name, other in _on_slices.items():
                if other is not self and name[:13] == key[:13]:  # "<PWM slice=1 "
                    from ._pwm_trouble import spare

                    spare(other, self)
        self.hz, self.requested = actual, request
        return actual

    def request(self, hz: int) -> int:
        """Ask for a frequency, and say what it runs at: 0 if it has had to stop."""
        pwm = self._pwm
        try:
            if not hasattr(pwm, "duty_u16"):
                pwm.frequency = hz
                pwm.duty_cycle = self.duty
            elif hasattr(pwm, "init"):
                if hz != self._last and _is_on("esp32", pwm):
                    # Or on joining another's timer, it would never give its own back.
                    self._last = _RELEASED
                    getattr(pwm, "free_timer", pwm.deinit)()
                pwm.init(freq=hz, duty_u16=self.duty)  # which also revives one after deinit()
            else:
                pwm.freq(hz)
        except (AttributeError, RuntimeError, ValueError):
            if self._last == _RELEASED:
                return 0
        self._last = hz
        return self.actual_hz()

    def actual_hz(self) -> int:
        pwm = self._pwm
        return round(pwm.freq() if hasattr(pwm, "duty_u16") else pwm.frequency)
