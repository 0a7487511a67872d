"""The timers of ESP32's PWM unit, as each runtime drives them."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .bench import Bench

_CLOCK_HZ = 80_000_000
_TIMERS = 4
_MOST_BITS = 13


class MachineTimers:
    """MicroPython's, from 1.26: a pin that joins another's timer does not give its own back."""

    def __init__(self, count: int) -> None:
        self.running: set[int] = set()  # the timers' frequencies
        self.by_pin: dict[int | str, int] = {}
        self._count = count

    def take(self, pin: int | str, hertz: int) -> None:
        if hertz not in self.running:
            if list(self.by_pin.values()).count(self.by_pin.get(pin, 0)) == 1:
                self.give_back(pin)
            if len(self.running) == self._count:
                raise RuntimeError("out of PWM timers:%d" % self._count)
            self.running.add(hertz)
        self.by_pin[pin] = hertz

    def give_back(self, pin: int | str) -> None:
        hertz = self.by_pin.pop(pin, 0)
        if hertz not in self.by_pin.values():
            self.running.discard(hertz)


class LedcTimer:
    """CircuitPython's keeps the resolution that it was made with, whatever is believed later."""

    def __init__(self, bench: "Bench", pin: int | str, hertz: int, variable: bool) -> None:
        self._believed_clock_hz = bench._mcu.apb_hz
        self._bits = self._believed_bits = self._bits_for(hertz)
        self._counts = 0
        self.hertz = hertz
        self.key = (pin,) if variable else hertz  # PWMs with the same key share a timer
        others = [pwm.key for pwm in bench._pwms.values() if isinstance(pwm, LedcTimer)]
        if len(set(others + [self.key])) > _TIMERS:
            raise RuntimeError("Conflicting settings for shared resource")
        bench._pwms[pin] = self

    @property
    def share(self) -> float:
        """Of the period, in which the pin is high."""
        return min(1.0, self._counts / (1 << self._bits))

    def retune(self, hertz: int) -> None:
        self._believed_bits = self._bits_for(hertz)
        if 1 <= _CLOCK_HZ // (hertz << self._bits) < 1024:  # or else the error is dropped
            self.hertz = hertz

    def set_duty(self, duty: int) -> None:
        self._counts = duty >> 16 - self._believed_bits

    def _bits_for(self, hertz: int) -> int:
        """The widest counter that can run at this frequency."""
        bits = _MOST_BITS
        while hertz << bits > self._believed_clock_hz:
            bits -= 1
            if not bits:
                raise ValueError("Invalid frequency")
        return bits
