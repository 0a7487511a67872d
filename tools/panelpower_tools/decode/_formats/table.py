"""The header and rows of an export in columns, however a spreadsheet has saved it."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ...delimited import find_separator, split
from ...errors import ToolError
from .._capture import Capture, Event, Lines
from . import cells


class Header(NamedTuple):
    separator: str
    titles: list[str]  # as they are written
    names: list[str]  # their letters alone, in lower case


class Row(NamedTuple):
    line: int
    whole: bool  # the last line of a file may have been cut short
    cells: list[str]


def header_of(
    text: str, fits: Callable[[list[str]], bool], aliases: Mapping[str, str] | None = None
) -> Header | None:
    """The columns, if with some separator their names fit."""

    def names(titles: list[str]) -> list[str]:
        letters = (re.sub("[^a-z]", "", title.lower()) for title in titles)
        return [(aliases or {}).get(name, name) for name in letters]

    separator = find_separator([text], lambda titles: fits(names(titles)), among="\t;|,")
    titles = [cells.word(cell) for cell in split(text, separator)] if separator else []
    return Header(separator, titles, names(titles)) if separator else None


def places_of(header: Header, columns: Sequence[str]) -> list[int | None]:
    """Where each of those columns is, if the file has it."""
    for name in columns:
        if header.names.count(name) > 1:
            raise ToolError(f"the header has two columns for {name!r}")
    return [header.names.index(name) if name in header.names else None for name in columns]


def rows(header: Header, lines: Lines, places: Sequence[int | None]) -> Iterator[Row]:
    """The cells at those places, for each line that is not blank, a comment or the header."""
    separator, width = header.separator, len(header.names)
    blank = separator + '# \t\n"\xa0\x1a'
    first_title = header.titles[0]
    for number, text in lines:
        if not text.strip(blank) or text.startswith(("# ", "```")):
            continue
        # A plain split is faster, and keeps a byte that is shown as a space or a quotation mark.
        row = text.rstrip("\n").split(separator)
        if len(row) != width:
            row = split(text, separator)
            row += [""] * (width - len(row))
        if len(row) > width and any(map(cells.word, row[width:])):
            raise ToolError(f"line {number} has {len(row)} cells, and the header {width}")
        # Two exports may have been joined.
        if first_title not in row[0] or [cells.word(cell) for cell in row] != header.titles:
            yield Row(number, text[-1] == "\n", ["" if at is None else row[at] for at in places])


def with_traffic(found: Iterable[Row], places: Sequence[int], capture: Capture) -> Iterator[Row]:
    """Without the rows that have nothing at those places: units, a total, a remark."""
    for row in found:
        if any(row.cells[at] for at in places):
            yield row
        else:
            capture.other_lines += 1


def events_of(found: Iterable[Row], read: Callable[..., Iterable[Event]]) -> Iterator[Event]:
    """What `read` makes of each row's cells. It raises ValueError for a cell that it cannot."""
    for row in found:
        try:
            yield from list(read(*row.cells))
        except ValueError as error:
            if row.whole:
                raise ToolError(f"line {row.line}: {error}") from error
