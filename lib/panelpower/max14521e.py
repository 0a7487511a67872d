"""MAX14521E: four EL lamps at up to 300 V peak to peak, with 32 levels and a ramp each."""

from micropython import const

from ._checks import choice, each, number, sequence
from ._gated import GatedLights
from ._registers import Field, Registers
from .port import check_pins, open_i2c

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

_ID = const(0x00)  # DEVID[7:4] = 0xB, REV[3:0]
_POWER = const(0x01)  # OVRTEMP[7], EN[0]
_FREQUENCY = const(0x02)  # range[7:6], step[5:0]
_SHAPE = const(0x03)  # ENDAMP[6], SHAPE[3:2] (stays 0), SL[1:0]
_BOOST = const(0x04)  # SS[7:6], low range[4], step[3:0]
_AUDIO = const(0x05)  # see _max14521e_audio
_EL1 = const(0x06)  # to _EL4: ramp[7:5], level[4:0]
_EL4 = const(0x09)
_UPDATE = const(0x0A)  # a command: apply _EL1 to _EL4

_USED_BITS = const(b"\xff\x4f\xdf\xff\xff\xff\xff\xff")  # of _FREQUENCY to _EL4
_LAMPS = const(4)
_TOP_LEVEL = const(31)
_TOP_VOLTS = const(300)
_RAMPS_MS = (0, 62.5, 125, 250, 500, 750, 1000, 2000)


