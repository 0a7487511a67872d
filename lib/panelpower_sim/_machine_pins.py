"""Pin and PWM as MicroPython has them, with each port's traps."""

from ._mcus import net_of as net_of
from ._mcus import slice_of as slice_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .bench import Bench

current: "Any" = None  # the bench that the stand-in module builds on

_FULL = 65535


def resolve(bench: "Bench | None") -> "Bench":
    if bench is None and current is None:
        raise RuntimeError("the stand-in machine has no bench: get it from bench.machine")
    return bench or current


def held_pins(bench: "Bench") -> "set[int | str]":
    """The pins of an ESP32 that `hold=True` has frozen."""
    return bench._handy.setdefault("held pins", set())


def _refuse_on_rp2(bench: "Bench", *arguments: object) -> None:
    """For the arguments that only ESP32's port takes."""
    if bench.mcu.startswith("rp2") and any(each is not None for each in arguments):
        raise TypeError("extra arguments given")


class Pin:
    IN, OUT, OPEN_DRAIN = 0, 1, 2
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING, IRQ_RISING = 4, 8

    def __init__(
        self,
        id: "Any",  # noqa: A002 (MicroPython's name)
        mode: int | None = None,
        pull: int | None = -1,
        *,
        value: object = None,
        hold: bool | None = None,
        bench: "Bench | None" = None,
    ) -> None:
        self._net = net_of(resolve(bench), id)
        self.id = self._net.id
        self.init(mode, pull, value=value, hold=hold)

    def __repr__(self) -> str:
        return "Pin(%r)" % self.id

    def init(
        self,
        mode: int | None = None,
        pull: int | None = -1,
        *,
        value: object = None,
        hold: bool | None = None,
    ) -> None:
        net = self._net
        _refuse_on_rp2(net.bench, hold)
        if pull in (self.PULL_UP, self.PULL_DOWN) and "pull_errors" in net.bench.quirks:  # noqa: SIM102
            if isinstance(self.id, int) and self.id >= (net.bench._mcu.first_input_only or 99):
                print("E gpio: GPIO %d is an input-only pad, and has no pull resistor" % self.id)
                pull = None
        if mode in (self.OUT, self.OPEN_DRAIN):
            net_of(net.bench, self.id, True)
        if pull != -1:
            net._pull = None if pull is None else int(pull == self.PULL_UP)
        if mode is not None and mode != -1:
            net._mode, net._owner = mode, None
            net.bench._taken.add(self.id)
        if value is not None:
            net._latch = 1 if value else 0
        if hold is not None:
            held_pins(net.bench).discard(self.id)
        if (mode, pull, value, hold) != (None, -1, None, None):
            self._apply()
        if hold:
            held_pins(net.bench).add(self.id)

    def value(self, level: object = None) -> int | None:
        if level is None:
            return self._net.read()
        self._net._latch = 1 if level else 0
        self._apply()
        return None

    __call__ = value

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)

    high, low = on, off

    def irq(
        self,
        handler: "Callable[[Pin], object] | None" = None,
        trigger: int = IRQ_FALLING | IRQ_RISING,
        hard: bool = False,
    ) -> None:
        from ._machine_events import scheduler

        scheduler(self._net.bench).watch(self._net, trigger, lambda: handler and handler(self))

    def toggle(self) -> None:
        self.value(not self._net._latch)

    def _apply(self) -> None:
        """Drive or release the net, as the pin's mode and latch say."""
        net = self._net
        if net._owner is not None:  # a PWM has it until a mode is set again
            return
        if self.id in net.bench._handy.get("held pins", ()):
            return
        if net._mode == self.OUT or (net._mode == self.OPEN_DRAIN and not net._latch):
            net.drive(net._latch)
        else:
            net.release(net._pull)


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
        _refuse_on_rp2(self._bench, hertz, duty)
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
