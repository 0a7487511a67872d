"""The pico board on virtual chips, for the tests of fades and e-paper jobs."""

import runpy
import sys
from contextlib import contextmanager
from pathlib import Path

import panelpower
from panelpower_sim import Bench
from panelpower_tools.simulate import virtual_time

ROOT = Path(__file__).resolve().parents[2]


def pico_board(only=None, **settings):
    """A fresh copy of the board, with each named chip's entry updated."""
    board = runpy.run_path(str(ROOT / "boards" / "pico.py"))["BOARD"]
    del board["ride_out_ms"]  # so that one injected failure is seen
    for name, entry in settings.items():
        board["chips"][name].update(entry)
    if only:
        board["chips"] = {only: board["chips"][only]}
        board.pop("order", None)
    return board


@contextmanager
def running(board=None, **options):
    """A rig and its bench. At the end all must be off, with no rule broken."""
    bench = Bench(board or pico_board(), log=True, **options)
    with virtual_time(bench), panelpower.load(bench.board, port=bench) as rig:
        yield rig, bench
        bench.mend()
    assert bench.finish() == []
    assert not any(model.energized for model in bench.models.values())


def cie_lightness(luminance):
    """L*, 0 to 100, as CIE 15 defines it."""
    if luminance > (6 / 29) ** 3:
        return 116 * luminance ** (1 / 3) - 16
    return (29 / 3) ** 3 * luminance


def drive(fader, bench, ms):
    """Call update() every millisecond for that long."""
    end = bench.now_us + ms * 1000
    while bench.now_us < end:
        fader.update()
        bench.advance(ms=1)
    fader.update()


def interrupted(call, line, callback, path="/panelpower/"):
    """Make `call`, with `callback` before that line of those it runs in files with `path` in their
    name. False if it has too few lines.
    """
    lines = 0

    def trace(frame, event, _):
        nonlocal lines
        if event == "line":
            lines += 1
            if lines == line + 1:
                callback()
        return trace if path in frame.f_code.co_filename else None

    earlier = sys.gettrace()
    sys.settrace(trace)
    try:
        call()
    finally:
        sys.settrace(earlier)
    return lines > line
