"""A `machine.PWM` that a port has made."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from machine import Pin


class PinPWM:
    """It knows its pin, so it can take that back from other code, and leave it low."""

    def __init__(self, pin: "Pin") -> None:
        from machine import PWM

        self._pin = pin
        # Never bare: on ESP32 that starts at 50%. On RP2, a frequency would reach the whole slice.
        self._pwm = pwm = PWM(pin, duty_u16=0)
        if not pwm.freq():
            pwm.freq(1000)
        self.freq, self.duty_u16 = pwm.freq, pwm.duty_u16
        self.free_timer = pwm.deinit  # which, unlike ours, keeps the pin driven
        if hasattr(pwm, "virtual_mcu"):
            self.virtual_mcu = pwm.virtual_mcu

    def __repr__(self) -> str:
        return repr(self._pwm)

    def init(self, *, freq: int, duty_u16: int) -> None:
        self._pwm.init(freq=freq, duty_u16=duty_u16)
        # Only making it again takes the pin back. On ESP32, that finds the timer just set.
        type(self._pwm)(self._pin, freq=freq, duty_u16=duty_u16)

    def deinit(self) -> None:
        self._pwm.deinit()
        self._pin.init(self._pin.IN, self._pin.PULL_DOWN)  # RP2040 would keep the level it had
