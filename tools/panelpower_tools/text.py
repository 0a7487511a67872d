"""Read text files as editors, spreadsheets and instruments save them."""

import codecs
import io
from pathlib import Path
from typing import TextIO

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


def _encoding(head: bytes) -> str:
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
