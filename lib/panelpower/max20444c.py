"""MAX20444C: a boost controller and four current sinks for an LED backlight.

A level is an on-time, in counts of 50 ns.
"""

from micropython import const

from ._checks import choice, integer, number, refuse
from ._driver import attempt
from ._gated import GatedLights
from ._registers import Field, Registers
from .errors import BusError, StateError
from .port import check_pins, open_i2c, output
from .port.clock import Timer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

_ID = const(0x00)  # 0x44
_REVISION = const(0x01)
_ISET = const(0x02)  # CONVERT[6], ENA[5], PSEN[4], current[3:0]
_IMODE = const(0x03)  # LoDIM4 to 1[7:4], DIM_EXT[3], HDIM[2], threshold[1:0]
_TON1 = const(0x04)  # two a string: on-time bits 17-10, then 9-2
_TON_LSB = const(0x0C)  # bits 1-0 of all four
_SETTING = const(0x12)  # FPWM[6:4], SS_OFF[3], SSL[2], SLDET[1:0]
_DISABLE = const(0x13)  # DIS4 to DIS1
_OPEN = const(0x1B)  # then SHORTGND and SHORTED LED, each with a bit a string
_MASK = const(0x1E)  # see _MASKS
_DIAG = const(0x1F)  # IREFOOR[5], BSTUV[4], BSTOV[3], HW_RST[2], OTW[1], OT[0]

_ENA = const(0x20)
_PSEN = const(0x10)
_DIM_EXT = const(0x08)
_HDIM = const(0x04)
_HW_RST = const(0x04)

_PWM_HZ = (153, 203, 305, 610, 980, 1220, 1401, 1634)
_THRESHOLDS = (0.0625, 0.125, 0.25, 0.5)
_MASKS = "shorted LED,thermal warning,shorted to ground,open,boost"
_MIN_COUNT = const(10)  # 500 ns
# 20 MHz and 0.5%: the frequencies above are rounded, and full must never fall short of a period.
_COUNTS_A_SECOND = const(20_100_000)
_SOFT_START_MS = const(57)

# Bits of _health(). With any of the first, the boost does not run.
_DARK_FAULTS = const(0x3C35)
_GROUND_FAULTS = const(0x3C00)
_PIN_FAULT = const(0x40000)


