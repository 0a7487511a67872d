"""MAX14521E's audio modes, and the PWM on AUX."""

from micropython import const

from ..errors import StateError
from .checks import choice, integer, number, refuse

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ..max14521e import MAX14521E

_AUDIO = const(0x05)  # FR_AM[7], NO_SAMPLE[6], AUXDIV[5:4], AU4 to AU1[3:0]
_FR_AM = const(0x80)
_NO_SAMPLE = const(0x40)
_ALL_LAMPS = const(0x0F)

_MODES = (None, "amplitude", "envelope", "frequency")
_KEYWORDS = ((), ("channels", "voltage"), ("channels", "voltage"), ("divider", "frequency"))
_DIVIDERS = (16, 8, 4, 2)
_TOP_VOLTS = const(300)
_FULL_DUTY = const(0xFFFF)
# AUX reads a PWM of 100 kHz to 10 MHz as a voltage. The low end leaves the finest duty steps.
_CARRIER_HZ = const(125_000)


def settings(chip: "MAX14521E") -> "dict[str, Any]":
    """The keywords for `audio()` that give the present state."""
    code = chip._registers.image[_AUDIO]
    if code & _FR_AM:
        divider = _DIVIDERS[code >> 4 & 3]
        return {
            "mode": "frequency",
            "divider": divider,
            "frequency": chip._aux_hz / divider if chip._aux_hz else None,
        }
    return {
        "mode": "envelope" if code & _NO_SAMPLE else "amplitude",
        "channels": [lamp for lamp in range(4) if code >> lamp & 1],
        "voltage": chip._aux_duty * _TOP_VOLTS / _FULL_DUTY if chip._aux_hz else None,
    }


def _amplitude(chip: "MAX14521E", mode: str, options: dict) -> "tuple[int, int, int]":
    channels = options.get("channels", (0, 1, 2, 3))
    if not isinstance(channels, (list, tuple, set, range)) or not channels:
        raise refuse(chip, "channels", "some of 0 to 3", channels, channels in ([], ()))
    code = _NO_SAMPLE if mode == "envelope" else 0
    for channel in channels:
        code |= 1 << integer(chip, "a channel", channel, 0, 3)
    volts = options.get("voltage")
    if volts is not None:
        number(chip, "voltage", volts, 0, _TOP_VOLTS)
    if chip.max_voltage < _TOP_VOLTS:
        raise StateError(chip._label + ": AUX reaches 300 V whatever the levels, past max_voltage")
    if volts is None:
        return code, 0, 0
    return code, _CARRIER_HZ, round(volts * _FULL_DUTY / _TOP_VOLTS)


def _frequency(chip: "MAX14521E", options: dict) -> "tuple[int, int, int]":
    divider = choice(chip, "divider", options.get("divider", 16), _DIVIDERS)
    code = _FR_AM | divider << 4 | _ALL_LAMPS  # this mode works only with all four
    hz = options.get("frequency")
    if hz is None and chip._aux is not None:
        hz = chip.frequency  # a silent PWM would leave the lamps without a clock
    if hz is None:
        return code, 0, 0
    number(chip, "frequency", hz, 50, 800)
    return code, round(hz * _DIVIDERS[divider]), _FULL_DUTY // 2 + 1


def _retune(chip: "MAX14521E", code: int, hz: int) -> int:
    registers = chip._registers
    before = registers.image[_AUDIO]
    if before and (before ^ code) & ~(_ALL_LAMPS | _NO_SAMPLE):
        # A carrier must never clock the lamps, nor a clock set their voltage.
        registers.stage(_AUDIO, 0)
        chip._aux_hz = chip._aux_duty = 0
        chip._commit()
        chip._aux.stop(chip._bus.bus)
    if not code & _FR_AM:
        return chip._aux.tune(hz, 100_000, 10_000_000, False)
    divider = _DIVIDERS[code >> 4 & 3]
    return chip._aux.tune(hz, 50 * divider, 800 * divider)


def configure(chip: "MAX14521E", mode: "Any", options: dict) -> None:
    """`chip.audio(mode, **options)`."""
    keywords: Any = _KEYWORDS[choice(chip, "the audio mode", mode, _MODES)]
    for keyword in options:
        if keyword not in keywords:
            allowed = " and ".join(keywords) or "no option"
            raise ValueError(
                "%s: audio %r takes %s, not %s" % (chip._label, mode, allowed, keyword)
            )
    if mode is None:
        code = hz = duty = 0
    elif mode == "frequency":
        code, hz, duty = _frequency(chip, options)
    else:
        code, hz, duty = _amplitude(chip, mode, options)
    if hz and chip._aux is None:
        raise StateError("%s: audio %s needs a PWM on AUX" % (chip._label, keywords[1]))

    has_pwm = chip._aux is not None and chip._registers.bus
    if has_pwm and hz:
        hz = _retune(chip, code, hz)
        chip._aux.drive(duty if chip._wanted else 0)  # before the lamps listen to it
    chip._aux_hz, chip._aux_duty = hz, duty
    chip._registers.stage(_AUDIO, code)
    chip._commit()
    if has_pwm and not hz:
        chip._aux.stop(chip._bus.bus)
