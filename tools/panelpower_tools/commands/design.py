"""Size the parts around a chip from its datasheet's equations.

Give what you know, as you would type it (4k7, 2.2MHz, 10u): the rest is assumed or asked for.
`panelpower design CHIP --help` lists a chip's values.
"""

import argparse
import re
from types import ModuleType

from .. import chips
from ..errors import ToolError
from ..quantities import plain
from ..worksheet.output import as_json, as_text
from ..worksheet.sheet import Sheet, flag

_JSON_HELP = "print the results as JSON"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help=_JSON_HELP)
    parser.add_argument("chip", type=str.upper, choices=chips.kinds(), help="in any case")
    values = parser.add_argument("values", nargs=argparse.REMAINDER, help="such as --fsw 2.2MHz")
    values.required = False


def run(args: argparse.Namespace) -> int:
    design = chips.part(args.chip, "design")
    if design is None:
        raise ToolError(f"there are no design equations for {args.chip}")
    options = vars(_chip_parser(args.chip, design).parse_args(_attach_values(args.values)))
    wants_json = options.pop("json") or args.json
    sheet = Sheet(design.INPUTS, {name: text for name, text in options.items() if text is not None})
    design.work(sheet)
    print((as_json if wants_json else as_text)(args.chip, sheet))
    return 0


def _chip_parser(kind: str, design: ModuleType) -> argparse.ArgumentParser:
    """A parser with an option for each input of that chip's worksheet."""
    parser = argparse.ArgumentParser(
        prog=f"panelpower design {kind}",
        usage="%(prog)s [--json] [--NAME VALUE ...]",
        description=design.__doc__,
        allow_abbrev=False,
    )
    parser.add_argument("--json", action="store_true", help=_JSON_HELP)
    for entry in design.INPUTS:
        text = entry.help + (f" (default {entry.default})" if entry.default else "")
        text = text.replace("%", "%%")
        if entry.metavar:
            parser.add_argument(flag(entry.name), help=text, metavar=entry.metavar)
        else:
            parser.add_argument(flag(entry.name), help=text, action="store_const", const="")
    return parser


def _attach_values(words: list[str]) -> list[str]:
    """Each option with all the words up to the next, as one `--name=value`.

    argparse would take the -20V of `--gvee -20V` for an option, and stop at the first space of
    `--fsw 2.2 MHz` or `--power-up 2 1 10 12`.
    """
    joined: list[str] = []
    for word in words:
        # Word processors turn the two hyphens of an option into one dash.
        word = plain(re.sub(r"^[–—](?=[a-z][a-z\d])", "--", word))
        if re.match(r"--|-(?!inf)[a-z]", word) or not joined:
            joined.append(word)
        else:
            joined[-1] += (" " if "=" in joined[-1] else "=") + word
    return joined
