"""What the bits of MAX17135's registers mean, from the datasheet's "I2C Registers"."""

from ...observe.registers import Register, RegisterExplainer, flags, on_off, raw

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


def _temperature(value: int, _: object) -> str:
    """A two-byte reading, in degrees Celsius."""
    if value == 0x7FC0:
        return "bad diode"
    return f"{((value ^ 0x8000) - 0x8000 >> 7) / 2:g} C"


def _delay(slot: int, what: str) -> Register:
    """The timing register of that slot, counted from 0."""
    return Register(f"t{slot + 1}", lambda v, _: f"{what} after {v} ms")


_REGISTERS = {
    0x00: Register("EXT_TEMP", _temperature, width=2, writable=False),
    0x01: Register("CONFIG", lambda v, _: f"sensor {on_off(~v & 1)}"),
    0x04: Register("INT_TEMP", _temperature, width=2, writable=False),
    0x05: Register(
        "STATUS",
        lambda v, _: flags(v, ("busy", "diode open", "diode short"), "idle"),
        writable=False,
    ),
    0x06: Register("REVISION", lambda v, _: str(v), writable=False),
    0x07: Register("PRODUCT_ID", raw, writable=False),
    0x08: Register("DVR", lambda v, _: f"VCOM {-0.5 - v / 100:.2f} V"),
    0x09: Register("ENABLE", lambda v, _: f"EN={v & 1}, CEN={v >> 1 & 1}"),
    0x0A: Register(
        "FAULT", lambda v, _: f"POK={v >> 7}, {flags(v, _RAIL_FAULTS, 'no fault')}", writable=False
    ),
    0x0B: Register("HVINP", lambda v, _: f"{5 + v} V" if v <= 12 else f"0x{v:02X}, out of range"),
    0x0C: Register("PROGRAM", lambda v, _: "store " + flags(v, ("VCOM", "timing"), "nothing")),
    0x0F: Register("RATE", lambda v, _: f"{0.0625 * (1 << (v & 7)):g} Hz"),
    **{0x10 + slot: _delay(slot, what) for slot, what in enumerate(_DELAYS + _DELAYS_DOWN)},
}


class Explainer(RegisterExplainer):
    REGISTERS = _REGISTERS
    POINTER_BITS = 0x1F
    POINTER_MOVES = False
