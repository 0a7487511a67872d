"""What the bits of MAX20444C's registers mean, from the datasheet's register map."""

from panelpower_sim.max20444c import MAX20444C

from ...observe.registers import Register, RegisterExplainer, flags, on_off, raw

_TON = range(0x04, 0x0D)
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


def _iset(value: int, model: MAX20444C) -> str:
    """ISET in words: the enable, the current, and phase shifting."""
    milliamps = (45 + 5 * (value & 15)) * 49_900 / model.iref_ohms
    text = f"ENA={value >> 5 & 1}, {milliamps:.4g} mA, phase shift {on_off(value & 0x10)}"
    return text + (", CONVERT" if value & 0x40 else "")


def _imode(value: int, _: object) -> str:
    """IMODE in words: the kind of dimming, and the strings that are in low-dim mode."""
    text = "external dimming" if value & 8 else "internal dimming"
    if value & 4:
        text += f", hybrid from {6.25 * (1 << (value & 3)):g}%"
    return text + (f", low-dim {flags(value >> 4, _OUTS)}" if value >> 4 else "")


def _setting(value: int, _: object) -> str:
    """SETTING in words: the dimming frequency, the spread, and the threshold for shorts."""
    hertz = (153, 203, 305, 610, 980, 1220, 1401, 1634)[value >> 4 & 7]
    spread = "off" if value & 8 else "3%" if value & 4 else "6%"
    return f"{hertz} Hz, spread {spread}, short detect {('off', '3 V', '6 V', '8 V')[value & 3]}"


def _string_current(value: int, model: MAX20444C) -> str:
    """One of the ADC's readings of a string, in milliamps."""
    return f"{value * 0.5 * 49_900 / model.iref_ohms:.1f} mA"


_REGISTERS = {
    0x00: Register("DEV_ID", raw, writable=False),
    0x01: Register("REV_ID", lambda v, _: str(v & 15), writable=False),
    0x02: Register("ISET", _iset),
    0x03: Register("IMODE", _imode),
    **{0x04 + n: Register(f"TON{n // 2 + 1}{'HL'[n % 2]}", raw) for n in range(8)},
    0x0C: Register("TONLSB", raw),
    0x12: Register("SETTING", _setting),
    0x13: Register("DISABLE", lambda v, _: flags(v, _OUTS)),
    0x14: Register("BSTMON", lambda v, _: f"{v * 0.0051:.3f} V at the pin", writable=False),
    **{0x15 + out: Register(f"IOUT{out + 1}", _string_current, writable=False) for out in range(4)},
    0x1B: Register("OPEN", lambda v, _: flags(v, _OUTS), writable=False),
    0x1C: Register("SHORTGND", lambda v, _: flags(v, _OUTS), writable=False),
    0x1D: Register("SHORTED_LED", lambda v, _: flags(v, _OUTS), writable=False),
    0x1E: Register("MASK", lambda v, _: flags(v, _MASKS)),
    0x1F: Register("DIAG", lambda v, _: flags(v, _DIAG, "no fault"), writable=False),
}


class Explainer(RegisterExplainer):
    REGISTERS = _REGISTERS
    model: MAX20444C

    def fields(self, values: dict[int, int]) -> str:
        touched = [at for at in values if at in _TON]
        texts = []
        for at, value in values.items():
            if at not in _TON:
                texts.append(super().fields({at: value}))
            elif at == touched[0]:
                texts.append(self._on_times(touched, values))
        return "; ".join(texts)

    def _on_times(self, touched: list[int], values: dict[int, int]) -> str:
        """The on-times of the strings whose registers a transfer has touched, in words."""
        # An on-time spans three registers: the model has those that this transfer lacks.
        ton = [values.get(at, self.model.registers[at]) for at in _TON]
        outs = range(4) if _TON[-1] in touched else sorted({(at - 4) // 2 for at in touched})
        period = self.model.period
        texts = []
        for out in outs:
            counts = ton[2 * out] << 10 | ton[2 * out + 1] << 2 | ton[8] >> 2 * out & 3
            texts.append(f"OUT{out + 1} {counts / 20:g} us ({min(1, counts / period):.1%})")
        names = _REGISTERS[touched[0]].name
        if len(touched) > 1:
            names += "-" + _REGISTERS[touched[-1]].name
        return f"{names}: {', '.join(texts)}"
