"""Put the drivers, a board file and the start-up file onto a board.

With neither --drive nor --port it uses the one attached board. Files of yours that are in the way
are kept as NAME.bak. If it is cut short, run it again.
"""

import argparse
import re
from pathlib import Path
from typing import TYPE_CHECKING

from .. import boardfile
from ..attached import find_board
from ..check import require_valid
from ..deploy import modules
from ..deploy.bundle import SIMULATION_SETTINGS, bundle
from ..deploy.install import Installation
from ..deploy.targets import Drive, Port, Target
from ..device import Device
from ..errors import ToolError

if TYPE_CHECKING:
    from ..boardfile import BoardFile

_RUNTIMES = {"micropython": "MicroPython", "circuitpython": "CircuitPython"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--board", required=True, metavar="NAME_OR_FILE", help="a shipped board, or your board file"
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--drive", metavar="PATH", help="CircuitPython's CIRCUITPY drive")
    where.add_argument("--port", metavar="DEVICE", help="the board's serial port")
    parser.add_argument("--all", action="store_true", help="every module, needed or not")
    parser.add_argument(
        "--simulate", action="store_true", help="run on virtual chips, with nothing wired"
    )
    parser.add_argument("--source", action="store_true", help="send .py files, never .mpy")
    parser.add_argument("--dry-run", action="store_true", help="list the steps and take none")


def run(args: argparse.Namespace) -> int:
    description = boardfile.read(args.board)
    require_valid(description)
    drive, port = args.drive, args.port
    if "" in (drive, port):  # an unset shell variable must not mean "here" or "any board"
        raise ToolError("--drive or --port is empty")
    if drive is None and port is None:
        found = find_board()
        drive, port = found.drive, found.port
    if drive is not None:
        _deploy(Drive(Path(drive).expanduser()), description, args)
        return 0
    with Device(port) as device:
        _deploy(Port(device), description, args)
        if not args.dry_run:
            device.restart()
            print("Restarted the board.")
    return 0


def _deploy(target: Target, description: "BoardFile", args: argparse.Namespace) -> None:
    if not args.simulate:
        _require_mcu(target, description.board.get("mcu"))
    chosen = modules.needed(description.board, everything=args.all, simulate=args.simulate)
    mpy_version = 0 if args.source else target.mpy_version
    files = bundle(chosen, description.source, target.runtime, mpy_version, args.simulate)
    print(
        f"{target.name}: {_RUNTIMES[target.runtime]}, {target.machine or 'board unknown'}; "
        f"{len(chosen)} modules as {Path(files[0].path).suffix}, "
        f"{sum(len(file.data) for file in files) / 1000:.0f} kB"
    )
    simulates_from_source = args.simulate and target.runtime == "circuitpython"
    installation = Installation(target, files, SIMULATION_SETTINGS if simulates_from_source else {})
    if isinstance(target, Drive) and not target.machine:
        print("note: there is no boot_out.txt here; is this the CIRCUITPY drive, and mounted?")
    kinds = {chip["chip"] for chip in description.board["chips"].values()}
    if simulates_from_source and len(kinds) > 3 and "esp32s3" not in target.machine.lower():
        print(
            "note: CircuitPython on a Pico has too little memory to simulate all five chips. On a "
            "MemoryError, leave the MAX20444C out of the board file, or use MicroPython"
        )
    for note in installation.notes:
        print(f"note: {note}")
    total = len(installation.steps)
    if args.dry_run:
        for step in installation.steps:
            print(f"would {step}")
        print("Dry run: nothing was changed." if total else "Already up to date.")
        return
    installation.carry_out(
        lambda number, step: print(f"[{number:{len(str(total))}}/{total}] {step}", flush=True)
    )
    print(f"Verified {len(files)} files." if total else "Already up to date.")
    for step in installation.steps:
        if step.backup:
            print(f"Your {step.path} is now {step.backup}.")


def _require_mcu(target: Target, wanted: str | None) -> None:
    """Pin numbers meant for one controller reach other things on another."""
    found = re.search(r"\bwith (rp2040|esp32s3|esp32)$", target.machine.lower().replace("-", ""))
    if found and wanted not in (None, found[1]):
        raise ToolError(
            f'the board file is for "{wanted}", but {target.name} is {target.machine}; '
            "nothing was changed"
        )
