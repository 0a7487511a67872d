"""Explain a logic analyser's I2C capture.

Takes the I2C export of sigrok-cli, PulseView, Saleae Logic 1 or 2, KingstVIS, DSView or Total
Phase Data Center, or Linux's i2c trace. With sigrok-cli installed, it takes .sr and .vcd files too.
It replays the capture on the virtual chips, and prints each transfer, the final state and the
rules broken. The exit status is 1 if a rule was broken, or if the file allows no verdict.
"""

import argparse
import re
import sys
from contextlib import suppress
from pathlib import Path

from ..decode import Options, decode
from ..quantities import parse_quantity


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="the exported capture")
    parser.add_argument("--no-trace", action="store_true", help="print only the summary")
    parser.add_argument(
        "--mid-run",
        action="store_true",
        help="the chips were set up before the capture began: judge no rule that needs their past",
    )
    parser.add_argument(
        "--ignore",
        type=_address,
        action="append",
        default=[],
        metavar="ADDRESS",
        help="a 7-bit address, such as 0x68, where some other chip sits; may be repeated",
    )
    parser.add_argument(
        "--assume",
        type=_address,
        action="append",
        default=[],
        metavar="ADDRESS",
        help="decode the chip at this 7-bit address even if it looks like another; may be repeated",
    )
    parser.add_argument(
        "--samplerate",
        type=_samplerate,
        metavar="HZ",
        help="such as 24M: turns sigrok's sample numbers into times",
    )
    parser.add_argument(
        "--address-bits",
        type=int,
        choices=(7, 8),
        help="how the file shows addresses (default: found from the file)",
    )
    parser.add_argument(
        "--analyzer", metavar="NAME", help="which of several I2C analyzers or Linux buses"
    )
    parser.add_argument(
        "--pause",
        type=_pause,
        metavar="TIME",
        help="such as 1ms: the longest pause inside a transfer, for an export without packet IDs",
    )
    for line in ("scl", "sda"):
        parser.add_argument(
            f"--{line}",
            metavar="NAME",
            help=f"the channel of an .sr or .vcd file that has {line.upper()} (default: by name)",
        )


def run(args: argparse.Namespace) -> int:
    options = Options(
        trace=not args.no_trace,
        mid_run=args.mid_run,
        ignore=frozenset(args.ignore),
        samplerate=args.samplerate,
        address_bits=args.address_bits,
        analyzer=args.analyzer,
        assume=frozenset(args.assume),
        scl=args.scl,
        sda=args.sda,
        pause_us=args.pause,
    )
    return 1 if decode(args.file.expanduser(), options, sys.stdout) else 0


def _address(text: str) -> int:
    """An option's 7-bit address, which must be written with 0x."""
    # A bare 68 could be meant as hexadecimal or as decimal.
    if not re.fullmatch(r"0x[0-7]?[0-9a-f]", text, re.IGNORECASE):
        raise argparse.ArgumentTypeError(f"{text!r} is not an address from 0x00 to 0x7F")
    return int(text, 16)


def _samplerate(text: str) -> float:
    """An option's sample rate, in hertz."""
    with suppress(ValueError):
        if (hertz := parse_quantity(text.upper(), "Hz")) >= 1000:  # so that 24m is 24M
            return hertz
    raise argparse.ArgumentTypeError(f"{text!r} is not a sample rate, such as 24M or 500kHz")


def _pause(text: str) -> float:
    """An option's time, in microseconds."""
    with suppress(ValueError):
        if (seconds := parse_quantity(text, "s", bare=0)) > 0:
            return seconds * 1e6
    raise argparse.ArgumentTypeError(f"{text!r} is not a time with its unit, such as 500us or 1ms")
