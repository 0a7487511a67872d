"""Find a grid's headings and readings, whether they run down or across."""

from itertools import takewhile
from typing import NamedTuple

from .grid import MAX_PREAMBLE, MAX_ROWS, Grid, Problem, Row, too_long
from .headings import is_unit, read_heading
from .units import number_in


class Layout(NamedTuple):
    """A table that runs across is turned: its rows are the file's columns, and so numbered."""

    header: Row | None
    body: list[Row]
    remarks: list[Row]  # where something may be said that the headings leave out
    across: bool = False

    def title(self, column: int) -> str:
        return self.header.cell(column) if self.header else ""


def find_layout(grid: Grid) -> Layout:
    head = grid.head
    numeric = [[] if row.is_comment else row.numeric() for row in head]
    readings = [index for index, columns in enumerate(numeric) if len(columns) >= 2]
    if not readings:
        raise Problem(None, f"no readings in the first {MAX_PREAMBLE} lines")
    # Settings above the headings can hold numbers too, but not on three rows running.
    runs = (n for n in readings if all(len(later) >= 2 for later in numeric[n : n + 3]))
    # A figure beside the table may put numbers in the row of the headings.
    rows = range(next(runs, len(head) - 1) + 1)
    titles = [n for n in rows if not number_in(head[n].cell(0)) and numeric[n][:1] != [1]]
    at = next((n for n in reversed(titles) if names_a_table(head[n].cells)), None)
    if at is None:
        if across := _across(grid):
            return across
        start = readings[0]
        # A damaged first reading must be reported, not taken for a heading.
        while start and numeric[start - 1] and len(head[start - 1].cells) <= len(head[start].cells):
            start -= 1
        if not start or len(head[start - 1].cells) < 2:
            return Layout(None, _body(grid, start), grid.rows)
        at = start - 1
    header, start = _header(head, at)
    body = _body(grid, start)
    if not body:
        raise Problem(header.line, "there are no readings under the headings")
    if grid.spaced:
        header = _aligned(header, body[0])
    for row in body:
        if number_in(row.cell(len(header.cells))) and number_in(row.cell(len(header.cells) - 1)):
            cause = "more numbers than headings"
            raise Problem(row.line, f"{cause}; with decimal commas, separate columns by semicolons")
    titles_above = [row for row in head[:at] if row.line < header.line]
    beside = [text for n, text in enumerate(header.cells) if not body[0].cell(n)]
    return Layout(header, body, [*titles_above, Row(header.line, beside), *grid.rows[start:]])


def names_a_table(cells: list[str]) -> bool:
    """Whether one cell names the light, and another what it was measured against."""
    headings = list(enumerate(map(read_heading, cells)))
    lights = {n for n, each in headings if each.names_light or each.may_be_light}
    against = {n for n, each in headings if each.names_volts or each.other == "grey levels"}
    return bool(lights and against and len(lights | against) > 1)


def _body(grid: Grid, start: int) -> list[Row]:
    """The rows from `start` on, without comments."""
    if len(grid.rows) - start > MAX_ROWS:
        raise too_long()
    return [row for row in grid.rows[start:] if not row.is_comment]


def _header(head: list[Row], at: int) -> tuple[Row, int]:
    """The headings at that index, joined with a row of units, and the index of what follows."""
    row = head[at]
    below = head[at + 1] if at + 1 < len(head) else Row(0, [])
    if not (below.is_comment or below.numeric()) and any(map(is_unit, below.cells)):
        return _joined(row, below), at + 2
    filled = [cell for cell in row.cells if cell]
    if at and 2 * sum(map(is_unit, filled)) > len(filled):
        names = head[at - 1]
        meant = any(each.names_volts or each.names_light for each in map(read_heading, names.cells))
        if meant and len(names.cells) >= len(row.cells) and not names.numeric():
            return _joined(names, row), at + 1
    return row, at + 1


def _joined(names: Row, units: Row) -> Row:
    """One row of headings, from a row of names and the row of units below it."""
    cells = [_with_unit(text, units.cell(n)) for n, text in enumerate(names.cells)]
    return Row(names.line, cells)


def _with_unit(name: str, unit: str) -> str:
    """As in "Voltage (V)"."""
    unit = unit.strip("()[]{}-: ")
    return f"{name} ({unit})" if name and unit else name or unit


def _aligned(header: Row, reading: Row) -> Row:
    """Spaces may part the words of one heading, which would shift all that follow."""
    cells = header.cells[1:] if header.cells[0] in ("#", "//") else header.cells
    if len(header.cells) == len(reading.cells):
        return header
    if len(cells) > len(reading.cells) >= 2:
        # "Applied voltage (V) Luminance": a unit ends a heading.
        merged: list[str] = []
        for cell in cells:
            if merged and not merged[-1].endswith((")", "]")):
                merged[-1] += " " + cell
            else:
                merged.append(cell)
        cells = merged
        if len(cells) != len(reading.cells):
            raise Problem(
                header.line,
                "cannot match these headings to the columns; put two spaces between headings",
            )
    return Row(header.line, cells)


def _across(grid: Grid) -> Layout | None:
    """The table turned, if its rows begin with headings, or are only two."""
    if len(grid.rows) > len(grid.head):
        return None
    rows = [row for row in grid.rows if not row.is_comment and len(row.numeric()) >= 3]
    words = [list(takewhile(lambda cell: not number_in(cell), row.cells)) for row in rows]
    # The fewest, so that a damaged first reading is reported and not taken for a label.
    width = min(map(len, words), default=0)
    starts = [len(each) if grid.spaced else width for each in words]
    labels = [_label(row.cells[:start]) for row, start in zip(rows, starts, strict=True)]
    if not (len(rows) == 2 or names_a_table(labels)):
        return None
    series = [row.cells[start:] for row, start in zip(rows, starts, strict=True)]
    # A long table is often cut into blocks, which repeat the labels.
    count = len(set(labels))
    if count < 2 or labels != labels[:count] * (len(labels) // count):
        count = len(labels)
    body = []
    for first in range(0, len(rows), count):
        block = [Row(0, cells) for cells in series[first : first + count]]
        for column in range(max(len(row.cells) for row in block)):
            if any(cells := [row.cell(column) for row in block]):
                body.append(Row(width + column + 1, cells))
    header = Row(0, labels[:count]) if any(labels) else None
    return Layout(header, body, [row for row in grid.rows if row not in rows], across=True)


def _label(cells: list[str]) -> str:
    """One heading, from cells of which the last may be a unit."""
    filled = [cell for cell in cells if cell]
    if len(filled) > 1 and is_unit(filled[-1]):
        return _with_unit(" ".join(filled[:-1]), filled[-1])
    return " ".join(filled)
