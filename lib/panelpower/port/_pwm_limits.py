"""What a PWM cannot be trusted with, on all platforms but RP2.

ESP32 drops the bits of a duty that its counter lacks. CircuitPython there keeps the counter that a
PWMOut was made with, and silently gets the frequency or the duty wrong if a new frequency calls
for another. U2IF refuses any change of frequency.
"""

import sys

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from ..basic.types import BusioPWM

_FULL = const(65536)
_MOST_STEPS = const(8192)  # but for MicroPython on the first ESP32 and on the C6
_CLOCK_HZ = const(80_000_000)
_C6_CLOCK_HZ = const(40_000_000)  # as CircuitPython has it
_SOFTWARE_MAX_HZ = const(10_000)


def _mcu_of(pwm: object) -> str:
    """The name of the controller, real or virtual, that this PWM is of."""
    board = getattr(sys.implementation, "_machine", "")  # "Generic module with ESP32S3"
    return getattr(pwm, "virtual_mcu", board.split(" with ")[-1].lower())


def _steps(clock_hz: int, hz: int, steps: int = _MOST_STEPS) -> int:
    """How many counts a period has: a power of two, and at most `steps`."""
    while steps > 1 and steps > clock_hz // hz:
        steps >>= 1
    return steps


def duty_step(pwm: object, hz: int) -> int:
    """The least change of a 16-bit duty that shows. An unknown PWM counts as the coarsest."""
    mcu = _mcu_of(pwm)
    if mcu == "linux":
        return 1  # a virtual one, which has no counter
    if hasattr(pwm, "duty_u16"):
        return _FULL // _steps(_CLOCK_HZ, hz, _FULL if mcu in ("esp32", "esp32c6") else _MOST_STEPS)
    return _FULL // _steps(_C6_CLOCK_HZ if "c6" in mcu or not mcu else _CLOCK_HZ, hz)


def guarded(pwm: "BusioPWM", make: "Callable[[int], BusioPWM] | None" = None) -> "BusioPWM":
    """`pwm`, in a guard unless it needs none. `make(hz)` makes the PWMOut again."""
    if getattr(pwm, "made_again", False) or _mcu_of(pwm).startswith("rp2"):
        return pwm
    return GuardedPWMOut(pwm, make)


class GuardedPWMOut:
    """Takes a new frequency properly, or not at all."""

    made_again = True

    def __init__(self, pwm: "BusioPWM", make: "Callable[[int], BusioPWM] | None") -> None:
        self._pwm = pwm
        self._make = make
        self.virtual_mcu = mcu = _mcu_of(pwm)
        # The C6's clock gives the lower limits, which do no harm where it can be made again.
        self._clock_hz = _C6_CLOCK_HZ if make or "c6" in mcu else _CLOCK_HZ
        self._keeps_steps = bool(make) or mcu.startswith("esp")

    @property
    def duty_cycle(self) -> int:
        return self._pwm.duty_cycle

    @duty_cycle.setter
    def duty_cycle(self, duty: int) -> None:
        self._pwm.duty_cycle = duty

    @property
    def frequency(self) -> int:
        return self._pwm.frequency

    @frequency.setter
    def frequency(self, hz: int) -> None:
        pwm = self._pwm
        if hz > _SOFTWARE_MAX_HZ and "gpio_pwmout" in repr(type(pwm)):
            return  # before Blinka 10, a Pi's is timed by a thread, and reports what was asked
        before = round(pwm.frequency)
        if not self._keeps_steps or _steps(self._clock_hz, hz) == _steps(self._clock_hz, before):
            try:
                pwm.frequency = hz
                return
            except RuntimeError:
                pass
        if self._make:
            pwm.deinit()
            try:
                self._pwm = self._make(hz)
            except BaseException:
                self._pwm = self._make(before)
                raise

    def deinit(self) -> None:
        self._pwm.deinit()
