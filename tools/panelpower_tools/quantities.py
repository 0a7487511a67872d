"""Values as engineers type and read them: 4k7, 2.2MHz, 10u, 3V3."""

import math
import re

_PREFIXES = {"p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "k": 3, "M": 6, "G": 9}
_PREFIXES |= {"P": -12, "N": -9, "U": -6, "K": 3, "meg": 6, "Meg": 6, "MEG": 6, "": 0}
# The spellings of each unit, in lower case, and an example for messages.
_UNITS = {
    "ohm": ("ohm ohms r ω", "4k7"),
    "V": ("v volt volts vpp", "3.3V"),
    "A": ("a", "100mA"),
    "Hz": ("hz", "2.2MHz"),
    "F": ("f", "10nF"),
    "H": ("h", "4.7uH"),
    "s": ("s", "190us"),
    "C": ("c", "5nC"),
    "degC": ("c °c degc ℃", "85C"),
    "degC/W": ("c/w °c/w degc/w k/w", "36C/W"),
    "%": ("%", "60%"),
    "in2": ("in2 in² in^2 sqin", "0.3in2 or 2cm2"),
}
_PLAIN_UNITS = ("degC", "degC/W", "%", "in2", "")  # which take no prefix
_SQUARE_INCHES = {"cm": 1 / 2.54**2, "mm": 1 / 25.4**2}
_VALUE = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[eE]([+-]?\d{1,3}))?\s*(\D\S*)?")
_INFIX = re.compile(r"([+-]?\d*)([pnuµμmkKMGRrVv])(\d+)\s*(\D*)")


def parse_quantity(text: str, unit: str, bare: float = 1) -> float:
    """`text` in `unit`. A number with neither prefix nor unit is multiplied by `bare`.

    Raises ValueError, with a message that says what was expected.
    """
    spellings, example = _UNITS[unit]
    wrong = ValueError(f"{text!r} is not a value in {unit}, such as {example}")
    typed = text.strip().replace("−", "-")
    if re.match(r"[+-]?[1-9]\d{0,2},\d{3}(?!\d)", typed):
        raise ValueError(f"{text!r} could have decimals or thousands; use a point, or no comma")
    typed = typed.replace(",", ".")
    if infix := _INFIX.fullmatch(typed):
        typed = f"{infix[1]}.{infix[3]}{infix[2]}{infix[4]}"
    found = _VALUE.fullmatch(typed)
    if not found:
        raise wrong
    suffix = found[3] or ""
    factor = 1 if suffix else bare
    if unit == "in2" and (metric := re.fullmatch(r"([cm]m)(2|²|\^2)", suffix.lower())):
        factor, suffix = _SQUARE_INCHES[metric[1]], ""
    if unit == "Hz" and suffix == "mhz":
        suffix = "MHz"  # typed without the shift key; nothing here runs at millihertz
    for spelling in sorted(spellings.split(), key=len, reverse=True):
        if suffix.lower().endswith(spelling):
            suffix = suffix[: -len(spelling)]
            break
    if suffix not in _PREFIXES or (suffix and unit in _PLAIN_UNITS):
        raise wrong
    value = float(f"{found[1]}e{int(found[2] or 0) + _PREFIXES[suffix]}") * factor
    if not math.isfinite(value):
        raise wrong
    return value


def format_quantity(value: float, unit: str) -> str:
    """To four figures, in ASCII, and in a form that `parse_quantity` reads back."""
    value = float(f"{value:.4g}")
    if unit in _PLAIN_UNITS or not value:
        return f"{value:g}{'' if unit in ('%', '') else ' '}{unit}"
    power = max(-4, min(3, math.floor(math.log10(abs(value)) / 3)))
    return f"{value / 1000**power:.4g} {'pnum kMG'[power + 4].strip()}{unit}"
