"""MAX14521E: four EL lamps at up to 300 V peak to peak, with 32 levels and a ramp each."""

from micropython import const

from .._core.channels import Channels
from .._core.checks import number, sequence
from .._core.driver import attempt
from .._core.gated import Gated
from .._core.settings import choice, each, field
from ..port import ON_HOST, Device
from ..port.clock import clock_of
from ._motion import RAMPS_MS, Motion
from ._registers import CheckedRegisters

if ON_HOST:
    from ._copy import Copy

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any, Literal, Unpack

    from .._core.channels import LightSettings
    from ..port import types
    from ._audio import Audio, Mode, Options
    from ._ramps import Ramps

    Slope = Literal["sine", "fast", "faster", "square"]

    class Settings(LightSettings, total=False):
        frequency: float | None
        boost_frequency: float | None
        spread_spectrum: int | None
        slope: Slope | None
        damping: bool | None
        ramp_ms: float | Sequence[float] | None
        audio: Mode | dict[str, Any]
        voltages: Sequence[float] | None


_ID = const(0x00)  # DEVID[7:4] = 0xB, REV[3:0]
_POWER = const(0x01)  # OVRTEMP[7], EN[0]
_FREQUENCY = const(0x02)  # octave[7:6], step[5:0]
_SHAPE = const(0x03)  # ENDAMP[6], SHAPE[3:2] (stays 0), SL[1:0]
_BOOST = const(0x04)  # SS[7:6], low range[4], step[3:0]
_AUDIO = const(0x05)  # see _audio.py
_EL1 = const(0x06)  # to _EL4: ramp[7:5], level[4:0]
_EL4 = const(0x09)
_UPDATE = const(0x0A)  # a command: apply _EL1 to _EL4

_BEFORE_LEVELS = const(0x1F)  # _POWER to _AUDIO, in `unsent`
_DARK = const(b"\0\0\0\0")

_EN = const(0x01)
_OVRTEMP = const(0x80)
_TOP_VOLTS = const(300)
_TOP_LEVEL = const(31)

_RESET = const(0x02)  # in FAULTS
_STAYS_ON = const("it does not switch off")


