"""Users' text: read as editors and instruments save it, and shown as text whatever it holds."""

import codecs
import io
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import TextIO, cast

from .errors import ToolError

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SNIFF_BYTES = 65536
# What steers a terminal, reverses or breaks a line, or may not stand in XML.
_CONTROLS = r"\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff"
_IN_A_NAME = re.compile(rf"[\t\n{_CONTROLS}]")
_IN_OUTPUT = re.compile(rf"(?!\r\n)[{_CONTROLS}]")


def _encoding(head: bytes) -> str:
    """Tell a file's encoding from its first bytes."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Mostly-ASCII UTF-16 without a mark has a zero in every other byte.
    if head[1::2].count(0) > len(head) // 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) // 4:
        return "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head, final=len(head) < _SNIFF_BYTES)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def open_text(path: Path) -> TextIO:
    """Open a file for streaming, whatever its encoding; every line ends in a plain newline."""
    try:
        raw = io.BufferedReader(io.FileIO(path), _SNIFF_BYTES)
        head = raw.peek(_SNIFF_BYTES)
    except OSError as error:
        raise ToolError(f"cannot read {path}: {error.strerror}") from error
    return io.TextIOWrapper(raw, encoding=_encoding(head), errors="replace")


def printable(name: object) -> str:
    """A user's name on one line, with each control character spelt as Python would spell it."""
    return _IN_A_NAME.sub(_spelt, str(name))


def _spelt(found: re.Match[str]) -> str:
    """A character as its escape sequence."""
    return found[0].encode("unicode_escape").decode("ascii")


class _Filtered:
    """A stream that passes on no control character but tabs and line ends."""

    def __init__(self, stream: TextIO) -> None:
        self.unfiltered = stream

    def write(self, text: str) -> int:
        self.unfiltered.write(_IN_OUTPUT.sub(_spelt, text))
        return len(text)

    def __getattr__(self, name: str) -> object:
        return getattr(self.unfiltered, name)


def filtered(stream: TextIO) -> TextIO:
    """`stream`, with control characters spelt out."""
    return cast(TextIO, _Filtered(stream))


def unfiltered(stream: TextIO) -> TextIO:
    """The stream itself, for output that colours text or moves the cursor on purpose."""
    while isinstance(stream, _Filtered):
        stream = stream.unfiltered
    return stream


@contextmanager
def filtered_console() -> Iterator[None]:
    """Spell out control characters in everything that is printed."""
    with redirect_stdout(filtered(sys.stdout)), redirect_stderr(filtered(sys.stderr)):
        yield


def tolerate_console_encoding() -> None:
    """From here on, a character that the console lacks is printed as its escape."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
