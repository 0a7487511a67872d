"""Size the parts around a chip from its datasheet's equations.

Give what you know, as you would type it (4k7, 2.2MHz, 10u): the rest is assumed or asked for.
`panelpower design CHIP --help` lists a chip's values.
"""

import argparse
import re

from ..design import CHIPS
from ..design.output import as_json, as_text
from ..design.sheet import Sheet, flag

_JSON_HELP = "print the results as JSON"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help=_JSON_HELP)
    parser.add_argument("chip", type=str.upper, choices=CHIPS, help="in any case")
    values = parser.add_argument("values", nargs=argparse.REMAINDER, help="such as --fsw 2.2MHz")
    values.required = False


def run(args: argparse.Namespace) -> int:
    chip = CHIPS[args.chip]
    options = vars(_chip_parser(args.chip).parse_args(_attach_negatives(args.values)))
    wants_json = options.pop("json") or args.json
    sheet = Sheet(chip.INPUTS, {name: text for name, text in options.items() if text is not None})
    chip.work(sheet)
    print((as_json if wants_json else as_text)(args.chip, sheet))
    return 0


def _chip_parser(name: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog=f"panelpower design {name}",
        usage="%(prog)s [--json] [--NAME VALUE ...]",
        description=CHIPS[name].__doc__,
        allow_abbrev=False,
    )
    parser.add_argument("--json", action="store_true", help=_JSON_HELP)
    for entry in CHIPS[name].INPUTS:
        text = entry.help + (f" (default {entry.default})" if entry.default else "")
        how = (
            {"metavar": entry.metavar} if entry.metavar else {"action": "store_const", "const": ""}
        )
        parser.add_argument(flag(entry.name), help=text.replace("%", "%%"), **how)
    return parser


def _attach_negatives(words: list[str]) -> list[str]:
    """argparse would take the -20V of `--gvee -20V` for an option."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-([\d.]|inf)", word):
            joined[-1] += "=" + word
        else:
            joined.append(word)
    return joined
