"""Figures that need no interpreter but this one: bus traffic on the models, and file sizes."""

from collections.abc import Iterator
from typing import Any

import panelpower
from panelpower_sim import Bench

from .. import boardfile
from ..deploy import modules
from .figures import Figure
from .targets import compiled


def _rig(**gamma: int) -> tuple[Any, Bench]:
    board = boardfile.read("pico").board
    board["chips"]["gamma"].update(gamma)
    bench = Bench(board)
    rig = panelpower.load(board, port=bench)
    rig.on()
    return rig, bench


def traffic() -> Iterator[Figure]:
    """Transfers and bytes, address bytes included, when every channel changes."""
    rig, bench = _rig()
    for name, chip, levels, transfers, size in (
        ("MAX14521E, four levels", rig.lamps, (1, 2, 3, 4), 2, 9),
        ("MAX20444C, four 18-bit levels", rig.backlight, (0x15555,) * 4, 1, 11),
        ("HV881, 16 levels", rig.keypad, range(16), 1, 9),
    ):
        before = bench.transfers, bench.bytes
        chip.levels = levels
        yield Figure(f"{name}: transfers", bench.transfers - before[0], "", transfers)
        yield Figure(f"{name}: bytes", bench.bytes - before[1], "", size)
    for chips in (1, 10, 40):
        rig, bench = _rig(chips=chips)
        selects = bench.selects
        rig.gamma.fill(512)
        yield Figure(f"EL5525 x {chips}, all channels: selects", bench.selects - selects, "", 18)
        selects = bench.selects
        rig.gamma[-1] = 7
        yield Figure(f"EL5525 x {chips}, one channel: selects", bench.selects - selects, "", 1)


def flash() -> Iterator[Figure]:
    """The size of the modules that `panelpower deploy` copies."""
    board = boardfile.read("pico").board
    groups = {
        f"A board with only {entry['chip']}": modules.needed({**board, "chips": {name: entry}})
        for name, entry in board["chips"].items()
    }
    groups["The whole package"] = modules.sources("panelpower")
    sizes = {path: len(compiled(path)) for path in groups["The whole package"].values()}
    for name, files in groups.items():
        yield Figure(f"{name}, source", sum(path.stat().st_size for path in files.values()), "B")
        yield Figure(f"{name}, .mpy", sum(sizes[path] for path in files.values()), "B")
