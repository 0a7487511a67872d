"""Linux's i2c and smbus trace events: `i2c_write: i2c-1 #0 a=048 f=0000 l=2 [08-4b]`.

The kernel lists a transfer's messages before it sends them, and then the replies and the result.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import NamedTuple

from ...errors import ToolError
from .._capture import (
    ACK,
    ADDRESS,
    DATA,
    RESTART,
    START,
    STOP,
    TEN_BIT_PREFIX,
    Capture,
    Event,
    Lines,
    Options,
    look_ahead,
    of_one_bus,
)

_EVENT = re.compile(r"\b(i2c|smbus)_(write|read|reply|result):\s+(i2c-\d+)\s")
_TIME = re.compile(r"(\d{1,12}\.\d{1,9})[:\]]")
_MESSAGE = re.compile(
    r"(?:#(?P<index>\d{1,4}) )?a=(?P<address>[0-9a-f]{1,3}) f=(?P<flags>[0-9a-f]{1,4})"
    r"(?: c=(?P<command>[0-9a-f]{1,2}) (?P<protocol>[a-z0-9_]+))?"
    r"(?: l=\d+)?(?: \[(?P<data>(?:[0-9a-f]{2}[- ]?)*)\])?"
)
_RESULT = re.compile(r".*\bre[st]=(-?\d{1,9})")
_OVERRUN = re.compile(r"entries-written: (\d+)/(?!\1\b)|LOST \d+ EVENTS|EVENTS DROPPED")
_TEN_BIT, _NO_START = 0x0010, 0x4000  # a message's flags


class _Line(NamedTuple):
    number: int
    whole: bool  # the last line of a file may have been cut short
    time: float | None
    layer: str
    step: str
    bus: str
    rest: str


@dataclass
class _Message:
    address: int
    flags: int
    read: bool
    data: bytes = b""


def recognises(text: str) -> bool:
    return text.startswith("# tracer:") or bool(_EVENT.search(text))


def events(lines: Lines, capture: Capture, options: Options) -> Iterator[Event]:
    capture.source, capture.address_bits = "Linux trace", 7
    transfer = _Transfer()
    for line in _of_our_bus(_parsed(lines, capture), capture, options):
        try:
            yield from transfer.take(line)
        except ValueError as error:
            if line.whole:
                raise ToolError(f"line {line.number}: {error}") from error
    yield from transfer.end(stop=not transfer.has_results)


def _parsed(lines: Lines, capture: Capture) -> Iterator[_Line]:
    """The trace's events. Other lines are counted, and an overrun is noted."""
    for number, text in lines:
        if found := _EVENT.search(text):
            times = _TIME.findall(text, 0, found.start())
            time = float(times[-1]) * 1e6 if times else None
            rest = " ".join(text[found.end() :].lower().split())
            yield _Line(number, text[-1] == "\n", time, found[1], found[2], found[3], rest)
        elif _OVERRUN.search(text):
            capture.lost_events = True
            if "entries-written" not in text:  # which tells only of a late start
                capture.missing = "the kernel dropped some events: enlarge buffer_size_kb"
        elif text.strip() and not text.startswith("#"):
            capture.other_lines += 1


def _of_our_bus(lines: Iterator[_Line], capture: Capture, options: Options) -> Iterator[_Line]:
    """By default the first bus with an address of ours, since a trace has all of a system's."""

    def is_sought(line: _Line) -> bool:
        found = _MESSAGE.match(line.rest)
        return bool(found and int(found["address"], 16) in capture.sought)

    head, lines = look_ahead(lines)
    buses = [line.bus for line in head if is_sought(line)] or [line.bus for line in head]
    if options.analyzer and options.analyzer.isdigit():
        options = replace(options, analyzer=f"i2c-{options.analyzer}")
    chosen = options.analyzer or next(iter(buses), "")
    capture.source += f" of {chosen}"
    capture.unit = "us" if any(line.time is not None for line in head) else None
    return of_one_bus(
        lines,
        attrgetter("bus"),
        lambda line: line.bus == chosen or is_sought(line),
        capture,
        options,
    )


class _Transfer:
    """Gathers the lines of one transfer after another."""

    def __init__(self) -> None:
        self.has_results = False
        self._layer = ""
        self._time: float | None = None
        self._messages: list[_Message] = []

    def take(self, line: _Line) -> Iterator[Event]:
        if line.step == "result":
            found = _RESULT.fullmatch(line.rest)
            if not found:
                raise ValueError(f"{line.rest!r} is not a result")
            self.has_results = True
            result = int(found[1])  # an error, or for i2c how many messages were sent
            yield from self.end(max(0, result) if result < 0 or line.layer == "i2c" else None)
            return
        found = _MESSAGE.fullmatch(line.rest)
        if not found or not (found["index"] if line.layer == "i2c" else found["protocol"]):
            raise ValueError(f"{line.rest!r} is not a message as the kernel writes it")
        data = bytes.fromhex((found["data"] or "").replace("-", " "))
        if found["protocol"] == "i2c_block_data":
            data = data[1:]  # the count, which this protocol does not send
        if line.step == "reply":
            self._reply(line.layer, int(found["index"] or len(self._messages) - 1), data)
            return
        if not int(found["index"] or 0):
            # The kernel carries out an SMBus call by plain messages on most controllers.
            if (self._layer, line.layer) == ("smbus", "i2c"):
                self._messages = []
            yield from self.end()
            self._layer, self._time = line.layer, line.time
        elif not self._messages:
            return  # the trace began in the middle of this transfer
        message = _Message(int(found["address"], 16), int(found["flags"], 16), line.step == "read")
        if line.layer == "i2c":
            message.data = data
            self._messages.append(message)
        else:
            self._messages = _smbus(message, found["protocol"], int(found["command"], 16), data)

    def _reply(self, layer: str, index: int, data: bytes) -> None:
        """Give one of the pending messages the bytes that were read for it."""
        if layer == self._layer and 0 <= index < len(self._messages):
            self._messages[index].data = data

    def end(self, sent: int | None = None, stop: bool = True) -> Iterator[Event]:
        """The events of the messages so far. If not all were sent, the next got no answer."""
        messages, time, self._messages = self._messages, self._time, []
        for index, message in enumerate(messages if sent is None else messages[: sent + 1]):
            if not (index and message.flags & _NO_START):
                yield RESTART if index else START, time, 0, None
                yield from _address_events(message, time)
            yield ACK, time, index != sent, None
            if index != sent:
                yield from ((DATA, time, value, message.read) for value in message.data)
        if messages and stop:
            yield STOP, time, 0, None


def _address_events(message: _Message, time: float | None) -> Iterator[Event]:
    """A message's address as it goes over the wire, where ten bits take two bytes."""
    if not message.flags & _TEN_BIT:
        yield ADDRESS, time, message.address & 0x7F, message.read
        return
    prefix = TEN_BIT_PREFIX | message.address >> 8 & 3
    yield from ((ADDRESS, time, prefix, False), (DATA, time, message.address & 0xFF, False))
    if message.read:
        yield from ((RESTART, time, 0, None), (ADDRESS, time, prefix, True))


def _smbus(call: _Message, protocol: str, command: int, data: bytes) -> list[_Message]:
    """The messages that an SMBus call puts on the wire."""
    if protocol == "quick" or (protocol == "byte" and call.read):
        return [call]
    write = _Message(call.address, call.flags, False, bytes([command]) + data)
    if call.read or protocol.endswith("proc_call"):
        return [write, _Message(call.address, call.flags, True)]
    return [write]
