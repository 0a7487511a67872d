"""Read a voltage/transmission table as instruments and spreadsheets save it."""

import csv
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ..errors import ToolError
from ..text import open_text
from .numbers import Number, NumberError, column_values, split_number

_MAX_ROWS = 100_000
_MAX_PREAMBLE = 500  # lines that are not blank, above the first reading
_MAX_LINE = 20_000
_MAX_CHARACTERS = 50_000_000
_DELIMITERS = "\t;|, "
_VOLTAGE = re.compile(
    r"volt|spannung|tensi[oó]n|drive|bias|(?<![a-z])(m?v(rms|dc|lc|op|in)?|u)(?![a-z])", re.I
)
_TRANSMISSION = re.compile(
    r"trans|lumin|bright|leucht|intensi|%|percent|cd/m|(?<![a-z])(nits?|lv|lux)(?![a-z])"
    r"|^[tly](?![a-z])(?!.*(°|\bm?s\b|\bc\b))",
    re.I,
)
_MILLIVOLTS = re.compile(r"(?<![a-z])mv|millivolt", re.I)
_UNIT = re.compile(r"[(\[]?(m?v\w{0,4}|%|percent|cd/m\S+|nits?|lu?x|a\.?u\.?|-+)[)\]]?", re.I)
_COMMENT = re.compile(r"\s*(#(?![A-Z/0]{3,})|//|```)")  # but #DIV/0! and #N/A are cells
_SUMMARY = re.compile(r"(grand )?(total|sum|mean|average|min|max|count)", re.I)


@dataclass
class Table:
    """Rows of (volts, transmission), the line that each came from, and what was assumed."""

    rows: list[tuple[float, float]]
    lines: list[int]
    notes: list[str] = field(default_factory=list)


class _Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def numeric(self) -> list[int]:
        return [column for column, cell in enumerate(self.cells) if split_number(cell)]


class _Problem(Exception):
    """What is wrong, and on which line if on one."""

    def __init__(self, line: int | None, cause: str) -> None:
        super().__init__(f", line {line}: {cause}" if line else f": {cause}")


def read_table(path: Path, columns: Sequence[str] | None = None) -> Table:
    """`columns` gives the voltage and the transmission column, by heading or number from 1."""
    try:
        return _parse(_lines(path), columns)
    except _Problem as problem:
        raise ToolError(f"{path}{problem}") from None


def _too_long() -> _Problem:
    return _Problem(None, f"more than {_MAX_ROWS:,} rows; a few dozen describe a panel")


def _lines(path: Path) -> list[tuple[int, str]]:
    lines: list[tuple[int, str]] = []
    size = 0
    with open_text(path) as file:
        for number, text in enumerate(iter(lambda: file.readline(_MAX_LINE), ""), 1):
            if "\0" in text.rstrip("\0") or text.startswith(("PK\x03\x04", "ÐÏ\x11")):
                raise _Problem(None, "not a text file; save the sheet as CSV")
            if len(text) == _MAX_LINE:
                raise _Problem(number, "too long for a row; put one reading on each line")
            size += len(text)
            text = text.replace("\ufeff", "").replace("\u200b", "").rstrip("\n\x1a\0")
            text = unicodedata.normalize("NFKC", text)  # full-width digits, no-break spaces
            if text.strip(_DELIMITERS + '"'):
                lines.append((number, text))
            if len(lines) > _MAX_ROWS + _MAX_PREAMBLE or size > _MAX_CHARACTERS or number > 2e6:
                raise _too_long()
    return lines


def _split(line: int, text: str, delimiter: str) -> _Row:
    if delimiter == " ":
        # A unit stays with its number or its heading.
        cells = re.findall(r'"[^"]*"|\S+(?: (?:m?V\b|%|[(\[]\S+))?', text)
        cells = [cell.strip('"') for cell in cells]
    else:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return _Row(line, cells)


