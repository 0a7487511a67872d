"""Gather a capture's events into transfers, whichever of them it has."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from ..errors import ToolError
from ._capture import (
    ACK,
    ADDRESS,
    ANY_START,
    DATA,
    START,
    STOP,
    Capture,
    Event,
    look_ahead,
)

# Bounds on memory, far beyond anything that these chips take.
_MOST_BYTES = 4096
_MOST_SEGMENTS = 64


@dataclass(slots=True)
class Segment:
    address: int
    read: bool
    time: float | None
    acked: bool = True
    refused: bool = False
    data: bytearray = field(default_factory=bytearray)


@dataclass(slots=True)
class Transfer:
    segments: list[Segment]
    stopped: bool = True
    cut: bool = False  # by the end of the capture

    def by_address(self) -> dict[int, list[Segment]]:
        found: dict[int, list[Segment]] = {}
        for segment in self.segments:
            found.setdefault(segment.address, []).append(segment)
        return found


def transfers(events: Iterator[Event], capture: Capture) -> Iterator[Transfer]:
    """Each transfer in turn, counted in `capture`. Addresses stay as the file shows them."""
    head, events = look_ahead(events)
    _survey(head, capture)
    latest = -math.inf
    for transfer in _gather(_after_cut(events, capture), capture):
        capture.transfers += 1
        if (time := transfer.segments[0].time) is not None:
            if time < latest and not capture.backwards_at:
                capture.backwards_at = capture.transfers
            latest = time
        yield transfer


def _survey(head: list[Event], capture: Capture) -> None:
    """Tell from the first events what the export includes: STOPs, and written bytes."""
    kinds = {event[0] for event in head}
    if DATA in kinds and ADDRESS not in kinds:
        raise ToolError("it has bytes but no addresses: export address-read and address-write too")
    capture.has_stops = bool(kinds & {START, STOP})
    capture.has_data = ACK in kinds or any(event[0] == DATA and not event[3] for event in head)
    if not capture.has_data:
        capture.missing = "this export leaves out the bytes written: export data-write too"


def _after_cut(events: Iterator[Event], capture: Capture) -> Iterator[Event]:
    """Drop what is left of a transfer that was under way when the capture began."""
    for event in events:
        kind = event[0]
        awaiting_stop = capture.cut_at_start and capture.has_stops
        if kind == START or (kind in (ANY_START, ADDRESS) and not awaiting_stop):
            yield event
            break
        capture.cut_at_start = 1
        if kind == STOP:
            break
    yield from events


def _gather(events: Iterator[Event], capture: Capture) -> Iterator[Transfer]:
    """Group events into transfers, even where the export shows no START or STOP."""
    segments: list[Segment] = []
    segment: Segment | None = None
    start_time: float | None = None
    saw_stop = False
    for kind, time, value, read in events:
        if kind == DATA:
            if segment is None or (read is not None and read != segment.read):
                capture.stray_bytes += 1
                segment = None
            elif len(segment.data) < _MOST_BYTES:
                segment.data.append(value)
        elif kind == ACK:
            if segment is not None and not value:
                if not segment.data:
                    segment.acked = False
                elif not segment.read:
                    segment.refused = True
                # A controller may clock on regardless, but the chip has stopped listening.
                segment = None
        elif kind == ADDRESS:
            if segments and not (capture.has_stops or _is_reply(segments[-1], value, read)):
                yield Transfer(segments)
                segments = []
            elif len(segments) == _MOST_SEGMENTS:
                yield Transfer(segments, stopped=False)
                segments = []
            segment = Segment(value, bool(read), time if start_time is None else start_time)
            segments.append(segment)
            start_time = None
        else:
            if kind in (START, STOP) and segments:
                yield Transfer(segments)
                segments = []
            saw_stop = saw_stop or kind == STOP
            start_time = None if kind == STOP else time
            segment = None
    if segments:
        capture.cut_at_end = int(saw_stop)
        yield Transfer(segments, cut=saw_stop)


def _is_reply(last: Segment, address: int, read: bool | None) -> bool:
    """Without STOPs to go by, a read right after a write is taken for one transfer."""
    same = address in (last.address, last.address | 1)  # an 8-bit address has the read bit
    return bool(read) and not last.read and last.acked and same
