"""PWM as MicroPython has it, with each port's traps."""

from ._machine_pins import Pin, refuse_on_rp2, resolve
from ._mcus import net_of, slice_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .bench import Bench

_FULL = 65535


class PWM:
    def __init__(
        self,
        dest: "Any",
        hertz: int | None = None,
        ten_bits: int | None = None,
        *,
        freq: int | None = None,
        duty: int | None = None,
        duty_u16: int | None = None,
        duty_ns: int | None = None,
        bench: "Bench | None" = None,
    ) -> None:
        self._bench = bench = dest._net.bench if isinstance(dest, Pin) else resolve(bench)
        self._net = net_of(bench, dest, True)
        self.virtual_mcu = bench.mcu
        autostart = "pwm_autostart" in bench.quirks
        self._hz = 5000 if autostart else 1907  # an RP2040 slice at reset
        self._duty = 32768 if autostart else 0
        for other in self._slice():
            self._hz = other._hz
        self._timers = None
        if "pwm_leaks_timers" in bench.quirks:
            from ._ledc import MachineTimers

            self._timers = bench._handy.setdefault("timers", MachineTimers(bench._mcu.timers))
        duty = ten_bits if duty is None else duty
        self.init(hertz, freq=freq, duty=duty, duty_u16=duty_u16, duty_ns=duty_ns)
        self._net._owner = bench._pwms[self._net.id] = self  # only making one takes the pin
        self._run()

    def __repr__(self) -> str:
        pin = self._net.id
        if isinstance(pin, int) and "pwm_slices" in self._bench.quirks:
            return "<PWM slice=%d channel=%d invert=0>" % (slice_of(pin), pin & 1)
        return "PWM(Pin(%r))" % pin

    def init(
        self,
        hertz: int | None = None,
        *,
        freq: int | None = None,
        duty: int | None = None,
        duty_u16: int | None = None,
        duty_ns: int | None = None,
    ) -> None:
        refuse_on_rp2(self._bench, hertz, duty)
        if duty is not None:
            duty_u16 = self._from_ten_bits(duty)
        if freq is None:
            freq = hertz
        if freq is None and self._timers:
            freq = self._timers.by_pin.get(self._net.id, 5000)
        if freq is not None:
            self._set_frequency(freq)
        if duty_ns is not None:
            duty_u16 = self._from_ns(duty_ns)
        if duty_u16 is not None:
            self._set_duty(duty_u16)
        self._run()

    def freq(self, hertz: int | None = None) -> int | None:
        self._require_timer()
        if hertz is None:
            return self._hz
        self._set_frequency(hertz)
        self._run()
        return None

    def duty(self, duty: int | None = None) -> int | None:
        """ESP32's duty of ten bits."""
        if self._bench.mcu.startswith("rp2"):
            raise AttributeError("'PWM' object has no attribute 'duty'")
        return self._duty >> 6 if duty is None else self.duty_u16(self._from_ten_bits(duty))

    def duty_u16(self, duty: int | None = None) -> int | None:
        self._require_timer()
        if duty is None:
            return self._duty
        self._set_duty(duty)
        self._run()
        return None

    def duty_ns(self, ns: int | None = None) -> int | None:
        if ns is None:
            return self._duty * 1_000_000_000 // (_FULL * self._hz)
        return self.duty_u16(self._from_ns(ns))

    def deinit(self) -> None:
        if self._timers:
            self._timers.give_back(self._net.id)
        for pwm in self._slice() or [self]:
            if pwm._net._owner:
                # It freezes wherever it is; the worst case is the one to test against.
                pwm._net.drive(pwm._duty and "pwm_freezes" in self._bench.quirks)

    def _require_timer(self) -> None:
        """Raise as an ESP32 does for a PWM that has been released."""
        if self._timers and self._net.id not in self._timers.by_pin:
            raise RuntimeError("PWM is inactive")

    def _from_ten_bits(self, duty: int) -> int:
        """A 16-bit duty, from the ESP32's older scale of 0 to 1023."""
        if not 0 <= duty <= 1023:
            raise ValueError("duty must be from 0 to 1023")
        return _FULL if duty == 1023 else duty << 6

    def _from_ns(self, ns: int) -> int:
        """A 16-bit duty, from the length of a pulse."""
        return min(_FULL, (ns * self._hz * _FULL + 500_000_000) // 1_000_000_000)

    def _slice(self) -> "list[PWM]":
        """The PWMs that share its counter."""
        if "pwm_slices" not in self._bench.quirks:
            return []
        mine = slice_of(self._net.id)
        return [pwm for pin, pwm in self._bench._pwms.items() if slice_of(pin) == mine]

    def _set_duty(self, duty: int) -> None:
        """Take a duty, for every pin on the same output of the slice."""
        if not isinstance(duty, int):
            raise TypeError("can't convert to int")
        if not 0 <= duty <= _FULL:
            raise ValueError("duty_u16 must be from 0 to 65535")
        self._duty = duty
        for other in self._slice():
            if isinstance(self._net.id, int) and (other._net.id ^ self._net.id) & 1 == 0:
                other._duty = duty  # the same output of the slice

    def _set_frequency(self, hertz: int) -> None:
        """Take a frequency as the controller rounds it, for the whole slice."""
        if not isinstance(hertz, int):
            raise TypeError("can't convert to int")
        mcu = self._bench.mcu
        low, high = (8, 62_500_000) if mcu.startswith("rp2") else (1, 40_000_000)
        if not low <= hertz <= high:
            raise ValueError("freq too small" if hertz < low else "freq too large")
        if self._timers:
            self._timers.take(self._net.id, hertz)
        if "pwm_rounds" in self._bench.quirks:
            # 80 MHz, through a divider with eight fraction bits, into the widest counter that fits.
            scaled = 80_000_000 * 256 // self._steps(hertz)
            hertz = round(scaled / round(scaled / hertz))
        for pwm in self._slice() + [self]:
            pwm._hz = hertz

    def _steps(self, hertz: int) -> int:
        """How many counts a period has on an ESP32 at this frequency."""
        steps = 1 << self._bench._mcu.pwm_bits
        while steps * hertz > 80_000_000:
            steps >>= 1
        return steps

    def _share(self) -> float:
        """The fraction of a period for which the pin is really high."""
        if self._duty == _FULL or "pwm_truncates" not in self._bench.quirks:
            return self._duty / _FULL
        steps = self._steps(self._hz)
        return (self._duty * steps >> 16) / steps

    def _run(self) -> None:
        """Put the slice's signals on its nets."""
        for pwm in self._slice() or [self]:
            if pwm._net._owner:
                pwm._net.pwm(pwm._hz, pwm._share())
