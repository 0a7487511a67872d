"""Gather a capture's events into transfers, whichever of them it has."""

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
    Options,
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


def transfers(events: Iterator[Event], capture: Capture, options: Options) -> Iterator[Transfer]:
    """Each transfer in turn, counted in `capture`."""
    head, events = look_ahead(events)
    _survey(head, capture, options)
    for transfer in _gather(_after_cut(events, capture), capture, options):
        capture.transfers += 1
        yield transfer


def _survey(head: list[Event], capture: Capture, options: Options) -> None:
    kinds = {event[0] for event in head}
    if DATA in kinds and ADDRESS not in kinds:
        raise ToolError("it has bytes but no addresses: export address-read and address-write too")
    capture.has_stops = bool(kinds & {START, STOP})
    capture.has_data = ACK in kinds or any(event[0] == DATA and not event[3] for event in head)
    addresses = {(event[2], event[3]) for event in head if event[0] == ADDRESS}
    reads = [address for address, read in addresses if read]
    carries_direction = bool(reads) and all(
        address & 1 == read and (address & ~1, False) in addresses for address, read in addresses
    )
    too_high = any(address > 0x7F for address, _ in addresses)
    capture.address_bits = options.address_bits or (8 if too_high or carries_direction else 7)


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


def _gather(events: Iterator[Event], capture: Capture, options: Options) -> Iterator[Transfer]:
    segments: list[Segment] = []
    segment: Segment | None = None
    start_time: float | None = None
    saw_stop = False
    for kind, time, value, read, line in events:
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
            address = _seven_bits(value, line, capture, options)
            if segments and not (capture.has_stops or _is_reply(segments[-1], address, read)):
                yield Transfer(segments)
                segments = []
            elif len(segments) == _MOST_SEGMENTS:
                yield Transfer(segments, stopped=False)
                segments = []
            segment = Segment(address, bool(read), time if start_time is None else start_time)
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
    return bool(read) and not last.read and last.acked and last.address == address


def _seven_bits(value: int, line: int, capture: Capture, options: Options) -> int:
    if capture.address_bits == 8:
        return value >> 1
    if value > 0x7F:
        advice = "leave out --address-bits 7" if options.address_bits else "give --address-bits 8"
        raise ToolError(f"line {line}: 0x{value:02X} is no 7-bit address; {advice}")
    return value
