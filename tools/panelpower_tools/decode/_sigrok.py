"""sigrok-cli's annotations: `[FIRST-LAST ]i2c-1: Address write: 48`."""

import re
from collections.abc import Iterator
from functools import lru_cache

from ..errors import ToolError
from ._capture import (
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
    no_such_analyzer,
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
_REDUNDANT = ("0", "1", "read", "write")


@lru_cache(maxsize=2048)
def _annotation(text: str) -> tuple[str, tuple[int, int, bool | None] | None, bool]:
    """The decoder's name, the event if it is one, and whether I2C's decoder could have said it."""
    found = _ANNOTATION.fullmatch(" ".join(text.split()))
    if not found:
        return "", None, False
    name, said = found["name"], found["text"].lower()
    if byte := _BYTE.fullmatch(said):
        kind = ADDRESS if byte[1] == "address" else DATA
        return name, (kind, int(byte[3], 16), byte[2] == "read"), True
    return name, _MARKS.get(said), said in _MARKS or said in _REDUNDANT


def _split(text: str) -> tuple[int | None, str]:
    found = _SAMPLES.match(text)
    return (int(found[1]), text[found.end() :]) if found else (None, text)


def recognises(text: str) -> bool:
    name, event, is_i2c = _annotation(_split(text)[1])
    return event is not None or (is_i2c and name.startswith("i2c"))


def events(lines: Lines, capture: Capture, options: Options) -> Iterator[Event]:
    capture.source = "sigrok text"
    chosen, heard = options.analyzer, False
    us_per_sample = 1e6 / options.samplerate if options.samplerate else 1
    for number, text in lines:
        sample, rest = _split(text)
        name, event, is_i2c = _annotation(rest)
        if chosen is None and event:
            chosen = name
        if name != chosen:
            if name and (chosen or not is_i2c):
                capture.other_analyzer(name)
            elif not name and rest.strip():
                capture.other_lines += 1
        elif event:
            if not heard:
                heard = True
                _set_unit(capture, options, sample is not None)
            kind, value, read = event
            yield kind, None if sample is None else sample * us_per_sample, value, read, number
        elif not is_i2c and text.endswith("\n"):  # the last line may have been cut short
            raise ToolError(f"line {number}: {text.strip()!r} is no annotation of the I2C decoder")
    if options.analyzer and not heard:
        raise no_such_analyzer(options.analyzer, capture)


def _set_unit(capture: Capture, options: Options, numbered: bool) -> None:
    if numbered:
        capture.unit = "us" if options.samplerate else "sample"
    elif options.samplerate:
        raise ToolError(
            "--samplerate needs sample numbers: run sigrok-cli with --protocol-decoder-samplenum"
        )
