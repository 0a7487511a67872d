"""What someone meant by `200Hz`, `-1,25` or `"0x78"`, so that a message can show what to type."""

import re
from contextlib import suppress
from decimal import Decimal

from ..quantities import parse_quantity, plain, split_number

_WORDS = {"true": "True", "false": "False", "null": "None", "none": "None"}
_UNITS = ("Hz", "V", "A", "s", "ohm", "%")  # a number without a unit passes for the first
_HEXADECIMAL = re.compile(r"0x([0-9a-f]{1,4})h?|([0-9a-f]{1,4})h", re.IGNORECASE)
# A key or a constant, and an unquoted value that begins like a number.
_SETTING = re.compile(
    r"""(?P<lead>["'](?P<key>\w+)["']\s*:|^(?P<name>\w+)\s*=)\s*"""
    r"(?P<value>[-+]?\.?\d(?:[\w.%' -]|,(?=\d))*)"
)
_WITH_A_UNIT = re.compile(r"(?<=[\[(,\s])[-+]?\d[\d.]* ?[^\W\d_]+(?=\s*[,\])])")
_PLAIN = re.compile(r"[-+]?(?:0|[1-9][\d_]*|\d*\.\d*|0x[0-9a-f]+)(?:e[-+]?\d+)?", re.IGNORECASE)
_MARKS = {
    "[‘’“”„–—−]": "a word processor put it there: type plain quotes and a plain minus",
    r"^\s*(//|/\*)|,\s*(//|/\*)": "a comment begins with #",
    r"""["']\w+["']\s*=""": "write a colon between a key and its value, not =",
}


def meant(text: str, key: object = "") -> str | None:
    """The Python for a value that was typed as `text`, in the unit that `key` takes."""
    text = plain(text)
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if found := _HEXADECIMAL.fullmatch(text):
        return "0x" + (found[1] or found[2]).upper()
    number = split_number(text)
    if not number:
        return None
    if number.if_thousands and number.mark == "," and not number.suffix:
        if number.value == int(number.value):
            return _number(number.if_thousands)
        return f"{number.value} or {_number(number.if_thousands)}, whichever you mean"
    for unit in _UNITS:
        with suppress(ValueError):
            value = parse_quantity(text, unit, measure="peak-to-peak")
            return _number(Decimal(repr(value)) * _scale(unit, str(key).lower()))
    return None


def _scale(unit: str, key: str) -> Decimal | int:
    """Board files give times in ms, currents in mA, and a share of full scale as a fraction."""
    if unit in ("A", "s") or (unit == "V" and key.endswith("_mv")):
        return 1000
    if unit == "%" and key.endswith(("brightness", "threshold")):
        return Decimal("0.01")
    return 1


def _number(number: Decimal) -> str:
    """A number as it would best be typed in Python."""
    if number != number.to_integral_value():
        return f"{number.normalize():f}"
    return f"{int(number):_}" if abs(number) >= 10_000 else str(int(number))


def numbers_in(line: str) -> list[str]:
    """What to type for each number in a line that Python cannot read as the number it is."""
    code = line.partition("#")[0]
    advice = []
    for found in _SETTING.finditer(code):
        value = found["value"].strip()
        if not _PLAIN.fullmatch(value) and (right := meant(value, found["key"] or found["name"])):
            advice.append(f"{value} is not a number to Python: write {found['lead']} {right}")
    for item in _WITH_A_UNIT.findall(_SETTING.sub("", code)):
        if right := meant(item):
            advice.append(f"{item} is not a number to Python: write {right}")
    return advice


def mark_in(line: str) -> str | None:
    """What to type for punctuation that comes from a word processor or another language."""
    code = line.partition("#")[0]
    return next((advice for mark, advice in _MARKS.items() if re.search(mark, code)), None)
