"""Find the columns that could be the drive's and the light's."""

from collections.abc import Sequence
from dataclasses import replace

from .grid import Problem, Row
from .headings import Heading, read_heading
from .layout import Layout
from .units import Kind, number_in

MOST_PAIRS = 6  # that are worth comparing or showing
_SAMPLE_ROWS = 20
_UNFIT = 9

Pair = tuple[int, int]  # the drive's column and the light's


def named_columns(layout: Layout, names: Sequence[str]) -> Pair:
    drive, light = (_named(name, layout.header) for name in names)
    if drive == light:
        raise Problem(None, "--columns must name two different columns")
    return drive, light


def plausible_pairs(layout: Layout, notes: list[str]) -> list[Pair]:
    """Every pair that the file speaks for as well as for any other."""
    headings = _candidates(layout)
    if len(headings) < 2:
        raise Problem(None, "no two columns hold a changing drive and its light; give --columns")
    drives = {column: _drive_rank(each) for column, each in headings.items()}
    lights = {column: _light_rank(each) for column, each in headings.items()}
    ranks = {
        (drive, light): drives[drive] + lights[light]
        for drive in sorted(drives, key=drives.__getitem__)[: MOST_PAIRS + 1]
        for light in sorted(lights, key=lights.__getitem__)[: MOST_PAIRS + 1]
        if drive != light
    }
    pairs = sorted(pair for pair, rank in ranks.items() if rank == min(ranks.values()))
    if ranks[pairs[0]] >= _UNFIT:
        return pairs[:1]  # reading it will say what is wrong with it
    if len(pairs) == 2 and pairs[0] == pairs[1][::-1]:
        first, second = (_highest(layout.body, column, headings[column]) for column in pairs[0])
        # What is above any percentage may be a drive in millivolts, or grey levels.
        as_written = _is_a_cells_range(first) or first > 105
        if as_written != _is_a_cells_range(second):
            notes.append("No heading names the drive. Only one column has a cell's range of volts.")
            return pairs[:1] if as_written else pairs[1:]
    return pairs


def _named(name: str, header: Row | None) -> int:
    """The index of the column that the user has given by number or by heading."""
    if name.isdecimal() and 0 < len(name) < 6 and int(name):
        return int(name) - 1
    texts = header.cells if header else []
    # Case first: a colorimeter has both Y and y.
    matches = [n for n, text in enumerate(texts) if name in (text, text.partition(" (")[0])]
    matches = matches or [n for n, text in enumerate(texts) if name.casefold() == text.casefold()]
    matches = matches or [n for n, text in enumerate(texts) if name.casefold() in text.casefold()]
    if len(matches) != 1:
        raise Problem(header and header.line, f"no one column is {name!r}")
    return matches[0]


def _candidates(layout: Layout) -> dict[int, Heading]:
    """The columns whose numbers change, and fill most rows, as a figure beside a table does not."""
    sample = [row for row in layout.body[:_SAMPLE_ROWS] if len(row.numeric()) >= 2]
    texts = layout.header.cells if layout.header else []
    left_out = _neither(texts)
    headings = {}
    for column in range(len(texts) or max((len(row.cells) for row in sample), default=0)):
        cells = [cell for row in sample if (cell := number_in(row.cell(column)))]
        if 2 * len(cells) <= len(sample) or column in left_out:
            continue
        if any(number_in(row.cell(column)) not in (None, cells[0]) for row in layout.body):
            heading = read_heading(layout.title(column))
            headings[column] = replace(heading, unit=heading.unit or cells[0].unit)
    return headings


def _neither(texts: list[str]) -> set[int]:
    """An index without a heading, and a colorimeter's letters, which mean nothing alone."""
    if len(texts) <= 2:
        return set()
    symbols = [text.partition("(")[0].strip() for text in texts]
    letters = {
        each for group in ("xy", "uv", "XZ") if {*group} <= {*symbols} for each in group + "T"
    }
    return {n for n, symbol in enumerate(symbols) if symbol in letters or not (n or texts[0])}


def _drive_rank(heading: Heading) -> int:
    """How well a heading suits the drive. Lower is better."""
    if heading.other or heading.names_light or heading.kind not in (None, Kind.VOLTS):
        return _UNFIT
    is_a_signal = heading.says("signal") and heading.may_be_light
    return 0 if heading.names_volts and not is_a_signal else 1


def _light_rank(heading: Heading) -> int:
    """How well a heading suits the light. Lower is better."""
    if heading.other or heading.says("drive"):
        return _UNFIT
    return 0 if heading.names_light else 1 if heading.may_be_light else 2


def _highest(body: list[Row], column: int, heading: Heading) -> float:
    """A column's largest magnitude, scaled by the unit in its heading."""
    cells = (cell for row in body if (cell := number_in(row.cell(column))))
    scale = heading.unit.scale if heading.unit else 1
    return scale * float(max(abs(cell.number.value) for cell in cells))


def _is_a_cells_range(highest: float) -> bool:
    """Whether a column that goes this high could be the volts across an LC cell."""
    return 1.2 < highest <= 30
