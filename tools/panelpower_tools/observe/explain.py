"""Transfers in words. A simulated run and a capture are explained by the same code.

A chip's `registers` module gives an `Explainer` if it is on I2C, or `SELECT_PIN` and
`explain_frame(model, frame)` if it is on SPI. Without one, its transfers are shown as bytes.
"""

from collections.abc import Sequence
from typing import Protocol

from panelpower_sim.model import Model
from panelpower_sim.records import Violation

from .. import chips

MOST_BYTES = 40  # that one line shows


class Segment(Protocol):
    """An I2C address byte and its data."""

    address: int
    read: bool
    acked: bool
    data: bytearray
    refused: bool


def line(time: str, chip: str, text: str) -> str:
    """One line of a trace."""
    return f"{time:>13}  {chip}  {text}"


def milliseconds(time_us: float) -> str:
    return f"{time_us / 1000:.3f} ms"


def broken(violation: Violation) -> str:
    return f"!! RULE BROKEN: {violation.text} [{violation.rule}]"


def hexadecimal(data: bytes | bytearray) -> str:
    more = f" and {len(data) - MOST_BYTES} more" if len(data) > MOST_BYTES else ""
    return data[:MOST_BYTES].hex(" ").upper() + more


class Explainer:
    """Explains one I2C chip's transfers. Call it once the model has had each of them."""

    def __init__(self, model: Model) -> None:
        self.model = model

    def explain(self, segments: Sequence[Segment], stop: bool = True) -> str:
        """What these parts of one transfer say, followed by their bytes."""
        raw = " | ".join([hexadecimal(segment.data) for segment in segments if segment.data])
        return ", then ".join(self.phrases(segments, stop)) + (f"  [{raw}]" if raw else "")

    def phrases(self, segments: Sequence[Segment], stop: bool) -> list[str]:
        """What each segment says."""
        return [self._phrase(segment) for segment in segments]

    def meaning(self, verb: str, data: bytearray) -> str:
        """What a "read" or a "write" of these bytes says. There is at least one."""
        return f"{verb} of {len(data)} bytes"

    def _phrase(self, segment: Segment) -> str:
        """One read or write, in words."""
        verb = "read" if segment.read else "write"
        if not segment.acked:
            return f"{verb}: no answer"
        data = segment.data[:-1] if segment.refused else segment.data
        text = self.meaning(verb, data) if data else f"{verb} of no bytes"
        return text + (", last byte refused" if segment.refused else "")


class _Multiplexer(Explainer):
    def meaning(self, verb: str, data: bytearray) -> str:
        channels = [str(channel) for channel in range(8) if data[-1] >> channel & 1]
        return f"{verb} channels: {', '.join(channels) or 'none'}"


def explainer_for(model: Model) -> Explainer:
    """The chip's own explainer, or else one that counts bytes."""
    if model.KIND == "TCA9548A":  # a part of the bus, which has no folder among the chips
        return _Multiplexer(model)
    return getattr(chips.part(model.KIND, "registers"), "Explainer", Explainer)(model)
