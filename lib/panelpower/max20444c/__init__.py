"""MAX20444C: a boost controller and four current sinks for an LED backlight.

A level is an on-time, in counts of 50 ns. Comments quote the headings of the datasheet, and
`_registers.py` has the register map.
"""

from micropython import const

from .._core.channels import Channels
from .._core.checks import integer, number, refuse
from .._core.driver import attempt
from .._core.gated import Gated
from .._core.settings import choice, field
from ..errors import StateError
from ..port import Device
from ._registers import ENA, HDIM, ID, IMODE, ISET, MASK, SETTING, SHORTEST, Image

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Collection
    from typing import Literal, Unpack

    from .._core.channels import LightSettings
    from ..port import types
    from ._adc import Adc, Reading
    from ._dim import Dim
    from ._fail_safe import Fsen

    Dimming = Literal["internal", "external"]

    class Settings(LightSettings, total=False):
        current: float | None
        phase_shift: bool | None
        spread_spectrum: int | None
        short_threshold: int | None
        fault_mask: Collection[str] | None
        dimming: Dimming | None
        pwm_frequency: float | None
        hybrid_threshold: float | None


_ISET_UNSENT = const(0x02)  # in Registers.unsent
_PSEN = const(0x10)  # in ISET
_DIM_EXT = const(0x08)  # in IMODE

_PWM_HZ = const((153, 203, 305, 610, 980, 1220, 1401, 1634))
_DIM_HZ = const((100, 10_000))
_THRESHOLDS = const((0.0625, 0.125, 0.25, 0.5))
_MASKS = const("shorted LED,thermal warning,shorted to ground,open,boost")  # by bit
# Under its threshold, hybrid dimming stretches a pulse by 16, 8, 4 or 2, so these last as long.
_SHORTEST_HYBRID = const((1, 2, 3, 5))

_FIXED_START_MS = const(57)  # stages 1 and 2 of the soft start, after which undervoltage shows
_CLIMB_STEPS = const(65)  # of stage 3 at most: 10 mV each, from 0.6 V to the DAC's 1.25 V

# FAULTS is DIAG, then four bits each of open, grounded and shorted strings, then FLTB.
_OT = const(0x01)
_OTW = const(0x02)
_HW_RST = const(0x04)
_BSTOV = const(0x08)
_BSTUV = const(0x10)
_IREFOOR = const(0x20)
_OPENED = const(0x0F << 6)
_GROUNDED = const(0x0F << 10)
_SHORTED = const(0x0F << 14)
_FLTB_LOW = const(1 << 18)
_STOPPED = const(_OT | _HW_RST | _BSTUV | _IREFOOR | _GROUNDED)  # the boost does not run


