"""The picture that `panelpower gamma --plot` draws."""

from pathlib import Path

from panelpower.gamma import Panel, target

from ..plotting import new_figure, save_figure
from .report import target_name
from .result import Output, Request
from .table import Table

_POINTS = 400


def plot(table: Table, panel: Panel, request: Request, outputs: list[Output], path: Path) -> None:
    """The panel's curve, the target against the result, and their difference."""
    figure = new_figure(figsize=(11, 5.5))
    axes = figure.subplot_mosaic([["panel", "result"], ["panel", "error"]], height_ratios=[3, 1.2])
    shares = [point / _POINTS for point in range(_POINTS + 1)]

    volts = [row[0] for row in table.rows]
    sweep = [min(volts) + share * (max(volts) - min(volts)) for share in shares]
    measured = axes["panel"]
    measured.plot(volts, _scaled(table, panel), ".", color="0.6", label="table", rasterized=True)
    measured.plot(sweep, [100 * panel.transmission(v) for v in sweep], "k", lw=1, label="curve")
    kind = "white" if panel.normally_white else "black"
    measured.set(title=f"Panel, normally {kind}", xlabel="Drive (V)", ylabel="Transmission (%)")

    result, error = axes["result"], axes["error"]
    result.plot(
        [share * request.white for share in shares],
        [100 * target(share, request.gamma) for share in shares],
        "k",
        lw=1,
        label=f"target, {target_name(request)}",
    )
    for positive, marker, colour in ((True, "+", "tab:red"), (False, "x", "tab:blue")):
        side = [output for output in outputs if output.positive == positive]
        label = "positive taps" if positive else "negative taps"
        greys = [output.grey for output in side]
        light = [100 * output.transmission for output in side]
        drives = [abs(output.volts - request.centre) for output in side]
        measured.plot(drives, light, marker, color=colour, ms=9, label=label)
        result.plot(greys, light, marker, color=colour, ms=9, label=label)
        error.plot(greys, [100 * output.error for output in side], marker, color=colour)
    result.set(title="Result after rounding to 10 bits", ylabel="Transmission (%)")
    error.sharex(result)
    error.axhline(0, color="k", lw=1)
    error.set(xlabel="Grey level", ylabel="Error (% of white)")
    for each in axes.values():
        each.grid(alpha=0.3)
    measured.legend(loc="upper right" if panel.normally_white else "upper left")
    result.legend(loc="upper left")
    save_figure(figure, path)


def _scaled(table: Table, panel: Panel) -> list[float]:
    """The readings in percent of white, whatever unit they came in."""
    import numpy as np  # matplotlib brings it

    readings = [reading for _, reading in table.rows]
    curve = [100 * panel.transmission(volts) for volts, _ in table.rows]
    gain, offset = np.polyfit(curve, readings, 1)
    return [(reading - offset) / gain for reading in readings]
