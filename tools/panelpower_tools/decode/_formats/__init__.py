"""Turn a file of any known format into events.

Each text format's module has `recognises(line)`, and `events(lines, capture, options)`, whose
first line is the one that it recognised.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import TextIO

from ...errors import ToolError
from ...text import open_text
from .._capture import Capture, Event, Lines, Options
from . import dsview, linux, logic1, saleae, samples, sigrok, total_phase

_TEXT_FORMATS = (linux, sigrok, saleae, logic1, dsview, total_phase)
_SESSIONS = {
    ".sal": "Saleae Logic 2",
    ".logicdata": "Saleae Logic 1",
    ".kvdat": "KingstVIS",
    ".dsl": "DSView",
    ".tdc": "Total Phase Data Center",
}
_LONGEST_LINE = 100_000  # a row can hold a display's whole frame
_LONGEST_TITLE = 4096
_TITLE_LINES = 200


@contextmanager
def opened(
    path: Path, capture: Capture, options: Options
) -> Iterator[tuple[TextIO | None, Iterator[Event]]]:
    """The file, if it is read directly, and its events. A ToolError from inside gains the path."""
    ending = path.suffix.lower()
    if ending in samples.ENDINGS:
        with _naming(path), samples.decoded(path, capture, options) as events:
            yield None, events
        return
    with open_text(path) as file, _naming(path):
        if ending in _SESSIONS:
            raise ToolError(f"open it in {_SESSIONS[ending]}, and export the decoded I2C as CSV")
        if options.scl or options.sda:
            raise ToolError("--scl and --sda are for .sr and .vcd files; this one is not samples")
        yield file, _events(_lines(file), capture, options)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Put the file's name before any ToolError from the block."""
    try:
        yield
    except ToolError as error:
        raise ToolError(f"{path}: {error}") from error


def _lines(file: TextIO) -> Lines:
    """The file's lines with their numbers. An endless one is refused before it is read whole."""
    for number, text in enumerate(iter(lambda: file.readline(_LONGEST_LINE), ""), 1):
        if len(text) == _LONGEST_LINE:
            raise _too_long(number)
        yield number, text


def _too_long(number: int) -> ToolError:
    return ToolError(f"line {number} is too long for an exported capture; is it text?")


def _events(lines: Lines, capture: Capture, options: Options) -> Iterator[Event]:
    """Find the format from the first line that belongs to one."""
    titles = 0
    for number, text in lines:
        if len(text) > _LONGEST_TITLE:
            raise _too_long(number)
        for form in _TEXT_FORMATS:
            if form.recognises(text):
                if options.samplerate and form is not sigrok:
                    raise ToolError(
                        "--samplerate is for sigrok's sample numbers; this file has its own times"
                    )
                return form.events(chain([(number, text)], lines), capture, options)
        titles += bool(text.strip())
        if titles > _TITLE_LINES:
            break
    raise ToolError(
        ("this is not a decoded I2C capture" if titles else "the file is empty")
        + ". Expected the I2C export of sigrok-cli, PulseView, Saleae Logic, KingstVIS, DSView or "
        "Total Phase Data Center, or Linux's i2c trace; raw samples must be decoded there first, "
        "or be in a file whose name ends in .sr or .vcd"
    )