class MAX20444C(Gated):
    """Drives up to four strings of LEDs. `current` is what flows during a pulse, and a string's
    level is how long its pulses last.

    `en` and `fsen` are output pins, `fltb` an input and `dim` a PWM. `boost_divider` is
    1 + R6/R7. Every property that can be assigned is also a keyword.
    """

    KIND = "MAX20444C"
    ADDRESSES = (0x68, 0x6E)
    PINS = "EN DIM FLTB FSEN"
    PWM_PINS = "DIM"
    ENABLES = "EN"
    KEYS = "strings iref_ohms boost_divider max_current"
    SETTINGS = (
        "current phase_shift spread_spectrum short_threshold fault_mask dimming pwm_frequency"
        " hybrid_threshold levels brightness auto_write"
    )
    STATUS = (
        "address revision levels max_level brightness current dimming pwm_frequency"
        " hybrid_threshold phase_shift spread_spectrum short_threshold fault_mask low_dim derating"
        " fail_safe"
    )
    FAULTS = (
        "overtemperature,thermal warning,reset,boost overvoltage,boost undervoltage,"
        "IREF out of range,OUT1 open,OUT2 open,OUT3 open,OUT4 open,"
        "OUT1 shorted to ground,OUT2 shorted to ground,OUT3 shorted to ground,"
        "OUT4 shorted to ground,OUT1 shorted LED,OUT2 shorted LED,OUT3 shorted LED,"
        "OUT4 shorted LED,FLTB low"
    )
    WARNINGS = _OTW | _BSTOV | _OPENED | _SHORTED
    RESET = _HW_RST
    HEAT = _OTW
    ADVICE = "check the supply and the strings, then clear_faults()"

    alarm: "Callable[[], bool] | None" = None  # of the protocol: reads FLTB
    _registers: Image
    _max_current: "float | None"
    _dim: "Dim | None" = None
    _fsen: "Fsen | None" = None
    _adc: "Adc | None" = None
    _hz = 203
    _percent = 100  # of each level
    _common = 0  # the last level that the strings shared
    _shortest = SHORTEST  # the lowest level that is lit, in this dimming mode
    _must_climb = False  # stage 3 of the soft start is still to be timed

    def __init__(
        self,
        i2c: "types.I2CBus",
        address: int = 0x68,
        *,
        en: "types.Pin | None" = None,
        dim: "types.PWM | None" = None,
        fltb: "types.Pin | None" = None,
        fsen: "types.Pin | None" = None,
        strings: int = 4,
        iref_ohms: float = 49_900,
        boost_divider: "float | None" = None,
        max_current: "float | None" = None,
        **settings: "Unpack[Settings]",
    ) -> None:
        self._take_address(address)
        Channels.__init__(self, integer(self, "strings", strings, 1, 4), 20_100_000 // self._hz)
        self._asked = self._levels  # the same list, except in the fail-safe
        self._iref_ohms = number(self, "iref_ohms", iref_ohms, 40_000, 70_000)
        self._step_ma = 5 * 49_900 / iref_ohms
        if boost_divider is not None:
            number(self, "boost_divider", boost_divider, 1, 100)
        self._boost_divider = boost_divider
        self._registers = Image(len(self))
        if dim is not None:
            from ._dim import Dim

            self._dim = Dim(dim, self.label, "dim")
        self.max_current = max_current
        self._configure(settings, en, fltb, fsen, pwm=dim)
        for name in ("spread_spectrum", "short_threshold"):
            if settings.get(name, 0) is None:  # which turns these two off
                setattr(self, name, None)

        bus = Device(i2c, address, self.label)
        self._prepare_pins(fltb, fsen)
        self._take_over(bus, en)
        self._registers.try_burst()
        if self._dim and self.dimming == "external":
            # Tune the PWM. One with a fixed frequency will do, unless another was asked for.
            self._retime(True, self._hz, bool(settings.get("pwm_frequency")))
        self._send()

    # The parts around it

    @property
    def strings(self) -> int:
        """How many strings are connected, from OUT1 up."""
        return len(self._asked)

    @property
    def iref_ohms(self) -> float:
        """The resistor on IREF."""
        return self._iref_ohms

    @property
    def boost_divider(self) -> "float | None":
        """The ratio of the divider on BSTMON, 1 + R6/R7, or None."""
        return self._boost_divider

    # "LED Current Control"

    @property
    def current(self) -> float:
        """Each string's current in milliamps: 45 to 120 with 49.9 kΩ on IREF."""
        return (9 + (self._registers.image[ISET] & 0x0F)) * self._step_ma

    @current.setter
    def current(self, value: float) -> None:
        step = self._step_ma
        # Table 2 rounds the highest legal step, 132.2 mA, to 132.
        limit = min(24 * step, 132.2, self._max_current or 132.2)
        number(self, "current", value, 9 * step, limit)
        self._require_no_fail_safe()
        self._registers.stage(ISET, min(round(value / step), int(limit / step + 0.0001)) - 9, 0x0F)
        self.sync()

    @property
    def max_current(self) -> "float | None":
        """The LEDs' rating in milliamps, or None. A `current` above a new limit is lowered."""
        return self._max_current

    @max_current.setter
    def max_current(self, value: "float | None") -> None:
        if value is not None:
            number(self, "max_current", value, 9 * self._step_ma, 10_000)
        if value and self.current > value:
            self._require_no_fail_safe()
            self._max_current = value  # first, so that it holds even if the bus fails
            self.current = value
        self._max_current = value
        self.sync()

    # "PWM Dimming" and "Hybrid Dimming"

    @property
    def dimming(self) -> "Dimming":
        """Whether the chip times the pulses ("internal"), or follows DIM ("external")."""
        return "external" if self._registers.image[IMODE] & _DIM_EXT else "internal"

    @dimming.setter
    def dimming(self, value: "Dimming") -> None:
        self._retime(choice(self, "dimming", value, ("internal", "external")) == 1, self._hz)

    @property
    def pwm_frequency(self) -> int:
        """The dimming frequency. Changing it keeps the brightness, so the levels change with it."""
        return self._hz

    @pwm_frequency.setter
    def pwm_frequency(self, hz: float) -> None:
        external = self.dimming == "external"
        steps = _DIM_HZ if external else _PWM_HZ
        number(self, "pwm_frequency", hz, steps[0], steps[-1])
        if self._bus:
            self._require_showable(self._registers.image[IMODE], True)
        self._retime(external, round(hz))

    @property
    def hybrid_threshold(self) -> "float | None":
        """The fraction of `current` down to which dimming lowers the current, or None."""
        mode = self._registers.image[IMODE]
        return _THRESHOLDS[mode & 3] if mode & HDIM else None

    @hybrid_threshold.setter
    def hybrid_threshold(self, value: "float | None") -> None:
        code = 0
        if value is not None:
            code = HDIM | choice(self, "hybrid_threshold", value, _THRESHOLDS)
            self._require_showable(code)
        self._require_no_fail_safe()
        self._registers.stage(IMODE, code, 0x07)
        self._change_mode(code > 0)  # no on-time may be zero in hybrid mode

    @property
    def phase_shift(self) -> bool:
        """Whether the strings take turns within a period. Set it while off."""
        return bool(self._registers.image[ISET] & _PSEN)

    @phase_shift.setter
    def phase_shift(self, value: bool) -> None:
        code = choice(self, "phase_shift", value, (False, True))
        if self._may_be_on and value != self.phase_shift:
            raise StateError(self.label + ": phase_shift can change only while off")
        self._registers.stage(ISET, code * _PSEN, _PSEN)
        self.sync()

    @property
    def low_dim(self) -> "tuple[bool, ...]":
        """For each string, whether its pulses are too short to measure or check for shorts."""
        mode = self._run(MAX20444C._read_mode)
        return tuple([bool(mode >> 4 + index & 1) for index in range(len(self))])

    @property
    def derating(self) -> float:
        """The fraction of each level that is lit: below 1 while a monitor lets the chip cool."""
        return self._percent / 100 if self._follows_levels() else 1.0

    @field(SETTING, 2, (6, 3, None, None))
    def spread_spectrum(self) -> int | None:
        """The boost frequency's dither in percent either way, 3 or 6, or None."""

    # "Fault Protection"

    @field(SETTING, 0, (None, 3, 6, 8))
    def short_threshold(self) -> int | None:
        """The volts on an OUT pin above which its string counts as shorted: 3, 6, 8 or None."""

    @property
    def fault_mask(self) -> "tuple[str, ...]":
        """The kinds of fault that do not pull FLTB low. They still show in `faults`."""
        mask = self._registers.image[MASK]
        return tuple([name for bit, name in enumerate(_MASKS.split(",")) if mask >> bit & 1])

    @fault_mask.setter
    def fault_mask(self, names: "Collection[str] | None") -> None:
        if not (names is None or isinstance(names, (list, tuple, set))):
            raise refuse(self, "fault_mask", "a list from " + _MASKS, names, False)
        mask = 0
        for name in names or ():
            mask |= 1 << choice(self, "a name in fault_mask", name, _MASKS.split(","))
        self._registers.stage(MASK, mask)
        self.sync()

    def clear_faults(self) -> None:
        """Clear latched faults. If the backlight is on, it goes dark and starts again."""
        wanted = self.wanted
        self.off()
        if self._run(MAX20444C._health) & _GROUNDED:
            self._run(MAX20444C._sleep)  # looked for only as EN rises
        self._registers.touch()
        self.sync()
        if wanted:
            self.on()

    # "FSEN/ISET Pin Function"

    @property
    def fail_safe(self) -> bool:
        """Whether FSEN lights every string. Levels then read as full, and new ones wait."""
        return bool(self._fsen and self._fsen.driven)

    def enter_fail_safe(self) -> None:
        """Light every string fully, at the current that FSEN's resistor sets. It uses no bus.

        `leave_fail_safe()` and `off()` end it.
        """
        if not self._fsen:
            raise StateError(self.label + ": enter_fail_safe() needs the FSEN pin")
        self._run(MAX20444C._raise_fsen, self._fsen)

    def leave_fail_safe(self) -> None:
        """Go back to the levels and settings if it was switched on, and otherwise switch off.

        If the chip cannot be given them, this raises and the fail-safe stays lit.
        """
        if self.fail_safe and self.wanted:
            self._run(MAX20444C._switch_on)
            self._release_fsen()
        elif self.fail_safe:
            self.off()

    # "Analog-to-Digital Converter"

    def measure(self) -> "Reading":
        """Each string's pulse current in milliamps, and the boost voltage; None if unknown."""
        self.start_measure()
        while True:
            reading = self.poll_measure()
            if reading:
                return reading
            self._timer.clock.sleep_ms(5)

    def start_measure(self) -> None:
        """Begin `measure()`. Call `poll_measure()` until it returns something."""
        if not self.wanted:
            raise StateError(self.label + ": measure() needs the backlight on")
        if not self._adc:
            from ._adc import Adc

            drives_dim = bool(self._dim)
            self._adc = Adc(self._registers, drives_dim, self._is_settled, self._require_no_reset)
        self.sync()
        self._run(self._adc.start)

    def poll_measure(self) -> "Reading | None":
        """What `measure()` returns, or None until the soft start and the conversion have ended."""
        if not self._adc:
            raise StateError(self.label + ": call start_measure() first")
        return self._run(self._adc.poll)

    # The protocol

    @property
    def ganged(self) -> bool:  # type: ignore[override]
        """Whether the dimming mode needs the same level on every string."""
        return bool(self._registers.image[IMODE] & (_DIM_EXT | HDIM))

    left_lit = fail_safe
    unlatch = clear_faults

    def derate(self, percent: int) -> bool:
        """Light this share of each level. True if that has changed the light."""
        if percent == self._percent or not self._follows_levels():
            return False
        before, self._percent = self._percent, percent
        try:
            self.show()
        except BaseException:
            self._percent = before  # so that the next call makes the change, and tells of it
            raise
        return True

    # Starting

    def _prepare_pins(self, fltb: "types.Pin | None", fsen: "types.Pin | None") -> None:
        # These must be right before EN rises.
        if fsen is not None:
            from ._fail_safe import Fsen

            self._fsen = Fsen(fsen)
        if fltb is not None:
            from ..port._inputs import Input

            self.alarm = Input(fltb, True).read
        if self._dim:
            self._dim.drive(0)  # the chip would learn the frequency of a PWM that is still running

    def _identify(self) -> None:
        self._registers.require_id(ID, 0x44)
        self._revision = self._registers.confirm(ID + 1, 0x01, 0x0F)

    # Levels

    def _follows_levels(self) -> bool:
        return not self.fail_safe and (self.dimming == "internal" or bool(self._dim))

    def _require_showable(self, mode: int, assigning: bool = False) -> None:
        levels = self._asked
        if mode & _DIM_EXT and not self._dim and (assigning or levels[0]):
            raise StateError(self.label + ": setting external dimming's pulses needs a PWM on DIM")
        if mode & (_DIM_EXT | HDIM) and min(levels) != max(levels):
            raise StateError(self.label + ": hybrid and external dimming need equal levels")

    def _retime(self, external: bool, hz: int, insist: bool = True) -> None:
        # Change who times the pulses, and how often, and keep the brightness.
        self._require_no_fail_safe()
        code = choice(self, "", min(max(hz, _PWM_HZ[0]), _PWM_HZ[-1]), _PWM_HZ)
        if not external:
            hz = _PWM_HZ[code]
        else:
            self._require_showable(_DIM_EXT)
            if self._dim and self._bus:
                hz = self._dim.retune(hz, insist, bool(self._gate) and not self._may_be_on)
        # 20 MHz and 0.5%: the frequencies are rounded, and full must never fall short of a period.
        old, new = self._max_level, 20_100_000 // hz
        self._asked[:] = [level and max(1, round(level / old * new)) for level in self._asked]
        self._hz, self._max_level = hz, new
        self._registers.stage(SETTING, code << 4, 0x70)
        self._registers.stage(IMODE, external * _DIM_EXT, _DIM_EXT)
        self._change_mode(new < old)

    def _change_mode(self, times_first: bool) -> None:
        self._registers.times_first = times_first
        mode = self._registers.image[IMODE]
        shortest = _SHORTEST_HYBRID[mode & 3] if mode & HDIM else SHORTEST
        # DIM is sampled every 50 ns, which could miss a pulse of one count.
        self._shortest = max(shortest, 2) if mode & _DIM_EXT else shortest
        self._vet(False)
        if self._bus:
            self.show()

    def _update(self) -> None:
        built = self._bus is not None
        self._vet(built)
        if built and self._auto_write:
            self.show()

    def _vet(self, assigning: bool) -> None:
        # Lengthen the pulses that are too short.
        levels = self._asked
        for index in range(len(levels)):
            if 0 < levels[index] < self._shortest:
                levels[index] = self._shortest
        if self._registers.image[IMODE] & (_DIM_EXT | HDIM):
            self._keep_showable(assigning)

    def _keep_showable(self, assigning: bool) -> None:
        # Take back the levels that this dimming mode cannot show.
        levels = self._asked
        try:
            self._require_showable(self._registers.image[IMODE], assigning)
        except StateError:
            levels[:] = [self._common] * len(levels)
            raise
        self._common = levels[0]

    def _send(self, channel: int | None = None) -> None:
        if channel is not None:  # which has not been through _update()
            self._vet(True)
        dim, mode = self._dim, self._registers.image[IMODE]
        count = self._registers.stage_times(self._asked, self._percent, self._shortest)
        if dim and mode & _DIM_EXT and self.wanted:
            dim.pulse(count, self._bus.bus)
        self._commit()
        if dim and dim.duty and not mode & _DIM_EXT:
            dim.drive(0)

    def _commit(self) -> None:
        if self._asleep and not self._wake():
            return  # in standby, from which on() sends everything
        # The current shares its register with ENA. So look for a reset before that is written,
        # since a chip that has reset would light at full, and read it back afterwards.
        registers = self._registers
        writes_iset = registers.bus.stale or registers.unsent & _ISET_UNSENT
        if writes_iset and registers.image[ISET] & ENA:
            registers.audit()
        while_off = registers.unsent and not registers.image[ISET] & ENA
        try:
            registers.commit()
        except BaseException:
            if registers.image[ISET] & ENA:
                self._send_again(registers.wrote)
            raise
        # While it is off, a wrong bit in a register's address can make any write set ENA.
        if (writes_iset or (while_off and registers.confirm(ISET, 0, ENA))) and registers.audit():
            registers.mend()

    def _send_again(self, torn: bool) -> None:
        # An on-time spans three registers, and part of one is a level that nobody asked for.
        # That is worth waiting out a disturbance for, and switching off if it lasts.
        for _ in range(10):
            if (attempt(self._registers.audit) and attempt(self._registers.commit)) or not torn:
                return
            self._timer.clock.sleep_ms(1)
        if not self.fail_safe:
            attempt(self._off)

    # "Startup Sequence"

    def _switch_on(self) -> None:
        registers = self._registers
        self._check_gate()
        if not self.fail_safe:
            self._release_fsen()  # other code may have driven it
        if not registers.image[ISET] & ENA or self._health() & _STOPPED:
            registers.forget()  # only a fresh ENA restarts a latched boost
            if not self.fail_safe:
                self._sleep()  # shorts to ground are looked for as EN rises
        if self._dim and self.dimming == "external":
            self._dim.retune(self._hz, False, True)
        self._wake()
        registers.touch()
        self._send()
        if registers.lost:  # during those writes, so it holds only some of them
            self._require_none(_HW_RST)
        if not registers.image[ISET] & ENA:
            registers.image[ISET] |= ENA
            registers.write_iset()
            self._timer.start(_FIXED_START_MS)
            self._must_climb = True
            self._is_settled()  # which times stage 3
            self._require_none(self._find_reset())

    def _is_settled(self) -> bool:
        # Stage 3 begins once a string is told to light. It takes a step in each dimming cycle,
        # or every 10 ms at 100% duty. The LEDs' voltage is unknown, so allow for the highest.
        timer = self._timer
        brightness = self.brightness if self._follows_levels() else 1
        if self._must_climb and brightness:
            self._must_climb = False
            may_be_full = brightness > 0.98 * (self.hybrid_threshold or 1)
            timer.start(timer.left_ms() + _CLIMB_STEPS * 1000 // (100 if may_be_full else self._hz))
        return not timer.left_ms()

    def _is_up(self) -> bool:
        if not self._is_settled():
            return False
        if not self.fail_safe:  # which a failure here would end
            self._require_none(self._health() & _STOPPED)
        return True

    def _switch_off(self) -> None:
        registers = self._registers
        registers.image[ISET] &= ~ENA
        self._timer.start(0)  # the current sinks close at once
        try:
            self._release_fsen()
            if self._wake():
                registers.wrote = True
                registers.put(ISET, registers.image[ISET], ENA, "it does not switch off")
        finally:
            if self._dim:
                self._dim.rest(self._bus.bus)

    def _sleep(self) -> None:
        if self._gate:
            self._registers.forget()
            Gated._sleep(self)
            if self._dim:
                self._dim.rest(self._bus.bus)
                self._dim.learnt_hz = 0

    # The fail-safe

    def _raise_fsen(self, fsen: "Fsen") -> None:
        if not self._may_be_on:
            self._sleep()  # as on() does
        self._may_be_on = True
        self.retry_pending = self.out_of_reach = False
        self._wake(0)
        self._levels = fsen.light(self._asked, self._max_level)  # type: ignore[assignment]

    def _release_fsen(self) -> None:
        if self._fsen:
            self._fsen.release()
            self._levels = self._asked

    def _require_no_fail_safe(self) -> None:
        if self.fail_safe:
            raise StateError(self.label + ": the fail-safe overrides that; call leave_fail_safe()")

    # Reading

    def _read_mode(self) -> int:
        return self._registers.confirm(IMODE, self._registers.read(IMODE)) if self._wake() else 0

    def _find_reset(self) -> int:
        # It also mends what a wrong bit in a write has spoilt.
        registers = self._registers
        if registers.audit():
            registers.mend()
        lost = registers.lost or (self.wanted and not registers.image[ISET] & ENA)
        return _HW_RST if lost else 0

    def _require_no_reset(self) -> None:
        self._require_none(self._find_reset())

    def _health(self) -> int:
        self._wake(from_standby=True)
        try:
            # A fault can begin between the registers and the pin, and a warning can chatter.
            for _ in range(5):
                faults = self._registers.read_faults() | self._find_reset()
                if faults or not self.alarm or self.alarm():
                    return faults
            return _FLTB_LOW
        finally:
            if self.out_of_reach:
                self._sleep()
