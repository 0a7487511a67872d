"""Draw the records of a run: each supply's power sequence close up, then every chip over time."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

from ..plotting import new_figure, save_figure
from ..text import printable
from .probes import Record
from .view import PowerSequence, Series

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = ("#1d4ed8", "#c2410c", "#15803d", "#7e22ce")
_DASHES = ("-", (0, (6, 2)), (0, (3, 2)), (0, (1, 2)))  # so that equal channels all show
_INK, _FAINT = "#1f2937", "#9ca3af"
_LANE_GAP = 0.42
_SEQUENCE_INCHES, _PANEL_INCHES = 3.7, 1.15
_MOST_INCHES = 100  # keeps a rig of very many chips within what an image can hold
_MOVED_VOLTS = 0.01


def draw(records: Sequence[Record], path: Path) -> None:
    """Save the picture."""
    records = sorted(records, key=lambda record: record.view.PLACE)
    sequences = [
        (record, sequence)
        for record in records
        if (sequence := record.view.SEQUENCE) and any(record.series[sequence.enable])
    ]
    heights = [_SEQUENCE_INCHES] * len(sequences) + [_PANEL_INCHES] * len(records)
    figure = new_figure(figsize=(9, min(_MOST_INCHES, sum(heights) + 0.6)), dpi=100)
    figure.suptitle("What the virtual chips show (models, not measurements)", fontsize=9)
    if records:
        grid = figure.add_gridspec(len(heights), 1, height_ratios=heights)
        for row, (record, sequence) in enumerate(sequences):
            halves = grid[row].subgridspec(1, 2)
            up, down = figure.add_subplot(halves[0]), figure.add_subplot(halves[1])
            _sequence(up, down, record, sequence)
        for row, record in enumerate(records, len(sequences)):
            _panel(figure.add_subplot(grid[row]), record, last=record is records[-1])
    save_figure(figure, path)


def _style(axes: "Axes", title: str) -> None:
    """Give a panel its title, and the look that they all share."""
    axes.set_title(title, loc="left", fontsize=9, fontweight="bold", pad=3, parse_math=False)
    axes.tick_params(labelsize=8, color=_FAINT)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(_FAINT)


def _edges(record: Record, name: str, to: int) -> list[float]:
    """When a logic signal went to that level."""
    samples = pairwise(zip(record.times_ms, record.series[name], strict=True))
    return [ms for (ms, old), (_, new) in samples if old != new == to]


def _sequence(up: "Axes", down: "Axes", record: Record, sequence: PowerSequence) -> None:
    """The first power-up that got as far as power-good, and the power-down after it."""
    rises = _edges(record, sequence.enable, 1) or [record.times_ms[0]]
    good = _edges(record, sequence.good, 1)
    rise = max([ms for ms in rises if good and ms <= good[0]], default=rises[0])
    fall = next((ms for ms in _edges(record, sequence.enable, 0) if ms > rise), None)
    _style(up, f"{_name(record)}: power-up")
    _timing(up, record, sequence, rise, fall)
    if fall is None:
        _style(down, "no power-down in this run")
        down.set_axis_off()
    else:
        _style(down, "power-down")
        _timing(down, record, sequence, fall, next((ms for ms in rises if ms > fall), None))


def _name(record: Record) -> str:
    return f"{printable(record.model.name)} ({record.model.KIND})"


def _timing(
    axes: "Axes", record: Record, sequence: PowerSequence, edge: float, until: float | None
) -> None:
    """A timing diagram from one edge of the enable, with each signal's delay measured from it."""
    lanes, colours = sequence.lanes, record.view.COLOURS
    limit = min(edge + sequence.longest_ms, record.times_ms[-1] if until is None else until)
    first, last = bisect_left(record.times_ms, edge), bisect_left(record.times_ms, limit) + 1
    last = min(last, len(record.times_ms))
    delays = {}
    for name in lanes.keys() - {sequence.enable}:
        values = record.series[name]
        for index in range(first + 1, last):
            if abs(values[index] - values[first]) > _MOVED_VOLTS:
                delays[name] = record.times_ms[index - 1] - edge
                break
    span = max(delays.values(), default=50) * 1.1 + 22
    times = [ms - edge for ms in record.times_ms]
    top, middles = 0.0, []
    for name, height in lanes.items():
        values = record.series[name]
        extreme = max(values[first:last], key=abs) or max(values, key=abs)
        zero = top if extreme < 0 else top - height
        scale = height / (abs(extreme) or 1)
        colour = colours.get(name, _INK)
        axes.plot(times, [zero + value * scale for value in values], color=colour, linewidth=1.5)
        middle = top - height / 2
        middles.append(middle)
        if name in colours and extreme:
            _label_level(axes, f"{extreme:+.3g} V", middle, colour, rising=not values[first])
        if delays.get(name, 0) > span / 25:
            _dimension(axes, delays[name], middle)
        top -= height + _LANE_GAP
    axes.axvline(0, color=_FAINT, linewidth=0.7, linestyle="--", zorder=0)
    axes.set(xlim=(-0.06 * span, span), ylim=(top + _LANE_GAP / 2, _LANE_GAP / 2))
    axes.set_yticks(middles, list(lanes))
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.set_xlabel(f"ms from the edge of {sequence.enable}", fontsize=8, labelpad=1)


