"""Play a whole capture to the virtual chips, write the trace, and keep what was found."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import IO

from panelpower_sim.records import Violation

from ..observe.explain import broken, line, milliseconds
from ._capture import Capture, Options
from ._identity import Device
from ._player import Player
from ._switches import Switches
from ._transfers import Segment, Transfer

_NAME_WIDTH = 14


@dataclass
class Finding:
    """A rule that one device broke, with the first time that it did."""

    device: Device
    violation: Violation
    when: str
    count: int = 0


Findings = dict[tuple[int, str], Finding]  # by address and rule


class Replay:
    def __init__(
        self,
        devices: Mapping[int, Device],
        switches: Mapping[int, Switches],
        capture: Capture,
        options: Options,
        trace: IO[str],
    ) -> None:
        self.devices = devices
        self.switches = switches
        self.players = {at: Player(devices[at], switches[at], capture, options) for at in switches}
        self.broken: Findings = {}
        self.cautions: Findings = {}
        self.unknown: Counter[int] = Counter()
        self.unanswered: Counter[int] = Counter()
        self._strangers = {address for address, device in devices.items() if device.is_stranger}
        self._capture = capture
        self._trace = trace if options.trace else None

    def run(self, transfers: Iterable[Transfer]) -> None:
        number, last = 0, None
        for number, last in enumerate(transfers, 1):
            for address, segments in last.by_address().items():
                if address in self.devices and address not in self._strangers:
                    self._play(self.devices[address], last, number, segments)
                else:
                    self.unknown[address] += 1
        for address, player in self.players.items():
            meanwhile = player.wait_for(last, number) if last else ()
            self._judge(self.devices[address], "at the end", [*meanwhile, *player.finish()])

    def _play(
        self, device: Device, transfer: Transfer, number: int, segments: list[Segment]
    ) -> None:
        """Play one device's part of a transfer on its model, and trace and judge it."""
        when = self._when(transfer, number)
        player = self.players.get(device.address)
        if not any(segment.acked for segment in segments):
            self.unanswered[device.address] += 1
        if player is None:
            self._say(when, device, "no answer")
            return
        self._judge(device, "before " + when, player.wait_for(transfer, number))
        text, violations = player.play(transfer, number, segments)
        self._say(when, device, text)
        self._judge(device, when, violations)

    def _when(self, transfer: Transfer, number: int) -> str:
        """A transfer's place in the capture: its time, its sample, or else its number."""
        time = transfer.segments[0].time
        if time is None or self._capture.unit is None:
            return f"#{number}"
        return milliseconds(time) if self._capture.unit == "us" else f"@{time:.0f}"

    def _judge(self, device: Device, when: str, violations: Sequence[Violation]) -> None:
        """Count and trace each violation, as a broken rule or as a caution."""
        for violation in () if self._capture.doubt else violations:
            if self.players[device.address].is_requirement(violation):
                findings, text = self.broken, broken(violation)
            else:
                findings, text = self.cautions, f"caution: {violation.text} [{violation.rule}]"
            key = (device.address, violation.rule)
            findings.setdefault(key, Finding(device, violation, when)).count += 1
            self._say(when, device, text)

    def _say(self, when: str, device: Device, text: str) -> None:
        """Add a line to the trace, if there is one."""
        if self._trace:
            self._trace.write(line(when, device.name.ljust(_NAME_WIDTH), text) + "\n")
