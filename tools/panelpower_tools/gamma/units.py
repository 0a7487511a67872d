"""The units that a table's headings and cells may have, and what each means."""

import re
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from ..quantities import MEASURES, Number, split_number


class Kind(Enum):
    """What a unit measures. The value is for messages."""

    VOLTS = "volts"
    PERCENT = "percent"
    LUMINANCE = "luminance"
    ILLUMINANCE = "illuminance"
    POWER = "optical power"
    CURRENT = "current"
    RELATIVE = "relative units"
    DECIBELS = "decibels"
    DECIBEL_VOLTS = "decibels of a voltage"
    DENSITY = "optical density"


class Unit(NamedTuple):
    """`scale` takes a value to the kind's base. `measure` is "" or a key of MEASURES."""

    kind: Kind
    scale: float = 1
    measure: str = ""


class Cell(NamedTuple):
    number: Number
    unit: Unit | None


_PREFIXES = {"": 1, "k": 1e3, "m": 1e-3, "u": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12}
_PREFIXES |= {"kilo": 1e3, "milli": 1e-3, "micro": 1e-6}
_PREFIX = f"(?P<prefix>{'|'.join(_PREFIXES)})"
_VOLTS = re.compile(
    rf"{_PREFIX}(?:v|volts?) ?(?:dc|(?P<measure>ac|{'|'.join(MEASURES.values())}))?"
)
_OTHERS = [
    (re.compile(spellings), kind, scale)
    for spellings, kind, scale in (
        (r"%t?|percent|pct", Kind.PERCENT, 1),
        (rf"{_PREFIX}(?:cd ?/? ?(?:m\^?-?2|sqm|qm|m\?)|nits?|nt)", Kind.LUMINANCE, 1),
        (r"fl|ft-?l", Kind.LUMINANCE, 3.426),
        (rf"{_PREFIX}lu?x", Kind.ILLUMINANCE, 1),
        (rf"{_PREFIX}w(?:atts?)?(?:/sr)?(?:/c?m\^?2)?(?:/sr)?", Kind.POWER, 1),
        (rf"{_PREFIX}a(?:mps?)?", Kind.CURRENT, 1),
        (
            r"a\.? ?u\.?|arb\.?(?: ?u(?:nits?|\.)?)?|counts?|cps|adu|norm\.?|rel\.?",
            Kind.RELATIVE,
            1,
        ),
        (r"db[mwr]?", Kind.DECIBELS, 1),
        (r"db[mμ]?v|dbu", Kind.DECIBEL_VOLTS, 1),
        (r"od", Kind.DENSITY, 1),
    )
]


@lru_cache(maxsize=256)
def unit_of(text: str) -> Unit | None:
    """None if `text` is no unit of a drive or of light. Nothing here is in millions: M is milli."""
    spelling = text.lower().replace("_", "")
    if found := _VOLTS.fullmatch(spelling):
        said = (found["measure"] or "").replace("ac", "rms")
        measure = next((name for name, each in MEASURES.items() if re.fullmatch(each, said)), "")
        return Unit(Kind.VOLTS, _PREFIXES[found["prefix"]], measure)
    for pattern, kind, scale in _OTHERS:
        if found := pattern.fullmatch(spelling):
            return Unit(kind, scale * _PREFIXES[found.groupdict().get("prefix", "")])
    return None


@lru_cache(maxsize=4096)
def number_in(text: str) -> Cell | None:
    """None unless the text is a number, bare or in a unit of a drive or of light."""
    number = split_number(text.removeprefix("'"))
    unit = unit_of(number.suffix) if number and number.suffix else None
    return Cell(number, unit) if number and (unit or not number.suffix) else None
