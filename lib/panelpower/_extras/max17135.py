"""MAX17135's settings and readings in real units."""

from micropython import const

from ..errors import FaultError, StateError
from .checks import choice, number, refuse
from .fields import field

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ..max17135 import MAX17135

_PANEL = const(0x00)  # two bytes, signed, half a degree at bit 7
_CONFIG = const(0x01)
_DIE = const(0x04)
_STATUS = const(0x05)
_REVISION = const(0x06)
_DVR = const(0x08)
_FAULT = const(0x0A)
_HVINP = const(0x0B)
_RATE = const(0x0F)
_T1 = const(0x10)
_T8 = const(0x17)
_UP = const(2)

_RAILS = ("GVEE", "NEG", "POS", "GVDD")

get_sensor_enabled, set_sensor_enabled = field("sensor_enabled", _CONFIG, 0, (True, False))
get_conversion_rate, set_conversion_rate = field(
    "conversion_rate", _RATE, 0, (0.0625, 0.125, 0.25, 0.5, 1, 2, 4, 8)
)


def memory() -> "Any":
    from . import max17135_memory

    return max17135_memory


def get_address(chip: "MAX17135") -> int:
    return chip._bus.address


def get_revision(chip: "MAX17135") -> int:
    return chip._ready().read(_REVISION)


def get_vcom(chip: "MAX17135") -> float:
    return -(50 + chip._registers.image[_DVR]) / 100


def set_vcom(chip: "MAX17135", volts: float) -> None:
    chip._registers.stage(_DVR, round(number(chip, "vcom", volts, -3.05, -0.5) * -100) - 50)
    chip._commit()


def get_vcom_enabled(chip: "MAX17135") -> bool:
    return chip._with_vcom


def set_vcom_enabled(chip: "MAX17135", value: bool) -> None:
    choice(chip, "vcom_enabled", value, (False, True))
    if value != chip._with_vcom:
        chip._with_vcom = value
        if chip._phase == _UP:
            chip._or_off(chip._switch_vcom)
    chip._commit()


def get_source_voltage(chip: "MAX17135") -> int:
    return 5 + chip._registers.image[_HVINP]


def set_source_voltage(chip: "MAX17135", volts: float) -> None:
    volts = round(number(chip, "source_voltage", volts, 5, 17))
    if chip.is_on and volts != get_source_voltage(chip):
        raise StateError(chip._label + ": source_voltage can change only while off")
    chip._registers.stage(_HVINP, volts - 5)
    chip._commit()


def _delays(chip: "MAX17135", first: int, step: int) -> "dict[str, int]":
    return {name: chip._registers.image[first + step * index] for index, name in enumerate(_RAILS)}


def _set_delays(chip: "MAX17135", name: str, values: "Any", first: int, step: int) -> None:
    if not isinstance(values, dict):
        raise refuse(chip, name, "a dict with keys from %r" % (_RAILS,), values, False)
    codes = [
        (choice(chip, "a key of " + name, key, _RAILS), round(number(chip, name, ms, 0, 255)))
        for key, ms in values.items()
    ]
    for index, ms in codes:
        chip._registers.stage(first + step * index, ms)
    chip._commit()


def get_power_up_ms(chip: "MAX17135") -> "dict[str, int]":
    return _delays(chip, _T1, 1)


def set_power_up_ms(chip: "MAX17135", values: "dict[str, float]") -> None:
    _set_delays(chip, "power_up_ms", values, _T1, 1)


def get_power_down_ms(chip: "MAX17135") -> "dict[str, int]":
    return _delays(chip, _T8, -1)


def set_power_down_ms(chip: "MAX17135", values: "dict[str, float]") -> None:
    _set_delays(chip, "power_down_ms", values, _T8, -1)


def get_power_good(chip: "MAX17135") -> bool:
    return chip._pok() if chip._pok else chip._ready().read(_FAULT) >= 0x80


def get_temperature_ready(chip: "MAX17135") -> bool:
    return get_sensor_enabled(chip) and not chip._warming.left_ms()


def get_converting(chip: "MAX17135") -> bool:
    return bool(chip._ready().read(_STATUS) & 1)


def _celsius(chip: "MAX17135", register: int) -> float:
    if not get_sensor_enabled(chip):
        raise StateError(chip._label + ": temperatures need sensor_enabled")
    chip._commit()
    chip._warming.wait()
    block = chip._registers.block  # always both bytes: after one, the chip can hang the bus
    chip._ready().read(register, block)
    if block[0] == 0x7F and block[1] & 0xC0 == 0xC0:
        raise FaultError(chip._label + ": the diode is open or shorted; check DXP and DXN")
    return (block[0] ^ 0x80) - 0x80 + (block[1] >> 7) / 2


def get_temperature(chip: "MAX17135") -> float:
    return _celsius(chip, _PANEL)


def get_die_temperature(chip: "MAX17135") -> float:
    return _celsius(chip, _DIE)
