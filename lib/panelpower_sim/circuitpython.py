"""Light objects in the style of busio, digitalio and pwmio, on a bench's wires."""

from ._mcus import net_of, slice_of
from .wires import NO_ANSWER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ._ledc import LedcTimer
    from .bench import Bench
    from .wires import I2CWire


_NOBODY = 0x7F  # a reserved address


def _part(buffer: "Any", start: int, end: int | None) -> memoryview:
    """The view of a buffer that busio's `start` and `end` select."""
    return memoryview(buffer)[start : len(buffer) if end is None else end]


class _Resource:
    def __init__(self, bench: "Bench") -> None:
        self._bench = bench
        self._usable = True

    def __enter__(self) -> "Any":
        return self

    def __exit__(self, *error: object) -> None:
        self.deinit()

    def deinit(self) -> None:
        self._usable = False
        self._bench.release(self)

    def _check(self) -> None:
        """Raise as CircuitPython does after `deinit()`."""
        if not self._usable:
            raise ValueError("Object has been deinitialized and can no longer be used")


class _Bus(_Resource):
    def __init__(self, bench: "Bench", wire: "Any") -> None:
        super().__init__(bench)
        self.wire = wire
        self.virtual_clock = bench.virtual_clock

    def try_lock(self) -> bool:
        self._check()
        if self.wire.locked or self.wire.held:
            return False
        self.wire.locked = True
        return True

    def unlock(self) -> None:
        self.wire.locked = False

    def _locked_wire(self) -> "Any":
        """The wire, if the caller may use it now."""
        self._check()
        if not self.wire.locked:
            raise RuntimeError("Function requires lock")
        return self.wire


def i2c_transfer(wire: "Any", address: int, out: "Any", into: "Any", stop: bool = True) -> None:
    """A transfer as CircuitPython reports it: every refusal raises."""
    if address == _NOBODY and out is not None and not len(out):
        # It addresses no chip, so it only counts as the clocks that it gives.
        for _ in range(0 if wire.bench.mcu == "linux" else 9):
            wire.clock()
        raise OSError(19)
    count = wire.transfer(address, out, into, stop)
    if count == NO_ANSWER:
        raise OSError(19)
    if out is not None and count < len(out):
        raise OSError(5)


class I2C(_Bus):
    def scan(self) -> list[int]:
        return self._locked_wire().scan()

    def writeto(
        self, address: int, buffer: "Any", *, start: int = 0, end: int | None = None
    ) -> None:
        wire, out = self._locked_wire(), _part(buffer, start, end)
        if not len(out) and address != _NOBODY and self._bench.mcu.startswith("esp32"):
            raise OSError(5)
        i2c_transfer(wire, address, out, None)

    def readfrom_into(
        self, address: int, buffer: "Any", *, start: int = 0, end: int | None = None
    ) -> None:
        i2c_transfer(self._locked_wire(), address, None, _part(buffer, start, end))

    def writeto_then_readfrom(
        self,
        address: int,
        out_buffer: "Any",
        in_buffer: "Any",
        *,
        out_start: int = 0,
        out_end: int | None = None,
        in_start: int = 0,
        in_end: int | None = None,
    ) -> None:
        if isinstance(out_buffer, memoryview) and "refuses_memoryview" in self._bench.quirks:
            raise TypeError("'memoryview' object cannot be interpreted as an integer")
        out, into = _part(out_buffer, out_start, out_end), _part(in_buffer, in_start, in_end)
        i2c_transfer(self._locked_wire(), address, out, into)


class SPI(_Bus):
    def configure(
        self, *, baudrate: int = 100_000, polarity: int = 0, phase: int = 0, bits: int = 8
    ) -> None:
        self._locked_wire().set_bits(bits)
        self.wire.lsb_first = False
        if "baud_rounds_up" in self._bench.quirks:
            baudrate = 80_000_000 // max(1, 80_000_000 // baudrate)
        self._locked_wire().configure(baudrate, polarity, phase)

    @property
    def frequency(self) -> int:
        return self.wire.frequency

    def write(self, buffer: "Any", *, start: int = 0, end: int | None = None) -> None:
        self._locked_wire().transfer(_part(buffer, start, end))

    def readinto(
        self, buffer: "Any", *, start: int = 0, end: int | None = None, write_value: int = 0
    ) -> None:
        into = _part(buffer, start, end)
        self._locked_wire().transfer(bytes([write_value] * len(into)), into)

    def write_readinto(
        self,
        out_buffer: "Any",
        in_buffer: "Any",
        *,
        out_start: int = 0,
        out_end: int | None = None,
        in_start: int = 0,
        in_end: int | None = None,
    ) -> None:
        out, into = _part(out_buffer, out_start, out_end), _part(in_buffer, in_start, in_end)
        self._locked_wire().transfer(out, into)


