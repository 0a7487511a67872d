"""The audio modes, and the PWM on AUX."""

from micropython import const

from ..basic._chip import number, refuse
from ..basic._registers import choice
from ..basic.max14521e import AUDIO, TOP_VOLTS
from ..errors import StateError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Collection, Mapping, Sequence
    from typing import Any, Literal, TypedDict

    from ..basic import types
    from ..port._pwm import Pwm

    Mode = Literal["amplitude", "envelope", "frequency"] | None

    class Options(TypedDict, total=False):
        channels: Collection[int]
        voltage: float | None
        divider: int
        frequency: float | None


# The audio register: FR_AM[7], NO_SAMPLE[6], AUXDIV[5:4], AU4 to AU1[3:0]
_FR_AM = const(0x80)
_NO_SAMPLE = const(0x40)
_ALL_LAMPS = const(0x0F)

_MODES = (None, "amplitude", "envelope", "frequency")
_KEYWORDS = ((), ("channels", "voltage"), ("channels", "voltage"), ("divider", "frequency"))
_DIVIDERS = (16, 8, 4, 2)
_FULL_DUTY = const(0xFFFF)
# AUX reads a PWM of 100 kHz to 10 MHz as a voltage. The low end leaves the finest duty steps.
_CARRIER_HZ = const(125_000)


