"""MAX20444C: four LED strings behind a boost converter."""

from ..model import Model, choose
from ._dim_input import DimInput

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_ISET, _IMODE, _TON, _TON_LSB, _SETTING, _DISABLE = 0x02, 0x03, 0x04, 0x0C, 0x12, 0x13
_BSTMON, _IOUT, _OPEN, _GROUNDED, _SHORTED, _MASK, _DIAG = 0x14, 0x15, 0x1B, 0x1C, 0x1D, 0x1E, 0x1F
_CONVERT, _ENA, _PSEN = 0x40, 0x20, 0x10
_DIM_EXT, _HDIM = 0x08, 0x04
_IREFOOR, _BSTUV, _BSTOV, _HW_RST, _OTW, _OT = 0x20, 0x10, 0x08, 0x04, 0x02, 0x01
_WRITABLE = {_ISET: 0x7F, _IMODE: 0x0F, _SETTING: 0x7F, _DISABLE: 0x0F, _MASK: 0x1F}
_NOMINAL_HZ = (153, 203, 305, 610, 980, 1220, 1401, 1634)
_BINARY_COUNTS = (131072, 98304, 65536, 32768, 20480, 16384, 14336, 12288)
_SOFT_START_US = 52_000  # stages 1 and 2
_TORN_US = 5000  # nine single writes fit in this at 100 kHz
_STRING_FAULTS = ("OUT%d open", "OUT%d shorted LED", "OUT%d shorted to ground")


