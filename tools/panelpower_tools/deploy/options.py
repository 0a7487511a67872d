"""The options that `deploy` and `run --emulate` share."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse._ActionsContainer) -> None:
    """Add --data, and --source or --mpy-cross."""
    parser.add_argument(
        "--data",
        action="extend",
        nargs="+",
        type=_path,
        default=[],
        metavar="PATH",
        help="also send these files or folders, as they are",
    )
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--source", action="store_true", help="send .py files, never .mpy")
    form.add_argument(
        "--mpy-cross", metavar="PATH", help="compile with this program, such as CircuitPython's"
    )


def _path(text: str) -> Path:
    """An option's path, which may begin with ~ and may not be empty."""
    if not text:  # an unset shell variable must not mean "here"
        raise argparse.ArgumentTypeError("the name is empty")
    return Path(text).expanduser()
