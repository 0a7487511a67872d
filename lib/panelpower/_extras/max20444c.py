"""MAX20444C's settings in real units, and its rarer actions."""

from micropython import const

from ..errors import StateError
from .checks import choice, number, refuse
from .fields import field

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from ..max20444c import MAX20444C

_ISET = const(0x02)
_IMODE = const(0x03)
_SETTING = const(0x12)
_MASK = const(0x1E)
_PSEN = const(0x10)
_DIM_EXT = const(0x08)
_HDIM = const(0x04)
_GROUNDED = const(0x3C00)  # in _health()

_PWM_HZ = (153, 203, 305, 610, 980, 1220, 1401, 1634)
_DIM_HZ = (100, 10_000)
_THRESHOLDS = (0.0625, 0.125, 0.25, 0.5)
_MASKS = "shorted LED,thermal warning,shorted to ground,open,boost"  # by bit

get_spread_spectrum, set_spread_spectrum = field("spread_spectrum", _SETTING, 2, (6, 3, None, None))
get_short_threshold, set_short_threshold = field("short_threshold", _SETTING, 0, (None, 3, 6, 8))


def adc() -> "Any":
    from . import max20444c_adc

    return max20444c_adc


def get_current(chip: "MAX20444C") -> float:
    return (9 + (chip._registers.image[_ISET] & 0x0F)) * chip._step_ma


def set_current(chip: "MAX20444C", value: float) -> None:
    step = chip._step_ma
    # Table 2 rounds the highest legal step, 132.2 mA, to 132.
    limit = min(24 * step, 132.2, chip._max_current or 132.2)
    number(chip, "current", value, 9 * step, limit)
    chip._registers.stage(_ISET, min(round(value / step), int(limit / step + 0.0001)) - 9, 0x0F)
    chip._commit()


def get_dimming(chip: "MAX20444C") -> str:
    return "external" if chip._registers.image[_IMODE] & _DIM_EXT else "internal"


def set_dimming(chip: "MAX20444C", value: str) -> None:
    retime(chip, choice(chip, "dimming", value, ("internal", "external")) == 1, chip._hz)


def get_pwm_frequency(chip: "MAX20444C") -> int:
    return chip._hz


def set_pwm_frequency(chip: "MAX20444C", hz: float) -> None:
    external = get_dimming(chip) == "external"
    steps = _DIM_HZ if external else _PWM_HZ
    retime(chip, external, round(number(chip, "pwm_frequency", hz, steps[0], steps[-1])))


def unshowable(chip: "MAX20444C") -> StateError:
    """The error for levels that the dimming mode cannot show."""
    return StateError(
        chip._label + ": hybrid and external dimming need equal levels, the latter a PWM on DIM"
    )


def _require_equal(chip: "MAX20444C") -> None:
    if min(chip._levels) != max(chip._levels):
        raise unshowable(chip)


def _tune_dim(chip: "MAX20444C", hz: int, insist: bool) -> int:
    if chip._dim.learnt_hz not in (0, hz):
        if chip.is_on or not chip._gate:
            raise StateError(
                chip._label + ": the chip has learnt DIM's frequency; it changes only while off,"
                " and with the EN pin"
            )
        chip._sleep()
    return chip._dim.tune(hz, _DIM_HZ[0], _DIM_HZ[1], insist)


def retime(chip: "MAX20444C", external: bool, hz: int, insist: bool = True) -> None:
    """Change who times the pulses, and how often, and keep the brightness."""
    code = choice(chip, "", min(max(hz, _PWM_HZ[0]), _PWM_HZ[-1]), _PWM_HZ)
    if external:
        _require_equal(chip)
        if chip._levels[0] and not chip._dim:
            raise unshowable(chip)
        if chip._dim and chip._registers.bus:
            hz = _tune_dim(chip, hz, insist)
    else:
        hz = _PWM_HZ[code]
    # 20 MHz and 0.5%: the frequencies are rounded, and full must never fall short of a period.
    old, new = chip._max_level, 20_100_000 // hz
    chip._levels = [level and max(1, round(level / old * new)) for level in chip._levels]
    chip._hz, chip._max_level = hz, new
    chip._times_first = new < old
    chip._registers.stage(_SETTING, code << 4, 0x70)
    chip._registers.stage(_IMODE, external * _DIM_EXT, _DIM_EXT)
    chip.show()


def get_hybrid_threshold(chip: "MAX20444C") -> "float | None":
    mode = chip._registers.image[_IMODE]
    return _THRESHOLDS[mode & 3] if mode & _HDIM else None


def set_hybrid_threshold(chip: "MAX20444C", value: "float | None") -> None:
    code = 0
    if value is not None:
        code = _HDIM | choice(chip, "hybrid_threshold", value, _THRESHOLDS)
        _require_equal(chip)
    chip._registers.stage(_IMODE, code, 0x07)
    chip._times_first = code > 0  # no on-time may be zero in hybrid mode
    chip.show()


def get_phase_shift(chip: "MAX20444C") -> bool:
    return bool(chip._registers.image[_ISET] & _PSEN)


def set_phase_shift(chip: "MAX20444C", value: bool) -> None:
    code = choice(chip, "phase_shift", value, (False, True))
    if chip.is_on and value != get_phase_shift(chip):
        raise StateError(chip._label + ": phase_shift can change only while off")
    chip._registers.stage(_ISET, code * _PSEN, _PSEN)
    chip._commit()


def get_fault_mask(chip: "MAX20444C") -> "tuple[str, ...]":
    mask = chip._registers.image[_MASK]
    return tuple(name for bit, name in enumerate(_MASKS.split(",")) if mask >> bit & 1)


def set_fault_mask(chip: "MAX20444C", names: "Sequence[str] | None") -> None:
    if not (names is None or isinstance(names, (list, tuple, set))):
        raise refuse(chip, "fault_mask", "a list from " + _MASKS, names, False)
    mask = 0
    for name in names or ():
        mask |= 1 << choice(chip, "a name in fault_mask", name, _MASKS.split(","))
    chip._registers.stage(_MASK, mask)
    chip._commit()


def get_low_dim(chip: "MAX20444C") -> "tuple[bool, ...]":
    chip._wake()
    mode = chip._registers.read(_IMODE)
    return tuple(bool(mode >> 4 + index & 1) for index in range(len(chip)))


def get_derating(chip: "MAX20444C") -> float:
    return chip._percent / 100


def clear_faults(chip: "MAX20444C") -> None:
    wanted = chip._wanted
    chip.off()
    if chip._health() & _GROUNDED:
        chip._sleep()  # looked for only as EN rises
    chip._refresh()
    if wanted:
        chip.on()


def enter_fail_safe(chip: "MAX20444C") -> None:
    if not chip._fsen:
        raise StateError(chip._label + ": enter_fail_safe() needs the FSEN pin")
    chip._may_be_on = True
    chip._wake(0)
    chip._fsen.drive_high()
