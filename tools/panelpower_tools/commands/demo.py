"""Run the real drivers, through Blinka, on virtual chips.

Brings a board up, puts each chip to work, injects a fault and shuts down. It prints what the
models show, and fails if a datasheet rule was broken. No hardware is needed or touched.
"""

import argparse

from .. import boardfile, observe
from ..check import require_valid
from ..demo import Tour
from ..errors import ToolError
from ..simulate import simulated


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--board",
        default="pico",
        metavar="NAME_OR_FILE",
        help="a shipped board, or your board file (default: pico)",
    )
    observe.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    description = boardfile.read(args.board)
    require_valid(description)
    if not description.board["chips"]:
        raise ToolError(f"{args.board} has no chips to show")
    with simulated(description.board, "blinka") as bench, observe.observing(bench, args):
        problems = Tour(bench).run(args.board)
    if problems:
        raise ToolError("the demo failed:\n  " + "\n  ".join(problems))
    return 0
