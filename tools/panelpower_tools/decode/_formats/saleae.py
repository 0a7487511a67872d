"""Saleae Logic 2's data table, and the I2C analyzer's own export from Logic or KingstVIS."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from ...errors import ToolError
from .._capture import (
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
    of_one_bus,
)
from . import cells, table
from .table import Header, Row

_ALIASES = {"starttime": "time", "times": "time", "readwrite": "read", "acknak": "ack"}
_ALIASES |= {"start": "time", "acknack": "ack"}
_COLUMNS = ("time", "address", "data", "read", "ack", "packetid", "type", "name")
_TIME, _ADDRESS, _DATA, _READ, _ACK, _PACKET, _TYPE, _NAME = range(len(_COLUMNS))
# SMBus gives a transfer up after this long, so it is more than a pause inside one.
_TIMEOUT_US = 35_000
_LONGEST_BYTE_US = 900  # at SMBus's slowest clock, 10 kHz

_Clock = Callable[[str], float | None]


def _fits(names: list[str]) -> bool:
    """Whether these are the column names of one of the exports that this module reads."""
    return {"address", "read"} <= set(names) and bool({"type", "packetid", "time"} & set(names))


def recognises(text: str) -> Header | None:
    return table.header_of(text, _fits, _ALIASES)


def events(lines: Lines, capture: Capture, options: Options) -> Iterator[Event]:
    header = recognises(next(lines)[1])
    assert header
    capture.unit = "us" if "time" in header.names else None
    rows = table.rows(header, lines, table.places_of(header, _COLUMNS))
    rows = table.with_traffic(rows, (_TYPE, _ADDRESS, _DATA, _READ), capture)
    is_table = "type" in header.names
    if is_table:
        rows = of_one_bus(rows, lambda row: cells.word(row.cells[_NAME]), _is_i2c, capture, options)
    elif "data" not in header.names:
        raise ToolError("it has no Data column")
    head, rows = look_ahead(rows)
    as_text = cells.are_text([row.cells[_ADDRESS] for row in head if row.whole])
    clock = cells.Clock().microseconds if capture.unit else lambda cell: None
    if is_table:
        capture.source = "Saleae data table"
        return table.events_of(rows, _Table(clock, as_text).events)
    capture.source = "Saleae or KingstVIS analyzer export"
    if "ack" not in header.names:
        capture.notes.append("This export shows no acknowledges: data counts as answered.")
    return table.events_of(rows, _Bytes(clock, as_text, head, capture, options).events)


def _is_i2c(row: Row) -> bool:
    # Other protocols have "data" rows too, but no acknowledge.
    kind, ack = cells.word(row.cells[_TYPE]).lower(), cells.word(row.cells[_ACK])
    return kind in ("start", "stop", "address") or (kind == "data" and bool(ack))


def _direction(cell: str) -> bool:
    """True for a read, and False for a write."""
    read = cells.truth(cell)
    if read is None:
        raise ValueError("it says neither read nor write")
    return read


class _Table(NamedTuple):
    """A row for each START, address, byte and STOP."""

    clock: _Clock
    as_text: bool

    def events(
        self, when: str, address: str, data: str, read: str, ack: str, _: str, kind: str, __: str
    ) -> Iterator[Event]:
        kind, time = cells.word(kind).lower(), self.clock(when)
        if kind in ("start", "stop"):
            yield ANY_START if kind == "start" else STOP, time, 0, None
            return
        if kind == "address":
            yield ADDRESS, time, cells.byte(address, self.as_text), _direction(read)
        elif kind == "data":
            yield DATA, time, cells.byte(data, self.as_text), None
        else:
            raise ValueError(f"{kind!r} is none of start, address, data and stop")
        yield ACK, time, cells.truth(ack) is not False, None


class _Bytes:
    """A row for each byte, or for all of an address's bytes. No START, and no STOP."""

    def __init__(
        self, clock: _Clock, as_text: bool, head: list[Row], capture: Capture, options: Options
    ) -> None:
        self.clock, self.as_text = clock, as_text
        self._open: tuple[int, bool, str] | None = None
        self._last_us = 0.0
        self._pauses, self._stated_us = capture.pauses, options.pause_us
        # Logic 2 can write one packet ID, or none, throughout.
        self._has_ids = len({cells.word(row.cells[_PACKET]) for row in head} - {""}) > 1
        if not (self._has_ids or capture.unit):
            raise ToolError("it has neither times nor packet IDs to tell its transfers apart")
        self._byte_us: float = _LONGEST_BYTE_US  # the shortest gap is taken for one byte
        with suppress(ValueError):  # a bad time is reported when its turn comes
            for before, after in pairwise(clock(row.cells[_TIME]) or 0 for row in head):
                self._byte_us = min(self._byte_us, abs(after - before))

    def _is_new_transfer(self, time: float, address: int) -> bool:
        """Whether a byte begins one, where only the time since the last byte can tell."""
        gap = abs(time - self._last_us)
        if self._stated_us:
            return gap > self._stated_us
        # A byte takes 9 clocks, and the first of another transfer follows after at least 19.
        if gap < 2 * self._byte_us or gap > _TIMEOUT_US:
            return gap > _TIMEOUT_US
        self._pauses.setdefault(
            address,
            f"the byte at {time / 1000:.3f} ms comes {gap:.0f} us after the last, and no packet ID"
            " says whether it begins a transfer, as in the trace, or continues one. Export Logic's"
            " data table, or give the longest pause inside a transfer, as in --pause 1ms",
        )
        return True

    def events(
        self, when: str, address: str, data: str, read: str, ack: str, packet: str, *_: str
    ) -> Iterator[Event]:
        time, acked = self.clock(when), cells.truth(ack)
        target, is_read = cells.byte(address, self.as_text), _direction(read)
        # A row with an acknowledge has one byte at most, and as text that may be a space.
        is_one = self.as_text and cells.word(ack) and data not in ("", '""')
        values = [data] if is_one else cells.several(data)
        key = (target, is_read, cells.word(packet))
        is_new = key != self._open or len(values) != 1
        if time is not None and not (is_new or self._has_ids):
            is_new = self._is_new_transfer(time, target)
        self._last_us = time or 0
        if is_new:
            yield ADDRESS, time, target, is_read
            yield ACK, time, bool(values or acked), None
        for value in values:
            yield DATA, time, cells.byte(value, self.as_text), is_read
        if values and acked is False:
            yield ACK, time, False, None
        self._open = key if len(values) == 1 and acked is not False else None
