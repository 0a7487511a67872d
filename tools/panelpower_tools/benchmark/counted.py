"""Figures that need no interpreter but this one: bus traffic on the models, and file sizes."""

from collections.abc import Iterator
from dataclasses import replace

import panelpower
from panelpower_sim import Bench

from ..deploy import bundle, modules
from .measured import Figure
from .subjects import board_of, subjects
from .targets import micropython_compiler


def traffic() -> dict[str, list[Figure]]:
    """What a change of levels puts on the bus, address bytes included."""
    return {"Virtual chips": list(_traffic())}


def _traffic() -> Iterator[Figure]:
    """What each chip's changes of level cost on the bus, counted on the virtual chips."""
    for kind, subject in subjects().items():
        for case in subject.traffic:
            board = board_of([replace(subject, entry={**subject.entry, **case.settings})])
            bench = Bench(board)
            with panelpower.load(board, port=bench) as rig:
                rig.on()
                before = {counter: getattr(bench, counter) for counter in case.goals}
                if isinstance(case.levels, int):
                    rig[subject.name][-1] = case.levels
                else:
                    rig[subject.name].levels = case.levels
                for counter, goal in case.goals.items():
                    count = getattr(bench, counter) - before[counter]
                    yield Figure(f"{kind}, {case.title}: {counter}", count, "", goal)


def flash() -> dict[str, list[Figure]]:
    """The size of the modules that `panelpower deploy` copies."""
    groups = {
        f"A board with one {kind}": modules.needed(board_of([subject]))
        for kind, subject in subjects().items()
    }
    package = groups["The whole package"] = modules.sources("panelpower")
    columns = {}
    for form, compiler in (("Source", None), ("`.mpy`", micropython_compiler())):
        files = dict(zip(package, bundle.library(package, compiler), strict=True))
        columns[form] = [
            Figure(title, sum(len(files[name].data) for name in names) / 1000, "kB")
            for title, names in groups.items()
        ]
    return columns
