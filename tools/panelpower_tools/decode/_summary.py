"""The final state, the rules broken, and what was left out or is in doubt."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ._capture import Capture, Options
from ._identity import Device
from ._player import unjudged
from ._replay import Finding, Replay

_MOST_ADDRESSES = 12
_MOST_ODDITIES = 3


@dataclass
class Summary:
    capture: Capture
    options: Options
    replay: Replay
    usual: Replay  # with no benefit of the doubt

    def lines(self) -> Iterator[str]:
        capture, broken = self.capture, self.replay.broken
        form = f"{capture.source}, {capture.address_bits or 7}-bit addresses"
        yield f"{_count(capture.transfers, 'transfer')} ({form})"
        yield from capture.notes
        state = () if capture.missing else self._final_state()
        yield from _section("Final state, with reset values where the capture shows none", state)
        yield from _section("Passed over", self._passed_over())
        yield from _section("Not judged", self._not_judged())
        yield from _section("Cautions, which break no rule", self._cautions())
        if broken or not capture.missing:
            yield f"\n{_count(len(broken), 'rule')} broken" if broken else "\nNo rule was broken."
        for finding in broken.values():
            yield from (f"  {text}" for text in self._broken(finding))

    def _final_state(self) -> Iterator[str]:
        """The lines on how the capture has left each chip."""
        for address, player in self.replay.players.items():
            device = self.replay.devices[address]
            after = _count(player.transfers, "transfer")
            yield f"{device.name}: {player.chip.switch()}, after {after}"
            yield from (f"  {text}" for text in (*player.chip.state(), *self._doubts(device)))
        if not self.replay.players:
            yield "no chip that panelpower knows answered"

    def _doubts(self, device: Device) -> Iterator[str]:
        """The lines on why this device may be some other chip."""
        if device.is_identified:
            return
        if device.assumed:
            yield f"Taken for {device.kind} because of --assume."
            return
        why = (
            "Its identity was never read" if device.chip.IDENTITY else "It has no identity to read"
        )
        yield f"{why}. If this is some other chip, give --ignore 0x{device.address:02X}."
        if device.oddities:
            yield f"Some of its traffic is unlike this chip's: {_oddities(device)}."
        if not self.capture.address_bits:
            other = f"another chip, at 0x{device.address >> 1:02X}"
            yield f"If the file shows 8-bit addresses, it is {other}: give --address-bits 8."

    def _passed_over(self) -> Iterator[str]:
        """The lines on traffic that was not decoded, and why."""
        capture, replay = self.capture, self.replay
        if capture.cut_at_start:
            yield "1 transfer under way when the capture began"
        if capture.stray_bytes:
            yield f"{_count(capture.stray_bytes, 'byte')} that no chip was listening to"
        if others := replay.unknown:
            yield f"{_count(others.total(), 'transfer')} to unknown addresses ({_list(others)})"
        for address, device in replay.devices.items():
            if device.is_stranger:
                why = f"its traffic does not fit {device.kind} ({_oddities(device)})"
                if device.wrong_identities:
                    why = f"its identity is not a {device.kind}'s"
                elif not device.has_data:
                    why = f"it answered a probe, which does not show that it is a {device.kind}"
                yield f"0x{address:02X} is among them: {why}"
                yield f"  to decode it as one all the same, give --assume 0x{address:02X}"
        if silent := replay.unanswered:
            yield f"{_count(silent.total(), 'transfer')} with no answer ({_list(silent)})"
        if capture.other_lines:
            yield f"{_count(capture.other_lines, 'line')} of other text"
        for name, lines in capture.analyzers.items():
            yield f"{_count(lines, 'line')} from {name!r}"

    def _not_judged(self) -> Iterator[str]:
        """The lines on rules that this capture cannot show to be kept or broken."""
        capture, lacking = self.capture, unjudged(self.capture, self.options)
        yield "rules that need pins or the clock rate"
        if capture.backwards_at:
            where = f"transfer {capture.backwards_at:,}"
            yield f"rules that need timing, from {where} on, where the file's times run backwards"
        elif capture.unit == "sample":
            yield "rules that need timing: give --samplerate"
        elif "timing" in lacking:
            yield "rules that need timing: the file has no true times"
        if "history" in lacking or capture.cut_at_start or capture.lost_events:
            yield "rules that need what the chips were told before the capture began"
        if "read-after-stop" in lacking:
            yield "whether a STOP came before a read: this export shows none"
        if capture.cut_at_end:
            yield "the last transfer, which the capture cuts off"

    def _cautions(self) -> Iterator[str]:
        """The lines on what is legal but unwise, or relies on unconfirmed behaviour."""
        for finding in self.replay.cautions.values():
            yield from _finding(finding)
        for key, finding in self.usual.broken.items():
            if key not in self.replay.broken:
                usual, kindest = self.usual.switches[key[0]], self.replay.switches[key[0]]
                needed = [f"{name}={on!r}" for name, on in kindest.items() if on != usual[name]]
                yield f"{finding.device.name}: the firmware relies on unconfirmed behaviour"
                yield f"  it needs a chip that acts as the model does with {', '.join(needed)}"
                yield f"  on any other: {finding.violation.text} ({finding.when})"

    def _broken(self, finding: Finding) -> Iterator[str]:
        """The lines on one broken rule, with the assumptions that it rests on."""
        device, violation = finding.device, finding.violation
        yield from _finding(finding)
        if "history" in violation.needs:
            yield "  if the capture began at the chip's reset; if not, give --mid-run"
        if not (device.is_identified or device.assumed):
            yield f"  if the device is that chip; if not, give --ignore 0x{device.address:02X}"


def _section(title: str, lines: Iterable[str]) -> Iterator[str]:
    """A title with its lines indented, or nothing if there are none."""
    if indented := [f"  {text}" for text in lines]:
        yield f"\n{title}"
        yield from indented


def _finding(finding: Finding) -> Iterator[str]:
    """What was found, how often and when, with the chip's remarks on that rule."""
    device, violation = finding.device, finding.violation
    times = f"{finding.count} times, first " if finding.count > 1 else ""
    yield f"{device.name}: {violation.text} [{violation.rule}] ({times}{finding.when})"
    yield from (f"  {text}" for rule, text in device.chip.REMARKS if rule == violation.rule)


def _count(number: int, noun: str) -> str:
    """As in "1 byte" and "2 bytes"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _oddities(device: Device) -> str:
    """The first few ways in which a device's traffic is unlike its chip's."""
    return ", ".join(device.oddities[:_MOST_ODDITIES])


def _list(counts: Counter[int]) -> str:
    """The commonest addresses with their counts, on one line."""
    commonest = sorted(counts.most_common(_MOST_ADDRESSES))
    listed = ", ".join(f"0x{address:02X}: {count:,}" for address, count in commonest)
    more = len(counts) - len(commonest)
    return f"{listed}, and {more} more" if more else listed
