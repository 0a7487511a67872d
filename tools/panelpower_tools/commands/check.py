"""Find every mistake in a board file, and print its wiring.

The file is never run. The exit status is 1 if there is an error; warnings leave it 0.
"""

import argparse
from pathlib import Path

from .. import boardfile, paths
from ..check import cautions, examine, picture, wiring_table
from ..controllers import RUNTIMES
from ..errors import ToolError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "board",
        nargs="?",
        metavar="BOARD_FILE",
        help=f"your board file, or a shipped board (default: {paths.BOARD_FILE})",
    )
    parser.add_argument("--svg", metavar="FILE", help="also draw the wiring, into this file")
    parser.add_argument(
        "--runtime",
        type=str.lower,
        choices=RUNTIMES,
        help="check for this one alone; otherwise what only one cannot load is a warning",
    )


def run(args: argparse.Namespace) -> int:
    name = paths.own_board_file() if args.board is None else args.board
    if name is None:
        raise ToolError(f"there is no {paths.BOARD_FILE} here; name a board file")
    file = boardfile.read(name)
    findings = examine(file, args.runtime)
    errors = sum(finding.is_error for finding in findings)
    if not errors:
        if args.svg is not None:
            picture.save(file.board, Path(args.svg).expanduser())
        print(wiring_table(file.board), end="\n\n")
        for caution in cautions(file, args.runtime):
            print(caution.describe(file))
    for finding in findings:
        print(finding.describe(file))
    if args.svg is not None:
        print("Nothing was drawn." if errors else f"Drew the wiring in {args.svg}.")
    print(f"{_count(errors, 'error')}, {_count(len(findings) - errors, 'warning')}.")
    return 1 if errors else 0


def _count(number: int, noun: str) -> str:
    """As in "1 error" and "2 errors"."""
    return f"{number} {noun}{'s' * (number != 1)}"
