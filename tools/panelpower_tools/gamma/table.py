"""Read a voltage/transmission table as instruments and spreadsheets save it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..errors import ToolError
from ..text import printable
from .columns import MOST_PAIRS, Pair, named_columns, plausible_pairs
from .grid import Problem, Row, read_grid
from .headings import UNKNOWN, read_heading
from .layout import Layout, find_layout, names_a_table
from .scales import Column, drive_volts, linear_light
from .units import Cell, number_in

_SUMMARY = re.compile(r"(grand )?(total|sum|mean|average|min|max|count)", re.I)
_SHOWN = 12  # headings or lines in a message


@dataclass
class Table:
    """Rows of (volts, linear light), the line that each came from, and how they were read.

    `drive` and `light` say which column each was taken from, and as what. Where the table runs
    across, `lines` are the file's columns, and `place` says so.
    """

    path: Path
    rows: list[tuple[float, float]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    shape: str = ""
    drive: str = ""
    light: str = ""
    place: str = "line"

    def refusal(self, cause: str, lines: Sequence[int] = ()) -> ToolError:
        """An error that ends with as much as is known of how the table was read."""
        where = " or".join(f" {self.place} {line}" for line in lines)
        parts = {"Table": self.shape, "Drive": self.drive, "Light": self.light}
        read = "".join(f"\n{name}   {text}" for name, text in parts.items() if text)
        return ToolError(f"{printable(self.path)}{where and ','}{where}: {cause}{read}")

    def cut(self, max_drive: float) -> None:
        """Leave out the rows above that drive, but for the next if the curve runs on to it."""
        kept = [row for row in self.rows if row[0] <= max_drive]
        following = min((row for row in self.rows if row[0] > max_drive), default=None)
        if len(kept) < 2:
            raise self.refusal("--max-drive leaves too few readings")
        (_, first), (top, last) = min(kept), max(kept)
        if following and top < max_drive and (following[1] - last) * (last - first) > 0:
            top = following[0]
        used = [n for n, (volts, _) in enumerate(self.rows) if volts <= top]
        self.rows, self.lines = [self.rows[n] for n in used], [self.lines[n] for n in used]


def read_table(
    path: Path, columns: Sequence[str] | None = None, units: Sequence[str] | None = None
) -> Table:
    """`columns` gives the voltage and the transmission column, by heading or number from 1.

    `units` gives their two units, which count in place of what the file says, unless "auto".
    """
    table, units = Table(path), units or ("auto", "auto")
    try:
        layout = find_layout(read_grid(path))
        table.place, table.shape = "column" if layout.across else "line", _shape(layout)
        named = [named_columns(layout, columns)] if columns else []
        pairs = named or plausible_pairs(layout, table.notes)
        if len(pairs) > 1 and not _agree(path, layout, pairs, units):
            raise Problem(None, _choices(layout, pairs))
        _fill(table, layout, pairs[0], units)
    except Problem as problem:
        raise table.refusal(str(problem), [problem.line] if problem.line else []) from None
    return table


def _shape(layout: Layout) -> str:
    """How the table was read, in words: its direction, and its headings."""
    way = "across" if layout.across else f"down from line {layout.body[0].line}"
    if not layout.header:
        return f"runs {way}, with no headings"
    return f"runs {way}, with the headings {_listed([text[:40] for text in layout.header.cells])}"


def _listed(items: Sequence[object]) -> str:
    """The first few items, for a message."""
    return ", ".join(map(repr, items[:_SHOWN])) + (", ..." if items[_SHOWN:] else "")


def _source(layout: Layout, column: int) -> str:
    """A column as messages name it: its number, and its heading."""
    text = layout.title(column)
    where = f"{'row' if layout.across else 'column'} {column + 1}"
    return f"{where}, {text[:60]!r}" if text else where


def _choices(layout: Layout, pairs: list[Pair]) -> str:
    """The refusal for several possible pairs of columns, with the option for each."""
    return "cannot tell which columns hold the drive and the light; give --columns" + "".join(
        f"\n  --columns {drive + 1},{light + 1} takes the drive from {_source(layout, drive)},"
        f" and the light from {_source(layout, light)}"
        for drive, light in pairs[:MOST_PAIRS]
    )


def _agree(path: Path, layout: Layout, pairs: list[Pair], units: Sequence[str]) -> bool:
    """Whether the choice makes no difference, as between a reading and its percentage."""
    curves = []
    for pair in pairs[:MOST_PAIRS]:
        try:
            _fill(table := Table(path), layout, pair, units)
        except Problem:
            return False
        volts, light = zip(*table.rows, strict=True)
        darkest, span = min(light), (max(light) - min(light)) or 1
        curves.append([*volts, *((each - darkest) / span for each in light)])
    # To a millivolt, and to a thousandth of white.
    close = all(max(values) - min(values) < 0.001 for values in zip(*curves, strict=False))
    return close and len(pairs) < MOST_PAIRS


def _fill(table: Table, layout: Layout, pair: Pair, units: Sequence[str]) -> None:
    """Give `table` the readings of that pair of columns, as volts and linear light."""
    table.drive, table.light = (_source(layout, column) for column in pair)
    readings = _readings(table, layout, pair)
    table.lines = [line for line, _ in readings]
    columns = []
    for side, unit in enumerate(units):
        title, cells = layout.title(pair[side]), [cells[side] for _, cells in readings]
        if unit.lower() == "auto":
            columns.append(Column(read_heading(title), table.lines, cells, layout.remarks))
            continue
        stated = read_heading(f"({'log10' if unit == 'log' else unit})")
        if stated.other or stated.says(UNKNOWN):
            raise Problem(None, f"--units: {unit!r} is no unit like V, mV, Vpp, %, cd/m2, dB or OD")
        columns.append(Column(replace(stated, text=title or unit), table.lines, cells, None))
    drive = drive_volts(columns[0])
    table.drive += f", taken as {drive.meaning}"
    light = linear_light(columns[1])
    table.light += f", taken as {light.meaning}"
    table.rows = list(zip(drive.values, light.values, strict=True))


def _readings(table: Table, layout: Layout, pair: Pair) -> list[tuple[int, list[Cell]]]:
    """The two numbers of each row that is neither a comment nor part of a footer."""
    header = layout.header
    end = max((n for n, row in enumerate(layout.body) if not _is_a_figure(row, pair)), default=0)
    readings, passed = [], []
    for index, row in enumerate(layout.body):
        cells = [cell for column in pair if (cell := number_in(row.cell(column)))]
        if header and row.cells == header.cells:
            continue  # repeated at a page break
        if index < end and not cells and names_a_table(row.cells):
            raise Problem(row.line, "these headings begin another table; keep one in the file")
        if index > end or not cells:
            passed.append(row.line)
            continue
        for column, name in zip(pair, ("voltage", "transmission"), strict=True):
            if not number_in(text := row.cell(column)):
                cause = f"{text[:60]!r} is not a number" if text else "is missing"
                raise Problem(row.line, f"the {name} {cause}")
        readings.append((row.line, cells))
    if not readings:
        raise Problem(None, f"no numbers in columns {pair[0] + 1} and {pair[1] + 1}")
    if passed:
        table.notes.append(f"Passed over the text in {table.place} {_listed(passed)}.")
    return readings


def _is_a_figure(row: Row, pair: Pair) -> bool:
    """Whether a row could be part of a footer, as "V10, 1.7" and "Mean, 2.5, 40" could."""
    label = next(filter(None, row.cells), "")
    numbers = sum(bool(number_in(row.cell(column))) for column in pair)
    return not numbers or bool(_SUMMARY.match(label)) or (numbers == 1 and label[0].isalpha())