class DigitalInOut(_Resource):
    def __init__(self, bench: "Bench", pin: int | str) -> None:
        super().__init__(bench)
        self._net = net_of(bench, pin)
        self._net.release()

    def switch_to_output(self, value: object = False, drive_mode: object = None) -> None:
        self._check()
        starts_low = "output_starts_low" in self._bench.quirks
        net_of(self._bench, self._net.id, True).drive(value and not starts_low)

    def switch_to_input(self, pull: object = None) -> None:
        """`pull` is None, "UP", "DOWN", or the runtime's own digitalio.Pull."""
        self._check()
        self._net.release(None if pull is None else int(str(pull).endswith("UP")))

    @property
    def direction(self) -> str:
        return "INPUT" if self._net.driven is None else "OUTPUT"

    @property
    def value(self) -> bool:
        self._check()
        return bool(self._net.read())

    @value.setter
    def value(self, level: object) -> None:
        self._check()
        if self._net.driven is None:
            raise AttributeError("Cannot set value when direction is input")
        self._net.drive(level)


class PWMOut(_Resource):
    made_again = False  # for each frequency, as a port does with the PWMs that it opens

    def __init__(
        self, bench: "Bench", pin: int | str, duty_cycle: int, frequency: int, variable: bool
    ) -> None:
        super().__init__(bench)
        self._net = net_of(bench, pin, True)
        self._variable = variable
        self.virtual_mcu = bench.mcu
        if "pwm_slices" in bench.quirks:
            for other_pin, other in bench._pwms.items():
                if slice_of(other_pin) == slice_of(self._net.id) and (
                    variable or getattr(other, "_variable", True) or other._hz != frequency
                ):
                    raise ValueError("All timers for this pin are in use")
        self._check_values(frequency, duty_cycle)
        self._hz = frequency
        self._timer = ledc_timer(bench, self._net.id, frequency, variable)
        self.duty_cycle = duty_cycle
        bench._pwms[self._net.id] = self._timer or self

    @property
    def duty_cycle(self) -> int:
        return self._duty

    @duty_cycle.setter
    def duty_cycle(self, duty: int) -> None:
        self._check_values(self._hz, duty)
        self._duty = duty
        if self._timer:
            self._timer.set_duty(duty)
        self._run()

    @property
    def frequency(self) -> int:
        return self._hz

    @frequency.setter
    def frequency(self, hertz: int) -> None:
        if not self._variable:
            raise AttributeError("PWM frequency not writable when variable_frequency is False")
        self._check_values(hertz, self._duty)
        if hertz != self._hz and "pwm_set_once" in self._bench.quirks:
            raise RuntimeError("PWM different frequency on same slice.")
        if self._timer and self.made_again:
            self._timer = ledc_timer(self._bench, self._net.id, hertz, True)
            self.duty_cycle = self._duty
        elif self._timer:
            self._timer.retune(hertz)
        self._hz = self._timer.hertz if self._timer else hertz
        self._run()

    def _check_values(self, hertz: int, duty: int) -> None:
        self._check()
        if not isinstance(hertz, int) or not isinstance(duty, int):
            raise TypeError("can't convert to int")
        if hertz < 1 or not 0 <= duty <= 65535:
            raise ValueError("Invalid PWM frequency or duty_cycle")

    def _run(self) -> None:
        """Put the signal on the net."""
        self._net.pwm(self._hz, self._timer.share if self._timer else self._duty / 65535)


def ledc_timer(bench: "Bench", pin: int | str, hertz: int, variable: bool) -> "LedcTimer | None":
    """The timer that a new PWMOut takes, on a controller where it matters."""
    if "pwm_timers" not in bench.quirks:
        return None
    from ._ledc import LedcTimer

    return LedcTimer(bench, pin, hertz, variable)


def check_pull_ups(wire: "I2CWire") -> None:
    """As CircuitPython does before it makes an I2C bus."""
    if wire.stuck_clocks:
        raise RuntimeError("No pull up found on SDA or SCL; check your wiring")


def make_i2c(bench: "Bench", wire: "Any", spec: "dict[str, Any]") -> I2C:
    check_pull_ups(wire)
    wire.frequency = spec.get("frequency", wire.frequency)
    return I2C(bench, wire)


def make_spi(bench: "Bench", wire: "Any", spec: "dict[str, Any]") -> SPI:
    return SPI(bench, wire)


make_pin = DigitalInOut


def make_pwm(bench: "Bench", pin: int | str) -> PWMOut:
    pwm = PWMOut(bench, pin, 0, 500, True)
    pwm.made_again = True
    return pwm


class Busio:
    """`bench.busio`: constructors that take pin numbers or names, and claim the pins."""

    def __init__(self, bench: "Bench") -> None:
        self._bench = bench

    def I2C(self, scl: "Any" = None, sda: "Any" = None, *, frequency: int = 100_000) -> "Any":
        bench = self._bench
        return bench._claim(
            [scl, sda], make_i2c, bench.i2c_wire(scl, sda), {"frequency": frequency}
        )

    def SPI(self, clock: "Any" = None, MOSI: "Any" = None, MISO: "Any" = None) -> "Any":
        return self._bench._claim([clock, MOSI, MISO], SPI, self._bench.spi_wire(clock, MOSI))

    def DigitalInOut(self, pin: int | str) -> "Any":
        return self._bench._claim([pin], DigitalInOut, pin)

    def PWMOut(
        self,
        pin: int | str,
        *,
        duty_cycle: int = 0,
        frequency: int = 500,
        variable_frequency: bool = False,
    ) -> "Any":
        return self._bench._claim([pin], PWMOut, pin, duty_cycle, frequency, variable_frequency)
