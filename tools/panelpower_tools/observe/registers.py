"""What each register's bits mean, in real units, from the datasheets' register maps."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple


class Register(NamedTuple):
    name: str
    meaning: Callable[[int, Any], str]  # from its value, and the model for the board's resistors
    width: int = 1  # in bytes


def _flags(value: int, names: Sequence[str], otherwise: str = "none") -> str:
    """The names, lowest bit first, of the bits that are set."""
    return ", ".join(name for bit, name in enumerate(names) if value >> bit & 1) or otherwise


def _on(value: int) -> str:
    return "on" if value else "off"


def _lamp(value: int, _: Any) -> str:
    ramp_ms = (0, 62.5, 125, 250, 500, 750, 1000, 2000)[value >> 5]
    return f"{300 * (value & 31) / 31:.0f} Vpp" + (f" over {ramp_ms:g} ms" if ramp_ms else "")


def _shape(value: int, _: Any) -> str:
    slope = ("sine", "fast", "faster", "square")[value & 3]
    forbidden = ", forbidden shape" if value & 8 else ""
    return f"slope {slope}, damping {_on(value & 0x40)}{forbidden}"


def _boost(value: int, _: Any) -> str:
    khz = (400 if value & 0x10 else 800) * (1 + (value & 15) / 15)
    return f"{khz:.0f} kHz, spread {('off', '1/8', '1/32', '1/128')[value >> 6]}"


def _audio(value: int, _: Any) -> str:
    if not value & 15:
        return "off"
    mode = "envelope" if value & 0x40 else "amplitude"
    if value & 0x80:
        mode = f"frequency AUX/{16 >> (value >> 4 & 3)}"
    return f"{mode} on {_flags(value, ('EL1', 'EL2', 'EL3', 'EL4'))}"


_MAX14521E = {
    0x00: Register("ID", lambda v, _: f"device 0x{v >> 4:X}, revision {v & 15}"),
    0x01: Register("POWER", lambda v, _: f"EN={v & 1}" + (", overtemperature" if v >> 7 else "")),
    0x02: Register("FEL", lambda v, _: f"{(50 << (v >> 6)) * (1 + (v & 63) / 63):.0f} Hz"),
    0x03: Register("SHAPE", _shape),
    0x04: Register("BOOST", _boost),
    0x05: Register("AUDIO", _audio),
    **{0x06 + lamp: Register(f"EL{lamp + 1}", _lamp) for lamp in range(4)},
    0x0A: Register("UPDATE", lambda v, _: "apply the levels"),
    0x0B: Register("reserved", lambda v, _: f"0x{v:02X}"),
}

_OUTS = ("OUT1", "OUT2", "OUT3", "OUT4")
_MASKS = ("shorted LED", "thermal warning", "shorted to ground", "open", "boost")
_DIAG = (
    "overtemperature",
    "thermal warning",
    "was reset",
    "boost overvoltage",
    "boost undervoltage",
    "IREF out of range",
)


def _iset(value: int, model: Any) -> str:
    milliamps = (45 + 5 * (value & 15)) * 49_900 / model.iref_ohms
    text = f"ENA={value >> 5 & 1}, {milliamps:.4g} mA, phase shift {_on(value & 0x10)}"
    return text + (", CONVERT" if value & 0x40 else "")


def _imode(value: int, _: Any) -> str:
    text = "external dimming" if value & 8 else "internal dimming"
    if value & 4:
        text += f", hybrid from {6.25 * (1 << (value & 3)):g}%"
    return text + (f", low-dim {_flags(value >> 4, _OUTS)}" if value >> 4 else "")


def _setting(value: int, _: Any) -> str:
    hertz = (153, 203, 305, 610, 980, 1220, 1401, 1634)[value >> 4 & 7]
    spread = "off" if value & 8 else "3%" if value & 4 else "6%"
    return f"{hertz} Hz, spread {spread}, short detect {('off', '3 V', '6 V', '8 V')[value & 3]}"


def _string_current(value: int, model: Any) -> str:
    return f"{value * 0.5 * 49_900 / model.iref_ohms:.1f} mA"


def _raw(value: int, _: Any) -> str:
    return f"0x{value:02X}"


_MAX20444C = {
    0x00: Register("DEV_ID", _raw),
    0x01: Register("REV_ID", lambda v, _: str(v & 15)),
    0x02: Register("ISET", _iset),
    0x03: Register("IMODE", _imode),
    **{0x04 + n: Register(f"TON{n // 2 + 1}{'HL'[n % 2]}", _raw) for n in range(8)},
    0x0C: Register("TONLSB", _raw),
    0x12: Register("SETTING", _setting),
    0x13: Register("DISABLE", lambda v, _: _flags(v, _OUTS)),
    0x14: Register("BSTMON", lambda v, _: f"{v * 0.0051:.3f} V at the pin"),
    **{0x15 + out: Register(f"IOUT{out + 1}", _string_current) for out in range(4)},
    0x1B: Register("OPEN", lambda v, _: _flags(v, _OUTS)),
    0x1C: Register("SHORTGND", lambda v, _: _flags(v, _OUTS)),
    0x1D: Register("SHORTED_LED", lambda v, _: _flags(v, _OUTS)),
    0x1E: Register("MASK", lambda v, _: _flags(v, _MASKS)),
    0x1F: Register("DIAG", lambda v, _: _flags(v, _DIAG, "no fault")),
}

_RAIL_FAULTS = (
    "GVDD undervoltage",
    "HVINP undervoltage",
    "HVINN undervoltage",
    "GVEE undervoltage",
    "HVINP short",
    "HVINN short",
    "overtemperature",
)
_DELAYS = ("GVEE up", "NEG up", "POS up", "GVDD up")
_DELAYS_DOWN = ("GVDD down", "POS down", "NEG down", "GVEE down")


def _temperature(value: int, _: Any) -> str:
    if value == 0x7FC0:
        return "bad diode"
    return f"{((value ^ 0x8000) - 0x8000 >> 7) / 2:g} C"


def _delay(slot: int, what: str) -> Register:
    return Register(f"t{slot + 1}", lambda v, _: f"{what} after {v} ms")


_MAX17135 = {
    0x00: Register("EXT_TEMP", _temperature, 2),
    0x01: Register("CONFIG", lambda v, _: f"sensor {_on(~v & 1)}"),
    0x04: Register("INT_TEMP", _temperature, 2),
    0x05: Register("STATUS", lambda v, _: _flags(v, ("busy", "diode open", "diode short"), "idle")),
    0x06: Register("REVISION", lambda v, _: str(v)),
    0x07: Register("PRODUCT_ID", _raw),
    0x08: Register("DVR", lambda v, _: f"VCOM {-0.5 - v / 100:.2f} V"),
    0x09: Register("ENABLE", lambda v, _: f"EN={v & 1}, CEN={v >> 1 & 1}"),
    0x0A: Register("FAULT", lambda v, _: f"POK={v >> 7}, {_flags(v, _RAIL_FAULTS, 'no fault')}"),
    0x0B: Register("HVINP", lambda v, _: f"{5 + v} V" if v <= 12 else f"0x{v:02X}, out of range"),
    0x0C: Register("PROGRAM", lambda v, _: "store " + _flags(v, ("VCOM", "timing"), "nothing")),
    0x0F: Register("RATE", lambda v, _: f"{0.0625 * (1 << (v & 7)):g} Hz"),
    **{0x10 + slot: _delay(slot, what) for slot, what in enumerate(_DELAYS + _DELAYS_DOWN)},
}

REGISTERS = {"MAX14521E": _MAX14521E, "MAX20444C": _MAX20444C, "MAX17135": _MAX17135}
