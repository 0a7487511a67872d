"""MAX20444C in the demo."""

from collections.abc import Iterator

from panelpower.max20444c import MAX20444C
from panelpower_sim.max20444c import MAX20444C as Model

from ..act import HOLD_MS, BasicAct, numbers, sleep_ms


class Act(BasicAct[MAX20444C, Model]):
    HEADING = "Backlight: three brightnesses"
    FAULT = "boost undervoltage"

    def prepare(self) -> None:
        if self._dimmed_by_others():
            self.model.cut("DIM", 1)
        else:
            self.chip.fill(max(1, self.chip.max_level // 10))

    def play(self) -> Iterator[str]:
        if self._dimmed_by_others():
            yield f"DIM is not ours, and held high: {self._strings()}"
        else:
            for brightness in (0.25, 0.5, 1.0):
                self.chip.brightness = brightness
                self.chip.show()
                sleep_ms(HOLD_MS / 2)
                yield f"{brightness:4.0%}  {self._strings()}"
        currents, volts = self.chip.measure()
        boost = "" if volts is None else f", boost {volts:.1f} V"
        yield f"the driver measures {numbers(currents, 1)} mA{boost}"

    def outputs(self) -> str:
        return f"strings {max(self.model.currents):.0f} mA"

    def _dimmed_by_others(self) -> bool:
        """Whether the pulses come from a signal on DIM that is not the controller's."""
        return self.chip.dimming == "external" and "DIM" not in self.model.pins

    def _strings(self) -> str:
        """The model's mean currents and boost voltage, in words."""
        probes = self.model.probes()
        means = [probes[f"OUT{string + 1}"] for string in range(self.model.strings)]
        return f"mean {numbers(means, 1)} mA, boost {self.model.boost_voltage:.1f} V"