def _delimiter(lines: list[tuple[int, str]]) -> str:
    """The one that makes readings of most lines. A comma may be a decimal mark: it loses ties."""
    sample = [line for line in lines[: 2 * _MAX_PREAMBLE] if not _COMMENT.match(line[1])]

    def readings(delimiter: str) -> int:
        return sum(len(_split(*line, delimiter).numeric()) >= 2 for line in sample)

    counts = {delimiter: readings(delimiter) for delimiter in _DELIMITERS}
    most = max(counts.values())
    if not most:
        raise _Problem(None, "no row has two numbers, a voltage and a transmission")
    spaced = sum(bool(re.search(r"\d( ?m?V| ?%)? +[+-]?\d", text)) for _, text in sample)
    if min(counts[" "], spaced) >= counts[","]:
        counts[","] = 0
    return next(delimiter for delimiter in _DELIMITERS if counts[delimiter] > most / 2)


def _is_comment(row: _Row) -> bool:
    return bool(_COMMENT.match(row.cell(0)))


def _roles(headings: list[str]) -> tuple[list[int], list[int]]:
    light = [column for column, text in enumerate(headings) if _TRANSMISSION.search(text)]
    volts = [column for column, text in enumerate(headings) if _VOLTAGE.search(text)]
    return [column for column in volts if column not in light], light


def _find_start(head: list[_Row]) -> tuple[_Row | None, int]:
    """The headings, joined with a row of units if there is one, and the first reading's index."""
    numeric = [[] if _is_comment(row) else row.numeric() for row in head]
    first = None
    for index, columns in enumerate(numeric):
        if len(columns) < 2:
            continue
        # Settings above the headings can hold numbers too, but not on three rows running.
        if first is None:
            first = index
        if all(len(later) >= 2 for later in numeric[index : index + 3]):
            break
    if first is None:
        raise _Problem(None, f"no readings in the first {_MAX_PREAMBLE} lines")
    for above in range(index - 1, -1, -1):
        header = head[above]
        if not numeric[above] and all(_roles(header.cells)):
            start = above + 1
            units = head[start]
            if not numeric[start] and not _is_comment(units):
                if any(_UNIT.fullmatch(cell) for cell in units.cells):
                    joined = [f"{text} {units.cell(n)}" for n, text in enumerate(header.cells)]
                    header = _Row(header.line, [text.strip() for text in joined])
                    start += 1
            elif above and not numeric[above - 1] and all(_roles(head[above - 1].cells)):
                names = head[above - 1]
                if len(names.cells) == len(header.cells) and max(map(len, header.cells)) < 7:
                    joined = [f"{names.cell(n)} {text}" for n, text in enumerate(header.cells)]
                    header = _Row(names.line, joined)
            return header, start
    # A damaged first reading must be reported, not taken for a heading.
    while first and numeric[first - 1] and len(head[first - 1].cells) <= len(head[first].cells):
        first -= 1
    has_header = first and len(head[first - 1].cells) >= 2
    return head[first - 1] if has_header else None, first


def _chosen_column(name: str, header: _Row | None) -> int:
    if name.isdecimal() and 0 < len(name) < 6 and int(name):
        return int(name) - 1
    headings = [text.casefold() for text in header.cells] if header else []
    matches = [n for n, text in enumerate(headings) if text == name.casefold()]
    matches = matches or [n for n, text in enumerate(headings) if name.casefold() in text]
    if len(matches) != 1:
        has = ", ".join(map(repr, header.cells)) if header else "none"
        raise _Problem(header and header.line, f"no one column is {name!r}; the headings are {has}")
    return matches[0]


def _find_columns(header: _Row | None, body: list[_Row], notes: list[str]) -> tuple[int, int]:
    volts, light = _roles(header.cells) if header else ([], [])
    if len(volts) == len(light) == 1:
        return volts[0], light[0]
    sample = max(body[:20], key=lambda row: len(row.numeric()))
    numeric = sample.numeric()
    if len(numeric) != 2:
        raise _Problem(
            (header or sample).line,
            "cannot tell which columns hold the voltage and the transmission;"
            " name or number them, as in --columns 1,3",
        )
    left, right = numeric
    if volts == [left] or light == [right]:
        return left, right
    if volts == [right] or light == [left]:
        return right, left
    if _voltage_odds(body, right) > _voltage_odds(body, left):
        left, right = right, left
    notes.append(
        f"No heading names the voltage: took column {left + 1} (--columns says otherwise)."
    )
    return left, right


