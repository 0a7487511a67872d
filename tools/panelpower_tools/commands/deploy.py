"""Put the drivers, a board file and a start-up file onto a board, or only a driver.

With neither --drive nor --port, it uses the one attached board. Your own start-up file stays, and
so do the modules that your programs import. A file of yours that is in the way is kept as
NAME.bak. If a deployment is cut short, run it again.
"""

import argparse
from pathlib import Path

from panelpower_sim import KINDS

from .. import boardfile, paths
from ..attached import find_board
from ..boardfile import BoardFile
from ..check import require_valid
from ..controllers import RUNTIMES, suits
from ..deploy import bundle, modules, options, project
from ..deploy.plan import Wishes, plan
from ..deploy.targets import Drive, Port, Target, explained
from ..device import Device
from ..errors import ToolError

_UP_TO_DATE = "Already up to date"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group()
    what.add_argument(
        "--board",
        metavar="NAME_OR_FILE",
        help=f"a shipped board, or your board file (default: the folder's {bundle.BOARD_FILE})",
    )
    what.add_argument(
        "--driver",
        action="extend",
        nargs="+",
        type=str.upper,
        choices=sorted(KINDS),
        default=[],
        metavar="KIND",
        help=f"only these drivers, and no board file: {', '.join(sorted(KINDS))}",
    )
    parser.add_argument("--basic", action="store_true", help="with --driver, the basic drivers")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--drive", metavar="PATH", help="CircuitPython's CIRCUITPY drive")
    where.add_argument("--port", metavar="DEVICE", help="the board's serial port")
    startup = parser.add_mutually_exclusive_group()
    startup.add_argument(
        "--main", metavar="FILE", help="run this program at power-up, with the modules beside it"
    )
    startup.add_argument(
        "--default-main",
        action="store_true",
        help="put panelpower's own start-up file in place of yours",
    )
    extent = parser.add_mutually_exclusive_group()
    extent.add_argument("--all", action="store_true", help="every module, needed or not")
    extent.add_argument(
        "--prune", action="store_true", help="undo --all, and remove modules that nothing imports"
    )
    parser.add_argument(
        "--simulate", action="store_true", help="run on virtual chips, with nothing wired"
    )
    options.add_arguments(parser)
    parser.add_argument("--dry-run", action="store_true", help="list the steps and take none")


def run(args: argparse.Namespace) -> int:
    wishes = _wishes(args)
    description = None if args.driver else _board(args.board, wishes)
    # Before the board's running program is stopped, in case there is a mistake in this one.
    project.read(wishes.main, wishes.data, None)
    drive, port = args.drive, args.port
    if "" in (drive, port):  # an unset shell variable must not mean "here" or "any board"
        raise ToolError("--drive or --port is empty")
    if drive is None and port is None:
        found = find_board()
        drive, port = found.drive, found.port
    if drive is not None:
        _deploy(Drive(Path(drive).expanduser()), description, wishes, args.dry_run)
        return 0
    with Device(port) as device:
        _deploy(Port(device), description, wishes, args.dry_run)
        if not args.dry_run:
            device.restart()
            print("Restarted the board.")
    return 0


def _wishes(args: argparse.Namespace) -> Wishes:
    """What the options ask for. Those that do not go together are refused."""
    if args.basic and not args.driver:
        raise ToolError("--basic goes with --driver KIND")
    for option in ("default-main", "all", "simulate"):
        if args.driver and getattr(args, option.replace("-", "_")):
            raise ToolError(f"--{option} needs a board file; give --board instead of --driver")
    return Wishes(
        main=None if args.main is None else Path(args.main).expanduser(),
        data=args.data,
        drivers=[name for kind in args.driver for name in modules.for_driver(kind, args.basic)],
        default_main=args.default_main,
        everything=args.all,
        prune=args.prune,
        simulate=args.simulate,
        source=args.source,
        mpy_cross=args.mpy_cross,
    )


def _board(name: str | None, wishes: Wishes) -> BoardFile:
    """The checked board file: the one that is named, or else the project's own."""
    found = name if name is not None else paths.own_board_file(wishes.main)
    if found is None:
        raise ToolError(f"there is no {bundle.BOARD_FILE} here; give --board, or --driver")
    description = boardfile.read(found)
    require_valid(description)
    if description.board.get("mcu") == "linux" and not wishes.simulate:
        raise ToolError(
            f"{description.path} is for a Linux computer, where there is nothing to deploy. "
            "Install panelpower on it with pip, and put the file beside your program as "
            + bundle.BOARD_FILE
        )
    return description


def _deploy(target: Target, description: BoardFile | None, wishes: Wishes, dry_run: bool) -> None:
    """Plan the deployment to one board, describe it, and carry it out unless `dry_run`."""
    if description and not wishes.simulate:
        _require_mcu(target, description.board.get("mcu"))
        require_valid(description, runtime=target.runtime)
    with explained(target):
        planned = plan(target, description, wishes)
        installation = planned.installation
        files = installation.files
        library = [file for file in files if file.is_library]
        print(
            f"{target.name}: {RUNTIMES[target.runtime]}, {target.machine or 'board unknown'}; "
            f"{len(library)} modules as {Path(library[0].path).suffix}, "
            f"{sum(len(file.data) for file in files) / 1000:.0f} kB"
        )
        if isinstance(target, Drive) and not target.machine:
            print("note: there is no boot_out.txt here; is this the CIRCUITPY drive, and mounted?")
        for note in planned.notes:
            print(f"note: {note}")
        total = len(installation.steps)
        if dry_run:
            for step in installation.steps:
                print(f"would {step}")
            _conclude("Dry run: nothing was changed" if total else _UP_TO_DATE, planned.doubts)
            return
        installation.carry_out(
            lambda number, step: print(f"[{number:{len(str(total))}}/{total}] {step}", flush=True)
        )
    done = "Copied" if planned.doubts else "Verified"
    _conclude(f"{done} {len(files)} files" if total else _UP_TO_DATE, planned.doubts)
    for step in installation.steps:
        if step.backup:
            print(f"Your {step.path} is now {step.backup}.")


def _conclude(outcome: str, doubts: list[str]) -> None:
    """Print the last lines, with the reasons why the program may not start."""
    # After the steps, or these would scroll away.
    for doubt in doubts:
        print(f"note: {doubt}")
    print(outcome + ", but your program may not start" * bool(doubts) + ".")


def _require_mcu(target: Target, wanted: str | None) -> None:
    """Pin numbers meant for one controller reach other things on another."""
    if not suits(wanted, target.machine):
        raise ToolError(
            f'the board file is for "{wanted}", but {target.name} is {target.machine}; '
            "nothing was changed"
        )
