"""Parse the command line and hand over to a module of `commands`."""

import argparse
import importlib
import os
import pkgutil
import sys
from collections.abc import Sequence
from contextlib import nullcontext

import panelpower

from . import commands
from .errors import ToolError
from .text import filtered, filtered_console, tolerate_console_encoding

# These show the output of the user's own program, which is free to steer the terminal.
_UNFILTERED_COMMANDS = ("run", "repl")


def _parser(wanted: str | None) -> argparse.ArgumentParser:
    """The command line's parser. It has only the command `wanted`, if there is such a one."""
    parser = argparse.ArgumentParser(
        prog="panelpower", description="Host tools for the panelpower display-power drivers."
    )
    parser.add_argument("--version", action="version", version=panelpower.__version__)
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    # A command starts faster without the libraries of all the others.
    for name in [wanted] if wanted in names else names:
        module = importlib.import_module(f"{commands.__name__}.{name}")
        description = module.__doc__ or ""
        subparser = subparsers.add_parser(
            name,
            help=description.partition("\n")[0],
            description=description,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        module.add_arguments(subparser)
        subparser.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    argv = sys.argv[1:] if argv is None else argv
    command = argv[0] if argv else None
    tolerate_console_encoding()
    args = _parser(command).parse_args(argv)
    try:
        with nullcontext() if command in _UNFILTERED_COMMANDS else filtered_console():
            return args.run(args)
    except (ToolError, panelpower.ConfigError, panelpower.PanelPowerError) as error:
        print(f"panelpower: {error}", file=filtered(sys.stderr))
        return 1
    except KeyboardInterrupt:
        print("panelpower: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # `| head` closed the pipe; keep the interpreter from failing again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
