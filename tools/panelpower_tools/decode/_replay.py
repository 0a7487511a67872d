"""Play transfers to virtual chips, which are added as their addresses answer."""

from collections import Counter
from dataclasses import dataclass
from itertools import groupby
from typing import Any, TextIO

from panelpower_sim import Bench

from ..observe.explain import Explainer, broken, line, milliseconds
from ._capture import Capture, Options
from ._transfers import Segment, Transfer

KINDS = {
    0x06: "HV881",
    0x48: "MAX17135",
    0x68: "MAX20444C",
    0x6E: "MAX20444C",
    **dict.fromkeys(range(0x78, 0x7C), "MAX14521E"),
}
# The register, mask and value that identify each kind.
_IDENTITY = {
    "MAX14521E": (0x00, 0xF0, 0xB0),
    "MAX20444C": (0x00, 0xFF, 0x44),
    "MAX17135": (0x07, 0xFF, 0x4D),
}
# Settings that a read shows better than the model can: they may date from before the capture.
_LEARNT = {
    "MAX14521E": frozenset(range(0x01, 0x06)),
    "MAX20444C": frozenset((*range(0x02, 0x0D), 0x12, 0x13, 0x1E)),
    "MAX17135": frozenset((0x01, 0x08, 0x09, 0x0B, 0x0F)),
}
_RAILS_FAULT, _POWER_OK = 0x0A, 0x80
_LONGEST_POWER_UP_MS = 300


@dataclass
class Broken:
    """A rule that one chip broke, with the first time that it did."""

    chip: str
    violation: Any
    when: str
    count: int = 1


class Chip:
    """A model, and what the capture has shown of the real one."""

    def __init__(self, model: Any) -> None:
        self.model = model
        self.explainer = Explainer(model)
        self.transfers = 0
        self.identified = False
        self.on_by_pin = False


def name_of(address: int) -> str:
    return f"{KINDS[address]} 0x{address:02X}"


