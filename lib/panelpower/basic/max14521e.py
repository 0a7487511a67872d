"""MAX14521E: four EL lamps at up to 300 V peak to peak, with 32 levels and a ramp each."""

from micropython import const

from ._chip import STOPPING, number
from ._levels import Levels, sequence
from ._registers import RegisterChip, choice

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Literal, Unpack

    from . import types

    Slope = Literal["sine", "fast", "faster", "square"]

    class Settings(types.LightSettings, total=False):
        frequency: float | None
        boost_frequency: float | None
        spread_spectrum: int | None
        slope: Slope | None
        damping: bool | None
        ramp_ms: float | Sequence[float] | None
        voltages: Sequence[float] | None


# The register map (Table 1)
_ID = const(0x00)  # DEVID[7:4] = 0xB, REV[3:0]
POWER = const(0x01)  # OVRTEMP[7], EN[0]
_FREQUENCY = const(0x02)  # octave[7:6], step[5:0]
_SHAPE = const(0x03)  # ENDAMP[6], SHAPE[3:2] (stays 0), SL[1:0]
_BOOST = const(0x04)  # SS[7:6], low range[4], step[3:0]
AUDIO = const(0x05)  # 0 for no modulation
EL1 = const(0x06)  # to EL4: ramp[7:5], level[4:0]
UPDATE = const(0x0A)  # a command: apply EL1 to EL4

RAMPS_MS = (0, 62.5, 125, 250, 500, 750, 1000, 2000)  # Table 14
TOP_VOLTS = const(300)  # at level 31
_SPREADS = (None, 8, 32, 128)
_SLOPES: "tuple[Slope, ...]" = ("sine", "fast", "faster", "square")


