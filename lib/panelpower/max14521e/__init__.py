"""MAX14521E, guarded: four EL lamps at up to 300 V peak to peak."""

from micropython import const

from .._guard.channels import Channels
from .._guard.readable import Readable
from .._guard.registers import set_of
from ..basic._chip import ON
from ..basic.max14521e import EL1, POWER, TOP_VOLTS, UPDATE
from ..basic.max14521e import MAX14521E as Basic
from ..port import ON_HOST

if ON_HOST:
    from ._copy import Copy

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any, Unpack

    from ..basic import max14521e, types
    from ._audio import Audio, Mode, Options
    from ._motion import Motion
    from ._ramps import Ramps

    class Settings(max14521e.Settings, total=False):
        audio: Mode | dict[str, Any]


_LEVELS = set_of(*range(EL1, UPDATE))

# What has become of the last update command
_SENT = const(0)
_RAMPING = const(1)
_REPEATED = const(2)


class MAX14521E(Readable, Channels, Basic):
    """Drives four EL lamps. A lamp's level, 0 to 31, sets its voltage, and the chip can ramp
    from one level to the next by itself.

    Every property that can be assigned is also a keyword, and so is `audio`, which takes a mode or
    a dict of `audio()`'s keywords.

    :param i2c: The bus, at up to 400 kHz.
    :param address: 0x78 to 0x7B, by the pins A1 and A0.
    :param rb: An output pin on RB, which switches off even on a dead bus.
    :param aux: A PWM on AUX, for `audio()`.
    :param max_voltage: The most that a lamp may be asked for, 10 to 300 V peak to peak. It lowers
        `max_level`. Keep it 20 V below the lamps' rating.
    """

    PINS = "RB AUX"
    PWM_PINS = "AUX"
    ENABLES = "RB"
    KEYS = "max_voltage audio"
    STATUS = (
        "address revision levels voltages max_voltage ramp_ms frequency boost_frequency"
        " spread_spectrum slope damping audio_settings"
    )
    KEPT = b"\x00\x01\xff\x4f\xdf\xff\xff\xff\xff\xff"  # Table 1
    BLOCK = (POWER, 9)
    WATCHED = set_of(*range(POWER, UPDATE))  # all, since one burst reads them
    LATCHING = 0x01
    RESET = 0x02
    ADVICE = "check the supply and the load, then reset() it"

    _pwm: "Audio | None" = None
    _motion: "Motion | None" = None  # where the lamps are on their ramps, once any has one
    _last_update = _REPEATED

    def __init__(
        self,
        i2c: "types.I2CBus",
        address: int = 0x78,
        *,
        rb: "types.Pin | None" = None,
        aux: "types.PWM | None" = None,
        max_voltage: float = TOP_VOLTS,
        **settings: "Unpack[Settings]",
    ) -> None:
        self._keyword: Any = settings.pop("audio", None)
        self._aux = self._adopt(aux, "pwm")
        Basic.__init__(self, i2c, address, rb=self._adopt(rb), max_voltage=max_voltage, **settings)  # type: ignore[misc]
        self._revision = self._link.read(self.IDENTITY[0], 0x0F)
        # Its levels may read as applied, or as 0 while off. Noise can spoil one try.
        if not (self._link.takes(EL1) or self._link.takes(EL1)):
            self._link.compared &= ~_LEVELS
        self._restore()
        self._sync()
        if aux is not None:
            self._start_audio()  # again, now that the PWM may be tuned

    @property
    def max_voltage(self) -> float:
        """The limit that the constructor was given, in volts peak to peak."""
        return self._max_voltage

    @property
    def audio_settings(self) -> "dict[str, Any]":
        """A copy of what `audio()` was last given, as its keywords."""
        settings = self._pwm.settings() if self._pwm else {"mode": None}
        return Copy(settings) if ON_HOST else settings

    def audio(self, mode: "Mode", **options: "Unpack[Options]") -> None:
        """Let AUX modulate the lamps.

        :param mode: None is no modulation. With "amplitude" and "envelope", AUX sets the voltage,
            sampled once a cycle or followed. With "frequency", AUX is the lamps' clock.
        :param channels: The lamps whose voltage follows AUX. All four by default.
        :param voltage: Has the `aux` PWM ask for that many volts, up to `max_voltage`. The PWM
            then runs at 125 kHz.
        :param divider: What AUX's frequency is divided by: 2, 4, 8 or 16 (the default).
        :param frequency: Has the `aux` PWM give the lamps that many hertz, 50 to 800. By default
            that is the setting `frequency`.
        """
        audio = self._load_audio()
        if self._link:
            self._run(lambda _: audio.configure(self, mode, options))
        else:
            audio.configure(self, mode, options)

    def reset(self) -> None:
        """Reset the chip by RB, which clears an overtemperature. It comes back off, with the
        settings and levels restored.
        """
        self._reset()

    def lend_ramps(self, send_again: "types.Step") -> "Ramps":
        """Of the protocol: the ramps, for a Fader. `send_again` is called after a BusError."""
        from ._ramps import Ramps

        return Ramps(self, self._load_motion(), send_again)

    def _load_motion(self) -> "Motion":
        """What follows the chip's ramps, imported and made at its first use."""
        if not self._motion:
            from ._motion import Motion

            self._motion = Motion(self.clock, self._image, self.is_on)
        return self._motion

    def _sync(self) -> None:
        if self._link and self._ramp_ms(False):
            self._load_motion()  # a Fader may later take a lamp over in mid-ramp
        Readable._sync(self)

    # What audio changes

    def _configure(self, settings: "Any") -> None:
        Channels._configure(self, settings)
        if self._aux is not None:
            self._load_audio()
        self._start_audio()

    def _open(self, link: "Any") -> None:
        Readable._open(self, link)
        if self._pwm:
            self._pwm.bus = link.bus

    def _start_audio(self) -> None:
        """Act on the constructor's keyword."""
        audio = self._keyword
        if audio is not None:
            self.audio(**(audio if isinstance(audio, dict) else {"mode": audio}))

    def _load_audio(self) -> "Audio":
        """The audio modes, imported and made at their first use."""
        if not self._pwm:
            from ._audio import Audio

            self._pwm = Audio(
                self._image, self._refresh, lambda: Basic._frequency(self), self._aux, self.label
            )
        self._pwm.bus = self._link and self._link.bus
        return self._pwm

    def _voltages(self) -> "tuple[float, ...]":
        voltages = Basic._voltages(self)
        return self._pwm.voltages(voltages) if self._pwm else voltages

    def _levels_for(self, voltages: "Sequence[float]") -> list[int]:
        levels = Basic._levels_for(self, voltages)
        if self._pwm:
            self._pwm.keep_followers(self, voltages, levels)
        return levels

    def _frequency(self) -> float:
        return (self._pwm and self._pwm.frequency()) or Basic._frequency(self)

    def _tune(self, hz: float) -> None:
        if self._pwm and self._pwm.is_clock():
            self.audio("frequency", divider=self.audio_settings["divider"], frequency=hz)
        Basic._tune(self, hz)

    # Steps

    def _send(self) -> None:
        if Basic._send(self) and self._last_update != _SENT:  # since storing is slow
            self._last_update = _SENT
        if self._motion:
            self._motion.follow(self._link.held[POWER] > 0)

    def _health(self) -> int:
        # A wrong bit in the update command leaves no trace, nor does one in a level that is not
        # read back. So each is sent once more, when the ramps have ended.
        link = self._link
        if self._state == ON and self._last_update == _SENT:
            self._deadline.start(self._ramp_ms(False))
            self._last_update = _RAMPING
        if self._state == ON and self._last_update == _RAMPING and not self._deadline.left_ms():
            link.forget(UPDATE if link.compared & _LEVELS else EL1, UPDATE)
            Basic._send(self)
            self._last_update = _REPEATED
        return Readable._health(self)
