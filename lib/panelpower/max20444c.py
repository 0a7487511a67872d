"""MAX20444C: a boost controller and four current sinks for an LED backlight.

A level is an on-time, in counts of 50 ns.
"""

from micropython import const

from ._gated import Gated
from ._on_demand import OnDemand
from ._registers import Registers
from .channels import attempt
from .port import Device

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_ID = const(0x00)  # 0x44, and then the revision
_ISET = const(0x02)  # CONVERT[6], ENA[5], PSEN[4], current[3:0]
_IMODE = const(0x03)  # LoDIM4 to 1[7:4], DIM_EXT[3], HDIM[2], threshold[1:0]
_TON1 = const(0x04)  # two a string: on-time bits 17-10, then 9-2
_TON_LSB = const(0x0C)  # bits 1-0 of all four
_SETTING = const(0x12)  # FPWM[6:4], SS_OFF[3], SSL[2], SLDET[1:0]
_DISABLE = const(0x13)  # DIS4 to DIS1
_OPEN = const(0x1B)  # then SHORTGND and SHORTED LED, each with a bit a string
_MASK = const(0x1E)
_DIAG = const(0x1F)  # IREFOOR[5], BSTUV[4], BSTOV[3], HW_RST[2], OTW[1], OT[0]

_ENA = const(0x20)
_DIM_EXT = const(0x08)
_HDIM = const(0x04)
_HW_RST = const(0x04)

_TON_BITS = const(0xFF8)  # in Registers.unsent
_SHORTEST = const(10)  # 500 ns
_STOPPED = const(0x3C35)  # the bits of _health() with which the boost does not run


def _more() -> "Any":
    from ._extras import max20444c

    return max20444c


