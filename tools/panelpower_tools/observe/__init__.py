"""Watch a simulated run: as a readable trace, a waveform and a plot."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from panelpower_sim import Bench

from ..errors import ToolError
from ..plotting import check_plot
from .probes import let_rails_fall, recording
from .trace import tracing

__all__ = ["add_arguments", "observing", "requested"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add --trace, --vcd and --plot."""
    group = parser.add_argument_group("watching the virtual chips")
    group.add_argument(
        "--trace", action="store_true", help="print each transfer, pin change and broken rule"
    )
    group.add_argument(
        "--vcd", type=_path, metavar="FILE", help="write the buses and pins as a waveform"
    )
    group.add_argument(
        "--plot", type=_path, metavar="FILE", help="draw the outputs over time (.png, .svg, .pdf)"
    )


def requested(args: argparse.Namespace) -> bool:
    """Whether any of those options was given."""
    return bool(args.trace or args.vcd or args.plot)


@contextmanager
def observing(bench: Bench, args: argparse.Namespace) -> Iterator[None]:
    """Watch `bench` as the options ask. The files are written however the run ends.

    Call `bench.finish()` inside, so that the trace shows the rules that only the end settles.
    """
    if args.plot:
        check_plot(args.plot)
        if args.vcd and args.vcd.resolve() == args.plot.resolve():
            raise ToolError("--vcd and --plot name the same file")
    with ExitStack() as stack:
        if args.vcd:
            from .waveform import writing_vcd

            stack.enter_context(writing_vcd(bench, args.vcd))
        if args.plot:
            from .plot import draw

            records = stack.enter_context(recording(bench))
            stack.callback(lambda: draw([record.finished() for record in records], args.plot))
            stack.callback(let_rails_fall, bench)
        if args.trace:
            stack.enter_context(tracing(bench, sys.stdout))
        yield


def _path(text: str) -> Path:
    """An option's path, which may begin with ~ and may not be empty."""
    if not text:
        raise argparse.ArgumentTypeError("the file name is empty")
    return Path(text).expanduser()
