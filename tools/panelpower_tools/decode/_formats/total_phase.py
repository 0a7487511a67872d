"""The CSV of Total Phase Data Center: a row for each address, with all its bytes."""

import re
from collections.abc import Iterator

from ...errors import ToolError
from .._capture import (
    ACK,
    ADDRESS,
    ANY_START,
    DATA,
    STOP,
    TEN_BIT_PREFIX,
    Capture,
    Event,
    Lines,
    Options,
)
from . import cells, table
from .table import Header

_COLUMNS = ("time", "sp", "addr", "record", "data", "len")
_ALIASES = dict.fromkeys(("msmsus", "msmsusns", "hmsmsus", "hmsmsusns"), "time")
_TIME = re.compile(r"(?:(\d+):)?(\d+):(\d\d)\.(\d{3})\.(\d{3})(?:\.(\d{3}))?")
# A star follows whatever was not acknowledged.
_ADDRESS = re.compile(r"(?:(?P<high>[0-3])(?P<low>[0-9A-F]{2}|XX)|(?P<seven>[0-9A-F]{1,2}))\*?")
_BYTE = re.compile(r"[0-9A-F]{1,2}\*?")
_SHORTENED = ("...", "\N{HORIZONTAL ELLIPSIS}")


def recognises(text: str) -> Header | None:
    return table.header_of(text, lambda names: {"addr", "record"} <= set(names), _ALIASES)


def events(lines: Lines, capture: Capture, options: Options) -> Iterator[Event]:
    header = recognises(next(lines)[1])
    assert header
    if "data" not in header.names:
        raise ToolError("it has no Data column: show that column in Data Center, and export again")
    capture.source, capture.address_bits = "Total Phase export", 7
    capture.unit = "us" if "time" in header.names else None
    rows = table.rows(header, lines, table.places_of(header, _COLUMNS))
    ours = {f"{address:02X}" for address in capture.sought}

    def read_row(
        when: str, marks: str, address: str, record: str, data: str, length: str
    ) -> Iterator[Event]:
        record, marks = cells.word(record).lower(), cells.word(marks).upper()
        if not record.endswith("transaction"):
            return  # such as "Capture started"
        time = _microseconds(when) if capture.unit else None
        address, values = cells.word(address).upper(), _values(data)
        if cells.word(data).endswith(_SHORTENED) and address in ours:
            capture.missing = f"Data Center shortened a long transfer to 0x{address}"
        if marks.strip("SP"):
            raise ValueError(f"{marks!r} is none of S, P and SP")
        if not values and cells.word(length).strip("0 B"):
            raise ValueError(f"its length is {cells.word(length)!r}, but it has no data")
        read = record.startswith("read")
        if "S" in marks:
            yield ANY_START, time, 0, None
        # A capture that begins in the middle of a transfer has its bytes, but no address.
        if address not in ("", "NONE"):
            yield from _address_events(address, read, time)
        for value in values:
            yield DATA, time, int(value.rstrip("*"), 16), read
            yield ACK, time, not value.endswith("*"), None
        if "P" in marks:
            yield STOP, time, 0, None

    return table.events_of(rows, read_row)


def _microseconds(cell: str) -> float:
    """The time in a cell such as 0:01.200.310."""
    found = _TIME.fullmatch(cells.word(cell))
    if not found:
        raise ValueError(f"{cells.word(cell)!r} is not a time such as 0:01.200.310")
    hours, minutes, seconds, ms, us, ns = (int(part or 0) for part in found.groups())
    return ((hours * 60 + minutes) * 60 + seconds) * 1e6 + ms * 1000 + us + ns / 1000


def _values(cell: str) -> list[str]:
    """The bytes in a cell, as text, without the mark that shows that there were more."""
    text = cells.word(cell).upper().rstrip("".join(_SHORTENED))
    for value in (values := text.split()):
        if not _BYTE.fullmatch(value):
            raise ValueError(f"{value!r} is not a byte in hexadecimal")
    return values


def _address_events(text: str, read: bool, time: float | None) -> Iterator[Event]:
    """The events of an address of 7 or 10 bits, after which * means no acknowledge."""
    found = _ADDRESS.fullmatch(text)
    if not found or int(found["seven"] or "0", 16) > 0x7F:
        raise ValueError(f"{text!r} is not a 7-bit or 10-bit address in hexadecimal")
    address = int(found["seven"], 16) if found["seven"] else TEN_BIT_PREFIX | int(found["high"])
    yield ADDRESS, time, address, read
    if found["low"] not in (None, "XX") and not read:
        yield ACK, time, True, None
        yield DATA, time, int(found["low"], 16), read
    yield ACK, time, not text.endswith("*"), None
