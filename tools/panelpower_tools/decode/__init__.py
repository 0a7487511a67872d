"""Explain an I2C capture: lines to events, events to transfers, transfers to virtual chips."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import TextIO

from ..errors import ToolError
from ..text import open_text
from . import _saleae, _sigrok
from ._capture import Capture, Event, Lines, Options
from ._progress import Progress
from ._replay import Replay
from ._summary import summary
from ._transfers import transfers

__all__ = ["Options", "decode"]

_LONGEST_LINE = 4096
_TITLE_LINES = 200


def decode(path: Path, options: Options, output: TextIO) -> int:
    """Print the trace and the summary. Returns how many different rules were broken."""
    capture = Capture()
    replay = Replay(capture, options, output)
    with open_text(path) as file, Progress(file, shares_screen=options.trace) as progress:
        try:
            for transfer in transfers(_events(_lines(file), capture, options), capture, options):
                replay.play(transfer)
                progress.step()
            if not capture.transfers and not capture.cut_at_start:
                raise ToolError("it holds no I2C transfer")
        except ToolError as error:
            raise ToolError(f"{path}: {error}") from error
    replay.finish()
    for text in summary(capture, replay, options):
        print(text, file=output)
    return len(replay.broken)


def _lines(file: TextIO) -> Lines:
    for number, text in enumerate(iter(lambda: file.readline(_LONGEST_LINE), ""), 1):
        if len(text) == _LONGEST_LINE:
            raise ToolError(f"line {number} is too long for an exported capture; is it text?")
        yield number, text


def _events(lines: Lines, capture: Capture, options: Options) -> Iterator[Event]:
    """Find the format from the first line that belongs to one."""
    titles = 0
    for number, text in lines:
        if _sigrok.recognises(text):
            return _sigrok.events(chain([(number, text)], lines), capture, options)
        if header := _saleae.header_of(text):
            return _saleae.events(header, lines, capture, options)
        titles += bool(text.strip())
        if titles > _TITLE_LINES:
            break
    raise ToolError(
        ("this is not a decoded I2C capture" if titles else "the file is empty")
        + ". Expected the text of `sigrok-cli -i CAPTURE -P i2c`, or the CSV of Saleae Logic 2's "
        "data table or I2C analyzer; a session file or raw samples must be decoded there first"
    )
