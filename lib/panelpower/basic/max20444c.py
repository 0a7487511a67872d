"""MAX20444C: a boost controller and four current sinks for an LED backlight.

A level is an on-time, in counts of 50 ns. Comments quote the headings of the datasheet.
"""

from micropython import const

from ..errors import BusError
from ._chip import number
from ._levels import Levels
from ._registers import RegisterChip, choice

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Unpack

    from . import types

    class Settings(types.LightSettings, total=False):
        current: float | None
        phase_shift: bool | None
        spread_spectrum: int | None
        short_threshold: int | None
        pwm_frequency: float | None


# "Register Map"
_ID = const(0x00)  # 0x44
REVISION = const(0x01)  # in bits 3 to 0
ISET = const(0x02)  # CONVERT[6], ENA[5], PSEN[4], current[3:0]
IMODE = const(0x03)  # LoDIM4 to 1[7:4], DIM_EXT[3], HDIM[2], threshold[1:0]
TON1 = const(0x04)  # two a string: on-time bits 17-10, then 9-2
_TON_LSB = const(0x0C)  # bits 1-0 of all four
_SETTING = const(0x12)  # FPWM[6:4], SS_OFF[3], SSL[2], SLDET[1:0]
_DISABLE = const(0x13)  # DIS4 to DIS1
_OPEN = const(0x1B)  # then SHORTGND and SHORTED LED, each with a bit a string
MASK = const(0x1E)  # the faults that leave FLTB alone
_DIAG = const(0x1F)  # IREFOOR[5], BSTUV[4], BSTOV[3], HW_RST[2], OTW[1], OT[0]

ENA = const(0x20)
PWM_HZ = (153, 203, 305, 610, 980, 1220, 1401, 1634)
_SPREADS = (6, 3, None, None)
_SHORT_VOLTS = (None, 3, 6, 8)