class Audio:
    """Owns the audio register and the PWM, if there is one."""

    bus: "Any" = None  # the driver's, once its constructor has checked everything

    def __init__(
        self,
        image: bytearray,
        send: "Callable[[], None]",
        own_frequency: "Callable[[], float]",
        aux: "types.PWM | None",
        label: str,
    ) -> None:
        self._image = image
        self._send = send
        self._own_frequency = own_frequency
        self._hz = self._duty = 0
        self._pwm: Pwm | None = None
        if aux is not None:
            from ..port import _pwm

            self._pwm = _pwm.Pwm(aux, label, "aux")

    def is_clock(self) -> bool:
        """Whether AUX gives the lamps their frequency."""
        return self._image[AUDIO] >= _FR_AM

    def frequency(self) -> "float | None":
        """The lamps' frequency, if it comes from our PWM."""
        code = self._image[AUDIO]
        return self._hz / _DIVIDERS[code >> 4 & 3] if self._hz and code & _FR_AM else None

    def voltages(self, own: "Sequence[float]") -> "tuple[float, ...]":
        """The lamps' `own` voltages, with our PWM's in place of those that follow it."""
        voltages = list(own)
        for lamp in self._followers() if self._hz else ():
            voltages[lamp] = self._duty * TOP_VOLTS / _FULL_DUTY
        return tuple(voltages)

    def keep_followers(self, chip: "Any", asked: "Sequence[float]", levels: list[int]) -> None:
        """Refuse a new voltage for a lamp that follows AUX, and leave it its level."""
        for lamp in self._followers():
            if abs(asked[lamp] - chip.voltages[lamp]) > 0.5:
                raise StateError(
                    "%s: channel %d takes its voltage from AUX; change that with audio()"
                    % (chip.label, lamp)
                )
            levels[lamp] = chip[lamp]

    def before_on(self) -> None:
        if self._pwm:
            if self._hz:
                self._tune(self._pwm, self._image[AUDIO], self._hz)
            self._pwm.drive(self._duty)

    def after_off(self) -> None:
        if not self.is_clock():  # the lamps need their clock to fade
            self.in_standby(self.bus)

    def in_standby(self, bus: "types.Bus") -> None:
        if self._pwm:
            self._pwm.stop(bus)

    def settings(self) -> "dict[str, Any]":
        """The keywords for `audio()` that give the present state."""
        code = self._image[AUDIO]
        if not code:
            return {"mode": None}
        if code & _FR_AM:
            divider = _DIVIDERS[code >> 4 & 3]
            return {"mode": "frequency", "divider": divider, "frequency": self.frequency()}
        return {
            "mode": "envelope" if code & _NO_SAMPLE else "amplitude",
            "channels": self._followers(),
            "voltage": self._duty * TOP_VOLTS / _FULL_DUTY if self._hz else None,
        }

    def configure(self, chip: "Any", mode: "Mode", options: "Mapping[str, Any]") -> None:
        """`chip.audio(mode, **options)`."""
        keywords: Any = _KEYWORDS[choice(chip.label, "the audio mode", mode, _MODES)]
        for keyword in options:
            if keyword not in keywords:
                allowed = " and ".join(keywords) or "no option"
                raise ValueError(
                    "%s: audio %r takes %s, not %s" % (chip.label, mode, allowed, keyword)
                )
        if mode is None:
            code = hz = duty = 0
        elif mode == "frequency":
            code, hz, duty = self._frequency(chip, options)
        else:
            code, hz, duty = _amplitude(chip, mode, options)
        if hz and not self._pwm:
            raise StateError("%s: audio %s needs a PWM on AUX" % (chip.label, keywords[1]))

        pwm = self._pwm if self.bus else None
        if pwm and hz:
            self._leave(code)
            hz = self._tune(pwm, code, hz)
            pwm.drive(duty if chip.wanted else 0)  # before the lamps listen to it
        self._hz, self._duty = hz, duty
        self._image[AUDIO] = code
        if self.bus:
            self._send()
        if pwm and not hz:
            pwm.stop(self.bus)

    def _followers(self) -> list[int]:
        """The lamps whose voltage follows AUX."""
        code = self._image[AUDIO]
        return [lamp for lamp in range(4) if code >> lamp & 1 and code < _FR_AM]

    def _frequency(self, chip: "Any", options: "Mapping[str, Any]") -> "tuple[int, int, int]":
        """The register's code, and the PWM's hertz and duty, for the mode "frequency"."""
        divider = choice(chip.label, "divider", options.get("divider", 16), _DIVIDERS)
        code = _FR_AM | divider << 4 | _ALL_LAMPS  # this mode works only with all four
        hz = options.get("frequency")
        if hz is None and self._pwm:
            # A silent PWM would leave the lamps without a clock.
            hz = self._own_frequency()
        if hz is None:
            return code, 0, 0
        hz = number(chip.label, "frequency", hz, 50, 800)
        return code, round(hz * _DIVIDERS[divider]), _FULL_DUTY // 2 + 1

    def _leave(self, code: int) -> None:
        """Switch the present mode off first, if `code` takes another kind of signal."""
        # A carrier must never clock the lamps, nor a clock set their voltage.
        self._send()  # after a failure, the chip may be in an earlier mode
        before = self._image[AUDIO]
        if before and (before ^ code) & ~(_ALL_LAMPS | _NO_SAMPLE):
            self._image[AUDIO] = 0
            self._hz = self._duty = 0
            self._send()
            self.in_standby(self.bus)

    def _tune(self, pwm: "Pwm", code: int, hz: int) -> int:
        """Set the PWM's frequency, within the range of the mode in `code`."""
        if not code & _FR_AM:
            return pwm.tune(hz, 100_000, 10_000_000, False)
        divider = _DIVIDERS[code >> 4 & 3]
        return pwm.tune(hz, 50 * divider, 800 * divider)


def _amplitude(chip: "Any", mode: str, options: "Mapping[str, Any]") -> "tuple[int, int, int]":
    """The register's code, and the PWM's hertz and duty, for a mode that sets the voltage."""
    channels = options.get("channels", (0, 1, 2, 3))
    if not isinstance(channels, (list, tuple, set, range)) or not channels:
        raise refuse(chip.label, "channels", "some of 0 to 3", channels, channels in ([], ()))
    code = _NO_SAMPLE if mode == "envelope" else 0
    for channel in channels:
        code |= 1 << number(chip.label, "a channel", channel, 0, 3, int)
    volts = options.get("voltage")
    if volts is not None:
        volts = number(chip.label, "voltage", volts, 0, chip.max_voltage)
        return code, _CARRIER_HZ, int(volts * _FULL_DUTY / TOP_VOLTS + 0.01)
    if chip.max_voltage < TOP_VOLTS:
        raise StateError(
            chip.label + ": a signal on AUX can ask for 300 V, which is above max_voltage;"
            " give voltage= and a PWM on AUX"
        )
    return code, 0, 0
