"""Work out EL5525 reference voltages from a panel's voltage/transmission table.

Prints each channel's voltage, the worst error after rounding to 10 bits, and what to paste
into the board file. The defaults are for a first look: take --taps and --centre from the source
driver's datasheet, and the references from your board.
"""

import argparse
import re
from pathlib import Path

from panelpower.gamma import Panel, TableError

from ..errors import ToolError
from ..gamma.plot import plot
from ..gamma.report import report, target_name
from ..gamma.result import OUTPUTS, Request, outputs_for
from ..gamma.table import Table, read_table
from ..plotting import check_plot
from ..quantities import Measure, parse_quantity, plain, split_list, split_number

_DEFAULTS = {"taps": "0,32,64,96,128,160,192,224,255", "vref_low": "2", "vref_high": "13"}
_LISTS = ("taps", "channels", "vref_low", "vref_high", "columns", "units")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("table", type=Path, nargs="?", metavar="TABLE.csv", help="volts across the cell, and light")
    add("--gamma", default="2.2", help="an exponent, or sRGB (default 2.2)")
    add(
        "--taps",
        nargs="+",
        metavar="GREYS",
        help=f"the taps' grey levels (default {_DEFAULTS['taps']})",
    )
    add("--white", type=int, metavar="GREY", help="the highest grey level (default: the top tap)")
    add("--centre", "--center", metavar="VOLTS", help="default: midway between the references")
    for name, pin in (("vref_low", "REFL"), ("vref_high", "REFH")):
        text = f"on {pin}: one value, or one a chip (default {_DEFAULTS[name]})"
        add("--" + name.replace("_", "-"), nargs="+", metavar="VOLTS", help=text)
    add("--channels", nargs="+", help="for the references, highest first, as in 17-0 or 0-8,18-26")
    add("--max-drive", metavar="VOLTS", help="leave out the table above this voltage")
    add("--columns", nargs="+", metavar="V,T", help="the two columns' headings, or numbers from 1")
    add("--units", nargs="+", metavar="V,T", help="their units, as in Vpp,dB (default: auto,auto)")
    add("--name", help="of the curve in the board file (default: the target)")
    add("--plot", type=Path, metavar="FILE", help="draw the target against the result")


def run(args: argparse.Namespace) -> int:
    args.table = args.table or _table_after_a_list(args)
    request = _request(args)
    if args.plot:
        check_plot(args.plot)
    columns = _pair("--columns", args.columns, "1,3")
    table = read_table(args.table, columns, _pair("--units", args.units, "Vpp,dB"))
    panel = _panel(args, table)
    try:
        outputs = outputs_for(panel, request)
    except ValueError as error:
        remedy = "; change --centre or the references, or lower --max-drive"
        if "reaches" in str(error):
            raise table.refusal(f"{error}{remedy}") from error
        raise ToolError(str(error)) from error
    assumed = [name for name in (*_DEFAULTS, "centre") if getattr(args, name) is None]
    if assumed:
        flags = ", ".join("--" + name.replace("_", "-") for name in assumed)
        table.notes.append(f"Left at defaults that may not be your board's: {flags}.")
    if args.plot:
        plot(table, panel, request, outputs, args.plot)
    print("\n".join(report(table, panel, request, outputs, args.name or target_name(request))))
    return 0


def _table_after_a_list(args: argparse.Namespace) -> Path:
    """argparse gives the table's name to a list that comes just before it."""
    for words in (getattr(args, name) for name in _LISTS):
        if words and len(words) > 1 and Path(words[-1]).exists():
            return Path(words.pop())
    raise ToolError("name a table that exists, as in: panelpower gamma panel.csv")


def _pair(flag: str, words: list[str] | None, example: str) -> list[str] | None:
    """An option's two values, for the drive and the light, however they were separated."""
    if words is None:
        return None
    text = plain(" ".join(words))
    pair = re.split("[,;]", text) if re.search("[,;]", text) else words
    pair = text.split() if len(pair) == 1 else [plain(each) for each in pair]
    if len(pair) != 2 or not all(pair):
        raise ToolError(f"{flag} takes one for the voltage and one for the light, as in {example}")
    return pair


