"""The cells of exported tables, also after a trip through a spreadsheet. Each raises ValueError."""

import re
from datetime import datetime
from functools import lru_cache

from ...quantities import split_number

_IN_A_RADIX = re.compile(r"0x[0-9a-f]+|0b[01][01 ]*", re.IGNORECASE)
_WITH_HEX = re.compile(r".+ \((0x[0-9a-fA-F]{2})\)")
_CODE = re.compile(r"'(\d{1,3})'")
_ESCAPE = re.compile(r"\\x([0-9a-fA-F]{2})")
_SPELT = {"COMMA": 44, "' '": 32, r"\0": 0, r"\t": 9, r"\n": 10, r"\r": 13, "\\\\": 92}
_TRUTHS = {
    **dict.fromkeys(("true", "1", "yes", "ack", "read", "wahr", "vrai"), True),
    **dict.fromkeys(("false", "0", "no", "nak", "nack", "write", "falsch", "faux"), False),
}


@lru_cache(maxsize=1024)
def word(cell: str) -> str:
    """Without padding and quotes."""
    cell = cell.strip()
    if len(cell) > 1 and cell[0] == cell[-1] == '"':
        return cell[1:-1].replace('""', '"').strip()
    return cell


def _integer(cell: str) -> int | None:
    """A cell's whole number, in decimal or with a prefix such as 0x. None if it has none."""
    if _IN_A_RADIX.fullmatch(text := word(cell)):
        return int(text.replace(" ", ""), 0)
    found = split_number(text)
    if found and not found.suffix and found.value == int(found.value):
        return int(found.value)
    return None


def are_text(addresses: list[str]) -> bool:
    """Whether a file with these addresses shows its bytes as characters."""
    addresses = [cell for cell in addresses if word(cell)]
    return 2 * sum(_integer(cell) is not None for cell in addresses) <= len(addresses)


def several(cell: str) -> list[str]:
    """Each byte of a cell that may hold many, with spaces between them."""
    text = word(cell)
    # A byte in binary has a space in it, and so has a character that is followed by its code.
    if text.startswith("0b"):
        return re.split(r"\s+(?=0b)", text)
    return re.findall(r"\((0x[0-9a-fA-F]{2})\)", text) or text.split()


def time(cell: str, unit: str) -> float:
    """In `unit`, which may follow the number."""
    found = split_number(word(cell))
    if not found or found.suffix not in ("", unit) or abs(found.value) > 1e18:
        raise ValueError(f"{word(cell)!r} is not a time in {unit}")
    return float(found.value)


@lru_cache(maxsize=2048)
def byte(cell: str, as_text: bool) -> int:
    """In any of Logic's radixes. Only the whole file tells whether 7 is a number or a character."""
    text = word(cell)
    value: int | None
    if found := _WITH_HEX.fullmatch(text) or _CODE.fullmatch(text):
        value = int(found[1], 0)
    elif as_text and (found := _ESCAPE.fullmatch(text)):
        value = int(found[1], 16)
    elif as_text and text in _SPELT:
        value = _SPELT[text]
    elif as_text and (len(text) == 1 or cell in (" ", '" "')):
        value = ord(text or " ")
    else:
        value = None if as_text else _integer(text)
    if value is None or not 0 <= value <= 255:
        raise ValueError(f"{text!r} is not a byte; export with the radix set to hexadecimal")
    return value


@lru_cache(maxsize=64)
def truth(cell: str) -> bool | None:
    """None where the analyzer could not tell."""
    text = word(cell).lower()
    if text in _TRUTHS:
        return _TRUTHS[text]
    if text in ("", "missing ack/nak"):
        return None
    raise ValueError(f"{word(cell)!r} is none of true, false, ACK, NAK, Read and Write")


class Clock:
    """Microseconds from seconds, or from ISO 8601 times counted from the first."""

    def __init__(self) -> None:
        self._origin: datetime | None = None

    def microseconds(self, cell: str) -> float:
        if "T" not in cell and ":" not in cell:
            return time(cell, "s") * 1e6
        try:
            moment = datetime.fromisoformat(word(cell))
            self._origin = self._origin or moment
            return (moment - self._origin).total_seconds() * 1e6
        except (TypeError, ValueError):
            raise ValueError(f"{word(cell)!r} is not a time in seconds or in ISO 8601") from None