def _label_level(axes: "Axes", text: str, y: float, colour: str, rising: bool) -> None:
    """Give a rail's voltage in the right margin, if that is where it ends up."""
    if rising:
        place = axes.get_yaxis_transform()
        axes.text(1.01, y, text, transform=place, color=colour, fontsize=8, va="center")


def _dimension(axes: "Axes", delay_ms: float, y: float) -> None:
    """Draw an arrow from time 0 to a delay, with its length on it."""
    arrow = {"arrowstyle": "<|-|>", "color": _FAINT, "shrinkA": 0, "shrinkB": 0, "linewidth": 0.7}
    axes.annotate("", (delay_ms, y), (0, y), arrowprops={**arrow, "mutation_scale": 7})
    box = {"facecolor": "white", "edgecolor": "none", "pad": 0.6}
    text = f"{delay_ms:.0f} ms"
    axes.text(delay_ms / 2, y, text, fontsize=7, ha="center", va="center", color=_INK, bbox=box)


def _panel(axes: "Axes", record: Record, last: bool) -> None:
    """Draw one chip's outputs over the whole run."""
    title, unit, lines = record.view.panel(record.series)
    in_seconds = record.times_ms[-1] > 5000
    times = [ms / 1000 for ms in record.times_ms] if in_seconds else record.times_ms
    if colours := record.view.COLOURS:
        for name, values in lines.items():
            axes.plot(times, values, color=colours.get(name, _INK), linewidth=1.2, label=name)
    elif len(lines) > len(_COLOURS):
        _fan(axes, times, lines)
    else:
        for (name, values), colour, dashes in zip(lines.items(), _COLOURS, _DASHES, strict=False):
            axes.plot(times, values, color=colour, linestyle=dashes, linewidth=1.2, label=name)
    _style(axes, f"{_name(record)}: {title}")
    axes.set_ylabel(unit, fontsize=8)
    axes.update_datalim([(times[0], 0), (times[0], 1)])  # so that a ripple is not magnified
    axes.margins(x=0)
    axes.grid(color="#e5e7eb", linewidth=0.6)
    if lines:
        axes.legend(
            loc="center left", bbox_to_anchor=(1, 0.5), fontsize=7, frameon=False, labelspacing=0.2
        )
    axes.tick_params(labelbottom=last)
    if last:
        axes.set_xlabel(f"virtual time, {'s' if in_seconds else 'ms'}", fontsize=8)


def _fan(axes: "Axes", times: Sequence[float], series: Series) -> None:
    """Many channels in one run of colours, with the first, middle and last named."""
    from matplotlib import colormaps

    last = len(series) - 1
    for index, (name, values) in reversed(list(enumerate(series.items()))):
        colour = colormaps["viridis"](0.9 * index / last)
        label = name if index in (0, last // 2, last) else None
        axes.plot(times, values, color=colour, linewidth=0.9, label=label)