class MAX14521E(Levels, RegisterChip):
    """Drives four EL lamps. A lamp's level, 0 to 31, sets its voltage, and the chip can ramp
    from one level to the next by itself. Every property that can be assigned is also a keyword.

    :param i2c: The bus, at up to 400 kHz.
    :param address: 0x78 to 0x7B, by the pins A1 and A0.
    :param rb: An output pin on RB, which switches off even on a dead bus.
    :param max_voltage: The most that a lamp may be asked for, 10 to 300 V peak to peak. It lowers
        `max_level`. Keep it 20 V below the lamps' rating.
    """

    KIND = "MAX14521E"
    ADDRESSES = (0x78, 0x79, 0x7A, 0x7B)
    SETTINGS = (
        "frequency boost_frequency spread_spectrum slope damping ramp_ms levels brightness"
        " voltages auto_write"
    )
    IDENTITY = (_ID, 0xF0, 0xB0)
    ENABLE = (POWER, 0x01)
    FAULTS = "overtemperature,reset"
    STOPS = 0x03
    ADVICE = "check the supply and the load, then construct it again with rb"

    def __init__(
        self,
        i2c: "types.I2CBus",
        address: int = 0x78,
        *,
        rb: "types.PinObject | None" = None,
        max_voltage: float = TOP_VOLTS,
        **settings: "Unpack[Settings]",
    ) -> None:
        RegisterChip.__init__(self, address, UPDATE + 1)
        self._max_voltage = number(self.label, "max_voltage", max_voltage, 10, TOP_VOLTS)
        # The small addition keeps a limit that is itself a step from rounding to the one below.
        Levels.__init__(self, 4, int(self._max_voltage * 31 / TOP_VOLTS + 0.0001))
        self._image[_FREQUENCY] = 0x80  # 200 Hz
        self._image[_BOOST] = 0x0F  # 1.6 MHz
        self._configure(settings)
        self._connect(i2c, address, rb)

    @property
    def voltages(self) -> "tuple[float, ...]":
        """Each lamp's volts peak to peak, up to `max_voltage`. A level is 300/31 V."""
        return self._voltages()

    @voltages.setter
    def voltages(self, values: "Sequence[float]") -> None:
        self.levels = self._levels_for(values)

    @property
    def ramp_ms(self) -> "tuple[float, ...]":
        """How long each lamp takes to a new level: 0 (the default), 62.5, 125, 250, 500, 750, 1000
        or 2000 ms. Takes one value, or four.
        """
        return tuple([RAMPS_MS[code >> 5] for code in self._image[EL1:UPDATE]])

    @ramp_ms.setter
    def ramp_ms(self, values: "float | Sequence[float]") -> None:
        label = self.label
        if not isinstance(values, (list, tuple)):
            values = [values] * 4  # type: ignore[list-item]
        codes = [
            choice(label, "ramp_ms", ms, RAMPS_MS) for ms in sequence(label, "ramp_ms", values, 4)
        ]
        for index in range(4):
            self._image[EL1 + index] = self._image[EL1 + index] & 0x1F | codes[index] << 5
        self._sync()

    @property
    def frequency(self) -> float:
        """The lamps' frequency, 50 to 800 Hz, and 200 Hz by default."""
        return self._frequency()

    @frequency.setter
    def frequency(self, hz: float) -> None:
        self._tune(number(self.label, "frequency", hz, 50, 800))

    @property
    def boost_frequency(self) -> int:
        """The converter's frequency in hertz, from 400 kHz to the default of 1.6 MHz. A lower one
        draws more current through the inductor.
        """
        code = self._image[_BOOST]  # Table 10
        return (400_000 if code & 0x10 else 800_000) * (15 + (code & 15)) // 15

    @boost_frequency.setter
    def boost_frequency(self, hz: float) -> None:
        hz = number(self.label, "boost_frequency", hz, 400_000, 1_600_000)
        step = round(hz * 15 / 400_000) - 15
        self._set(_BOOST, 0x10 | step if step < 15 else max(0, round(hz * 15 / 800_000) - 15), 0x1F)

    @property
    def spread_spectrum(self) -> int | None:
        """What the boost frequency is divided by to modulate itself: 8, 32, 128 or None. It is
        None by default.
        """
        return _SPREADS[self._image[_BOOST] >> 6]

    @spread_spectrum.setter
    def spread_spectrum(self, value: int | None) -> None:
        self._choose("spread_spectrum", value, _SPREADS, _BOOST, 6)

    @property
    def slope(self) -> "Slope":
        """The waveform's edges: "sine" (the default), "fast", "faster" or "square". Steeper is
        brighter.
        """
        return _SLOPES[self._image[_SHAPE] & 3]

    @slope.setter
    def slope(self, value: "Slope") -> None:
        self._choose("slope", value, _SLOPES, _SHAPE, 0)

    @property
    def damping(self) -> bool:
        """Whether the LX node is damped actively, against EMI. False by default."""
        return bool(self._image[_SHAPE] & 0x40)

    @damping.setter
    def damping(self, value: bool) -> None:
        self._choose("damping", value, (False, True), _SHAPE, 6)

    # Conversions

    def _voltages(self) -> "tuple[float, ...]":
        """The getter of `voltages`, which the audio modes extend."""
        return tuple([level * TOP_VOLTS / 31 for level in self._levels])

    def _levels_for(self, values: "Sequence[float]") -> list[int]:
        """The nearest levels to four voltages, within `max_voltage`."""
        label, high = self.label, self._max_voltage
        return [
            min(self._max_level, round(number(label, "a voltage", volts, 0, high) * 31 / TOP_VOLTS))
            for volts in sequence(label, "voltages", values, 4)
        ]

    def _frequency(self) -> float:
        """The getter of `frequency`, which the audio modes extend."""
        code = self._image[_FREQUENCY]  # Table 4
        return (50 << (code >> 6)) * (63 + (code & 63)) / 63

    def _tune(self, hz: float) -> None:
        """Set the lamps' frequency to the nearest step."""
        # Four octaves of 64 steps. Where two meet, the upper one has the frequency.
        octave = (hz >= 100) + (hz >= 200) + (hz >= 400)
        code = octave << 6 | round(hz * 63 / (50 << octave)) - 63
        self._set(_FREQUENCY, code + (code & 63 == 63 and octave < 3))

    # Steps

    def _update(self, index: int | None = None) -> None:
        self._stage()
        self._sync()

    def _stage(self, is_lit: bool = True) -> None:
        """Put the levels, or else zeros, into the image beside the ramps."""
        image = self._image
        for index in range(4):
            image[EL1 + index] = image[EL1 + index] & 0xE0 | self._levels[index] * is_lit

    def _send(self) -> object:
        """True if that took an update command."""
        link = self._link
        link.flush(_FREQUENCY, AUDIO)
        # In a transfer of its own: that a burst may run on into the command is unconfirmed.
        is_due = link.flush(EL1, UPDATE - 1) or link.held[UPDATE]
        if is_due:
            link.write(UPDATE, 0)
        return is_due

    def _restore(self) -> None:
        self._link.can_burst = True
        self._link.forget(_FREQUENCY, UPDATE)
        self._stage()

    def _ramp_ms(self, lit_only: bool) -> int:
        """The longest ramp of all the lamps, or of those that are lit."""
        code = 0
        for register in range(EL1, UPDATE):
            if self._image[register] & 0x1F or not lit_only:
                code = max(code, self._image[register] >> 5)
        return int(RAMPS_MS[code]) + (code > 0)

    def _power_up(self) -> "types.Waits":
        # Everything before EN: a wrong boost frequency can destroy the chip ("fSW Selection").
        self._take_over()
        self._enable(0x01)
        self._link.forget(UPDATE, UPDATE)  # again: that it acts while EN is 0 is unconfirmed
        self._send()
        yield self._ramp_ms(True)
        self._check()

    def _power_down(self) -> int:
        if self._asleep:
            return 0
        if self._state >= STOPPING:
            # If the update acts only while EN is 1, the next on() begins with these levels.
            self._stage(False)
            self._link.forget(EL1, UPDATE)
            self._link.flush(EL1, UPDATE - 1)
            self._link.write(UPDATE, 0)
        self._disable()
        return self._ramp_ms(False)

    def _read_faults(self) -> int:
        value = self._link.read(POWER, 0x81)
        return 2 if self._image[POWER] and not value else value >> 7
