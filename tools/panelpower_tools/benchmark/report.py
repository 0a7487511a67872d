"""Run the measurements, and lay them out as Markdown tables."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from . import counted, measured
from .measured import Figure
from .targets import Target

Columns = dict[str, list[Figure]]

_MEASURED: dict[str, tuple[str, Callable[[Target], Iterable[Figure]]]] = {
    "heap": ("Heap", measured.heap),
    "speed": ("Processor time", measured.speed),
    "allocation": ("Allocation", measured.allocation),
    "profile": ("Heap, step by step", measured.profile),
    "start-up": ("Importing", measured.start_up),
    "smallest-heap": ("Smallest free heap to import and construct in", measured.smallest_heap),
    "growth": ("Growth", measured.growth),
}
_COUNTED = {"traffic": ("Bus traffic", counted.traffic), "flash": ("Flash", counted.flash)}
_TIMED = ("speed", "start-up")
SECTIONS = (*_MEASURED, *_COUNTED)
USUAL_SECTIONS = ("heap", "speed", "allocation", *_COUNTED)


def _with_limits(section: str, columns: Columns, on_a_pico: bool) -> Columns:
    """The figures, each with the limit that applies to it on this target."""
    everything = [figure for column in columns.values() for figure in column]
    baselines = [figure.value for figure in everything if figure.name == measured.BASELINE_TIME]

    def limited(figure: Figure) -> Figure:
        if section == "heap" and not on_a_pico:
            return replace(figure, limit=None)  # 64-bit objects are about twice the size
        if figure.name.startswith(measured.ONE_CHANNEL) and baselines:
            return replace(figure, limit=min(baselines))
        return figure

    return {name: [limited(figure) for figure in column] for name, column in columns.items()}


def measure(targets: list[Target], sections: Iterable[str]) -> Iterator[tuple[str, Columns]]:
    """Each section's title and figures. Times are left out where no cycles are counted."""
    on_a_pico = all(target.counts_cycles for target in targets)
    for section in sections:
        if section in _COUNTED:
            title, count = _COUNTED[section]
            yield title, count()
        elif on_a_pico or section not in _TIMED:
            title, take = _MEASURED[section]
            with ThreadPoolExecutor() as pool:
                jobs = {target.name: pool.submit(list, take(target)) for target in targets}
            columns: Columns = {name: job.result() for name, job in jobs.items()}
            yield title, _with_limits(section, columns, on_a_pico)


def is_missed(figure: Figure) -> bool:
    return figure.limit is not None and figure.value > figure.limit


def _amount(value: float, unit: str) -> str:
    """A value with its unit, to as many places as suit that unit."""
    digits = {"kB": 1, "ms": 2 if value < 10 else 0}.get(unit, 0)
    return f"{value:,.{digits}f} {unit}".strip()


def table(columns: Columns) -> str:
    """A row a figure, a column a target, and the goal where there is one."""
    cells: dict[str, dict[str, str]] = {}
    for name, column in columns.items():
        for figure in column:
            row = cells.setdefault(figure.name, {})
            row[name] = _amount(figure.value, figure.unit) + " (over)" * is_missed(figure)
            if figure.limit is not None:
                row["Goal"] = _amount(figure.limit, figure.unit)
    heads = [*columns, *(["Goal"] if any("Goal" in row for row in cells.values()) else [])]
    rows = [["", *heads]] + [
        [name, *(row.get(head, "") for head in heads)] for name, row in cells.items()
    ]
    widths = [max(len(row[index]) for row in rows) for index in range(len(heads) + 1)]
    rows.insert(1, ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])])
    return "\n".join(
        f"| {row[0]:{widths[0]}} | "
        + " | ".join(cell.rjust(width) for cell, width in zip(row[1:], widths[1:], strict=True))
        + " |"
        for row in rows
    )