class MAX20444C(Model):
    KIND = "MAX20444C"
    FACTS = ("address", "strings", "iref_ohms", "boost_divider")
    PINS = {"EN": (1, 0), "DIM": (0, 1), "FSEN": (0, 0), "FLTB": (1, 1)}
    OUTPUTS = ("FLTB",)
    FAULTS = tuple(text % out for text in _STRING_FAULTS for out in (1, 2, 3, 4)) + (
        "boost undervoltage",
        "boost overvoltage",
        "IREF out of range",
        "thermal warning",
        "overtemperature",
    )
    SWITCHES = (
        ("auto_increment", (True, False, "refused"), "bursts move on, stay, or get no ACK"),
        ("periods", ("binary", "nominal"), "98304 counts at 203 Hz, or 20 MHz / 203 Hz"),
        ("ssl_percent", (3, 6), "the spread with SSL set"),
        ("startup_us", (2000, 0), "from EN high to the first answer"),
        ("latches_clear_on", ("fall", "rise"), "the edge of ENA that clears latched faults"),
        ("converts_while_off", (True, False), "a conversion ends without the converter running"),
        ("ground_check", ("EN", "ENA"), "shorts to ground are looked for as EN rises, or ENA too"),
    )

    @staticmethod
    def rules() -> dict[str, tuple[tuple[str, ...], str]]:
        from .rules import RULES

        return RULES

    def __init__(
        self,
        address: int = 0x68,
        strings: int = 4,
        iref_ohms: float = 49_900,
        boost_divider: float = 24,
        led_volts: float | None = None,
        fail_safe_ma: float = 25,
        unused_tied: bool = False,
    ) -> None:
        self.address = choose(self.KIND, address, (0x68, 0x6E))
        self.strings = strings
        self.iref_ohms = iref_ohms
        self.boost_divider = boost_divider
        self.led_volts = 0.9 * boost_divider - 0.91 if led_volts is None else led_volts
        self.fail_safe_ma = fail_safe_ma
        self.unused_tied = unused_tied  # unused outputs have 12 k to ground, or else are open
        self._brightest = [0] * 4

    def _powered(self) -> bool:
        return self.present and bool(self._nets["EN"].level)

    def _reset(self) -> None:
        self.registers = registers = bytearray(0x20)
        registers[: _TON_LSB + 1] = b"\x44\x01\x1b\x08" + b"\xff" * 9
        registers[_SETTING] = 0x10
        registers[_DIAG] = _HW_RST
        registers[_GROUNDED] = self._faulty(2) if self._awake else 0
        self._pointer = self._written = 0
        self._dim_input = DimInput(bool(self._nets["DIM"].level))
        self._monitor_volts = 0.6  # on BSTMON, in stage 3 and after it
        self._volts_per_us = 0.0
        self._climbed_us = 0
        self._started_us: int | None = None
        self._converted_us: int | None = None
        self._peaks = [0.0] * 4
        self._duties = [0.0] * 4
        self._commanded = self._internal = False

    @property
    def fail_safe(self) -> bool:
        return self._awake and bool(self._nets["FSEN"].level)

    @property
    def enabled(self) -> bool:
        return bool(self.registers[_ISET] & _ENA) or self.fail_safe

    @property
    def energized(self) -> bool:
        return self.enabled and self._commanded

    @property
    def levels(self) -> tuple[int, ...]:
        """The four on-times, in counts of 50 ns."""
        ton = self.registers[_TON : _TON_LSB + 1]
        return tuple(ton[2 * i] << 10 | ton[2 * i + 1] << 2 | ton[8] >> 2 * i & 3 for i in range(4))

    def take_brightest(self) -> tuple[int, ...]:
        """Each string's longest on-time between transfers, while enabled, since the last call."""
        brightest = tuple(self._brightest)
        self._brightest = list(self.levels) if self.enabled else [0] * 4
        return brightest

    @property
    def period(self) -> int:
        """Of internal dimming, in counts."""
        code = self.registers[_SETTING] >> 4
        if self.switches["periods"] == "binary":
            return _BINARY_COUNTS[code]
        return round(20_000_000 / _NOMINAL_HZ[code])

    @property
    def frequency(self) -> float:
        external = self.registers[_IMODE] & _DIM_EXT
        return self._nets["DIM"].frequency if external else 20_000_000 / self.period

    @property
    def learnt_frequency(self) -> float:
        """What the first two pulses on DIM since EN rose have given, or 0 before them."""
        self.bench._catch_up()
        return self._dim_input.first_hz

    @property
    def supply_current(self) -> float:
        """Into IN, in milliamps, without the gate drive and the LEDs."""
        return 7.5 if self._awake else 0.0001

    @property
    def current(self) -> float:
        """Full scale, in milliamps."""
        return (45 + 5 * (self.registers[_ISET] & 15)) * 49_900 / self.iref_ohms

    @property
    def currents(self) -> tuple[float, ...]:
        """In each string during a pulse."""
        self.bench._catch_up()
        return tuple(self._peaks)

    @property
    def duties(self) -> tuple[float, ...]:
        self.bench._catch_up()
        return tuple(self._duties)

    @property
    def boost_voltage(self) -> float:
        self.bench._catch_up()
        return self._boost_volts()

    @property
    def spread_percent(self) -> int:
        setting, with_ssl = self.registers[_SETTING], self.switches["ssl_percent"]
        return 0 if setting & 0x08 else with_ssl if setting & 0x04 else 9 - with_ssl

    def _probes(self) -> "Iterator[tuple[str, float, str]]":
        for index, duty in enumerate(self.duties):
            yield "OUT%d" % (index + 1), self._peaks[index] * duty, "mA"
            yield "OUT%d_duty" % (index + 1), duty, "duty"
        yield "boost", self._boost_volts(), "V"
        yield "frequency", self.frequency, "Hz"

    def _boost_volts(self) -> float:
        """The output at this moment, in whichever stage of the soft start."""
        if self._started_us is None:
            return 0.0
        elapsed = self.bench._now - self._started_us
        if elapsed < _SOFT_START_US:
            return 0.6 * self.boost_divider * max(0, elapsed - 2000) / 50_000
        if self.registers[_DIAG] & _BSTOV:
            return 1.23 * self.boost_divider
        return self._monitor_now() * self.boost_divider

    def _monitor_goal(self) -> float:
        """The volts on BSTMON at which the strings have enough."""
        return max(0.6, min(1.23, (self.led_volts + 0.91) / self.boost_divider))

    def _monitor_now(self) -> float:
        """The volts on BSTMON, on their way to that goal."""
        risen = self._volts_per_us * (self.bench._now - self._climbed_us)
        return min(self._monitor_goal(), self._monitor_volts + risen)

    def _climb(self, lit: bool, steps_hz: float) -> bool:
        """Stage 3, by Equation 3: 10 mV on BSTMON a step. True once it has ended."""
        now = self.bench._now
        self._monitor_volts = self._monitor_now() if lit else 0.6
        self._climbed_us = now
        self._volts_per_us = 0.01 * steps_hz / 1e6 if lit else 0.0
        left = self._monitor_goal() - self._monitor_volts
        if left > 1e-9 and self._volts_per_us:
            self._reached(now + int(left / self._volts_per_us) + 1)
        return lit and left <= 1e-9

    def _faulty(self, kind: int) -> int:
        """The strings, as bits, into which that one of `_STRING_FAULTS` has been injected."""
        if not self.injected:
            return 0
        return sum(1 << i for i in range(4) if _STRING_FAULTS[kind] % (i + 1) in self.injected)

    def _update(self) -> None:
        if self._follow_power() and self._nets["FSEN"].driven is not None:
            self._break("fsen-driven")
        registers = self.registers
        alarm = 0
        if self._awake:
            self._learn_dim()
            lit = self._run_converter()
            self._dim(lit)
            self._convert()
            mask, diag = registers[_MASK], registers[_DIAG]
            for faults, bit in (
                (diag & (_BSTUV | _BSTOV), 0x10),
                (registers[_OPEN], 0x08),
                (registers[_GROUNDED], 0x04),
                (diag & _OTW, 0x02),
                (registers[_SHORTED], 0x01),
                (diag & (_OT | _IREFOOR), 0),
            ):
                alarm |= 0 if mask & bit else faults
        else:
            self._held.clear()
        self._nets["FLTB"]._output(self, 0 if alarm else None)

    def _learn_dim(self) -> None:
        """Follow the signal on DIM, and judge its frequency."""
        dim, net = self._dim_input, self._nets["DIM"]
        dim.follow(self.bench._now, bool(net.level), net.frequency)
        if dim.next_edge_us is not None:
            self._reached(dim.next_edge_us)
        hz = net.frequency if dim.judged_hz else dim.first_hz
        if hz and abs(hz - dim.judged_hz) > 0.02 * hz:
            if dim.judged_hz >= 90:
                self._break("dim-changed", round(dim.judged_hz), round(hz))
            elif hz < 90:
                self._break("dim-slow", hz)
            dim.judged_hz = hz

    def _run_converter(self) -> bool:
        """Follow the protections and the soft start. True once stage 2 is over."""
        registers, injected = self.registers, self.injected
        celsius = max(self.die_temperature, 130 if "thermal warning" in injected else -273)
        diag = registers[_DIAG] & (_HW_RST | _BSTUV)
        if celsius > 125:
            diag |= _OTW
        if celsius >= 165 or (registers[_DIAG] & _OT and celsius > 150):
            diag |= _OT
        if "IREF out of range" in injected or not 40_000 <= self.iref_ohms <= 70_000:
            diag |= _IREFOOR
        lit = False
        if not self.enabled or diag & (_OT | _IREFOOR | _BSTUV) or registers[_GROUNDED]:
            self._started_us = None
        else:
            if self._started_us is None:
                self._started_us = self.bench._now
            lit = self._reached(self._started_us + _SOFT_START_US)
        if lit and "boost undervoltage" in injected:
            diag |= _BSTUV
            lit, self._started_us = False, None
        if lit and "boost overvoltage" in injected:
            diag |= _BSTOV
        registers[_DIAG] = diag
        return lit

    def _pulse(self, levels: tuple[int, ...], index: int) -> tuple[float, float]:
        """The current and the duty that a string is told to have."""
        if self.fail_safe:
            return self.fail_safe_ma * 49_900 / self.iref_ohms, 1.0
        mode = self.registers[_IMODE]
        counts = levels[0 if mode & _HDIM else index]
        duty = self._nets["DIM"].duty if mode & _DIM_EXT else min(1.0, counts / self.period)
        if not mode & _HDIM:
            return self.current, duty
        threshold = 0.0625 * (1 << (mode & 3))
        return self.current * max(duty, threshold), min(1.0, duty / threshold)

    def _dim(self, lit: bool) -> None:
        """Work out each string's pulses, and the faults that they bring to light."""
        registers, levels = self.registers, self.levels
        mode = registers[_IMODE]
        unused = 15 >> self.strings << self.strings
        active = 15 & ~registers[_DISABLE] & ~(unused if self.unused_tied else 0)
        broken = self._faulty(0) | self._faulty(2) | unused  # a grounded OUT also looks open
        shorted = self._faulty(1) if registers[_SETTING] & 3 else 0
        hz = self.frequency
        pulses = [self._pulse(levels, i) if active >> i & 1 else (0.0, 0.0) for i in range(4)]
        longest = max(duty for _, duty in pulses)
        self._commanded = longest > 0
        conducts = self._climb(lit, 100 if longest == 1 else hz if longest else 0)
        low_dim = registers[_SHORTED] = 0
        too_short = zero = False
        for index, (peak, duty) in enumerate(pulses):
            bit = 1 << index
            if active & bit and mode & (_DIM_EXT | _HDIM) == _HDIM and index and not levels[index]:
                zero = True
            if 0 < duty < 1:
                pulse_us = duty * 1e6 / hz
                too_short = too_short or pulse_us < 0.475
                if pulse_us < (51.01 if mode >> 4 & bit else 49.99):
                    low_dim |= bit
            if duty and conducts:
                registers[_OPEN] |= broken & bit
                registers[_SHORTED] |= shorted & bit & ~low_dim
            if not lit or (registers[_OPEN] | registers[_SHORTED]) & bit:
                duty = 0.0
            self._peaks[index], self._duties[index] = peak if duty and conducts else 0.0, duty
        registers[_IMODE] = mode & 15 | low_dim << 4
        on = registers[_ISET] & _ENA
        self._hold("on-time", on and too_short, _TORN_US)
        self._hold("hybrid-zero", on and zero, _TORN_US)
        internal = bool(on and not mode & _DIM_EXT)
        if internal and not self._internal:
            needed = 1 << _TON_LSB
            for index in range(1 if mode & _HDIM else 4):
                needed |= (active >> index & 1) * 3 << _TON + 2 * index
            if needed & ~self._written:
                self._break("enable-before-levels")
        self._internal = internal

    def _convert(self) -> None:
        """Run the ADC while CONVERT is set, and store its readings at the end."""
        registers = self.registers
        if not registers[_ISET] & _CONVERT:
            return
        if self._started_us is None and not self.switches["converts_while_off"]:
            self._converted_us = None
            return
        if self._converted_us is None:
            cycles = 2 if registers[_ISET] & _PSEN else 1
            self._converted_us = self.bench._now + round(cycles * 1e6 / (self.frequency or 100))
        if self._reached(self._converted_us):
            self._converted_us = None
            registers[_ISET] &= ~_CONVERT
            registers[_BSTMON] = min(255, round(self._boost_volts() / self.boost_divider / 0.0051))
            for index, peak in enumerate(self._peaks):
                code = min(255, round(peak * self.iref_ohms / 49_900 / 0.5))
                registers[_IOUT + index] = 0 if registers[_IMODE] >> 4 + index & 1 else code

    def _next_register(self) -> int:
        """The register for this byte. The pointer moves on, if the chip does that."""
        register = self._pointer
        if self.switches["auto_increment"] is True:
            self._pointer = register + 1 & 0xFF
        return register

    def _write(self, byte: int) -> bool:
        self._count += 1
        if self._count == 1:
            self._pointer = byte
            return True
        if self._count > 2 and self.switches["auto_increment"] is not True:
            if self.enabled:
                self._break("burst")
            if self.switches["auto_increment"] == "refused":
                return False
        register, registers = self._next_register(), self.registers
        mask = 0xFF if _TON <= register <= _TON_LSB else _WRITABLE.get(register)
        if mask is None:
            self._break("read-only", register)
            return True
        old = registers[register]
        registers[register] = new = old & ~mask | byte & mask
        self._written |= 1 << register
        if register == _DISABLE and new != old and registers[_ISET] & _ENA:
            self._break("disable-while-on")
        elif register == _ISET:
            self._write_iset(old, new)
        return True

    def _write_iset(self, old: int, new: int) -> None:
        """Judge a write to ISET, and clear the faults that a change of ENA clears."""
        registers = self.registers
        if self._converted_us is not None:
            registers[_ISET] |= _CONVERT
        if old & new & _ENA and (old ^ new) & _PSEN:
            self._break("psen-while-on")
        if new & _ENA and new != old and self.current > 132.5:
            self._break("overcurrent", round(self.current))
        if (old ^ new) & _ENA:
            if not new & _ENA:
                self._surprised = False
            else:
                if self.switches["ground_check"] == "ENA":
                    registers[_GROUNDED] |= self._faulty(2)
                if registers[_DISABLE] not in (0, 8, 12, 14, 15):
                    self._break("disable-order", registers[_DISABLE])
            if new & _ENA or self.switches["latches_clear_on"] == "fall":
                registers[_OPEN] = 0
                registers[_DIAG] &= ~_BSTUV
        self._update()

    def _read(self) -> int:
        register = self._next_register()
        value = self.registers[register] if register <= _DIAG else 0
        if register == _DIAG:
            self.registers[_DIAG] &= ~_HW_RST
        return value

    def _end(self) -> None:
        if self._count > 1:
            self._update()
            if self.enabled:
                self._brightest = [max(pair) for pair in zip(self._brightest, self.levels)]
