"""Read a board file without running it."""

import ast
import os
import re
import textwrap
import warnings
from pathlib import Path

from .. import paths
from ..errors import ToolError
from ..text import open_text
from . import slips
from ._file import BoardFile, KeyPath
from ._reader import MAX_DEPTH, Reader

__all__ = ["MAX_BYTES", "MAX_DEPTH", "BoardFile", "KeyPath", "parse", "read", "shipped"]

MAX_BYTES = 256_000

# What web pages put in for a space, and the end-of-file mark of DOS tools.
_ODD_SPACE = re.compile("[\xa0\u2007\u2009\u202f\f]")
_INVISIBLE = re.compile("[\ufeff\u200b\x1a]")
_ENCODINGS = {"utf-8-sig": "UTF-8 with a byte-order mark", "cp1252": "a Windows code page"}


def shipped() -> list[str]:
    """The names of the board files that come with panelpower."""
    return sorted(path.stem for path in paths.BOARDS.glob("*.py"))


def read(name_or_path: str | os.PathLike[str]) -> BoardFile:
    """Read a file, or failing that the shipped board of this name."""
    path = _locate(os.fspath(name_or_path))
    text, encoding = _text(path)
    file = parse(text, path)
    if encoding != "utf-8":
        saved = _ENCODINGS.get(encoding, encoding[:6].upper())
        file.obstacles.insert(0, f"it is saved as {saved}; save it as plain UTF-8")
    return file


def parse(text: str, path: str | os.PathLike[str]) -> BoardFile:
    """Read a board file's text. Messages say that it came from `path`."""
    if "\0" in text:
        raise ToolError(f"{path} is not a text file")
    text = re.sub("\r\n?", "\n", text)
    cleaned = _INVISIBLE.sub("", _ODD_SPACE.sub(" ", text))
    file = BoardFile(Path(path), textwrap.dedent(cleaned).rstrip() + "\n")
    try:
        Reader(file).read(_syntax_tree(file))
        file.obstacles += _obstacles(text)
    except (RecursionError, MemoryError):
        raise ToolError(f"{path} is nested too deeply for a board file") from None
    return file


def _locate(name: str) -> Path:
    """The file of that name, or else the shipped board of that name."""
    path = Path(os.path.expanduser(name))
    if os.path.exists(path) and not os.path.isdir(path):
        return path
    if name.lower() in shipped():
        return paths.BOARDS / f"{name.lower()}.py"
    raise ToolError(f"there is no board file {name!r}; the shipped ones are {', '.join(shipped())}")


def _text(path: Path) -> tuple[str, str]:
    """The text, and the encoding that it was saved in."""
    with open_text(path) as stream:
        size = os.fstat(stream.fileno()).st_size
        text = "" if size > MAX_BYTES else stream.read(MAX_BYTES + 1)  # a pipe has no size
    if max(size, len(text)) > MAX_BYTES:
        raise ToolError(f"{path} is over {MAX_BYTES // 1000} kB, too large for a board file")
    return text, stream.encoding


def _parsed(source: str) -> ast.Module:
    """`ast.parse()`, without the warnings that it would print."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return ast.parse(source)


def _obstacles(text: str) -> list[str]:
    """What Python stops at in the text as it was typed. A comment may hold any character."""
    try:
        _parsed(text)
    except IndentationError as error:
        return [f"line {error.lineno} is indented; start it at the margin"]
    except SyntaxError as error:
        return [f"line {error.lineno} has a no-break space or an invisible character; retype it"]
    return []


def _syntax_tree(file: BoardFile) -> ast.Module:
    """The parsed file. A syntax error becomes a ToolError that explains it."""
    try:
        return _parsed(file.source)
    except SyntaxError as error:
        if "too many nested" in error.msg:
            raise RecursionError from None
        raise ToolError(_explain(file, error)) from None


def _explain(file: BoardFile, error: SyntaxError) -> str:
    """Python stops at the first mistake, but one who writes a unit once writes it everywhere."""
    lines = [line[:1000] for line in file.source.split("\n")]
    first = min(error.lineno or 1, len(lines))
    found = [
        (number, advice)
        for number, line in enumerate(lines, 1)
        for advice in slips.numbers_in(line)
    ]
    if all(number != first for number, _ in found):
        mark = slips.mark_in(lines[first - 1])
        found.append((first, f"{error.msg}; {mark}" if mark else error.msg))
    found.sort(key=lambda each: each[0])
    return "\n".join(f"{file.path}:{number}: {advice}" for number, advice in found)
