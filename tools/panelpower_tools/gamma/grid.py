"""A text file as rows of cells, whatever separates them, and within limits."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from ..delimited import SEPARATORS, find_separator, split
from ..quantities import plain
from ..text import open_text
from .units import number_in, unit_of

MAX_ROWS = 100_000
MAX_PREAMBLE = 500  # lines that are not blank, above the first reading
_MAX_COLUMNS = 2000
_MAX_CELLS = 1_000_000
_MAX_CELL = 1000  # characters
_MAX_LINE = 20_000
_MAX_CHARACTERS = 20_000_000
_HEAD_CHARACTERS = 100_000  # in which the separator and the headings are looked for
_OPEN_QUOTE = re.compile(r'(?:^|[\t;|,]) ?"[^"]*$')
_COMMENT = re.compile(r"\s*(#(?![A-Z/0]{3,})|//|```)")  # but #DIV/0! and #N/A are cells

_Line = tuple[int, str]


class Problem(Exception):
    """What is wrong with a table, and on which line if on one."""

    def __init__(self, line: int | None, cause: str) -> None:
        super().__init__(cause)
        self.line = line


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def numeric(self) -> list[int]:
        return [column for column, cell in enumerate(self.cells) if number_in(cell)]

    @property
    def is_comment(self) -> bool:
        return bool(_COMMENT.match(self.cell(0)))


class Grid(NamedTuple):
    """The rows that are not blank. Only the `head` is small enough to search cell by cell."""

    rows: list[Row]
    head: list[Row]
    spaced: bool  # whether spaces separate the cells


def read_grid(path: Path) -> Grid:
    with open_text(path) as file:
        lines = _unwrapped(_lines(iter(lambda: file.readline(_MAX_LINE), "")))
        head = list(_head(lines))
        delimiter = _delimiter(head)
        rows = []
        cells = 0
        for line in chain(head, lines):
            rows.append(_checked(_split(*line, delimiter)))
            cells += len(rows[-1].cells)
            if cells > _MAX_CELLS:
                raise Problem(None, f"more than {_MAX_CELLS:,} cells; keep only two columns")
    return Grid(rows, rows[: min(len(head), MAX_PREAMBLE)], delimiter == " ")


def too_long() -> Problem:
    return Problem(None, f"more than {MAX_ROWS:,} rows; a few dozen describe a panel")


def _lines(texts: Iterable[str]) -> Iterator[_Line]:
    """The lines that have any content, numbered. A binary or huge file is refused."""
    size = count = 0
    for number, text in enumerate(texts, 1):
        if "\0" in text.rstrip("\0") or text.startswith(("PK\x03\x04", "ÐÏ\x11")):
            raise Problem(None, "not a text file; save the sheet as CSV")
        if len(text) == _MAX_LINE:
            limits = f"{_MAX_LINE:,} characters and {_MAX_COLUMNS:,} columns"
            raise Problem(number, f"too long for a row, which may have {limits}")
        size += len(text)
        if size > _MAX_CHARACTERS:
            raise Problem(None, f"more than {_MAX_CHARACTERS:,} characters; keep only two columns")
        # An empty first cell keeps its tab, and V² must not become V2.
        text = "\t".join(map(plain, text.replace("²", "^2").rstrip("\n\x1a\0").split("\t")))
        if text.strip(SEPARATORS + '"') or text.count('"') % 2:
            count += 1
            yield number, text
        if count > MAX_ROWS + MAX_PREAMBLE or number > 2e6:
            raise too_long()


def _unwrapped(lines: Iterator[_Line]) -> Iterator[_Line]:
    """A line break inside quotes, as in a wrapped heading, becomes a space."""
    for number, text in lines:
        while text.count('"') % 2 and _OPEN_QUOTE.search(text.replace('""', "")):
            following = next(lines, None)
            if following is None or len(text) > _MAX_LINE:
                raise Problem(number, "a quotation mark opens a cell, and none closes it")
            text += " " + following[1]
        yield number, text


def _head(lines: Iterator[_Line]) -> Iterator[_Line]:
    """As many of the first lines as it takes to tell how the file is laid out."""
    size = 0
    for line in islice(lines, 2 * MAX_PREAMBLE):
        yield line
        size += len(line[1])
        if size > _HEAD_CHARACTERS:
            return


def _checked(row: Row) -> Row:
    """`row`, unless it has too many cells or too long a one."""
    if row.is_comment:
        return row
    if len(row.cells) > _MAX_COLUMNS:
        raise Problem(row.line, f"{len(row.cells):,} columns; a table may have {_MAX_COLUMNS:,}")
    if (longest := max(map(len, row.cells), default=0)) > _MAX_CELL:
        raise Problem(row.line, f"a cell of {longest:,} characters; one may have {_MAX_CELL:,}")
    return row


def _split(line: int, text: str, delimiter: str) -> Row:
    """A line as a row of cells, without the empty ones at its end."""
    if delimiter == " ":
        return Row(line, _split_at_spaces(text))
    cells = [cell.strip() for cell in split(text, delimiter)]
    while cells and not cells[-1]:
        cells.pop()
    return Row(line, cells)


def _split_at_spaces(text: str) -> list[str]:
    """A unit stays with its number or its heading."""
    fields = re.split(r"\s{2,}", text)
    if len(fields) > 1 and '"' not in text and not re.search(r"(?<!\S)[-+.]?\d", text):
        return fields  # headings of several words, which wider gaps set apart
    cells: list[str] = []
    for word in filter(None, split(text, " ")):
        if cells and _continues(cells[-1], word):
            cells[-1] += " " + word
        else:
            cells.append(word.strip())
    return cells


def _continues(cell: str, word: str) -> bool:
    """Whether a word after a space belongs to the cell before it, as a unit does."""
    if word[0].isdigit():
        return False
    if word[0] in "([":
        return not cell.endswith((")", "]"))
    if number := number_in(cell):
        return bool(not number.unit and unit_of(word))
    return word in ("V", "mV", "%") and len(cell) > 1 and not unit_of(cell)


def _delimiter(head: list[_Line]) -> str:
    """The separator that gives rows of two or more numbers."""
    sample = [line for line in head if not _COMMENT.match(line[1])]
    texts = [text for _, text in sample]
    if found := find_separator(texts, lambda cells: sum(map(_is_number, cells)) >= 2):
        return found
    for line in sample:
        _checked(_split(*line, max("\t;|,", key=line[1].count)))
    shown = "".join(f"; line {line} has {text[:60]!r}" for line, text in sample[-1:])
    raise Problem(None, f"no row has two numbers, a voltage and a transmission{shown}")


def _is_number(cell: str) -> bool:
    return bool(number_in(cell.strip()))
