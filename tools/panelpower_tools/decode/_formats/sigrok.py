"""The annotations of sigrok-cli and PulseView: `[FIRST-LAST ]i2c-1: Address write: 48`."""

import heapq
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from ...errors import ToolError
from .._capture import (
    ACK,
    ADDRESS,
    DATA,
    RESTART,
    START,
    STOP,
    Capture,
    Event,
    Lines,
    Options,
    of_one_bus,
)

_SAMPLES = re.compile(r"\s*(\d{1,20})-\d+\s+")
# Between the decoder and the text may stand a row or a class, as PulseView and `-l 3` write them.
_ANNOTATION = re.compile(
    r"""(?P<name>[^:]+):\s+ (?:(?:address/data|bits|warnings|[a-z]+(?:-[a-z]+)?):\s+)?
        "?(?P<text>[^"]*?)\s*(?:".*)?""",
    re.VERBOSE | re.IGNORECASE,
)
_BYTE = re.compile(r"(address|data) (read|write): (?:0x)?([0-9a-f]{2})")
_MARKS = {
    "start": (START, 0, None),
    "start repeat": (RESTART, 0, None),
    "stop": (STOP, 0, None),
    "ack": (ACK, 1, None),
    "nack": (ACK, 0, None),
}
REDUNDANT = ("0", "1", "read", "write")
_SORTING_WINDOW = 5000  # events


class _Line(NamedTuple):
    number: int
    text: str
    sample: int | None
    decoder: str
    event: tuple[int, int, bool | None] | None


def event_of(said: str) -> tuple[int, int, bool | None] | None:
    """The kind, value and direction in an annotation, which is given in lower case."""
    if byte := _BYTE.fullmatch(said):
        return ADDRESS if byte[1] == "address" else DATA, int(byte[3], 16), byte[2] == "read"
    return _MARKS.get(said)


@lru_cache(maxsize=2048)
def _annotation(text: str) -> tuple[str, tuple[int, int, bool | None] | None, bool]:
    """The decoder's name, the event if it is one, and whether I2C's decoder could have said it."""
    found = _ANNOTATION.fullmatch(" ".join(text.split()))
    if not found:
        return "", None, False
    name, said = found["name"], found["text"].lower()
    event = event_of(said)
    return name, event, event is not None or said in REDUNDANT


def _split(text: str) -> tuple[int | None, str]:
    """A line's first sample number, if it has one, and the rest of the line."""
    found = _SAMPLES.match(text)
    return (int(found[1]), text[found.end() :]) if found else (None, text)


def recognises(text: str) -> bool:
    name, event, is_i2c = _annotation(_split(text)[1])
    return event is not None or (is_i2c and name.lower().startswith(("i2c", "i²c")))


def events(lines: Lines, capture: Capture, options: Options) -> Iterator[Event]:
    capture.source = "sigrok text"
    return _in_time_order(_as_listed(lines, capture, options))


def _in_time_order(listed: Iterator[Event]) -> Iterator[Event]:
    """PulseView lists annotations in its own order, such as an address before its START.

    STARTs are in order among themselves, and so are addresses. Where they are not, another capture
    has been joined on, which must not be mixed into the one before it.
    """
    waiting: list[tuple[float, int, Event]] = []
    latest: dict[tuple[int, bool | None], float] = {}
    time = given_out = 0.0
    for index, event in enumerate(listed):
        kind, told, _, read = event
        time = time if told is None else told
        if kind in (START, ADDRESS) and told is not None:
            if time <= latest.get((kind, read), -1):
                yield from (each for _, _, each in sorted(waiting))
                waiting, latest, given_out = [], {}, 0
            latest[kind, read] = time
        if time < given_out:
            raise ToolError("its rows are far out of order: sort them by their sample numbers")
        heapq.heappush(waiting, (time, index, event))
        if len(waiting) > _SORTING_WINDOW:
            given_out, _, first = heapq.heappop(waiting)
            yield first
    yield from (each for _, _, each in sorted(waiting))


def _annotated(lines: Lines, capture: Capture) -> Iterator[_Line]:
    """Without other text, and without what the I2C decoder says twice, such as a byte's bits."""
    for number, text in lines:
        sample, rest = _split(text)
        name, event, is_i2c = _annotation(rest)
        if not name:
            capture.other_lines += bool(rest.strip())
        elif event or not is_i2c:
            yield _Line(number, text, sample, name, event)


def _as_listed(lines: Lines, capture: Capture, options: Options) -> Iterator[Event]:
    """The events of one bus, in the order that the file has them."""
    us_per_sample = 1e6 / options.samplerate if options.samplerate else 1
    listed = _annotated(lines, capture)
    ours = of_one_bus(listed, lambda at: at.decoder, lambda at: bool(at.event), capture, options)
    for index, (number, text, sample, _, event) in enumerate(ours):
        if not index and sample is not None:
            capture.unit = "us" if options.samplerate else "sample"
        elif not index and options.samplerate:
            raise ToolError("--samplerate needs sigrok-cli's --protocol-decoder-samplenum")
        if event:
            kind, value, read = event
            yield kind, None if sample is None else sample * us_per_sample, value, read
        elif text.endswith("\n"):  # the last line may have been cut short
            raise ToolError(f"line {number}: {text.strip()!r} is no annotation of the I2C decoder")
