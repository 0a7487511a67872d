"""MAX14521E's settings in real units."""

from micropython import const

from .checks import choice, each, number, sequence
from .fields import field

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from ..max14521e import MAX14521E

_FREQUENCY = const(0x02)
_SHAPE = const(0x03)
_BOOST = const(0x04)
_AUDIO = const(0x05)
_EL1 = const(0x06)
_RAMPS_MS = (0, 62.5, 125, 250, 500, 750, 1000, 2000)

get_spread_spectrum, set_spread_spectrum = field("spread_spectrum", _BOOST, 6, (None, 8, 32, 128))
get_slope, set_slope = field("slope", _SHAPE, 0, ("sine", "fast", "faster", "square"))
get_damping, set_damping = field("damping", _SHAPE, 6, (False, True))


def _volts(level: int) -> float:
    return level * 300 / 31


def get_max_voltage(chip: "MAX14521E") -> float:
    return chip._max_voltage


def get_voltages(chip: "MAX14521E") -> "tuple[float, ...]":
    return tuple(_volts(level) for level in chip._levels)


def set_voltages(chip: "MAX14521E", values: "Sequence[float]") -> None:
    limit = max(chip._max_voltage, _volts(chip.max_level))
    chip.levels = [
        min(chip.max_level, round(number(chip, "a voltage", volts, 0, limit) * 31 / 300))
        for volts in sequence(chip, "voltages", values, 4)
    ]


def get_ramp_ms(chip: "MAX14521E") -> "tuple[float, ...]":
    return tuple(_RAMPS_MS[code >> 5] for code in chip._registers.image[_EL1:])


def set_ramp_ms(chip: "MAX14521E", values: "float | Sequence[float]") -> None:
    codes = [choice(chip, "ramp_ms", ms, _RAMPS_MS) for ms in each(chip, "ramp_ms", values, 4)]
    for index, code in enumerate(codes):
        chip._registers.stage(_EL1 + index, code << 5, 0xE0)
    chip._commit()


def get_frequency(chip: "MAX14521E") -> float:
    code = chip._registers.image[_FREQUENCY]
    return (50 << (code >> 6)) * (63 + (code & 63)) / 63


def set_frequency(chip: "MAX14521E", hz: float) -> None:
    number(chip, "frequency", hz, 50, 800)
    # Four octaves of 64 steps. Where two meet, the upper one has the frequency.
    octave = (hz >= 100) + (hz >= 200) + (hz >= 400)
    code = octave << 6 | round(hz * 63 / (50 << octave)) - 63
    if code & 63 == 63 and octave < 3:
        code += 1
    chip._registers.stage(_FREQUENCY, code)
    chip._commit()


def get_boost_frequency(chip: "MAX14521E") -> int:
    code = chip._registers.image[_BOOST]
    return (400_000 if code & 0x10 else 800_000) * (15 + (code & 15)) // 15


def set_boost_frequency(chip: "MAX14521E", hz: float) -> None:
    number(chip, "boost_frequency", hz, 400_000, 1_600_000)
    step = round(hz * 15 / 400_000) - 15
    code = 0x10 | step if step < 15 else max(0, round(hz * 15 / 800_000) - 15)
    chip._registers.stage(_BOOST, code, 0x1F)
    chip._commit()


def get_audio_settings(chip: "MAX14521E") -> "dict[str, Any]":
    if not chip._registers.image[_AUDIO]:
        return {"mode": None}
    from .max14521e_audio import settings

    return settings(chip)


def audio(chip: "MAX14521E", mode: "str | None", options: dict) -> None:
    from .max14521e_audio import configure

    configure(chip, mode, options)
