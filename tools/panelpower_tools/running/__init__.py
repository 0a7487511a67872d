"""Give a user's code a board, virtual or attached, and leave that board switched off."""

import argparse
import sys
from dataclasses import dataclass
from pathlib import Path

from .. import boardfile
from ..check import require_valid
from ..errors import ToolError
from ..paths import BOARD_FILE as BOARD_FILE
from ..source import read_source

_DEFAULT_BOARD = "pico"


@dataclass(frozen=True)
class Script:
    path: Path
    source: str


def read_script(path: Path) -> Script:
    """A script in any encoding. One that does not compile never gets near a chip."""
    source = read_source(path, lambda note: print(f"note: {note}", file=sys.stderr))
    try:
        compile(source, str(path), "exec", dont_inherit=True)
    except SyntaxError as error:
        raise ToolError(f"{path}:{error.lineno or 1}: {error.msg}") from None
    except (ValueError, RecursionError, MemoryError) as error:
        raise ToolError(f"{path} is no Python script: {error}") from None
    return Script(path, source)


def add_place_arguments(parser: argparse.ArgumentParser, emulate: bool = False) -> None:
    """Add --board, and --port or --simulate, or perhaps --emulate."""
    parser.add_argument(
        "--board",
        metavar="NAME_OR_FILE",
        help="a shipped board, or your board file "
        f"(default: the device's, or else {BOARD_FILE}; {_DEFAULT_BOARD} with --simulate)",
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--port", metavar="DEVICE", help="the board's serial port (default: the one attached)"
    )
    where.add_argument("--simulate", action="store_true", help="use virtual chips on this computer")
    if emulate:
        where.add_argument(
            "--emulate",
            metavar="FIRMWARE.uf2",
            help="use virtual chips, and this firmware on an emulated Raspberry Pi Pico",
        )


def chosen_board(args: argparse.Namespace, folder: Path = Path()) -> boardfile.BoardFile | None:
    """The checked board file that the arguments name, or None for the device's own.

    `folder` is where the user's own board file would be.
    """
    if args.port == "":  # an unset shell variable must not mean "any board"
        raise ToolError("--port is empty")
    if args.board is None and not args.simulate:
        return None
    if args.board is None and (folder / BOARD_FILE).is_file():
        print(
            f"note: this is the shipped board {_DEFAULT_BOARD}. "
            f"To simulate yours, add --board {folder / BOARD_FILE}",
            file=sys.stderr,
        )
    return checked_board(args.board)


def checked_board(name: str | Path | None) -> boardfile.BoardFile:
    """A board file that has no errors. Without a name, it is the default shipped one."""
    file = boardfile.read(_DEFAULT_BOARD if name is None else name)
    require_valid(file)
    return file
