"""Start a project: a board file for your chips, a short program, and its test.

It writes board_config.py, main.py and test_main.py, and overwrites nothing.
"""

import argparse
import re
from pathlib import Path

from .. import boardfile, starter
from ..check import require_valid
from ..check.parts import kind_names, kind_of
from ..controllers import CONTROLLERS
from ..errors import ToolError

_BOARDS = {"pico": "rp2040", "picow": "rp2040", "pico2": "rp2350", "raspberrypi": "linux"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="where to write; it is made if need be")
    parser.add_argument(
        "--mcu",
        required=True,
        type=_mcu,
        choices=[*CONTROLLERS, "linux"],
        help="your controller; linux gives a Raspberry Pi's pins",
    )
    parser.add_argument(
        "--chip",
        required=True,
        action="extend",
        nargs="+",
        type=str.upper,
        choices=kind_names(),
        metavar="KIND",
        help=f"one or more of {', '.join(kind_names())}",
    )


def _mcu(text: str) -> str:
    """The controller that is meant by its own name or by a board's, however that is typed."""
    name = re.sub(r"[\s_-]", "", text.lower())
    return _BOARDS.get(name, name)


def run(args: argparse.Namespace) -> int:
    if not args.folder:  # an unset shell variable must not mean "here"
        raise ToolError("DIR is empty; for this folder, write a full stop")
    folder = Path(args.folder).expanduser()
    texts = starter.project(args.mcu, [kind_of(name) for name in args.chip])
    require_valid(boardfile.parse(texts[starter.BOARD_FILE], folder / starter.BOARD_FILE))
    starter.write(folder, texts)
    print(f"Wrote {', '.join(texts)} in {folder}.")
    print("\nIn that folder:")
    board, program = starter.BOARD_FILE, starter.PROGRAM
    deploy = f"panelpower deploy --main {program}"
    steps = {
        f"panelpower run {program} --board {board} --simulate --live": "watch it, with no hardware",
        "pytest": "test it (pip install pytest)",
        "panelpower check --svg wiring.svg": "see how to wire it",
        f"python {program}" if args.mcu == "linux" else deploy: "run it on the real chips",
    }
    width = max(map(len, steps))
    for command, purpose in steps.items():
        print(f"  {command:{width}}  # {purpose}")
    return 0