class MAX20444C(Levels, RegisterChip):
    """Drives up to four strings of LEDs. `current` is what flows during a pulse, and a string's
    level is how long its pulses last, in counts of 50 ns. Levels 1 to 9 become 10, the shortest
    pulse. Every property that can be assigned is also a keyword.

    :param i2c: The bus, at up to 400 kHz.
    :param address: 0x68 or 0x6E, by the resistor on FSEN.
    :param en: An output pin on EN, which switches off even on a dead bus.
    :param strings: How many strings are connected, 1 to 4, from OUT1 up.
    :param iref_ohms: The resistor on IREF in ohms, from 40 to 70 kΩ.
    :param max_current: The LEDs' rating in milliamps, which `current` cannot pass.
    """

    KIND = "MAX20444C"
    ADDRESSES = (0x68, 0x6E)
    SETTINGS = (
        "current phase_shift spread_spectrum short_threshold pwm_frequency levels brightness"
        " auto_write"
    )
    IDENTITY = (_ID, 0xFF, 0x44)
    ENABLE = (ISET, ENA)
    FAULTS = (  # DIAG, then four bits each of open, grounded and shorted strings
        "overtemperature,thermal warning,reset,boost overvoltage,boost undervoltage,"
        "IREF out of range,OUT1 open,OUT2 open,OUT3 open,OUT4 open,"
        "OUT1 shorted to ground,OUT2 shorted to ground,OUT3 shorted to ground,"
        "OUT4 shorted to ground,OUT1 shorted LED,OUT2 shorted LED,OUT3 shorted LED,"
        "OUT4 shorted LED,FLTB low"
    )
    STOPS = 0x35 | 0x0F << 10
    ADVICE = "check the supply and the strings, then switch on again"

    _hz = 203
    _shortest = 10  # on-time: 500 ns

    def __init__(
        self,
        i2c: "types.I2CBus",
        address: int = 0x68,
        *,
        en: "types.PinObject | None" = None,
        strings: int = 4,
        iref_ohms: float = 49_900,
        max_current: "float | None" = None,
        **settings: "Unpack[Settings]",
    ) -> None:
        RegisterChip.__init__(self, address, MASK + 1)
        label = self.label
        Levels.__init__(self, number(label, "strings", strings, 1, 4, int), 1)
        self._times = self._levels  # which stays so while a fail-safe shows other levels
        self._step = 5 * 49_900 / number(label, "iref_ohms", iref_ohms, 40_000, 70_000)  # in mA
        self._max_current = self._checked_limit(max_current)
        self._image[ISET] = 0x10  # phase shifting, and the lowest current
        self._image[_SETTING] = 0x03  # shorts above 8 V
        self._image[_DISABLE] = 0x0F << len(self) & 0x0F
        self._retime(self._hz)
        self._configure(settings)
        self._connect(i2c, address, en)
        self._probe_bursts()

    # "LED Current Control"

    @property
    def current(self) -> float:
        """Each string's current during a pulse, in milliamps: 45 (the default) to 120 in steps of
        5, times 49.9 kΩ over `iref_ohms`. It never passes 132 mA or `max_current`.
        """
        return (9 + (self._image[ISET] & 0x0F)) * self._step

    @current.setter
    def current(self, value: float) -> None:
        step = self._step
        # Table 2 rounds the highest legal step, 132.2 mA, to 132.
        high = min(24 * step, 132.2, self._max_current or 132.2)
        value = number(self.label, "current", value, 9 * step, high)
        self._set(ISET, min(round(value / step), int(high / step + 0.0001)) - 9, 0x0F)

    def _checked_limit(self, value: "float | None") -> "float | None":
        """`max_current`, if it is None or allows at least the lowest current."""
        if value is not None:
            value = number(self.label, "max_current", value, 9 * self._step, 10_000)
        return value

    # "PWM Dimming"

    @property
    def pwm_frequency(self) -> int:
        """The dimming frequency: 153, 203 (the default), 305, 610, 980, 1220, 1401 or 1634 Hz.
        Changing it keeps the brightness, so `max_level` and the levels change with it.
        """
        return self._hz

    @pwm_frequency.setter
    def pwm_frequency(self, hz: float) -> None:
        self._retime(self._nearest_hz(hz))

    def _nearest_hz(self, hz: float) -> int:
        """The dimming frequency that can be had for `hz`."""
        return PWM_HZ[choice(self.label, "pwm_frequency", hz, PWM_HZ)]

    def _retime(self, hz: int) -> None:
        """Take this frequency, and keep the brightness."""
        # 20 MHz and 0.5%: the frequencies are rounded, and full must never fall short of a period.
        low, high = self._max_level, 20_100_000 // hz
        self._times[:] = [level and max(1, round(level / low * high)) for level in self._times]
        self._hz, self._max_level = hz, high
        if hz in PWM_HZ:  # as it is unless DIM gives the pulses
            self._image[_SETTING] = self._image[_SETTING] & 0x0F | PWM_HZ.index(hz) << 4
        self._lengthen()
        if self._link:
            self._update()
            self._sync()

    @property
    def phase_shift(self) -> bool:
        """Whether the strings take turns within a period, as by default. Set it while off."""
        return bool(self._image[ISET] & 0x10)

    @phase_shift.setter
    def phase_shift(self, value: bool) -> None:
        name = "phase_shift"
        self._set_while_off(name, ISET, choice(self.label, name, value, (False, True)) << 4, 0x10)

    @property
    def spread_spectrum(self) -> int | None:
        """The boost frequency's dither in percent either way: 3, 6 (the default) or None."""
        return _SPREADS[self._image[_SETTING] >> 2 & 3]

    @spread_spectrum.setter
    def spread_spectrum(self, value: int | None) -> None:
        self._choose("spread_spectrum", value, _SPREADS, _SETTING, 2)

    @property
    def short_threshold(self) -> int | None:
        """The volts on an OUT pin above which its string is shorted: 3, 6, 8 (default) or None."""
        return _SHORT_VOLTS[self._image[_SETTING] & 3]

    @short_threshold.setter
    def short_threshold(self, value: int | None) -> None:
        self._choose("short_threshold", value, _SHORT_VOLTS, _SETTING, 0)

    # Sending

    def _lengthen(self) -> None:
        """Make the shortest pulse of any that is shorter."""
        times = self._times
        if min(times) < self._shortest:
            for index in range(len(times)):
                times[index] = times[index] and max(times[index], self._shortest)

    def _assigned(self) -> None:
        self._lengthen()
        if self._auto_write and self._link:
            self._update()

    def _update(self, index: int | None = None) -> None:
        self._stage()
        self._sync()

    def _stage(self, times: "Any" = None) -> None:
        """Put the levels, or else these on-times, into the image."""
        image, times = self._image, times or self._times
        bits = 0
        for index in range(len(times)):
            count = times[index]
            image[TON1 + 2 * index] = count >> 10
            image[TON1 + 2 * index + 1] = count >> 2 & 0xFF
            bits |= (count & 3) << 2 * index
        image[_TON_LSB] = bits

    def _send(self) -> None:
        link = self._link
        image, held = link.image, link.held
        # The on-times go before a shorter period, so that the step between is the dimmer one.
        # They go before hybrid dimming too, in which none may be 0.
        if image[_SETTING] > held[_SETTING] | 0x0F or image[IMODE] & ~held[IMODE] & 0x04:
            self._send_times()
        for register in b"\x13\x12\x03\x1e":  # DISABLE, SETTING, IMODE and MASK
            if image[register] != held[register]:
                link.write(register, image[register])
        self._send_times()

    def _send_times(self) -> None:
        """Write the on-times that differ, as one burst if the chip takes that."""
        link = self._link
        if not link.can_burst:
            # The parts that fall go first, so that half an on-time is never the brighter.
            for register in range(TON1, _TON_LSB + 1):
                value, held = link.image[register], link.held[register]
                if register == _TON_LSB:
                    value &= held  # which has a part of each string's
                if value < held:
                    link.write(register, value)
        link.flush(TON1, _TON_LSB)

    def _restore(self) -> None:
        self._shut_down()
        self._link.forget(IMODE, MASK)  # every on-time is all ones after a reset
        self._stage()

    def _probe_bursts(self) -> None:
        """Auto-increment is undocumented. Without it, both bytes land in TON1H."""
        link = self._link
        link.write(TON1 + 1, 0xAA)
        recover, link.recover = link.recover, None
        try:
            link.transfer(b"\x04\x33\x33")
        except BusError:
            pass  # a chip may refuse the second byte instead, and that is no disturbance
        link.recover = recover
        link.can_burst = link.read(TON1 + 1) == 0x33
        link.forget(TON1, TON1 + 1)
        self._send()

    # "Startup Sequence"

    def _power_up(self) -> "types.Waits":
        self._cut()  # shorts to ground are looked for as EN rises
        self._take_over()
        self._enable(ENA)
        yield 57  # stages 1 and 2 of the soft start, after which undervoltage shows
        yield self._climb_ms(self.brightness)
        self._check()

    def _climb_ms(self, duty: float) -> int:
        """Stage 3, which begins once a string is told to light (Equation 3)."""
        # It takes a step in each dimming cycle, or every 10 ms at 100% duty. The LEDs' voltage
        # is unknown, so allow for all 65 steps of 10 mV, from 0.6 V to the DAC's 1.25 V.
        return 65_000 // (100 if duty > 0.98 else self._hz) if duty else 0

    def _power_down(self) -> int:
        if not self._asleep:
            self._disable()
        return 0  # the current sinks close at once

    # "Fault Protection"

    def _read_faults(self) -> int:
        link = self._link
        # Reading clears HW_RST, so it would show only once. A chip that has reset has lost ENA.
        bits = link.read(_DIAG, 0x3B)
        if self._image[ISET] & ENA and not link.read(ISET, ENA):
            bits |= 0x04
        for index in range(3):
            bits |= link.read(_OPEN + index, 0x0F) << 6 + 4 * index
        return bits
