"""The final state, the rules broken, and what was left out."""

from collections import Counter
from collections.abc import Iterator

from ._capture import Capture, Options
from ._replay import KINDS, Chip, Replay

_MOST_ADDRESSES = 12
_CONVERT = 0x40
_SETTINGS = {
    "MAX14521E": ((0x02, 0x03, 0x04, 0x05),),
    "MAX20444C": ((0x02, 0x03), range(0x04, 0x0D), (0x12, 0x13, 0x1E)),
    "MAX17135": ((0x09, 0x08, 0x0B, 0x01), range(0x10, 0x14), range(0x14, 0x18)),
}
_READINGS = {
    "MAX14521E": (0x01,),
    "MAX20444C": (*range(0x14, 0x19), 0x1B, 0x1C, 0x1D, 0x1F),
    "MAX17135": (0x00, 0x04, 0x05, 0x0A),
}


def summary(capture: Capture, replay: Replay, options: Options) -> Iterator[str]:
    if options.trace and (replay.chips or replay.unanswered or replay.strangers):
        yield ""
    form = f"{capture.source}, {capture.address_bits}-bit addresses"
    yield f"{_count(capture.transfers, 'transfer')} ({form})"
    yield from capture.notes
    yield "\nFinal state, with reset values where the capture shows none"
    for _, chip in sorted(replay.chips.items()):
        yield f"  {chip.model.name}: {_switch(chip)}, after {_count(chip.transfers, 'transfer')}"
        yield from (f"    {text}" for text in _state(chip))
    if not replay.chips:
        yield "  none of the five chips answered"
    if passed_over := list(_passed_over(capture, replay)):
        yield "\nPassed over"
        yield from (f"  {text}" for text in passed_over)
    yield "\nNot judged"
    yield from (f"  {text}" for text in _not_judged(capture, replay))
    yield (
        f"\n{_count(len(replay.broken), 'rule')} broken"
        if replay.broken
        else "\nNo rule was broken."
    )
    for each in replay.broken.values():
        violation = each.violation
        times = f"{each.count} times, first " if each.count > 1 else ""
        yield f"  {each.chip}: {violation.text} [{violation.rule}] ({times}{each.when})"
        if violation.rule == "memory-rails-off":
            yield "    unless the EN pin had raised them: no read of POK shows that"
        elif "history" in violation.needs:
            yield "    if the capture began at the chip's reset; if not, give --mid-run"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _switch(chip: Chip) -> str:
    if chip.model.KIND == "HV881":
        return "lit while EN is high" if chip.model.energized else "dark"
    if chip.on_by_pin:
        return "on when POK was last read, by its EN pin or from before"
    if chip.model.enabled:
        return "on"
    return "off unless its EN pin is high" if chip.model.KIND == "MAX17135" else "off"


def _state(chip: Chip) -> Iterator[str]:
    model, explainer = chip.model, chip.explainer
    if model.KIND == "HV881":
        yield f"EL1-EL16: {' '.join(map(str, model.levels))} of 15"
        return
    if model.KIND == "MAX14521E":
        volts = " ".join(f"{300 * level / 31:.0f}" for level in model.levels)
        yield f"EL1-EL4 as applied: {volts} Vpp"
    # The model takes a MAX17135's stored timing from the factory; a read knows better.
    known = explainer.seen if model.KIND == "MAX17135" else {}
    if model.KIND == "MAX20444C":
        known = {0x02: model.registers[0x02] & ~_CONVERT}  # a command, which clears itself
    for registers in _SETTINGS[model.KIND]:
        yield explainer.fields({at: known.get(at, model.registers[at]) for at in registers})
    if model.KIND == "MAX17135" and (model.vcom_writes or model.timing_writes):
        yield f"memory writes: {model.vcom_writes} of VCOM, {model.timing_writes} of timing"
    read = {
        at: explainer.last_read[at] for at in _READINGS[model.KIND] if at in explainer.last_read
    }
    if read:
        yield f"last read: {explainer.fields(read)}"


def _addresses(counts: Counter[int]) -> str:
    commonest = sorted(counts.most_common(_MOST_ADDRESSES))
    listed = ", ".join(f"0x{address:02X}: {count:,}" for address, count in commonest)
    more = len(counts) - len(commonest)
    return f"{listed}, and {more} more" if more else listed


def _passed_over(capture: Capture, replay: Replay) -> Iterator[str]:
    if capture.cut_at_start:
        yield "1 transfer under way when the capture began"
    if capture.stray_bytes:
        yield f"{_count(capture.stray_bytes, 'byte')} that no chip was listening to"
    if unknown := replay.unknown:
        yield f"{_count(unknown.total(), 'transfer')} to unknown addresses ({_addresses(unknown)})"
    for address in sorted(replay.strangers):
        yield f"0x{address:02X} is among them: its identity is not a {KINDS[address]}'s"
    if 0x0C in replay.unknown and capture.address_bits == 7 and not replay.chips:
        yield "0x0C is an HV881 if the file shows 8-bit addresses: give --address-bits 8"
    if silent := replay.unanswered:
        yield f"{_count(silent.total(), 'transfer')} with no answer ({_addresses(silent)})"
    if capture.other_lines:
        yield f"{_count(capture.other_lines, 'line')} of other text"
    for name, lines in capture.analyzers.items():
        yield f"{_count(lines, 'line')} from {name!r}"


def _not_judged(capture: Capture, replay: Replay) -> Iterator[str]:
    yield "rules that need pins or the clock rate"
    if replay.out_of_order:
        yield "rules that need timing, from where the file's times run backwards"
    elif capture.unit == "sample":
        yield "rules that need timing: give --samplerate"
    elif "timing" in replay.unjudged:
        yield "rules that need timing: the file has no times"
    if "history" in replay.unjudged or capture.cut_at_start:
        yield "rules that need what the chips were told before the capture began"
    if "read-after-stop" in replay.unjudged:
        yield "whether a STOP came before a read: this export shows none"
    if "empty-write" in replay.unjudged:
        yield "empty writes: this export leaves out the bytes written"
    if capture.cut_at_end:
        yield "the last transfer, which the capture cuts off"