class MAX14521E(Gated):
    """Drives four EL lamps. A lamp's level, 0 to 31, sets its voltage, and the chip can ramp
    from one level to the next by itself.

    `rb` is an output pin and `aux` a PWM. `max_voltage` is peak to peak; keep it 20 V below the
    lamps' rating. Every property that can be assigned is also a keyword, and so is `audio`, which
    takes a mode or a dict of `audio()`'s keywords.
    """

    KIND = "MAX14521E"
    ADDRESSES = (0x78, 0x79, 0x7A, 0x7B)
    PINS = "RB AUX"
    PWM_PINS = "AUX"
    ENABLES = "RB"
    KEYS = "max_voltage audio"
    SETTINGS = (
        "frequency boost_frequency spread_spectrum slope damping ramp_ms levels brightness"
        " voltages auto_write"
    )
    STATUS = (
        "address revision levels voltages max_voltage ramp_ms frequency boost_frequency"
        " spread_spectrum slope damping audio_settings"
    )
    FAULTS = "overtemperature,reset"
    RESET = _RESET
    ADVICE = "check the supply and the load, then reset() or cycle RB"

    _registers: CheckedRegisters
    _audio: "Audio | None" = None
    _enabled = False  # EN may be set
    _hot = 0  # OVRTEMP, as it was last read

    def __init__(
        self,
        i2c: "types.I2CBus",
        address: int = 0x78,
        *,
        rb: "types.Pin | None" = None,
        aux: "types.PWM | None" = None,
        max_voltage: float = _TOP_VOLTS,
        **settings: "Unpack[Settings]",
    ) -> None:
        self._take_address(address)
        self._max_voltage = number(self, "max_voltage", max_voltage, 10, _TOP_VOLTS)
        # The small addition keeps a limit that is itself a step from rounding to the one below.
        Channels.__init__(self, 4, int(max_voltage * _TOP_LEVEL / _TOP_VOLTS + 0.0001))
        self._registers = CheckedRegisters(_EL4 + 1, _EL4, self._write_out)
        self._registers.image[_FREQUENCY] = 0x80  # 200 Hz
        self._registers.image[_BOOST] = 0x0F  # 1.6 MHz
        if aux is not None:
            self._load_audio(aux)
        audio = settings.pop("audio", None)
        self._configure(settings, rb, pwm=aux)
        options: Any = audio if isinstance(audio, dict) else {"mode": audio}
        if audio is not None:
            self.audio(**options)

        self._motion = Motion(clock_of(i2c))
        self._take_over(Device(i2c, address, self.label), rb)
        if audio is not None and aux is not None:
            self.audio(**options)  # again, now that the PWM may be tuned
        self._send()
        self._registers.prove(0)

    @property
    def max_voltage(self) -> float:
        """The limit that the constructor was given."""
        return self._max_voltage

    @property
    def voltages(self) -> "tuple[float, ...]":
        """Each lamp's volts peak to peak: its level's, or what the `aux` PWM asks for."""
        voltages = [level * _TOP_VOLTS / _TOP_LEVEL for level in self._levels]
        return tuple(self._audio.voltages(voltages) if self._audio else voltages)

    @voltages.setter
    def voltages(self, values: "Sequence[float]") -> None:
        top = self._max_level
        limit = max(self._max_voltage, top * _TOP_VOLTS / _TOP_LEVEL)
        levels = [
            min(top, round(number(self, "a voltage", volts, 0, limit) * _TOP_LEVEL / _TOP_VOLTS))
            for volts in sequence(self, "voltages", values, 4)
        ]
        if self._audio:
            self._audio.keep_followers(self, values, levels)
        self.levels = levels

    @property
    def ramp_ms(self) -> "tuple[float, ...]":
        """How long each lamp takes to a new level, 0 to 2000 ms. Takes one value, or four."""
        return tuple([RAMPS_MS[code >> 5] for code in self._registers.image[_EL1:]])

    @ramp_ms.setter
    def ramp_ms(self, values: "float | Sequence[float]") -> None:
        codes = [choice(self, "ramp_ms", ms, RAMPS_MS) for ms in each(self, "ramp_ms", values, 4)]
        for index in range(4):
            self._registers.stage(_EL1 + index, codes[index] << 5, 0xE0)
        self.sync()

    @property
    def frequency(self) -> float:
        """The lamps' frequency, 50 to 800 Hz. In the audio mode "frequency", it needs `aux`."""
        return (self._audio and self._audio.frequency()) or self._own_frequency()

    @frequency.setter
    def frequency(self, hz: float) -> None:
        number(self, "frequency", hz, 50, 800)
        if self._audio and self._audio.is_clock():
            self.audio("frequency", divider=self.audio_settings["divider"], frequency=hz)
        # Four octaves of 64 steps. Where two meet, the upper one has the frequency.
        octave = (hz >= 100) + (hz >= 200) + (hz >= 400)
        code = octave << 6 | round(hz * 63 / (50 << octave)) - 63
        if code & 63 == 63 and octave < 3:
            code += 1
        self._registers.stage(_FREQUENCY, code)
        self.sync()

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
        self.sync()

    @field(_BOOST, 6, (None, 8, 32, 128))
    def spread_spectrum(self) -> int | None:
        """None, or what the boost frequency is divided by to modulate itself: 8, 32 or 128."""

    @field(_SHAPE, 0, ("sine", "fast", "faster", "square"))
    def slope(self) -> "Slope":
        """The waveform's edges: "sine", "fast", "faster" or "square". Steeper is brighter."""

    @field(_SHAPE, 6, (False, True))
    def damping(self) -> bool:
        """Whether the LX node is damped actively, against EMI."""

    @property
    def audio_settings(self) -> "dict[str, Any]":
        """A copy of what `audio()` was last given, as its keywords."""
        settings = self._audio.settings() if self._audio else {"mode": None}
        return Copy(settings) if ON_HOST else settings

    def audio(self, mode: "Mode", **options: "Unpack[Options]") -> None:
        """Let AUX modulate the lamps.

        None: no modulation.
        "amplitude", "envelope": AUX sets the voltage, sampled once a cycle or followed.
            `channels` chooses the lamps; `voltage` has the `aux` PWM ask for that many volts.
        "frequency": the lamps run at AUX's frequency over `divider`, 2, 4, 8 or 16.
            `frequency` has the `aux` PWM give the lamps that many hertz.
        """
        audio = self._audio or self._load_audio(None)
        if self._bus:
            self._run(lambda _: audio.configure(self, mode, options))
        else:
            audio.configure(self, mode, options)

    def unlatch(self) -> None:
        """Of the protocol: clear the latched faults of a chip that is off, if that can be done."""
        if self._gate:
            self.reset()

    def lend_ramps(self, send_again: "Callable[[], None]") -> "Ramps":
        """Of the protocol: the ramps, for a Fader. `send_again` is called after a BusError."""
        from ._ramps import Ramps

        return Ramps(self, self._motion, send_again)

    def _load_audio(self, aux: "types.PWM | None") -> "Audio":
        from ._audio import Audio

        self._audio = Audio(self._registers, _AUDIO, self._own_frequency, aux, self.label)
        return self._audio

    def _own_frequency(self) -> float:
        code = self._registers.image[_FREQUENCY]  # Table 4
        return (50 << (code >> 6)) * (63 + (code & 63)) / 63

    def _identify(self) -> None:
        self._registers.require_id(_ID, 0xB0, 0xF0)
        self._revision = self._registers.block[0] & 0x0F
        if not self._gate:  # nothing has reset it, and an earlier program may have left it on
            self._enabled = self._registers.read(_POWER) & _EN > 0

    def _send(self, channel: int | None = None) -> None:
        self._registers.stage_levels(self._levels)
        self._registers.commit()

    def _write_out(self) -> None:
        if self._asleep and not self._wake():
            return  # in standby, from which on() sends everything
        registers = self._registers
        registers.written |= registers.unsent
        if registers.unsent & _BEFORE_LEVELS:
            if not self.wanted and registers.is_unsent(_POWER):
                self._darken()
                registers.put(_POWER, 0, _EN, _STAYS_ON)
                self._enabled = False
            registers.flush(_FREQUENCY, _AUDIO)
        if registers.flush(_EL1, _EL4):
            self._apply()
        if not self.wanted and registers.confirm(_POWER, 0, _EN):  # a write has gone astray
            self._bus.disturbances += 1
            self._enabled = True
            self._darken()
            registers.put(_POWER, 0, _EN, _STAYS_ON)
            self._enabled = False
            self._bus.stale = True

    def _apply(self) -> None:
        # In a transfer of its own: that a burst may run on into it is unconfirmed.
        self._registers.write(_UPDATE, 0)
        if self._enabled:
            self._motion.follow(self._registers.image, _EL1)

    def _switch_on(self) -> None:
        self._check_gate()
        self._wake()
        self._registers.touch()
        self._send()
        if self._audio:
            self._audio.start()
        self._enable()
        self._require_none(self._health())
        self._time_ramps()

    def _enable(self) -> None:
        # Everything before EN: a wrong boost frequency can destroy the chip ("fSW Selection").
        if self._registers.prove(self._enabled) & _EN < self._enabled:
            self._note_dark()
        self._enabled = True
        self._registers.written = 1 << _POWER - 1
        self._registers.enable(_POWER, _EN)
        self._apply()  # again: that it acts while EN is 0 is unconfirmed

    def _switch_off(self) -> None:
        try:
            if self._wake():
                self._darken()
                self._registers.put(_POWER, 0, _EN, _STAYS_ON)
                self._enabled = False
        finally:
            # As their clock, the lamps need AUX until they have faded.
            if self._audio and not self._audio.is_clock():
                self._audio.stop()

    def _force_off(self) -> None:
        if not self._gate and not attempt(self._switch_off):
            self._registers.write(_POWER, 0)
        self._sleep()

    def _darken(self) -> None:
        # Before EN is cleared. If the update command acts only while EN is 1, the next on() begins
        # with the levels that are applied here.
        if self._enabled:
            registers = self._registers
            unsent = registers.unsent
            registers.stage_levels(_DARK)
            registers.touch(_EL1, _EL4)
            registers.written |= registers.unsent
            registers.flush(_EL1, _EL4)
            self._apply()
            registers.unsent = unsent
            self._time_ramps()

    def _time_ramps(self) -> None:
        left = self._motion.left_ms()
        if 0 < self._registers.image[_AUDIO] < 0x80:  # AUX may have lit a lamp that has level 0
            left = max(left, int(max(self.ramp_ms)) + 2)
        self._timer.start(left - 1)  # it adds a tick, which `left` has already

    def _note_dark(self) -> None:
        # It has lost EN, or been reset.
        self._enabled = False
        self._motion.follow(_DARK, 0)

    def _sleep(self) -> None:
        Gated._sleep(self)
        if self._gate:
            self._note_dark()
        if self._audio:
            self._audio.stop()

    def _health(self) -> int:
        if not self._wake():
            return 0  # in standby, RB holds it in reset
        registers = self._registers
        power = registers.read_back(self._hot | self._enabled)
        self._hot = power & _OVRTEMP
        stopped = self.wanted and not power
        if registers.in_doubt():
            if stopped:
                registers.note_reset()
        elif stopped or registers.wrong or power & _EN > self.wanted:
            self._mend(power & _EN, stopped)
        elif registers.written and not self._motion.left_ms():
            if self._enabled:
                self._apply()  # once more, since a wrong bit in this command leaves no trace
            registers.written = 0
        return self._hot >> 7 | (_RESET if registers.lost else 0)

    def _mend(self, enabled: int, stopped: bool) -> None:
        # A reset never leaves EN set, and noise cannot have cleared it unless there was a write.
        registers = self._registers
        if enabled:
            self._enabled = True
        elif not registers.rules_out_reset(stopped) or (stopped and not registers.written):
            registers.note_reset()
            return
        registers.mend()
        if stopped:
            self._enable()
