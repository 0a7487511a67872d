"""What the bits of MAX14521E's registers mean, from the datasheet's Tables 1 to 14."""

from ...observe.registers import Register, RegisterExplainer, flags, on_off, raw

_UPDATE, _RESERVED = 0x0A, 0x0B


def _lamp(value: int, _: object) -> str:
    """A lamp's register in words: its voltage, and its ramp."""
    ramp_ms = (0, 62.5, 125, 250, 500, 750, 1000, 2000)[value >> 5]
    return f"{300 * (value & 31) / 31:.0f} Vpp" + (f" over {ramp_ms:g} ms" if ramp_ms else "")


def _shape(value: int, _: object) -> str:
    """The waveform's register in words: its slope, and the damping."""
    slope = ("sine", "fast", "faster", "square")[value & 3]
    forbidden = ", forbidden shape" if value & 8 else ""
    return f"slope {slope}, damping {on_off(value & 0x40)}{forbidden}"


def _boost(value: int, _: object) -> str:
    """The converter's register in words: its frequency, and the spread."""
    khz = (400 if value & 0x10 else 800) * (1 + (value & 15) / 15)
    return f"{khz:.0f} kHz, spread {('off', '1/8', '1/32', '1/128')[value >> 6]}"


def _audio(value: int, _: object) -> str:
    """The audio register in words: its mode, and the lamps that follow AUX."""
    if not value & 15:
        return "off"
    mode = "envelope" if value & 0x40 else "amplitude"
    if value & 0x80:
        mode = f"frequency AUX/{16 >> (value >> 4 & 3)}"
    return f"{mode} on {flags(value, ('EL1', 'EL2', 'EL3', 'EL4'))}"


_REGISTERS = {
    0x00: Register("ID", lambda v, _: f"device 0x{v >> 4:X}, revision {v & 15}", writable=False),
    0x01: Register("POWER", lambda v, _: f"EN={v & 1}" + (", overtemperature" if v >> 7 else "")),
    0x02: Register("FEL", lambda v, _: f"{(50 << (v >> 6)) * (1 + (v & 63) / 63):.0f} Hz"),
    0x03: Register("SHAPE", _shape),
    0x04: Register("BOOST", _boost),
    0x05: Register("AUDIO", _audio),
    **{0x06 + lamp: Register(f"EL{lamp + 1}", _lamp) for lamp in range(4)},
    _UPDATE: Register("UPDATE", lambda v, _: "apply the levels"),
    _RESERVED: Register("reserved", raw),
}


class Explainer(RegisterExplainer):
    REGISTERS = _REGISTERS
    COMMANDS = (_UPDATE,)
    POINTER_AFTER_STOP = 0x00
    LAST_POINTER = _RESERVED