class MAX14521E(GatedLights):
    """`rb` is an output pin and `aux` a PWM. `max_voltage` is the lamps' rating, peak to peak."""

    _FAULTS = "overtemperature,reset"
    _STATUS = (
        "address revision levels voltages max_voltage ramp_ms frequency boost_frequency"
        " spread_spectrum slope damping audio_settings"
    )

    slope = Field("slope", _SHAPE, 0, ("sine", "fast", "faster", "square"))
    """The waveform's edges. Steeper is brighter, and louder."""

    damping = Field("damping", _SHAPE, 6, (False, True))
    """Active damping of the LX node, against EMI."""

    spread_spectrum = Field("spread_spectrum", _BOOST, 6, (None, 8, 32, 128))
    """None, or what the boost frequency is divided by to modulate itself."""

    def __init__(
        self,
        i2c: "Any",
        address: int = 0x78,
        *,
        rb: "Any" = None,
        aux: "Any" = None,
        max_voltage: float = 300,
        frequency: float = 200,
        boost_frequency: float = 1_600_000,
        spread_spectrum: "int | None" = None,
        slope: str = "sine",
        damping: bool = False,
        ramp_ms: "float | Sequence[float]" = 0,
        audio: "str | dict | None" = None,
        levels: "Sequence[int] | None" = None,
        brightness: "float | None" = None,
        voltages: "Sequence[float] | None" = None,
        auto_write: bool = True,
    ) -> None:
        self._label = self._name("MAX14521E", address, (0x78, 0x79, 0x7A, 0x7B))
        self._max_voltage = number(self, "max_voltage", max_voltage, 10, _TOP_VOLTS)
        # The small addition keeps a limit that is itself a step from rounding to the one below.
        super().__init__(self._label, _LAMPS, int(max_voltage * _TOP_LEVEL / _TOP_VOLTS + 0.0001))
        self._registers = Registers(_EL4 + 1, _EL4, self._write_out)
        self._aux = aux
        self._aux_hz = self._aux_duty = 0
        self.frequency = frequency
        self.boost_frequency = boost_frequency
        self.spread_spectrum = spread_spectrum
        self.slope = slope
        self.damping = damping
        self.ramp_ms = ramp_ms
        if isinstance(audio, dict):
            self.audio(**audio)
        elif audio is not None:
            self.audio(audio)
        self._preset(levels=levels, brightness=brightness, voltages=voltages)
        self.auto_write = auto_write

        self._bus = open_i2c(i2c, address, self._label)
        check_pins(self._label, rb=rb)
        if aux is not None:
            from .port._pwm import Pwm

            self._aux = Pwm(aux, self._label, "aux", i2c)
        self._connect(rb)
        if self._aux_hz:
            self.audio(**self.audio_settings)  # now that there is a PWM to tune
        self.show()

    @property
    def max_voltage(self) -> float:
        """The limit that the constructor was given, in volts peak to peak."""
        return self._max_voltage

    @property
    def voltages(self) -> "Sequence[float]":
        """The four levels as volts peak to peak."""
        return tuple(level * _TOP_VOLTS / _TOP_LEVEL for level in self._levels)

    @voltages.setter
    def voltages(self, voltages: "Sequence[float]") -> None:
        top = self._max_level
        limit = max(self._max_voltage, top * _TOP_VOLTS / _TOP_LEVEL)
        self.levels = [
            min(top, round(number(self, "a voltage", volts, 0, limit) * _TOP_LEVEL / _TOP_VOLTS))
            for volts in sequence(self, "voltages", voltages, _LAMPS)
        ]

    @property
    def ramp_ms(self) -> "float | Sequence[float]":
        """How long each lamp takes to a new level, 0 to 2000 ms. Takes one value, or four."""
        return tuple(_RAMPS_MS[code >> 5] for code in self._registers.image[_EL1:])

    @ramp_ms.setter
    def ramp_ms(self, ramp_ms: "float | Sequence[float]") -> None:
        times = each(self, "ramp_ms", ramp_ms, _LAMPS)
        for lamp, code in enumerate([choice(self, "ramp_ms", ms, _RAMPS_MS) for ms in times]):
            self._registers.stage(_EL1 + lamp, code << 5, 0xE0)
        self._commit()

    @property
    def frequency(self) -> float:
        """The lamps' frequency, 50 to 800 Hz."""
        code = self._registers.image[_FREQUENCY]
        return (50 << (code >> 6)) * (63 + (code & 63)) / 63

    @frequency.setter
    def frequency(self, hz: float) -> None:
        number(self, "frequency", hz, 50, 800)
        # Four octaves of 64 steps. Where two meet, the upper one has the frequency.
        octave = (hz >= 100) + (hz >= 200) + (hz >= 400)
        code = octave << 6 | round(hz * 63 / (50 << octave)) - 63
        if code & 63 == 63 and octave < 3:
            code += 1
        self._registers.stage(_FREQUENCY, code)
        self._commit()

    @property
    def boost_frequency(self) -> int:
        """The converter's frequency, 400 kHz to 1.6 MHz. Lower draws more inductor current."""
        code = self._registers.image[_BOOST]
        return (400_000 if code & 0x10 else 800_000) * (15 + (code & 15)) // 15

    @boost_frequency.setter
    def boost_frequency(self, hz: float) -> None:
        number(self, "boost_frequency", hz, 400_000, 1_600_000)
        step = round(hz * 15 / 400_000) - 15
        code = 0x10 | step if step < 15 else max(0, round(hz * 15 / 800_000) - 15)
        self._registers.stage(_BOOST, code, 0x1F)
        self._commit()

    @property
    def audio_settings(self) -> "dict[str, Any]":
        """What `audio()` was last given, as its keywords."""
        from ._max14521e_audio import settings

        return settings(self)

    def audio(self, mode: "str | None", **options: "Any") -> None:
        """Let AUX modulate the lamps.

        None: no modulation.
        "amplitude", "envelope": AUX sets the voltage, sampled once a cycle or followed.
            `channels` chooses the lamps; `voltage` has the `aux` PWM ask for that many volts.
        "frequency": the lamps run at AUX's frequency over `divider`, 2, 4, 8 or 16.
            `frequency` has the `aux` PWM give the lamps that many hertz.
        """
        from ._max14521e_audio import configure

        configure(self, mode, options)

    def _identify(self) -> None:
        self._registers.identify(_ID, 0xB0, 0xF0)
        self._revision = self._registers.block[0] & 0x0F

    def _send(self, start: int, stop: int) -> None:
        for lamp in range(start, stop):
            self._registers.stage(_EL1 + lamp, self._levels[lamp], 0x1F)
        self._registers.commit()

    def _write_out(self) -> None:
        self._wake()
        registers = self._registers
        if not self._wanted:
            registers.flush(_POWER, _POWER)
        registers.flush(_FREQUENCY, _AUDIO)
        if registers.flush(_EL1, _EL4):
            # In a transfer of its own: that a burst may run on into it is unconfirmed.
            registers.write(_UPDATE, 0)

    def _switch_on(self) -> None:
        # Everything before EN: the reset value of the boost frequency can destroy the chip.
        self._registers.touch()
        self.show()
        if self._aux is not None:
            self._aux.drive(self._aux_duty)
        self._registers.write(_POWER, 1)
        faults = self._health()
        if faults:
            from ._report import fault_error

            raise fault_error(self, faults, "check supply and load, then reset() or cycle RB")

    def _switch_off(self) -> None:
        try:
            self._wake()
            self._registers.write(_POWER, 0)
        finally:
            # AUX may be the lamps' clock, which they need until they have faded.
            if self._aux is not None and not self._registers.image[_AUDIO] & 0x80:
                self._aux.stop()

    def _sleep(self) -> None:
        super()._sleep()
        if self._aux is not None:
            self._aux.stop()

    def _health(self) -> int:
        self._wake()
        registers = self._registers
        power = registers.read(_POWER, registers.block)
        overheated = power >> 7
        stopped = self._wanted and not power & 0x81
        for index in range(0 if registers.unsent else len(_USED_BITS)):
            if registers.block[index + 1] & _USED_BITS[index] != registers.image[index + 2]:
                registers.note_reset()
        return overheated | (stopped or registers.lost) << 1
