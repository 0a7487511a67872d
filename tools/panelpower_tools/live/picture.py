"""All the chips of a bench, as lines of text."""

import textwrap
from itertools import zip_longest

from rich.text import Text

from panelpower_sim import Bench
from panelpower_sim.model import Model

from .. import chips
from ..text import printable
from .drawing import WIDTH

_NAME_WIDTH = 14


class Picture:
    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._draw = {kind: part.draw for kind, part in chips.parts("live").items()}

    def heading(self) -> Text:
        """A rule with the time, and with the number of broken rules if there are any."""
        line = Text(f"── virtual chips at {self._bench.now_us / 1e6:.1f} s ", "bright_black")
        if broken := len(self._bench.violations):
            line.append(f"── broken datasheet rules: {broken} ", "bold red")
        return line.append("─" * (_NAME_WIDTH + WIDTH - 1 - len(line)))

    def chips(self) -> list[Text]:
        """Each chip's lines, in the order of the board file."""
        models = self._bench.models
        names = dict.fromkeys([*(self._bench.board or {}).get("chips", ()), *models])
        return [line for name in names for line in self._chip(models[name])]

    def _chip(self, model: Model) -> list[Text]:
        """One chip's lines: its name and state, beside its drawing."""
        state = ("on", "bold yellow") if model.enabled else "off"
        label = [
            Text(printable(model.name), "bold"),
            Text.assemble((model.KIND + " ", "bright_black"), state)
            if model.present
            else Text("unplugged", "bold red"),
        ]
        drawn = self._draw.get(model.KIND, _readings)(model)
        lines = []
        for left, right in zip_longest(label, drawn, fillvalue=Text()):
            left = left.copy()
            left.truncate(_NAME_WIDTH - 1, overflow="crop", pad=True)
            lines.append(Text.assemble(left, " ", right))
        return lines


def _readings(model: Model) -> list[Text]:
    """For a chip that has no drawing of its own."""
    units = model.units()
    readings = [f"{name}={value:.4g}{units[name]}" for name, value in model.probes().items()]
    return [Text(line) for line in textwrap.wrap("  ".join(readings), WIDTH)]
