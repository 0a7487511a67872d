"""Run a script on a board, on virtual chips, or on an emulated Pico.

The script's panelpower.load() gets the board that --board names. However the script ends,
everything is switched off. No file on the device is changed.

With --emulate, the script starts at power-up as `deploy --main` would install it. The run ends
with the time to first output, the free heap and the largest free block.
"""

import argparse
import math
from pathlib import Path

from .. import observe
from ..boardfile import BoardFile
from ..deploy import options
from ..device import Device
from ..errors import ToolError
from ..running import Script, add_place_arguments, chosen_board, emulated, read_script, virtual
from ..running.remote import Remote


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("script", type=Path, metavar="SCRIPT", help="a Python file")
    add_place_arguments(parser, emulate=True)
    parser.add_argument(
        "--duration",
        type=_seconds,
        metavar="SECONDS",
        help="end the script after this long, as Ctrl-C would, and count that as success",
    )
    virtual.add_arguments(parser)
    options.add_arguments(parser.add_argument_group("with --emulate, as for deploy"))
    observe.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if args.emulate is not None:
        return emulated.run(args)
    if args.data or args.source or args.mpy_cross:
        raise ToolError("--data, --source and --mpy-cross need --emulate")
    virtual.require_simulate(args)
    file = chosen_board(args, args.script.parent)
    script = read_script(args.script)
    if file and args.simulate:
        return _simulate(script, file, args)
    if observe.requested(args):
        raise ToolError("--trace, --vcd and --plot need --simulate or --emulate")
    with Device(args.port) as device:
        return Remote(device, file, args.script).run_script(script, args.duration)


def _simulate(script: Script, file: BoardFile, args: argparse.Namespace) -> int:
    """Run the script on virtual chips. Returns its exit status."""
    bench = virtual.wired_bench(file, args)
    with observe.observing(bench, args):
        with virtual.watched_session(bench, file, args):
            status = virtual.execute(script, bench, args.duration)
        virtual.require_clean(bench)
    return status


def _seconds(text: str) -> float:
    """An option's duration, which may end in "s"."""
    try:
        seconds = float(text.strip().removesuffix("s"))
    except ValueError:
        seconds = math.nan
    if not 0 < seconds < 1e9:
        raise argparse.ArgumentTypeError(
            f"give a number of seconds above 0, such as 10 or 0.5, not {text!r}"
        )
    return seconds