def _panel(args: argparse.Namespace, table: Table) -> Panel:
    """The curve that the table describes. A refusal names the file's own lines."""
    max_drive = None if args.max_drive is None else _volts("--max-drive", args.max_drive, "peak")
    if max_drive is not None:
        table.cut(max_drive)
    try:
        return Panel(table.rows, max_drive=max_drive)
    except TableError as error:
        remedy = " with --max-drive" if str(error).endswith("before the turn") else ""
        raise table.refusal(f"{error}{remedy}", [table.lines[row] for row in error.rows]) from error
    except ValueError as error:
        raise table.refusal(str(error).replace("max_drive", "--max-drive")) from error


def _request(args: argparse.Namespace) -> Request:
    """The taps, channels and references that the options ask for, checked together."""
    taps = _integers("--taps", args.taps or [_DEFAULTS["taps"]])
    channels = None if args.channels is None else _integers("--channels", args.channels)
    lows = _references("--vref-low", args.vref_low or [_DEFAULTS["vref_low"]])
    highs = _references("--vref-high", args.vref_high or [_DEFAULTS["vref_high"]])
    chips = max(len(lows), len(highs))
    if chips == 1:
        chips = (max(channels) if channels else 2 * len(taps) - 1) // OUTPUTS + 1
    if chips > 256:
        raise ToolError(f"that needs {chips} chips, and a chain has at most 256")
    lows, highs = (values * chips if len(values) == 1 else values for values in (lows, highs))
    if len(lows) != len(highs):
        raise ToolError("--vref-low and --vref-high each take one value, or one a chip")
    if any(high < low + 0.01 for low, high in zip(lows, highs, strict=True)):
        raise ToolError("--vref-high must be above --vref-low")
    middle = (min(lows) + max(highs)) / 2
    centre = middle if args.centre is None else _volts("--centre", args.centre)
    white = max(taps) if args.white is None else args.white
    return Request(_gamma(args.gamma), taps, white, centre, lows, highs, channels)


def _gamma(text: str) -> float | str:
    """The value of --gamma: a number if it is one, and otherwise the text."""
    number = split_number(plain(text))
    # Any other text is "sRGB", or is refused with the choices.
    return float(number.value) if number and not number.suffix else text


def _references(flag: str, words: list[str]) -> list[float]:
    """An option's voltages: one for all chips, or one for each."""
    text = plain(" ".join(words))
    # A lone 7,5 is one voltage, with a decimal comma.
    texts = [text] if re.fullmatch(r"\d+,\d+\D*", text) else split_list(text)
    return [_volts(flag, each) for each in texts]


def _volts(flag: str, text: str, measure: Measure = "level") -> float:
    """One voltage of an option, within the chip's range."""
    # A source driver's square wave has the same RMS voltage as its peak.
    text = re.sub(r"(?i)(?<=v) ?rms$", "", text) if measure == "peak" else text
    try:
        volts = parse_quantity(text, "V", measure=measure)
    except ValueError as error:
        raise ToolError(f"{flag}: {error}") from error
    if not 0 <= volts <= 16.5:
        raise ToolError(f"{flag} must be from 0 to 16.5 V, not {volts:g} V")
    return volts


def _integers(flag: str, words: list[str]) -> list[int]:
    """An option's list of numbers, in which a range such as 0-8 may run either way."""
    values: list[int] = []
    text = re.sub(r" ?- ?", "-", plain(" ".join(words)).strip("[](), "))
    for item in re.split(r"[,;\s]+", text):
        found = re.fullmatch(r"(\d{1,5})(?:-(\d{1,5}))?", item)
        if not found:
            raise ToolError(f"{flag} takes whole numbers, as in 0,8,16 or 0-8; not {item!r}")
        first, last = int(found[1]), int(found[2] or found[1])
        values += range(first, last + 1) if first <= last else range(first, last - 1, -1)
    return values
