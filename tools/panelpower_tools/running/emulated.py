"""`run --emulate`: a program on real Pico firmware, installed as deploy would install it."""

import argparse
import math
import signal
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Event

from .. import observe, paths
from ..boardfile import BoardFile
from ..check import require_valid
from ..controllers import RUNTIMES, suits
from ..deploy.bundle import STARTUP_FILES
from ..deploy.plan import Wishes, plan
from ..deploy.targets import Drive
from ..emulator import Firmware, files_in
from ..emulator._flash import filesystem_space
from ..emulator._trial import Outcome, Trial
from ..errors import ToolError
from ..text import printable
from . import checked_board, virtual

_PICO = "Raspberry Pi Pico with RP2040"


class _Flash(Drive):
    """A folder in the place of a new Pico's filesystem."""

    def __init__(self, root: Path, runtime: str) -> None:
        super().__init__(root)
        self.name, self.runtime, self.machine = "a Pico's flash", runtime, _PICO

    def space(self) -> tuple[int, int]:
        return filesystem_space(self.runtime)


def run(args: argparse.Namespace) -> int:
    """Carry out `panelpower run` with these arguments, and return its exit status."""
    if args.live or args.runtime:
        raise ToolError("--live and --runtime go with --simulate, and not with --emulate")
    uf2 = Path(args.emulate).expanduser()
    runtime = Firmware(uf2).runtime
    file = _board(args, runtime)
    wishes = Wishes(main=args.script, data=args.data, source=args.source, mpy_cross=args.mpy_cross)
    files = _deployed(file, wishes, runtime)
    bench = virtual.wired_bench(file, args)
    with (
        observe.observing(bench, args),
        Trial(uf2, files, STARTUP_FILES[runtime], bench, _show) as trial,
        _ctrl_c() as pressed,
    ):
        outcome = trial.play(args.duration or math.inf, pressed.is_set)
        broken = bench.finish()
    print(f"\nAfter {outcome.seconds:.2f} s of {RUNTIMES[runtime]} on an emulated Pico:")
    for label, value in _report(outcome, broken):
        print(f"  {label:20}{value}")
    return 130 if pressed.is_set() else int(bool(outcome.failed or broken))


def _board(args: argparse.Namespace, runtime: str) -> BoardFile:
    """The checked board file, which must be for an RP2040."""
    file = checked_board(paths.own_board_file(args.script) if args.board is None else args.board)
    if not suits(mcu := file.board.get("mcu"), _PICO):
        raise ToolError(f'{file.path} is for "{mcu}", and only an RP2040 can be emulated')
    require_valid(file, runtime)
    return file


def _deployed(file: BoardFile, wishes: Wishes, runtime: str) -> dict[str, bytes]:
    """The files that deploy would put on an empty board, by their paths."""
    with tempfile.TemporaryDirectory() as folder:
        planned = plan(_Flash(Path(folder), runtime), file, wishes)
        for note in (*planned.notes, *planned.doubts):
            print(f"note: {note}", file=sys.stderr)
        planned.installation.carry_out(lambda number, step: None)
        return files_in(folder)


@contextmanager
def _ctrl_c() -> Iterator[Event]:
    """The first Ctrl-C only sets the event, so that the emulator is not left in mid-step."""

    def note(*_: object) -> None:
        pressed.set()
        signal.signal(signal.SIGINT, usual)

    pressed = Event()
    usual = signal.signal(signal.SIGINT, note)
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, usual)


def _report(outcome: Outcome, broken: list[str]) -> Iterator[tuple[str, str]]:
    """The rows that end the run, each a name and a value."""
    if outcome.first_output:
        seconds, chip = outcome.first_output
        yield "first output", f"{seconds:.2f} s, from {printable(chip)}"
    else:
        yield "first output", "no chip was switched on"
    if outcome.first_line is not None:
        yield "first line printed", f"{outcome.first_line:.2f} s"
    if outcome.heap:
        yield "free heap", f"{outcome.heap[0] / 1000:.1f} kB"
        yield "largest free block", f"{outcome.heap[1] / 1000:.1f} kB"
    else:
        yield "free heap", "unknown, because the program did not end in the usual way"
    for line in broken or ["none"]:
        yield "broken rule", line
    if outcome.restarted:
        yield "note", "the board reset itself, which ended the run"
    if outcome.halted:
        yield "note", "Ctrl-C did not end the program, so it was halted"


def _show(text: str) -> None:
    print(text, end="", flush=True)