class Replay:
    def __init__(self, capture: Capture, options: Options, output: TextIO) -> None:
        self.chips: dict[int, Chip] = {}
        self.broken: dict[tuple[str, str], Broken] = {}
        self.unknown: Counter[int] = Counter()
        self.unanswered: Counter[int] = Counter()
        self.strangers: set[int] = set()  # at one of our addresses, with another identity
        self.out_of_order = False
        self.unjudged = {"pins"}
        self._capture = capture
        self._options = options
        self._output = output
        self._bench = Bench(wire_time=False)
        self._wire = self._bench.i2c_wire()
        self._wire.frequency = None
        self._last_us: float | None = None
        self._time: float | None = None
        self._started = False

    def play(self, transfer: Transfer) -> None:
        if not self._started:
            self._start()
        self._time = transfer.segments[0].time
        if self._time is not None and "timing" not in self.unjudged:
            self._advance(self._time)
        groups = [
            (address, list(group))
            for address, group in groupby(transfer.segments, lambda segment: segment.address)
        ]
        for index, (address, segments) in enumerate(groups, 1):
            if address not in KINDS or address in self.strangers or address in self._options.ignore:
                self.unknown[address] += 1
            else:
                stop = transfer.stopped and index == len(groups)
                self._to_chip(address, segments, stop, transfer.cut)
        if transfer.stopped:
            self._wire.stop()

    def finish(self) -> None:
        self._wire.stop()
        self._bench.finish()
        self._judge("at the end")

    def _start(self) -> None:
        """By the first transfer, the capture has shown what it lacks."""
        self._started = True
        capture = self._capture
        for lacking, rules in (
            (capture.unit != "us", "timing"),
            (self._options.mid_run, "history"),
            (not capture.has_stops, "read-after-stop"),
            (not capture.has_data, "empty-write"),
        ):
            if lacking:
                self.unjudged.add(rules)
        self._bench.unjudged.update(self.unjudged)

    def _advance(self, time_us: float) -> None:
        if self._last_us is not None and time_us < self._last_us:
            self.out_of_order = True
            self.unjudged.add("timing")
            self._bench.unjudged.add("timing")
        elif self._last_us is not None:
            self._bench.advance(us=round(time_us) - round(self._last_us))
            if self._bench.violations:
                self._judge("before " + self._when())
        self._last_us = time_us

    def _when(self) -> str:
        if self._time is None:
            return f"#{self._capture.transfers}"
        return milliseconds(self._time) if self._capture.unit == "us" else f"@{self._time:.0f}"

    def _say(self, when: str, name: str, text: str) -> None:
        if self._options.trace:
            self._output.write(line(when, name.ljust(14), text) + "\n")

    def _to_chip(self, address: int, segments: list[Segment], stop: bool, cut: bool) -> None:
        chip = self.chips.get(address)
        if not any(segment.acked for segment in segments):
            self.unanswered[address] += 1
            if chip is None:
                self._say(self._when(), name_of(address), "no answer")
                return
        if chip is None:
            model = self._bench.add(KINDS[address], name_of(address), address=address)
            chip = self.chips[address] = Chip(model)
            if self._capture.transfers == 1:
                chip.explainer.pointer = None  # an analyser takes a repeated START for the first
        chip.transfers += 1
        self._send(chip, segments)
        if stop:
            self._wire.stop()
        text = chip.explainer.explain(segments, stop)
        if self._is_stranger(chip, segments):
            self._disown(address)
            return
        self._say(self._when(), chip.model.name, text + (" (cut off)" if cut else ""))
        if cut or any(segment.refused for segment in segments):
            self._bench.violations.clear()  # the firmware never got to finish
        elif self._bench.violations:
            self._judge(self._when())
        if stop and chip.explainer.just_read:
            self._learn(chip, chip.explainer.just_read)

    def _send(self, chip: Chip, segments: list[Segment]) -> None:
        wire, kind = self._wire, chip.model.KIND
        pointer_known = chip.explainer.pointer is not None
        for segment in segments:
            if not segment.read:
                if segment.acked:
                    wire.start(segment.address, False)
                    for byte in segment.data[:-1] if segment.refused else segment.data:
                        wire.write(byte)
                    pointer_known = pointer_known or bool(segment.data)
            elif kind == "HV881" or (segment.acked and pointer_known):
                wire.start(segment.address, True)
                for _ in segment.data:
                    wire.read()

    def _is_stranger(self, chip: Chip, segments: list[Segment]) -> bool:
        # Only a read that names its register is evidence enough.
        if chip.identified or chip.model.KIND not in _IDENTITY or segments[0].read:
            return False
        register, mask, value = _IDENTITY[chip.model.KIND]
        found = chip.explainer.just_read.get(register)
        chip.identified = found is not None and found & mask == value
        return found is not None and not chip.identified

    def _disown(self, address: int) -> None:
        chip = self.chips.pop(address)
        self._wire.stop()
        chip.model.unplug()
        self._bench.violations.clear()
        self.strangers.add(address)
        self.unknown[address] += chip.transfers
        self.broken = {key: each for key, each in self.broken.items() if key[0] != chip.model.name}
        self._say(self._when(), chip.model.name, "has another identity: passed over from here on")

    def _learn(self, chip: Chip, values: dict[int, int]) -> None:
        model = chip.model
        for register, value in values.items():
            if register in _LEARNT[model.KIND] and value != model.registers[register]:
                self._wire.transfer(model.address, bytes((register, value)))
        if model.KIND == "MAX17135" and _RAILS_FAULT in values:
            self._follow_power_good(chip, bool(values[_RAILS_FAULT] & _POWER_OK))
        self._bench.violations.clear()  # these writes were ours, not the firmware's

    def _follow_power_good(self, chip: Chip, good: bool) -> None:
        """POK is the capture's one sign of the EN pin, and of a chip quicker than its model."""
        model = chip.model
        by_pin = good and (chip.on_by_pin or not model.enabled)
        if by_pin != chip.on_by_pin:
            chip.on_by_pin = by_pin
            model.cut("EN", int(by_pin))
        if good and not model.power_good and "timing" not in self.unjudged:
            self._bench.advance(ms=_LONGEST_POWER_UP_MS)

    def _judge(self, when: str) -> None:
        for violation in self._bench.broken_rules:
            # A capture that starts mid-transfer has missed the chips' setting-up.
            past_missed = self._capture.cut_at_start and "history" in violation.needs
            if past_missed and violation.rule != "memory-rails-off":
                continue
            key = (violation.chip, violation.rule)
            if key in self.broken:
                self.broken[key].count += 1
            else:
                self.broken[key] = Broken(violation.chip, violation, when)
            self._say(when, violation.chip, broken(violation))
        self._bench.violations.clear()
