"""The text of a user's program, however an editor has saved it."""

import re
from collections.abc import Callable
from pathlib import Path

from .errors import ToolError
from .text import open_text

# Python's own way to declare an encoding, in a comment on the first or second line.
_DECLARED = re.compile(r"\A((?:[ \t\f]*(?:#.*)?\n)??[ \t\f]*#.*?coding[:=][ \t]*)([-\w.]+)")


def read_source(path: Path, note: Callable[[str], object]) -> str:
    """A program's text, with plain newlines, and fit to be saved as UTF-8.

    `note` is told if the encoding was a guess.
    """
    with open_text(path) as stream:
        data, encoding = stream.buffer.read(), stream.encoding
    if not encoding.startswith(("utf-16", "utf-32")):
        encoding = _narrow_encoding(data)
    if not encoding:
        note(f"{path} is not UTF-8 and declares no encoding, so it was read as Windows-1252")
        encoding = "cp1252"
    try:
        text = _plain_newlines(data.decode(encoding))
    except LookupError:
        raise ToolError(f"{path} declares the unknown encoding {encoding!r}") from None
    except UnicodeError:
        raise ToolError(f"{path} is not {encoding} text; save it as UTF-8") from None
    return _DECLARED.sub(r"\1utf-8", text)


def _narrow_encoding(data: bytes) -> str:
    """UTF-8, or else the encoding that the file declares, if any."""
    # A board reads UTF-8 whatever the file declares, and no code page passes for it by chance.
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        declared = _DECLARED.match(_plain_newlines(data.decode("latin-1")))
        return declared[2] if declared else ""
    return "utf-8-sig"


def _plain_newlines(text: str) -> str:
    return re.sub("\r\n?", "\n", text)
