"""MAX20444C, guarded: an LED backlight of up to four strings.

Comments quote the headings of the datasheet.
"""

from micropython import const

from .._guard.channels import Channels
from .._guard.driver import SWITCHED_OFF, attempt
from .._guard.readable import Readable
from .._guard.registers import set_of
from ..basic._chip import OFF, number, refuse
from ..basic._registers import ALL, choice
from ..basic.max20444c import ENA, IMODE, ISET, MASK, REVISION, TON1
from ..basic.max20444c import MAX20444C as Basic
from ..errors import StateError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Collection
    from typing import Any, Literal, Unpack

    from ..basic import max20444c, types
    from ._adc import Adc, Reading
    from ._fail_safe import Fsen
    from ._modes import Modes

    Dimming = Literal["internal", "external"]

    class Settings(max20444c.Settings, total=False):
        fault_mask: Collection[str] | None
        dimming: Dimming | None
        hybrid_threshold: float | None


_MASKS = const("shorted LED,thermal warning,shorted to ground,open,boost")  # by bit
_GROUNDED = const(0x0F << 10)  # in FAULTS
_TORN_MS = const(10)
_DIM_EXT = const(0x08)  # in IMODE


class MAX20444C(Readable, Channels, Basic):
    """Drives up to four strings of LEDs. `current` is what flows during a pulse, and a string's
    level is how long its pulses last, in counts of 50 ns. Levels 1 to 9 become 10, the shortest
    pulse, except in hybrid dimming. Every property that can be assigned is also a keyword.

    :param i2c: The bus, at up to 400 kHz.
    :param address: 0x68 or 0x6E, by the resistor on FSEN.
    :param en: An output pin on EN, which switches off even on a dead bus.
    :param dim: A PWM on DIM, for external dimming.
    :param fltb: An input pin on FLTB.
    :param fsen: A pin on FSEN, for the fail-safe.
    :param strings: How many strings are connected, 1 to 4, from OUT1 up.
    :param iref_ohms: The resistor on IREF in ohms, from 40 to 70 kΩ.
    :param boost_divider: 1 + R6/R7 of the divider on BSTMON, from 1 to 100, for `measure()`.
    :param max_current: The LEDs' rating in milliamps, which `current` cannot pass.
    """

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
    KEPT = (
        b"\0\0\x3f\x0f"  # ISET and IMODE
        + b"\xff" * 9  # the on-times
        + b"\0\0\0\0\0\x7f\x0f"  # SETTING and DISABLE
        + bytes(10)
        + b"\x1f"  # MASK
    )
    BLOCK = (TON1, 9)  # the on-times
    WATCHED = set_of(ISET, TON1)  # no level gives TON1 the value that a reset does
    HEAT = 0x02
    RESET = 0x04
    WARNINGS = HEAT | 0x08 | 0x0F << 6 | 0x0F << 14  # and overvoltage, open and shorted LEDs
    PIN_LOW = 1 << 18
    ADVICE = "check the supply and the strings, then clear_faults()"

    _pwm: "Modes | None" = None
    _fsen: "Fsen | None" = None
    _adc: "Adc | None" = None
    _percent = 100  # of each level
    _must_climb = False  # stage 3 of the soft start has not been waited for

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
        if boost_divider is not None:
            boost_divider = number(self.KIND, "boost_divider", boost_divider, 1, 100)
        self._boost_divider = boost_divider
        self._iref_ohms = iref_ohms
        self._shown = [0] * 4  # the on-times, where they are not simply the levels
        self._pins = self._adopt(dim, "pwm"), self._adopt(fltb), self._adopt(fsen)
        Basic.__init__(  # type: ignore[misc]
            self,
            i2c,
            address,
            en=self._adopt(en),
            strings=strings,
            iref_ohms=iref_ohms,
            max_current=max_current,
            **settings,
        )
        self._revision = self._link.read(REVISION, 0x0F)
        self._sync()
        if self._pwm and self._image[IMODE] & _DIM_EXT:
            # Tune the PWM. One with a fixed frequency will do, unless another was asked for.
            self._retime(self._pwm.tune(self._hz, bool(settings.get("pwm_frequency")), True))

    # The parts around it

    @property
    def strings(self) -> int:
        """How many strings are connected, from OUT1 up."""
        return len(self._times)

    @property
    def iref_ohms(self) -> float:
        """The resistor on IREF, in ohms."""
        return self._iref_ohms

    @property
    def boost_divider(self) -> "float | None":
        """The ratio of the divider on BSTMON, 1 + R6/R7, or None."""
        return self._boost_divider

    @property
    def max_current(self) -> "float | None":
        """The LEDs' rating in milliamps, or None. A `current` above a new limit is lowered."""
        return self._max_current

    @max_current.setter
    def max_current(self, value: "float | None") -> None:
        value = self._checked_limit(value)
        if value and self.current > value:
            self._require_no_fail_safe()
            self._max_current = value  # first, so that it holds even if the bus fails
            self.current = value
        self._max_current = value
        self._sync()

    # "PWM Dimming" and "Hybrid Dimming"

    @property
    def dimming(self) -> "Dimming":
        """Whether the chip times the pulses ("internal", the default), or follows DIM ("external").

        External dimming needs equal levels, and `dim` to set them. `pwm_frequency` can then be
        anything from 100 Hz to 10 kHz.
        """
        return "external" if self._image[IMODE] & _DIM_EXT else "internal"

    @dimming.setter
    def dimming(self, value: "Dimming") -> None:
        external = choice(self.label, "dimming", value, ("internal", "external")) == 1
        self._require_no_fail_safe()
        hz = self._hz
        if external or self._pwm:
            hz = self._load_modes().switch(external, hz, self._can_learn())
        self._retime(hz)

    @property
    def hybrid_threshold(self) -> "float | None":
        """The fraction of `current` down to which dimming lowers the current: 0.0625, 0.125, 0.25,
        0.5 or None (the default). Hybrid dimming needs equal levels.
        """
        return self._pwm.threshold() if self._pwm else None

    @hybrid_threshold.setter
    def hybrid_threshold(self, value: "float | None") -> None:
        self._require_no_fail_safe()
        if value is not None or self._pwm:
            self._load_modes().set_threshold(value)
        self._retime(self._hz)

    @property
    def low_dim(self) -> "tuple[bool, ...]":
        """For each string, whether its pulses are under about 50 µs, and too short to measure."""
        mode = self._run(lambda self: not self._asleep and self._link.read(IMODE))
        return tuple([bool(mode >> 4 + index & 1) for index in range(len(self))])

    @property
    def derating(self) -> float:
        """The fraction of each level that is lit: below 1 while a monitor lets the chip cool."""
        return self._percent / 100 if self._follows_levels() else 1.0

    # "Fault Protection"

    @property
    def fault_mask(self) -> "tuple[str, ...]":
        """The kinds of fault that do not pull FLTB low: any of "open", "shorted to ground",
        "shorted LED", "boost" and "thermal warning". They still show in `faults`.
        """
        mask = self._image[MASK]
        return tuple([name for bit, name in enumerate(_MASKS.split(",")) if mask >> bit & 1])

    @fault_mask.setter
    def fault_mask(self, names: "Collection[str] | None") -> None:
        if not (names is None or isinstance(names, (list, tuple, set))):
            raise refuse(self.label, "fault_mask", "a list from " + _MASKS, names, False)
        mask = 0
        for name in names or ():
            mask |= 1 << choice(self.label, "a name in fault_mask", name, _MASKS.split(","))
        self._set(MASK, mask)

    def clear_faults(self) -> None:
        """Clear latched faults. If the backlight is on, it goes dark and starts again.

        Clearing a short to ground needs `en`.
        """
        off_count, wanted = self.off_count + 1, self.wanted
        self.off()
        if self.read_faults() & _GROUNDED:
            self.unlatch()  # those are looked for only as EN rises
        self._sync()
        if wanted:
            self.start_unless_off(off_count, True)

    def reset(self) -> None:
        """Reset the chip by EN. It comes back off, with the settings and levels restored."""
        self._reset()

    # "FSEN/ISET Pin Function"

    @property
    def fail_safe(self) -> bool:
        """Whether FSEN lights every string. Levels then read as full, and new ones wait."""
        return bool(self._fsen and self._fsen.driven)

    @property
    def is_on(self) -> bool:
        """True from the start of `on()` or the fail-safe until a switch-off has succeeded."""
        return self._state > OFF or self.fail_safe

    def enter_fail_safe(self) -> None:
        """Light every string fully, at the current that FSEN's resistor sets. It uses no bus.

        `leave_fail_safe()` and `off()` end it.
        """
        off_count = self.off_count
        if not self._fsen:
            raise StateError(self.label + ": enter_fail_safe() needs the FSEN pin")
        self._run(MAX20444C._raise_fsen, off_count)
        if off_count != self.off_count:
            raise StateError(self.label + SWITCHED_OFF)

    def leave_fail_safe(self) -> None:
        """Go back to the levels and settings if it was switched on, and otherwise switch off.

        If the chip cannot be given them, this raises and the fail-safe stays lit.
        """
        if self.fail_safe and self.wanted:
            self._run(MAX20444C._leave_fail_safe)
        elif self.fail_safe:
            self.off()

    # "Analog-to-Digital Converter"

    def measure(self) -> "Reading":
        """While on, a pair: each string's pulse current in milliamps, and the boost voltage.

        An open string gives 0. One in low-dim mode gives None, and so does the voltage without
        `boost_divider`. It waits for the soft start to end, and raises FaultError if the conversion
        takes more than 100 ms.
        """
        return self._load_adc().measure(self)

    def start_measure(self) -> None:
        """Begin `measure()`. Call `poll_measure()` until it returns something."""
        self._load_adc().start(self)

    def poll_measure(self) -> "Reading | None":
        """What `measure()` returns, or None until the soft start and the conversion have ended."""
        return self._load_adc().poll(self)

    # The protocol

    @property
    def ganged(self) -> bool:  # type: ignore[override]
        """Whether the dimming mode needs the same level on every string."""
        return self._image[IMODE] != 0

    left_lit = fail_safe  # type: ignore[assignment]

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

    # Features

    def _configure(self, settings: "Any") -> None:
        if self._pins[0] is not None:
            self._load_modes()
        Channels._configure(self, settings)

    def _open(self, link: "Any") -> None:
        Readable._open(self, link)
        # These must be right before EN rises.
        _, fltb, fsen = self._pins
        if fsen is not None:
            from ._fail_safe import Fsen

            self._fsen = Fsen(fsen)
        if fltb is not None:
            from ..port._inputs import Input

            self.alarm = Input(fltb, True).read
        if self._pwm:
            self._pwm.bus = link.bus

    def _load_modes(self) -> "Modes":
        """Hybrid and external dimming, imported and made at their first use."""
        if not self._pwm:
            from ._modes import Modes

            self._pwm = Modes(self._image, self._times, self._pins[0], self.label)
            self._pwm.bus = self._link and self._link.bus
        return self._pwm

    def _load_adc(self) -> "Adc":
        """What measures, imported and made at its first use."""
        if not self._adc:
            from ._adc import Adc

            self._adc = Adc(
                self._link,
                self._run,
                self._verify,
                lambda: self._must_climb and self._climb_ms(self.brightness),
                self._pins[0] is not None,
            )
        return self._adc

    def _verify(self) -> None:
        """Raise unless it is on, and holds every setting."""
        self._commit(ALL)
        self._require_intact()

    def _raise_fsen(self, off_count: int) -> None:
        """The step that lights the fail-safe, unless `off()` has been called meanwhile."""
        if not self.is_on:
            self._cut()  # as on() does
        if self._asleep:
            self._end_reset()
            self._asleep = False
            self._link.forget(ISET, MASK)
        if not self.wanted:
            self._state = OFF  # neither in standby, nor to be switched off by the next look
        if off_count == self.off_count:
            self._levels = self._fsen.light(self._times, self._max_level)  # type: ignore

    def _leave_fail_safe(self) -> None:
        """Hand the strings over to the levels, without a dark moment."""
        if self._health() & self.STOPS:
            self._take_over()
        self._refresh(True)
        self._enable(ENA)
        Readable._check(self)
        self._release_fsen()

    def _release_fsen(self) -> None:
        """End the fail-safe, and have `levels` show the program's own again."""
        if self._fsen:
            self._fsen.release()
            self._levels = self._times

    def _can_learn(self) -> bool:
        """Whether a pulse on EN can have the chip learn another frequency on DIM."""
        return self._gate is not None and not self.is_on

    def _require_no_fail_safe(self) -> None:
        if self.fail_safe:
            raise StateError(self.label + ": the fail-safe overrides that; call leave_fail_safe()")

    def _follows_levels(self) -> bool:
        """False while FSEN, or a signal on DIM that is not ours, sets the light."""
        return not (self.fail_safe or (self._image[IMODE] & _DIM_EXT and self._pins[0] is None))

    # What they change

    def _set(self, register: int, value: int, mask: int = 0xFF) -> None:
        if register == ISET and mask == 0x0F:  # the current
            self._require_no_fail_safe()
        Basic._set(self, register, value, mask)

    def _nearest_hz(self, hz: float) -> int:
        self._require_no_fail_safe()
        if self._pwm and self._image[IMODE] & _DIM_EXT:
            return self._pwm.nearest_hz(hz, self._can_learn())
        return Basic._nearest_hz(self, hz)

    def _lengthen(self) -> None:
        if self._pwm:
            self._shortest = self._pwm.shortest()
        Basic._lengthen(self)
        if self._pwm:
            self._pwm.common = self._times[0]

    def _assigned(self) -> None:
        if self._pwm:
            self._pwm.vet()
        Basic._assigned(self)

    def _stage(self, times: "Any" = None) -> None:
        if self._pwm or self._percent < 100:
            times = self._shown
            for index in range(len(self._times)):
                level = self._times[index]
                times[index] = level and max(self._shortest, level * self._percent // 100)
            if self._pwm:
                self._pwm.lead(times, self.wanted)
        Basic._stage(self, times)

    def _send(self) -> None:
        Basic._send(self)
        if self._pwm:
            self._pwm.follow()

    def _finish_change(self, is_torn: bool) -> None:
        # An on-time spans three registers, and part of one is a level that nobody asked for.
        # That is worth waiting out a disturbance for, and switching off if it lasts.
        is_whole = attempt(lambda: self._insist(Readable._commit, _TORN_MS * is_torn))
        if is_torn and not (is_whole or self.fail_safe):
            self._give_up()

    def _climb_ms(self, duty: float) -> int:
        duty = duty / (self.hybrid_threshold or 1) if self._follows_levels() else 1
        self._must_climb = not duty
        return Basic._climb_ms(self, duty)

    def _runs_on(self) -> bool:
        runs_on = Readable._runs_on(self)
        if self.fail_safe and not runs_on:
            Channels._off(self)  # for the new start, in place of our own `_off`, which would end it
        return runs_on or self.fail_safe

    def _check(self) -> None:
        if not self.fail_safe:  # which a failure to switch on would end
            Readable._check(self)

    def _off(self) -> None:
        self._release_fsen()
        Channels._off(self)

    def _cut(self) -> None:
        if not self.fail_safe:
            self._release_fsen()  # other code may have driven it, and EN is about to rise
            Basic._cut(self)
            if self._pwm:
                self._pwm.after_off(self._asleep)