class MAX20444C(GatedLights):
    """`en` and `fsen` are output pins, `fltb` an input and `dim` a PWM. `boost_divider` is
    1 + R6/R7, and `max_current` the LEDs' rating in milliamps.
    """

    _FAULTS = (
        "overtemperature,thermal warning,reset,"
        "boost overvoltage,boost undervoltage,IREF out of range,"
        "OUT1 open,OUT2 open,OUT3 open,OUT4 open,"
        "OUT1 shorted to ground,OUT2 shorted to ground,"
        "OUT3 shorted to ground,OUT4 shorted to ground,"
        "OUT1 shorted LED,OUT2 shorted LED,OUT3 shorted LED,OUT4 shorted LED,FLTB low"
    )
    _STATUS = (
        "address revision levels max_level brightness current dimming pwm_frequency"
        " hybrid_threshold phase_shift spread_spectrum short_threshold fault_mask low_dim derating"
    )

    spread_spectrum = Field("spread_spectrum", _SETTING, 2, (6, 3, None, None))
    """The boost frequency's dither in percent either way, 3 or 6, or None."""

    short_threshold = Field("short_threshold", _SETTING, 0, (None, 3, 6, 8))
    """The volts on an OUT pin above which its string counts as shorted, or None."""

    _fault_pin: "Any" = None
    _fsen: "Any" = None
    _dim: "Any" = None
    _learnt_hz = 0  # what DIM has pulsed at since EN rose; the chip learns only once
    _fail_safe = False
    _duty = 0
    _percent = 100  # of each level, while a monitor derates
    _times_first = False
    _measuring: "Any" = None

    def __init__(
        self,
        i2c: "Any",
        address: int = 0x68,
        *,
        en: "Any" = None,
        dim: "Any" = None,
        fltb: "Any" = None,
        fsen: "Any" = None,
        strings: int = 4,
        iref_ohms: float = 49_900,
        boost_divider: "float | None" = None,
        max_current: "float | None" = None,
        current: "float | None" = None,
        dimming: str = "internal",
        pwm_frequency: "float | None" = None,
        hybrid_threshold: "float | None" = None,
        phase_shift: bool = True,
        spread_spectrum: "int | None" = 6,
        short_threshold: "float | None" = 8,
        fault_mask: "Sequence[str]" = (),
        levels: "Sequence[int] | None" = None,
        brightness: "float | None" = None,
        auto_write: bool = True,
    ) -> None:
        self._label = self._name("MAX20444C", address, (0x68, 0x6E))
        super().__init__(self._label, integer(self, "strings", strings, 1, 4), 1)
        self._registers = Registers(_MASK + 1, _TON_LSB - _ISET, self._write_out)
        self._registers.stage(_DISABLE, 0x0F << strings & 0x0F)
        self._step_ma = 5 * 49_900 / number(self, "iref_ohms", iref_ohms, 40_000, 70_000)
        # Table 2 rounds the highest legal step, 132.2 mA, to 132.
        self._max_current = min(24 * self._step_ma, 132.2)
        if max_current is not None:
            number(self, "max_current", max_current, 9 * self._step_ma, 10_000)
            self._max_current = min(self._max_current, max_current)
        if boost_divider is not None:
            number(self, "boost_divider", boost_divider, 1, 100)
        self._boost_divider = boost_divider
        if current is not None:
            self.current = current
        self.phase_shift = phase_shift
        self.spread_spectrum = spread_spectrum
        self.short_threshold = short_threshold
        self.fault_mask = fault_mask
        self._hz = 203
        self._has_dim = dim is not None
        self.dimming = dimming
        if pwm_frequency is not None:
            self.pwm_frequency = pwm_frequency
        self.hybrid_threshold = hybrid_threshold
        self._preset(levels=levels, brightness=brightness)
        self.auto_write = auto_write

        self._bus = open_i2c(i2c, address, self._label)
        self._claim(i2c, en, dim, fltb, fsen)
        self._soft_start = Timer(i2c)
        self._connect(en)
        self._prove_bursts()
        self._retime(dimming == "external", self._hz, pwm_frequency is not None)

    @property
    def current(self) -> float:
        """Each string's current in milliamps: 45 to 120 with 49.9 kΩ on IREF."""
        return (9 + (self._registers.image[_ISET] & 0x0F)) * self._step_ma

    @current.setter
    def current(self, milliamps: float) -> None:
        step = self._step_ma
        number(self, "current", milliamps, 9 * step, self._max_current)
        steps = min(round(milliamps / step), int(self._max_current / step + 0.0001))
        self._registers.stage(_ISET, steps - 9, 0x0F)
        self._commit()

    @property
    def dimming(self) -> str:
        """Whether the chip times the pulses ("internal"), or follows DIM ("external")."""
        return "external" if self._registers.image[_IMODE] & _DIM_EXT else "internal"

    @dimming.setter
    def dimming(self, dimming: str) -> None:
        self._retime(choice(self, "dimming", dimming, ("internal", "external")) == 1, self._hz)

    @property
    def pwm_frequency(self) -> int:
        """The dimming frequency: 153 to 1634 Hz in eight steps, or 100 Hz to 10 kHz on DIM.

        Changing it keeps the brightness, so it changes the levels and `max_level`.
        """
        return self._hz

    @pwm_frequency.setter
    def pwm_frequency(self, hz: float) -> None:
        external = self.dimming == "external"
        low, high = (100, 10_000) if external else (_PWM_HZ[0], _PWM_HZ[-1])
        self._retime(external, round(number(self, "pwm_frequency", hz, low, high)))

    @property
    def hybrid_threshold(self) -> "float | None":
        """The fraction of `current` down to which dimming lowers the current, or None."""
        mode = self._registers.image[_IMODE]
        return _THRESHOLDS[mode & 3] if mode & _HDIM else None

    @hybrid_threshold.setter
    def hybrid_threshold(self, fraction: "float | None") -> None:
        code = 0
        if fraction is not None:
            code = _HDIM | choice(self, "hybrid_threshold", fraction, _THRESHOLDS)
        self._check_ganged(self._levels, self._registers.image[_IMODE] & _DIM_EXT | code)
        self._registers.stage(_IMODE, code, 0x07)
        self._times_first = code > 0  # no on-time may be zero in hybrid mode
        self.show()

    @property
    def phase_shift(self) -> bool:
        """Whether the strings take turns within a period. Set it while off."""
        return bool(self._registers.image[_ISET] & _PSEN)

    @phase_shift.setter
    def phase_shift(self, enabled: bool) -> None:
        code = choice(self, "phase_shift", enabled, (False, True))
        if self._may_be_on and enabled != self.phase_shift:
            raise StateError(self._label + ": phase_shift can change only while off")
        self._registers.stage(_ISET, code * _PSEN, _PSEN)
        self._commit()

    @property
    def fault_mask(self) -> "Sequence[str]":
        """The kinds of fault that do not pull FLTB low. They still show in `faults`."""
        mask = self._registers.image[_MASK]
        return tuple(name for bit, name in enumerate(_MASKS.split(",")) if mask >> bit & 1)

    @fault_mask.setter
    def fault_mask(self, names: "Sequence[str]") -> None:
        if not isinstance(names, (list, tuple, set)):
            raise refuse(self, "fault_mask", "a list from " + _MASKS, names, False)
        mask = 0
        for name in names:
            mask |= 1 << choice(self, "a fault_mask name", name, _MASKS.split(","))
        self._registers.stage(_MASK, mask)
        self._commit()

    @property
    def derating(self) -> float:
        """The fraction of each level that is lit: below 1 while a monitor lets the chip cool."""
        return self._percent / 100

    @property
    def low_dim(self) -> "tuple[bool, ...]":
        """For each string, whether its pulses are too short to measure or check for shorts."""
        self._wake()
        mode = self._registers.read(_IMODE)
        return tuple(bool(mode >> 4 + string & 1) for string in range(len(self)))

    def measure(self) -> "tuple[tuple[float | None, ...], float | None]":
        """Each string's pulse current in milliamps, and the boost voltage; None if unknown."""
        self.start_measure()
        return self._wait(self.poll_measure)

    def start_measure(self) -> None:
        """Begin `measure()`. Call `poll_measure()` until it returns something."""
        from ._max20444c_adc import start

        start(self)

    def poll_measure(self) -> "tuple[tuple[float | None, ...], float | None] | None":
        """What `measure()` returns, or None while the chip is still converting."""
        from ._max20444c_adc import poll

        return poll(self)

    def clear_faults(self) -> None:
        """Clear latched faults. If the backlight is on, it goes dark and starts again."""
        was_on = self._wanted
        self.off()
        if self._health() & _GROUND_FAULTS:
            self._sleep()  # looked for only as EN rises
        self._refresh()
        if was_on:
            self.on()

    def enter_fail_safe(self) -> None:
        """Light every string fully, at the current that FSEN's resistor sets, until `off()`.

        It uses no bus.
        """
        if self._fsen is None:
            raise StateError(self._label + ": enter_fail_safe() needs the FSEN pin")
        self._may_be_on = self._fail_safe = True
        if self._asleep:
            self._raise_gate()
            self._asleep = False
        output(self._fsen, True)

    def __setitem__(self, index: "Any", level: "Any") -> None:
        if self._registers.image[_IMODE] & (_DIM_EXT | _HDIM) and (
            len(self._levels) > 1 or not self._has_dim
        ):
            from ._levels import with_item

            self._store(with_item(self, index, level))
        else:
            super().__setitem__(index, level)

    def fill(self, level: int) -> None:
        """Set every string to `level`, as one update."""
        if self._registers.image[_IMODE] & _DIM_EXT and not self._has_dim:
            self.levels = [level] * len(self)
        else:
            super().fill(level)

    def _claim(self, i2c: "Any", en: "Any", dim: "Any", fltb: "Any", fsen: "Any") -> None:
        check_pins(self._label, en=en, fltb=fltb, fsen=fsen)
        if dim is not None:
            from .port._pwm import Pwm

            self._dim = Pwm(dim, self._label, "dim", i2c)
            self._dim.drive(0)
        if fltb is not None or fsen is not None:
            from .port._inputs import as_input

            self._as_input = as_input
            self._fsen = fsen
            self._end_fail_safe()
            if fltb is not None:
                self._fault_pin = as_input(fltb, True)

    def _end_fail_safe(self) -> None:
        # Let go, never driven low: the chip reads this pin's resistor for its address.
        if self._fsen is not None:
            self._fail_safe = False
            self._as_input(self._fsen)

    def _identify(self) -> None:
        self._registers.identify(_ID, 0x44)
        self._revision = self._registers.read(_REVISION) & 0x0F
        self._registers.read(_DIAG)  # clears HW_RST: a reset before now, or by us, is no fault

    def _prove_bursts(self) -> None:
        # Auto-increment is undocumented. If it is missing, both bytes land in TON1's high byte,
        # which is harmless while off and is rewritten next.
        registers = self._registers
        registers.write(_TON1 + 1, 0xAA)
        registers.image[_TON1] = 0x01
        registers.image[_TON1 + 1] = 0x55
        try:
            registers.write_span(_TON1, 2)
        except BusError:
            registers.can_burst = False
        if registers.read(_TON1 + 1) != 0x55:
            registers.can_burst = False

    def _check_ganged(self, levels: "Sequence[int]", mode: int) -> None:
        if mode & (_DIM_EXT | _HDIM) and min(levels) != max(levels):
            raise StateError(self._label + ": hybrid and external dimming need equal levels")
        if mode & _DIM_EXT and levels[0] and not self._has_dim:
            raise StateError(self._label + ": levels under external dimming need a PWM on DIM")

    def _store(self, levels: "Sequence[int]") -> None:
        self._check_ganged(levels, self._registers.image[_IMODE])
        super()._store(levels)

    def _changed(self) -> None:
        if self._auto_write:
            self.show()
        else:
            self._lengthen()

    def _lengthen(self) -> None:
        levels = self._levels
        for string in range(len(levels)):
            if 0 < levels[string] < _MIN_COUNT:
                levels[string] = _MIN_COUNT

    def _retime(self, external: bool, hz: int, insist: bool = True) -> None:
        registers = self._registers
        self._check_ganged(self._levels, external * _DIM_EXT)
        code = choice(self, "pwm_frequency", min(max(hz, _PWM_HZ[0]), _PWM_HZ[-1]), _PWM_HZ)
        if not external:
            hz = _PWM_HZ[code]
        elif self._dim is not None:
            if self._learnt_hz not in (0, hz):
                if self._may_be_on or self._gate is None:
                    raise StateError(self._label + ": DIM's frequency changes only off, with EN")
                self._sleep()
            hz = self._dim.tune(hz, 100, 10_000, insist)
        old, new = self._max_level, _COUNTS_A_SECOND // hz
        self._levels = [level and max(1, round(level * (new / old))) for level in self._levels]
        self._hz, self._max_level = hz, new
        self._times_first = new < old  # so that the step between is dimmer, not brighter
        registers.stage(_SETTING, code << 4, 0x70)
        registers.stage(_IMODE, external * _DIM_EXT, _DIM_EXT)
        self.show()

    def _send(self, start: int, stop: int) -> None:
        self._lengthen()
        levels = self._levels
        registers = self._registers
        mode = registers.image[_IMODE]
        low_bits = 0
        for string in range(4):
            count = levels[string] if string < len(levels) else 0
            if count and self._percent < 100:
                count = max(_MIN_COUNT, count * self._percent // 100)
            if not string:
                first = count
            elif mode & _HDIM:
                count = first or _MIN_COUNT  # hybrid follows TON1; the others may not be 0
            registers.stage(_TON1 + 2 * string, count >> 10)
            registers.stage(_TON1 + 2 * string + 1, count >> 2 & 0xFF)
            low_bits |= (count & 3) << 2 * string
        if mode & _DIM_EXT:
            self._duty = self._duty_of(first)
            self._drive_dim()
        registers.stage(_TON_LSB, low_bits)
        self._commit()
        if self._duty and not mode & _DIM_EXT:
            self._duty = 0
            self._drive_dim()

    def _duty_of(self, count: int) -> int:
        # count * 65536 / period, rounded up, in two steps that each need no long integer.
        period = 20_000_000 // self._hz
        count <<= 12
        return min(0xFFFF, (count // period << 4) - (-(count % period << 4) // period))

    def _drive_dim(self) -> None:
        if self._dim is not None and self._wanted:
            if self._duty:
                self._learnt_hz = self._hz
            self._dim.drive(self._duty)

    def _commit(self) -> None:
        registers = self._registers
        try:
            registers.commit()
        except BaseException:
            # An on-time spans three registers, and half of one is a level nobody asked for.
            torn = registers.wrote
            if registers.image[_ISET] & _ENA and not attempt(registers.commit) and torn:
                attempt(self.off)
            raise

    def _write_out(self) -> None:
        self._wake()
        registers = self._registers
        if registers.image[_ISET] & _ENA and registers.is_unsent(_DISABLE):
            self._read_diagnostics()  # after a failure: it may have been a loss of power
        if not registers.image[_ISET] & _ENA:
            registers.flush(_ISET, _ISET)
            registers.flush(_DISABLE, _DISABLE)
        elif registers.is_unsent(_ISET):
            # The current shares its register with ENA, and a chip that has reset unnoticed
            # would light at full. Everything else goes before it, and again after.
            registers.touch()
            self._write_settings()
            registers.flush(_ISET, _ISET)
        self._write_settings()

    def _write_settings(self) -> None:
        registers = self._registers
        if self._times_first:
            registers.flush(_TON1, _TON_LSB)
        registers.flush(_SETTING, _SETTING)
        registers.flush(_IMODE, _IMODE)
        if not self._times_first:
            registers.flush(_TON1, _TON_LSB)
        registers.flush(_MASK, _MASK)

    def _sleep(self) -> None:
        self._registers.image[_ISET] &= ~_ENA
        super()._sleep()
        if self._gate is not None:
            self._learnt_hz = 0

    def _switch_on(self) -> None:
        registers = self._registers
        self._wake()
        if self._health() & _DARK_FAULTS:
            registers.stage(_ISET, 0, _ENA)  # only a fresh ENA restarts a latched boost
        registers.touch()
        self.show()
        if not registers.image[_ISET] & _ENA:
            registers.image[_ISET] |= _ENA
            registers.write(_ISET, registers.image[_ISET])
            self._soft_start.start(_SOFT_START_MS)
            self._check_running(_HW_RST)

    def _is_up(self) -> bool:
        if self._soft_start.left_ms():
            return False
        self._check_running(_DARK_FAULTS)
        return True

    def _check_running(self, fatal: int) -> None:
        faults = self._health()
        if faults & fatal:
            from ._report import fault_error

            raise fault_error(self, faults, "check the supply and strings, then clear_faults()")

    def _switch_off(self) -> None:
        registers = self._registers
        registers.image[_ISET] &= ~_ENA
        self._measuring = None
        try:
            self._end_fail_safe()
            self._wake()
            registers.write(_ISET, registers.image[_ISET])
        finally:
            if self._dim is not None:
                self._dim.stop()

    def _read_diagnostics(self) -> int:
        # Reading clears HW_RST, so it is remembered here for every other reader.
        diagnostics = self._registers.read(_DIAG) & 0x3F
        if diagnostics & _HW_RST:
            self._registers.image[_ISET] &= ~_ENA
            self._registers.note_reset()
            self._learnt_hz = 0
        return diagnostics

    def _health(self) -> int:
        self._wake()
        registers = self._registers
        faults = self._read_diagnostics()
        if registers.lost or (self._wanted and not registers.image[_ISET] & _ENA):
            faults |= _HW_RST
        for kind in range(3):
            faults |= (registers.read(_OPEN + kind) & 0x0F) << 6 + 4 * kind
        if not faults and self._fault_pin is not None and not self._fault_pin():
            return _PIN_FAULT
        return faults
