"""Play one device's transfers to a virtual chip, and collect the rules that they break."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from panelpower_sim import Bench
from panelpower_sim.records import Violation

from ._capture import Capture, Options
from ._identity import Device
from ._transfers import Segment, Transfer

_SETTLED_MS = 1000  # a chip that answers has long finished starting


def unjudged(capture: Capture, options: Options) -> set[str]:
    """The needs that this capture cannot meet, and the rules that its format cannot show."""
    lacking = {
        "pins": True,
        "timing": capture.unit != "us",
        "history": options.mid_run,
        "read-after-stop": not capture.has_stops,
        "empty-write": not capture.has_data,
    }
    return {name for name, lacks in lacking.items() if lacks}


class Player:
    """Has a bench to itself, so that each chip can be tried with its own switches."""

    def __init__(
        self, device: Device, switches: Mapping[str, object], capture: Capture, options: Options
    ) -> None:
        self.address = device.address
        self.transfers = 0
        self.contradicted = False  # the model refused a write that the real chip took
        self._capture = capture
        self._bench = Bench(wire_time=False, unjudged=unjudged(capture, options))
        self._wire = self._bench.i2c_wire()
        self._wire.frequency = None
        keywords: dict[str, Any] = {"address": device.address, **switches}
        model = self._bench.add(device.kind, device.name, **keywords)
        self._bench.advance(ms=_SETTLED_MS)
        self.chip = device.chip(model)
        self._last_us: int | None = None

    def wait_for(self, transfer: Transfer, number: int) -> Sequence[Violation]:
        """Let the time pass until this transfer. Returns the rules broken meanwhile."""
        time, backwards_at = transfer.segments[0].time, self._capture.backwards_at
        if backwards_at and number >= backwards_at:
            self._bench.unjudged.add("timing")
        if time is not None and "timing" not in self._bench.unjudged:
            if self._last_us is not None:
                self._bench.advance(us=round(time) - self._last_us)
            self._last_us = round(time)
        return self._violations()

    def play(
        self, transfer: Transfer, number: int, segments: list[Segment]
    ) -> tuple[str, Sequence[Violation]]:
        """Returns what the chip's segments of the transfer say, and the rules that they broke."""
        self.transfers += 1
        if number == 1:  # an analyser takes a repeated START for the first
            self.chip.begin_mid_transfer()
        self._send(segments)
        if transfer.stopped:
            self._wire.stop()
        text = self.chip.explainer.explain(segments, transfer.stopped)
        if transfer.cut or any(segment.refused for segment in segments):
            self._bench.violations.clear()  # the firmware never got to finish
        violations = self._violations()
        if transfer.stopped:
            self.chip.learn()
            self._bench.violations.clear()  # those writes were ours, not the firmware's
        return text + (" (cut off)" if transfer.cut else ""), violations

    def finish(self) -> Sequence[Violation]:
        """The rules that only the end settles, unless the firmware was plainly not done."""
        self._wire.stop()
        self._bench.finish()
        violations = self._violations()
        return () if self._capture.cut_at_end else violations

    def is_requirement(self, violation: Violation) -> bool:
        return self.chip.RULES is None or violation.rule in self.chip.RULES

    def _send(self, segments: list[Segment]) -> None:
        """Put the segments to the model, and note if it refuses what the real chip took."""
        wire = self._wire
        can_follow = self.chip.can_follow_a_read()
        for segment in segments:
            if segment.read:
                if can_follow and (segment.acked or self.chip.WRITE_ONLY):
                    wire.start(segment.address, True)
                    for _ in segment.data:
                        wire.read()
            elif segment.acked:
                data = segment.data[:-1] if segment.refused else segment.data
                heard = [wire.start(segment.address, False), *map(wire.write, data)]
                self.contradicted = self.contradicted or not all(heard)
                can_follow = can_follow or bool(data)

    def _violations(self) -> Sequence[Violation]:
        """The rules that were broken since the last call."""
        if not self._bench.violations:
            return ()
        violations = list(self._judged())
        self._bench.violations.clear()
        return violations

    def _judged(self) -> Iterator[Violation]:
        """Those of the broken rules that this capture has the evidence for."""
        for violation in self._bench.broken_rules:
            met = {"timing", "history"}  # the most that a capture can offer
            late = self._capture.cut_at_start or self._capture.lost_events
            if late and violation.rule not in self.chip.JUDGED_AFTER_A_LATE_START:
                met.remove("history")
            if met.issuperset(violation.needs) and self.chip.can_judge(violation):
                yield violation