def _voltage_odds(body: list[_Row], column: int) -> int:
    numbers = [number for row in body if (number := split_number(row.cell(column)))]
    if numbers[0].unit:
        return 2 if "v" in numbers[0].unit else -2
    try:
        return int(1.5 < max(column_values(numbers)) <= 20)
    except NumberError:
        return 0


def _readings(
    header: _Row | None, body: list[_Row], columns: tuple[int, int], notes: list[str]
) -> tuple[list[int], list[Number], list[Number]]:
    lines = []
    volts: list[Number] = []
    light: list[Number] = []
    text = None  # the first row of words since the last reading
    for row in body:
        if header and row.cells == header.cells:
            continue  # repeated at a page break
        pair = [split_number(row.cell(column)) for column in columns]
        if pair == [None, None] or _SUMMARY.match(row.cell(0)):
            text = text or row
            continue
        if text:
            raise _Problem(text.line, f"{' '.join(text.cells)[:60]!r} is not a reading")
        if header and any(map(split_number, row.cells[len(header.cells) :])):
            raise _Problem(
                row.line,
                "more numbers than headings; with decimal commas, separate columns by semicolons",
            )
        for number, column, name in zip(pair, columns, ("voltage", "transmission"), strict=True):
            if number is None:
                cause = (
                    f"{row.cell(column)!r} is not a number" if row.cell(column) else "is missing"
                )
                raise _Problem(row.line, f"the {name} {cause}")
            if number.unit and ("v" in number.unit) != (name == "voltage"):
                raise _Problem(row.line, f"{row.cell(column)!r} is not a {name}")
            (volts if name == "voltage" else light).append(number)
        lines.append(row.line)
    if text and not lines:
        raise _Problem(text.line, f"no numbers in columns {columns[0] + 1} and {columns[1] + 1}")
    if text:
        notes.append(f"Passed over the text from line {text.line} on.")
    return lines, volts, light


def _parse(source: list[tuple[int, str]], chosen: Sequence[str] | None) -> Table:
    delimiter = _delimiter(source)
    header, start = _find_start([_split(*line, delimiter) for line in source[:_MAX_PREAMBLE]])
    if len(source) - start > _MAX_ROWS:
        raise _too_long()
    rows = (_split(*line, delimiter) for line in source[start:])
    body = [row for row in rows if not _is_comment(row)]
    notes: list[str] = []
    if chosen:
        columns = _chosen_column(chosen[0], header), _chosen_column(chosen[1], header)
        if columns[0] == columns[1]:
            raise _Problem(None, "--columns must name two different columns")
    else:
        columns = _find_columns(header, body, notes)
    lines, voltages, readings = _readings(header, body, columns, notes)
    try:
        volts, light = column_values(voltages), column_values(readings)
    except NumberError as error:
        raise _Problem(lines[error.index], str(error)) from None

    # A spreadsheet shows 0.5 as 50%, so 50 and 0.5 could each be meant beside "40%".
    if any(number.unit == "%" for number in readings):
        for line, number, value in zip(lines, readings, light, strict=True):
            if value and number.unit != "%":
                raise _Problem(line, f"{number.digits} lacks the % sign that other rows have")
    usual = "mv" if header and _MILLIVOLTS.search(header.cell(columns[0])) else "v"
    for index, number in enumerate(voltages):
        if (number.unit or usual).startswith("mv"):
            volts[index] /= 1000
    return Table(list(zip(_drives(lines, volts), light, strict=True)), lines, notes)


def _drives(lines: list[int], volts: list[float]) -> list[float]:
    """Magnitudes: a cell answers either polarity alike."""
    for line, value in zip(lines, volts, strict=True):
        if abs(value) > 100:
            raise _Problem(
                line, f"{value:g} V is no cell's drive; for millivolts, put (mV) in the heading"
            )
    return [abs(value) for value in volts]
