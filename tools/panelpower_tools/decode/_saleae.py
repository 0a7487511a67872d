"""Saleae Logic 2's two CSV exports: the data table, and the I2C analyzer's own."""

import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from ..errors import ToolError
from . import _cells as cells
from ._capture import (
    ACK,
    ADDRESS,
    ANY_START,
    DATA,
    STOP,
    Capture,
    Event,
    Lines,
    Options,
    look_ahead,
    no_such_analyzer,
)

_SEPARATORS = ",;\t|"
_ALIASES = {"starttime": "time", "times": "time", "readwrite": "read", "acknak": "ack"}
_ALIASES |= {"start": "time", "acknack": "ack"}
_COLUMNS = ("name", "type", "time", "packetid", "address", "data", "read", "ack")
# A byte follows a byte after 9 clocks, and the first of another transfer after at least 19.
_NEW_TRANSFER_BYTE_TIMES = 1.75


class Header(NamedTuple):
    separator: str
    names: list[str]


class _Row(NamedTuple):
    line: int
    whole: bool  # the last line of a file may have been cut short
    name: str
    type: str
    time: str
    packet: str
    address: str
    data: str
    read: str
    ack: str


def header_of(text: str) -> Header | None:
    """The columns, if this line heads either export."""
    for separator in _SEPARATORS:
        names = [re.sub("[^a-z]", "", cell.lower()) for cell in text.split(separator)]
        names = [_ALIASES.get(name, name) for name in names]
        if {"address", "read"} <= set(names) and {"type", "packetid", "time"} & set(names):
            return Header(separator, names)
    return None


def events(header: Header, lines: Lines, capture: Capture, options: Options) -> Iterator[Event]:
    if options.samplerate:
        raise ToolError("--samplerate is for sigrok's sample numbers; this file has its own times")
    for name in _COLUMNS:
        if header.names.count(name) > 1:
            raise ToolError(f"the header has two columns for {name!r}")
    capture.unit = "us" if "time" in header.names else None
    rows = _rows(header, lines, capture)
    is_table = "type" in header.names
    if is_table:
        rows = _of_one_analyzer(rows, capture, options)
    elif options.analyzer:
        raise no_such_analyzer(options.analyzer, capture)
    head, rows = look_ahead(rows)
    addresses = [row.address for row in head if row.whole and cells.word(row.address)]
    as_text = 2 * sum(map(cells.is_number, addresses)) <= len(addresses)
    clock = cells.Clock().microseconds if capture.unit else lambda cell: None
    if is_table:
        capture.source = "Saleae data table"
        read_row = _Table(clock, as_text).events
    else:
        capture.source = "Saleae analyzer export"
        read_row = _Bytes(clock, as_text, head, capture).events
    for row in rows:
        try:
            yield from read_row(row)
        except ValueError as error:
            if row.whole:
                raise ToolError(f"line {row.line}: {error}") from error


def _rows(header: Header, lines: Lines, capture: Capture) -> Iterator[_Row]:
    separator, width = header.separator, len(header.names)
    # A column that the file lacks reads the empty cell added to each row.
    places = [header.names.index(name) if name in header.names else -1 for name in _COLUMNS]
    blank = separator + ' \t\n"\xa0\x1a'
    for number, text in lines:
        if not text.strip(blank) or text.startswith(("# ", "```")):
            continue
        row = cells.split(text, separator, width)
        if len(row) > width and any(map(cells.word, row[width:])):
            raise ToolError(f"line {number} has {len(row)} cells, and the header {width}")
        row.append("")
        found = _Row(number, text[-1] == "\n", *[row[place] for place in places])
        if not (found.type or found.address or found.data or found.read):
            capture.other_lines += 1  # a row of units, a total, a remark
        elif "ddress" not in found.address or not header_of(text):  # two exports, joined
            yield found


def _of_one_analyzer(rows: Iterator[_Row], capture: Capture, options: Options) -> Iterator[_Row]:
    chosen, heard = options.analyzer, False
    for row in rows:
        name = cells.word(row.name)
        if chosen is None:
            # Other protocols have "data" rows too, but no acknowledge.
            kind = cells.word(row.type).lower()
            if kind in ("start", "stop", "address") or (kind == "data" and cells.word(row.ack)):
                chosen = name
        if name == chosen:
            heard = True
            yield row
        else:
            capture.other_analyzer(name)
    if options.analyzer and not heard:
        raise no_such_analyzer(options.analyzer, capture)


def _direction(row: _Row) -> bool:
    read = cells.truth(row.read)
    if read is None:
        raise ValueError("it says neither read nor write")
    return read


class _Table:
    """A row for each START, address, byte and STOP."""

    def __init__(self, clock: Callable[[str], float | None], as_text: bool) -> None:
        self._clock = clock
        self._as_text = as_text

    def events(self, row: _Row) -> list[Event]:
        kind, time, line = cells.word(row.type).lower(), self._clock(row.time), row.line
        if kind in ("start", "stop"):
            return [(ANY_START if kind == "start" else STOP, time, 0, None, line)]
        if kind == "address":
            event = (ADDRESS, time, cells.byte(row.address, self._as_text), _direction(row), line)
            return [event, (ACK, time, cells.truth(row.ack) is not False, None, line)]
        if kind == "data":
            data = (DATA, time, cells.byte(row.data, self._as_text), None, line)
            return [data, (ACK, time, cells.truth(row.ack) is not False, None, line)]
        raise ValueError(f"{kind!r} is none of start, address, data and stop")


class _Bytes:
    """A row for each byte, and for each address that got no answer. No START, and no STOP."""

    def __init__(
        self,
        clock: Callable[[str], float | None],
        as_text: bool,
        head: list[_Row],
        capture: Capture,
    ) -> None:
        self._clock = clock
        self._as_text = as_text
        self._open: tuple[int, bool, str] | None = None
        self._last_us = 0.0
        self._longest_gap_us: float | None = None
        # Logic 2 can write one packet ID, or none, throughout.
        if len({cells.word(row.packet) for row in head} - {""}) < 2 and capture.unit:
            self._longest_gap_us = self._gap_limit(head)
            capture.notes.append("No packet IDs tell transfers apart: pauses between bytes did.")

    def _gap_limit(self, head: list[_Row]) -> float | None:
        gaps = []
        for before, row in pairwise(head):
            if (before.address, before.read) == (row.address, row.read) and before.data:
                try:
                    start, end = self._clock(before.time), self._clock(row.time)
                except ValueError:
                    continue  # reported when its turn comes
                gaps.append((end or 0) - (start or 0))
        gaps = sorted(gap for gap in gaps if gap > 0)
        return gaps[len(gaps) // 10] * _NEW_TRANSFER_BYTE_TIMES if gaps else None

    def events(self, row: _Row) -> list[Event]:
        time, line = self._clock(row.time), row.line
        address, read = cells.byte(row.address, self._as_text), _direction(row)
        acked = cells.truth(row.ack) is not False
        has_byte = bool(cells.word(row.data)) or (self._as_text and row.data == " ")
        key = (address, read, cells.word(row.packet))
        paused = False
        if time is not None and self._longest_gap_us:
            paused = time - self._last_us > self._longest_gap_us
            self._last_us = time
        found: list[Event] = []
        if key != self._open or paused or not has_byte:
            found += [
                (ADDRESS, time, address, read, line),
                (ACK, time, has_byte or acked, None, line),
            ]
        if has_byte:
            value = cells.byte(row.data, self._as_text)
            found += [(DATA, time, value, read, line), (ACK, time, acked, None, line)]
        self._open = key if acked else None
        return found
