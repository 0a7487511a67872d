"""The text that `panelpower gamma` prints."""

import math
from collections.abc import Iterator
from itertools import pairwise

from panelpower.gamma import Panel

from .result import OUTPUTS, Output, Request
from .table import Table


def target_name(request: Request) -> str:
    return "sRGB" if isinstance(request.gamma, str) else f"gamma {request.gamma:g}"


def report(
    table: Table, panel: Panel, request: Request, outputs: list[Output], name: str
) -> Iterator[str]:
    """The report's lines."""
    black, white = panel.drive(0), panel.drive(1)
    kind = "white" if panel.normally_white else "black"
    ends = f"black at {black:.3f} V, white at {white:.3f} V"
    yield f"Drive   {table.drive}"
    yield f"Light   {table.light}"
    yield f"Panel   normally {kind}, {len(table.rows)} rows, {ends}"
    yield f"Target  {target_name(request)}, white at grey {request.white}"
    spans = zip(request.vref_low, request.vref_high, strict=True)
    ranges = " and ".join(f"{low:g} to {high:g} V" for low, high in spans)
    yield f"EL5525  references {ranges}, centre {request.centre:g} V"
    yield ""
    yield "channel    polarity  grey   ideal V  level  result V  target %  result %"
    for output in outputs:
        yield (
            f"{output.channel:3d} OUT{chr(ord('A') + output.channel % OUTPUTS)}"
            f"   {'positive' if output.positive else 'negative'} {output.grey:5d}"
            f" {output.ideal_volts:9.4f} {output.level:6d} {output.volts:9.4f}"
            f" {100 * output.target:9.3f} {100 * output.transmission:9.3f}"
        )
    yield ""
    yield "Worst error at a tap, after rounding to 10 bits:"
    for unit, errors in (
        ("mV", [1000 * (output.volts - output.ideal_volts) for output in outputs]),
        ("% of white", [100 * output.error for output in outputs]),
        ("grey levels", [request.grey_of(output.transmission) - output.grey for output in outputs]),
    ):
        # Rounded, so that the last bit does not pick between the two mirror-image channels.
        sizes = [round(abs(error), 2) for error in errors]
        worst = outputs[sizes.index(max(sizes))]
        yield f"  {max(sizes):.2f} {unit} (channel {worst.channel}, grey {worst.grey})"
    for note in [*table.notes, *_cautions(panel, request, outputs)]:
        yield f"Note: {note}"
    yield ""
    yield "For the EL5525's entry in the board file:"
    yield from _settings(request, outputs, name)


def _cautions(panel: Panel, request: Request, outputs: list[Output]) -> Iterator[str]:
    """The lines on what makes the result uncertain, or unsafe for a panel."""
    if panel.noise:
        yield f"Smoothed noise of up to {100 * panel.noise:.2g}% of white."
        buried = {out.grey for out in outputs if min(out.target, 1 - out.target) < panel.noise}
        if buried:
            greys = ", ".join(map(str, sorted(buried)))
            yield f"The voltages for grey {greys} are uncertain: their targets are in that noise."
    for chip, rest in enumerate(request.rest_voltages):
        if abs(rest - request.centre) > 2 * request.step(OUTPUTS * chip):
            yield (
                f"Chip {chip + 1} cannot rest at the centre. While it is off, it puts"
                f" {abs(rest - request.centre):.2f} V across a panel that is still scanning."
            )
    for above, below in pairwise(outputs):
        if above.grey != below.grey and above.volts <= below.volts:
            yield (
                f"Channels {above.channel} and {below.channel} (grey {above.grey} and"
                f" {below.grey}) are less than a step apart."
            )


def _literal(name: str) -> str:
    """`name` as a string in a board file, with an escape for whatever cannot be shown."""
    escaped = (repr(each)[1:-1] if each != '"' else r"\"" for each in name)
    return f'"{"".join(escaped)}"'


def _places(request: Request, channel: int) -> int:
    """Enough decimals for a voltage to come back as the same level, on a 30-bit float too."""
    return 1 + math.ceil(-math.log10(request.step(channel)))


def _settings(request: Request, outputs: list[Output], name: str) -> Iterator[str]:
    """The lines to paste into a board file."""
    chips = len(request.vref_low)
    voltages = [low for low in request.vref_low for _ in range(OUTPUTS)]
    for output in outputs:
        if output.level:
            voltages[output.channel] = round(output.volts, _places(request, output.channel))
    if chips > 1:
        yield f'    "chips": {chips},'
    rests = [
        # Rounding must not take one below its reference.
        max(low, round(volts, _places(request, OUTPUTS * chip)))
        for chip, (low, volts) in enumerate(
            zip(request.vref_low, request.rest_voltages, strict=True)
        )
    ]
    each_chip = {
        "vref_low": request.vref_low,
        "vref_high": request.vref_high,
        "rest_voltage": rests,
    }
    for key, values in each_chip.items():
        yield f'    "{key}": {list(values) if len(set(values)) > 1 else values[0]},'
    rows = [
        " ".join(f"{volts}," for volts in voltages[start : start + 9])
        for start in range(0, len(voltages), 9)
    ]
    yield '    "voltages": ['
    yield from (f"        {row}" for row in rows)
    yield "    ],"
    yield '    "curves": {'
    yield f"        {_literal(name)}: ["
    yield from (f"            {row}" for row in rows)
    yield "        ],"
    yield "    },"
