"""Saleae Logic 1's decoded protocols: `0.001,I2C,Setup Write to [0x90] + ACK`."""

import re
from collections.abc import Iterator
from itertools import chain

from .._capture import ACK, ADDRESS, DATA, Capture, Event, Lines, Options, look_ahead, of_one_bus
from . import cells, table
from .table import Header, Row

_COLUMNS = ["times", "analyzername", "decodedprotocolresult"]
_NAME_AT, _RESULT_AT = 1, 2
_RESULT = re.compile(
    r"(?:Setup (?P<way>Read|Write) to \[(?P<address>.+)\]|(?P<data>.+)) "
    r"\+ (?P<ack>ACK|NAC?K|Missing ACK/NAK)",
    re.IGNORECASE,
)
# People paste these rows without their header.
_BARE_ROW = re.compile(r"-?[\d.]+,[^,]*,Setup (Read|Write) to \[")


def _header(text: str) -> Header | None:
    """The columns, if this line is the header of such an export."""
    return table.header_of(text, lambda names: set(_COLUMNS[1:]) <= set(names), {"time": "times"})


def recognises(text: str) -> bool:
    return bool(_header(text) or _BARE_ROW.match(text))


def events(lines: Lines, capture: Capture, options: Options) -> Iterator[Event]:
    first = next(lines)
    header = _header(first[1])
    if header is None:
        header, lines = Header(",", _COLUMNS, _COLUMNS), chain([first], lines)
    capture.source = "Saleae Logic 1 export"
    capture.unit = "us" if "times" in header.names else None
    rows = table.rows(header, lines, table.places_of(header, _COLUMNS))
    rows = table.with_traffic(rows, (_RESULT_AT,), capture)
    rows = of_one_bus(rows, lambda row: cells.word(row.cells[_NAME_AT]), _is_i2c, capture, options)
    head, rows = look_ahead(rows)
    results = [_result(row.cells[_RESULT_AT]) for row in head]
    as_text = cells.are_text([found["address"] or "" for found in results if found])
    clock = cells.Clock()

    def read_row(when: str, _: str, result: str) -> Iterator[Event]:
        found, time = _result(result), clock.microseconds(when) if capture.unit else None
        if not found:
            raise ValueError(f"{cells.word(result)!r} is no result of the I2C analyzer")
        if found["way"]:
            yield ADDRESS, time, cells.byte(found["address"], as_text), cells.truth(found["way"])
        else:
            yield DATA, time, cells.byte(found["data"], as_text), None
        yield ACK, time, cells.truth(found["ack"]) is not False, None

    return table.events_of(rows, read_row)


def _result(cell: str) -> re.Match[str] | None:
    """The parts of a cell of decoded I2C, or None if it is something else."""
    return _RESULT.fullmatch(cells.word(cell).replace("\xa0", " "))


def _is_i2c(row: Row) -> bool:
    return bool(_result(row.cells[_RESULT_AT])) or "Setup " in row.cells[_RESULT_AT]
