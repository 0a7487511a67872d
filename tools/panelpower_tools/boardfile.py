"""Read a board file without running it."""

import ast
import os
import re
import textwrap
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from . import paths
from .errors import ToolError
from .text import open_text

MAX_BYTES = 256_000
MAX_DEPTH = 12  # a curve's volts, the deepest thing in the format, are at 5

KeyPath = tuple[Any, ...]
"""The keys and indices that lead from BOARD to a value."""

_OTHER_LANGUAGES = {"true": "True", "false": "False", "null": "None", "none": "None"}
# What web pages put in for a space, and the end-of-file mark of DOS tools.
_ODD_SPACE = re.compile("[\xa0\u2007\u2009\u202f\f]")
_INVISIBLE = re.compile("[\ufeff\u200b\x1a]")


@dataclass
class BoardFile:
    """A board file's contents. Only `check` says whether they make sense."""

    path: Path
    source: str
    """The text, in a form that a device imports once it is encoded as UTF-8."""
    board: dict[str, Any] = field(default_factory=dict)
    duplicates: list[tuple[KeyPath, int]] = field(default_factory=list)
    """Each key that a later one overrides, with the line of the one that is lost."""
    _lines: dict[KeyPath, int] = field(default_factory=dict, repr=False)

    def line_of(self, keys: KeyPath) -> int:
        """The line of `("chips", "lamps", "pins")` or the like; if absent, of what encloses it."""
        while keys and keys not in self._lines:
            keys = keys[:-1]
        return self._lines.get(keys, 1)


def shipped() -> list[str]:
    """The names of the board files that come with panelpower."""
    return sorted(path.stem for path in paths.BOARDS.glob("*.py"))


def read(name_or_path: str | os.PathLike[str]) -> BoardFile:
    """Read a file, or failing that the shipped board of this name."""
    path = _locate(os.fspath(name_or_path))
    file = BoardFile(path, _source(path))
    literal = _Literal(file)
    statement = _assignment(file)
    file._lines[()] = statement.lineno
    board = literal.value(statement.value, ())
    if literal.problems:
        raise ToolError("\n".join(literal.problems))
    if not isinstance(board, dict):
        hint = "; is there a comma after its last brace?" if isinstance(board, tuple) else ""
        raise ToolError(f"{path}:{statement.lineno}: BOARD must be a dict{hint}")
    file.board = board
    return file


def _locate(name: str) -> Path:
    path = Path(os.path.expanduser(name))
    if os.path.exists(path) and not os.path.isdir(path):
        return path
    if name.lower() in shipped():
        return paths.BOARDS / f"{name.lower()}.py"
    raise ToolError(f"there is no board file {name!r}; the shipped ones are {', '.join(shipped())}")


def _source(path: Path) -> str:
    with open_text(path) as stream:
        size = os.fstat(stream.fileno()).st_size
        text = "" if size > MAX_BYTES else stream.read(MAX_BYTES + 1)  # a pipe has no size
    if max(size, len(text)) > MAX_BYTES:
        raise ToolError(f"{path} is over {MAX_BYTES // 1000} kB, too large for a board file")
    if "\0" in text:
        raise ToolError(f"{path} is not a text file")
    return textwrap.dedent(_INVISIBLE.sub("", _ODD_SPACE.sub(" ", text))).rstrip() + "\n"


def _parse(file: BoardFile) -> ast.Module:
    too_deep = ToolError(f"{file.path} is nested too deeply for a board file")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return ast.parse(file.source)
    except (RecursionError, MemoryError):
        raise too_deep from None
    except SyntaxError as error:
        if "too many nested" in error.msg:
            raise too_deep from None
        hint = ""
        if re.search("invalid character '[‘’“”„–—−]'", error.msg):
            hint = "; a word processor put it there: type plain quotes and a plain minus"
        raise ToolError(f"{file.path}:{error.lineno or 1}: {error.msg}{hint}") from None


def _assignment(file: BoardFile) -> Any:
    found: ast.stmt | None = None
    for statement in _parse(file).body:
        match statement:
            case ast.Expr(value=ast.Constant(value=str())):
                continue
            case ast.Assign(targets=[ast.Name(id="BOARD")]) if found is None:
                found = statement
            case ast.AnnAssign(ast.Name(id="BOARD"), ast.Name(), ast.expr()) if found is None:
                found = statement
            case _:
                raise ToolError(
                    f"{file.path}:{statement.lineno}: a board file holds comments and one "
                    "`BOARD = {...}`, and nothing else"
                )
    if found is None:
        raise ToolError(f"{file.path}: there is no `BOARD = {{...}}` in it")
    return found


class _Literal:
    """Like ast.literal_eval, but it keeps lines and duplicates, and goes on after a problem."""

    def __init__(self, file: BoardFile) -> None:
        self._file = file
        self.problems: list[str] = []

    def value(self, node: ast.expr, keys: KeyPath) -> Any:
        if len(keys) > MAX_DEPTH:
            raise ToolError(f"{self._file.path}:{node.lineno}: nested too deeply for a board file")
        if isinstance(node, ast.Dict):
            return self._dict(node, keys)
        if isinstance(node, ast.List | ast.Tuple):
            items = []
            for index, item in enumerate(node.elts):
                self._file._lines[*keys, index] = item.lineno
                items.append(self.value(item, (*keys, index)))
            return items if isinstance(node, ast.List) else tuple(items)
        return self._scalar(node)

    def _dict(self, node: ast.Dict, keys: KeyPath) -> dict[Any, Any]:
        result: dict[Any, Any] = {}
        for key_node, value_node in zip(node.keys, node.values, strict=True):
            if key_node is None:
                self._refuse(value_node, "`**` is not plain data: write the keys out")
                continue
            key = self._scalar(key_node)
            place = (*keys, key)
            if key in result:
                self._file.duplicates.append((place, self._file._lines[place]))
            self._file._lines[place] = key_node.lineno
            result[key] = self.value(value_node, place)
        return result

    def _scalar(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=int(number)) if number.bit_length() > 63:
                self._refuse(node, "this number is too large")
            case ast.Constant(value=str() | int() | float() | None as value):
                return value
            case ast.UnaryOp(ast.USub() | ast.UAdd(), ast.Constant(value=int() | float())):
                number = self._scalar(node.operand) or 0
                return -number if isinstance(node.op, ast.USub) else number
            case ast.Name(id=name):
                wanted = _OTHER_LANGUAGES.get(name.lower(), f'"{name}", in quotes')
                self._refuse(node, f"{name} is not plain data: write {wanted}")
            case ast.Set():
                self._refuse(node, "this is a set: write {key: value}, or [a list]")
            case _:
                self._refuse(node, "this is not plain data: write a number, string, list or dict")
        return None

    def _refuse(self, node: ast.expr, why: str) -> None:
        self.problems.append(f"{self._file.path}:{node.lineno}: {why}")
