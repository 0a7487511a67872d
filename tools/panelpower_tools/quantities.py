"""Values as engineers type and read them: 4k7, 2.2MHz, 10u, 3V3, 12VDC, 150Vp-p."""

import math
import re
import unicodedata
from decimal import Decimal
from typing import Literal, NamedTuple

# How an alternating value is measured. A "level" is steady.
Measure = Literal["level", "peak", "peak-to-peak"]

_PREFIXES = {"p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "k": 3, "M": 6, "G": 9}
_PREFIXES |= {"P": -12, "N": -9, "U": -6, "K": 3, "meg": 6, "Meg": 6, "MEG": 6, "": 0}
# The spellings of each unit, in lower case, and an example for messages.
_UNITS = {
    "ohm": ("ohm ohms r ω", "4k7"),
    "V": ("v volt volts", "3.3V"),
    "A": ("a amp amps ampere amperes", "100mA"),
    "Hz": ("hz hertz", "2.2MHz"),
    "F": ("f farad farads", "10nF"),
    "H": ("h henry henries", "4.7uH"),
    "s": ("s sec secs second seconds", "190us"),
    "C": ("c", "5nC"),
    "degC": ("c °c oc ° deg degc celsius", "85C"),
    "degC/W": ("c/w °c/w oc/w degc/w k/w", "36C/W"),
    "%": ("% percent", "60%"),
    "in2": ("in2 in^2 sqin sq.in sq.in.", "0.3in2 or 2cm2"),
}
_PLAIN_UNITS = ("degC", "degC/W", "%", "in2", "")  # which take no prefix
_SQUARE_INCHES = {"cm": 1 / 2.54**2, "mm": 1 / 25.4**2}
_NUMBER = re.compile(
    r"(?:(?P<sign>[+-]) ?)?(?P<digits>(?>[1-9]\d{0,2}(?:[ ']\d{3})+(?:[.,]\d+)?|[.,]?\d[\d.,]*))"
    r"(?P<exponent>[eE][+-]?\d{1,3})?+ *+(?P<suffix>\D.*)?"
)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*")
_INFIX = re.compile(r"([+-]?\d*)([pnuμmkKMGRrVv])(\d+)\s*(\D*)")
# The spellings of each way to measure a voltage, in lower case.
MEASURES = {
    "peak-to-peak": r"(?:peak|pk?)[-./ ]{0,3}(?:to|t|2)?[- ]?(?:peak|pk?)|ss|峰峰值",
    "peak": r"(?:0-?)?(?:peak|pk?)",
    "rms": r"rms|eff|有效值",
}
_QUALIFIER = re.compile(
    rf"(?<=[\dvas%])[ _]?\(?(?:(?P<level>dc)|(?P<swing>{MEASURES['peak-to-peak']})"
    rf"|(?P<peak>pk?|peak)|(?P<rms>{MEASURES['rms']}|ac))\)?$",
    re.IGNORECASE,
)
_SPACED_DECIMALS = re.compile(r"\d+(,\d+)?( ?[a-zA-Z]+)?( +\d+(,\d+)?( ?[a-zA-Z]+)?)+")
_PASTED = str.maketrans(dict.fromkeys("‐‑‒–—―−", "-") | dict.fromkeys("\u200b\u200e\u200f\ufeff"))


class Number(NamedTuple):
    """A number in the spelling of any locale, and the text that follows it."""

    value: Decimal
    mark: str  # the decimal mark that gives `value`, or "" if either does
    if_thousands: Decimal | None  # the other reading of 1,250 or 1.250
    suffix: str


def plain(text: str) -> str:
    """Pasted text as a keyboard would type it: hyphens for dashes, plain digits and spaces."""
    return unicodedata.normalize("NFKC", text).translate(_PASTED).strip()


def split_number(text: str) -> Number | None:
    """The number that `text` begins with, if it does."""
    found = _NUMBER.fullmatch(text if text.isascii() else plain(text).replace("’", "'"))
    if not found:
        return None
    sign, digits, exponent, suffix = found.groups("")
    digits = digits.replace(" ", "").replace("'", "")
    grouped = None if exponent else _GROUPED.fullmatch(digits)
    mark = digits.rstrip("0123456789")[-1:]
    if grouped and digits.count(mark) > 1:
        grouped, mark = None, "," if mark == "." else "."
    whole, _, fraction = digits.partition(mark or ".")
    if _GROUPED.fullmatch(whole):
        whole = whole.replace(",", "").replace(".", "")
    if not (whole + fraction).isdecimal():
        return None
    value = Decimal(f"{sign}{whole}.{fraction}{exponent}")
    return Number(value, mark, value.scaleb(3) if grouped else None, suffix)


def split_list(text: str) -> list[str]:
    """The values of a list, each with its unit. Commas, semicolons or spaces separate them."""
    typed = plain(text).strip("[](),; ")
    # Beside other separators, a comma between digits may be a decimal mark.
    has_decimal_commas = ";" in typed or _SPACED_DECIMALS.fullmatch(typed)
    comma = r",\s+" if has_decimal_commas else r",\s*"
    return re.split(rf"\s*(?:;\s*|{comma})|\s+(?=[-+.]?\d)", typed)


def parse_quantity(text: str, unit: str, bare: float = 1, measure: Measure = "level") -> float:
    """`text` in `unit`. A number with neither prefix nor unit is multiplied by `bare`.

    A value that is marked as peak or peak-to-peak is converted to `measure`. Raises ValueError,
    with a message that says what was expected.
    """
    typed, marked = _without_measure(plain(text).rstrip(",;"), unit)
    if marked == "rms":
        wanted = "DC" if measure == "level" else measure
        raise ValueError(f"{text!r} is an RMS value; give the {wanted} value")
    factor = {("peak", "peak-to-peak"): 2, ("swing", "peak"): 0.5}.get((marked, measure), 1)
    return factor * _number(text, typed, unit, bare)


def _without_measure(typed: str, unit: str) -> tuple[str, str]:
    """The text without a mark such as DC, p-p or ±, and the name of that mark in `_QUALIFIER`."""
    if unit not in ("V", "A", "%"):
        return typed, "level"
    if sign := re.match(r"(±|\+/?-) ?", typed):
        return _without_measure(typed[sign.end() :], unit)[0], "peak"
    found = _QUALIFIER.search(typed)
    if not found or (found[0].lower() == "p" and typed[-2].isdigit()):  # that p is for pico
        return typed, "level"
    return typed[: found.start()], str(found.lastgroup)


def _number(text: str, typed: str, unit: str, bare: float) -> float:
    """The value of `typed` in `unit`. `bare` scales one that has no prefix or unit."""
    spellings, example = _UNITS[unit]
    wrong = ValueError(f"{text!r} is not a value in {unit}, such as {example}")
    if infix := _INFIX.fullmatch(typed):
        typed = f"{infix[1]}.{infix[3]}{infix[2]}{infix[4]}"
    number = split_number(typed)
    if not number:
        raise wrong
    if number.if_thousands and number.mark == ",":
        raise ValueError(f"{text!r} could have decimals or thousands; use a point, or no comma")
    suffix = number.suffix.replace(" ", "")
    factor = 1 if suffix else bare
    if unit == "in2" and (metric := re.fullmatch(r"([cm]m)\^?2", suffix.lower())):
        factor, suffix = _SQUARE_INCHES[metric[1]], ""
    if unit == "Hz" and suffix == "mhz":
        suffix = "MHz"  # typed without the shift key; nothing here runs at millihertz
    for spelling in sorted(spellings.split(), key=len, reverse=True):
        if suffix.lower().endswith(spelling):
            suffix = suffix[: -len(spelling)]
            break
    if suffix not in _PREFIXES or (suffix and unit in _PLAIN_UNITS):
        raise wrong
    value = float(number.value.scaleb(_PREFIXES[suffix])) * factor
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
