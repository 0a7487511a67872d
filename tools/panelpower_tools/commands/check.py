"""Find every mistake in a board file, and print its wiring.

The file is never run. The exit status is 1 if there is an error; warnings leave it 0.
"""

import argparse

from .. import boardfile
from ..check import examine, wiring_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("board", metavar="BOARD_FILE", help="your board file, or a shipped board")


def run(args: argparse.Namespace) -> int:
    file = boardfile.read(args.board)
    findings = examine(file)
    errors = sum(finding.is_error for finding in findings)
    if not errors:
        print(wiring_table(file.board), end="\n\n")
    for finding in findings:
        print(finding.describe(file))
    print(f"{_count(errors, 'error')}, {_count(len(findings) - errors, 'warning')}.")
    return 1 if errors else 0


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