class MAX20444C(Gated):
    """`en` and `fsen` are output pins, `fltb` an input and `dim` a PWM. `boost_divider` is
    1 + R6/R7, and `max_current` the LEDs' rating in milliamps.

    `settings`: any property that can be assigned.
    """

    _KIND = "MAX20444C"

    current = OnDemand(_more, "current")
    """Each string's current in milliamps: 45 to 120 with 49.9 kΩ on IREF."""

    dimming = OnDemand(_more, "dimming")
    """Whether the chip times the pulses ("internal"), or follows DIM ("external")."""

    pwm_frequency = OnDemand(_more, "pwm_frequency")
    """The dimming frequency. Changing it keeps the brightness, so the levels change with it."""

    hybrid_threshold = OnDemand(_more, "hybrid_threshold")
    """The fraction of `current` down to which dimming lowers the current, or None."""

    phase_shift = OnDemand(_more, "phase_shift")
    """Whether the strings take turns within a period. Set it while off."""

    spread_spectrum = OnDemand(_more, "spread_spectrum")
    """The boost frequency's dither in percent either way, 3 or 6, or None."""

    short_threshold = OnDemand(_more, "short_threshold")
    """The volts on an OUT pin above which its string counts as shorted, or None."""

    fault_mask = OnDemand(_more, "fault_mask")
    """The kinds of fault that do not pull FLTB low. They still show in `faults`."""

    low_dim = OnDemand(_more, "low_dim")
    """For each string, whether its pulses are too short to measure or check for shorts."""

    derating = OnDemand(_more, "derating")
    """The fraction of each level that is lit: below 1 while a monitor lets the chip cool."""

    _dim: "Any" = None
    _fsen: "Any" = None
    _measuring: "Any" = None  # a Timer
    _hz = 203
    _max_level = 99_014
    _percent = 100  # of each level
    _common = 0  # the last level that the strings shared
    _times_first = False  # which of two orders has the dimmer step between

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
        **settings: "Any",
    ) -> None:
        from ._extras import checks, takeover

        self._label = checks.label(self, address, (0x68, 0x6E))
        checks.backlight(self, strings, iref_ohms, boost_divider, max_current)
        self._registers = Registers(_MASK + 1, _TON_LSB - _IMODE, self._write_out)
        image = self._registers.image
        image[_ISET] = 0x10  # the lowest current, phase-shifted
        image[_SETTING] = 0x13  # 203 Hz, and shorts above 8 V
        image[_DISABLE] = 0x0F << strings & 0x0F
        if dim is not None:
            from ._dim import Dim

            self._dim = Dim(dim, self._label, "dim")
        checks.pins(self, en, fltb, fsen)
        checks.apply(self, settings)

        bus = Device(i2c, address, self._label)
        takeover.backlight_pins(self, fltb, fsen)
        takeover.gated(self, bus, en)
        takeover.try_burst(self._registers)
        if image[_IMODE] & _DIM_EXT:
            # Tune the PWM. One with a fixed frequency will do, unless another was asked for.
            _more().retime(self, True, self._hz, bool(settings.get("pwm_frequency")))
        self._send(0, 0)

    def measure(self) -> "tuple[tuple[float | None, ...], float | None]":
        """Each string's pulse current in milliamps, and the boost voltage; None if unknown."""
        return _more().adc().measure(self)

    def start_measure(self) -> None:
        """Begin `measure()`. Call `poll_measure()` until it returns something."""
        _more().adc().start(self)

    def poll_measure(self) -> "tuple[tuple[float | None, ...], float | None] | None":
        """What `measure()` returns, or None while the chip is still converting."""
        return _more().adc().poll(self)

    def clear_faults(self) -> None:
        """Clear latched faults. If the backlight is on, it goes dark and starts again."""
        _more().clear_faults(self)

    def enter_fail_safe(self) -> None:
        """Light every string fully, at the current that FSEN's resistor sets, until `off()`.

        It uses no bus.
        """
        _more().enter_fail_safe(self)

    def _identify(self) -> None:
        self._registers.require_id(self._registers.read(_ID), 0x44)
        self._revision = self._registers.read(_ID + 1) & 0x0F
        self._registers.read(_DIAG)  # clears HW_RST: a reset before now, or by us, is no fault

    def _update(self) -> None:
        if self._auto_write:
            self.show()
        else:
            self._vet()

    def _vet(self) -> int:
        # Lengthen pulses that are too short, and take back what this dimming mode cannot show.
        levels = self._levels
        for index in range(len(levels)):
            if 0 < levels[index] < _SHORTEST:
                levels[index] = _SHORTEST
        mode = self._registers.image[_IMODE]
        if mode & (_DIM_EXT | _HDIM):
            if min(levels) != max(levels) or (levels[0] and mode & _DIM_EXT and not self._dim):
                self._levels = [self._common] * len(levels)
                raise _more().unshowable(self)
            self._common = levels[0]
        return mode

    def _count(self, index: int) -> int:
        count = self._levels[index] if index < len(self._levels) else 0
        if count and self._percent < 100:
            return max(_SHORTEST, count * self._percent // 100)
        return count

    def _send(self, start: int, stop: int) -> None:
        mode = self._vet()
        registers = self._registers
        low = 0
        for index in range(4):
            count = self._count(index)
            if index and mode & _HDIM:
                count = count or _SHORTEST  # hybrid dimming follows TON1, but no other may be 0
            registers.stage(_TON1 + 2 * index, count >> 10)
            registers.stage(_TON1 + 2 * index + 1, count >> 2 & 0xFF)
            low |= (count & 3) << 2 * index
        registers.stage(_TON_LSB, low)
        dim = self._wanted and self._dim
        if dim and mode & _DIM_EXT:
            dim.pulse(self._count(0))
        self._commit()
        if dim and dim.duty and not mode & _DIM_EXT:
            dim.pulse(0)

    def _commit(self) -> None:
        registers = self._registers
        try:
            registers.commit()
        except BaseException:
            # An on-time spans three registers, and part of one is a level nobody asked for.
            torn = registers.wrote
            if registers.image[_ISET] & _ENA and not attempt(registers.commit) and torn:
                attempt(self.off)
            raise

    def _write_out(self) -> None:
        self._wake()
        registers = self._registers
        if not registers.unsent & ~_TON_BITS:  # the usual case, made quick
            registers.flush(_TON1, _TON_LSB)
            return
        if registers.image[_ISET] & _ENA and registers.is_unsent(_DISABLE):
            self._diagnose()  # all is unsent after a failure, which may have been a loss of power
        if not registers.image[_ISET] & _ENA:
            registers.flush(_ISET, _ISET)
            registers.flush(_DISABLE, _DISABLE)
        elif registers.is_unsent(_ISET):
            # The current shares its register with ENA, and a chip that has reset unnoticed
            # would light at full. Everything else goes before it, and again after.
            registers.touch()
            self._write_rest()
            registers.flush(_ISET, _ISET)
        self._write_rest()

    def _write_rest(self) -> None:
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
        Gated._sleep(self)
        if self._gate and self._dim:
            self._dim.drive(0)
            self._dim.learnt_hz = 0

    def _switch_on(self) -> None:
        registers = self._registers
        if self._health() & _STOPPED:
            registers.image[_ISET] &= ~_ENA  # only a fresh ENA restarts a latched boost
        registers.touch()
        self._send(0, 0)
        if not registers.image[_ISET] & _ENA:
            registers.image[_ISET] |= _ENA
            registers.write(_ISET, registers.image[_ISET])
            self._timer.start(57)  # the soft start, after which undervoltage shows
            registers.require_none(self, self._health() & _HW_RST)

    def _is_up(self) -> bool:
        if self._timer.left_ms():
            return False
        self._registers.require_none(self, self._health() & _STOPPED)
        return True

    def _switch_off(self) -> None:
        registers = self._registers
        registers.image[_ISET] &= ~_ENA
        try:
            if self._fsen:
                self._fsen.release()
            self._wake()
            registers.write(_ISET, registers.image[_ISET])
        finally:
            if self._dim:
                self._dim.stop(self._bus.bus)

    def _diagnose(self) -> int:
        # Reading clears HW_RST, so it is remembered here for every other reader.
        faults = self._registers.read(_DIAG) & 0x3F
        if faults & _HW_RST:
            self._registers.image[_ISET] &= ~_ENA
            self._registers.note_reset()
        return faults

    def _health(self) -> int:
        # DIAG, then four bits each of open, grounded and shorted strings, then FLTB.
        self._wake()
        registers = self._registers
        faults = self._diagnose()
        if registers.lost or (self._wanted and not registers.image[_ISET] & _ENA):
            faults |= _HW_RST
        for index in range(3):
            faults |= (registers.read(_OPEN + index) & 0x0F) << 6 + 4 * index
        if not faults and self._fault_pin and not self._fault_pin():
            return 1 << 18
        return faults
