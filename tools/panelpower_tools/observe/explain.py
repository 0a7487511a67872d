"""Transfers in words. A simulated run and a capture are explained by the same code."""

from collections.abc import Sequence
from typing import Any, Protocol

from .registers import REGISTERS

_TON = range(0x04, 0x0D)
_LAST_REGISTER = 0x0B  # of a MAX14521E, where its pointer stays
_MOST_BYTES = 40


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


def broken(violation: Any) -> str:
    return f"!! RULE BROKEN: {violation.text} [{violation.rule}]"


def hexadecimal(data: bytes | bytearray) -> str:
    more = f" and {len(data) - _MOST_BYTES} more" if len(data) > _MOST_BYTES else ""
    return data[:_MOST_BYTES].hex(" ").upper() + more


class Explainer:
    """Follows one I2C chip's register pointer. Call it once the model has had the transfer."""

    def __init__(self, model: Any) -> None:
        self._model = model
        self._kind = model.KIND
        self._registers = REGISTERS.get(model.KIND, {})
        self.pointer: int | None = 0 if model.KIND == "MAX14521E" else None
        # Values by register: read in the last transfer, read at any time, and read or written.
        self.just_read: dict[int, int] = {}
        self.last_read: dict[int, int] = {}
        self.seen: dict[int, int] = {}

    def explain(self, segments: Sequence[Segment], stop: bool = True) -> str:
        """What these parts of one transfer say, followed by their bytes."""
        texts = []
        self.just_read = {}
        for index, segment in enumerate(segments):
            text = self._segment(segment)
            # A pointer for the read that follows is told as part of that read.
            sets_pointer = segment.acked and not segment.read and len(segment.data) == 1
            read_follows = index + 1 < len(segments) and segments[index + 1].read
            if not (self._registers and sets_pointer and read_follows and not segment.refused):
                texts.append(text)
        if stop and self._kind == "MAX14521E":
            self.pointer = 0
        raw = " | ".join([hexadecimal(segment.data) for segment in segments if segment.data])
        return ", then ".join(texts) + (f"  [{raw}]" if raw else "")

    def _segment(self, segment: Segment) -> str:
        verb = "read" if segment.read else "write"
        if not segment.acked:
            return f"{verb}: no answer"
        data = segment.data[:-1] if segment.refused else segment.data
        if not data:
            text = f"{verb} of no bytes"
        elif self._registers:
            text = self._register_access(verb, data)
        elif self._kind == "HV881" and not segment.read:
            levels = " ".join([f"{byte & 15} {byte >> 4}" for byte in data[:8]])
            text = f"write EL1-EL{2 * len(data[:8])}: {levels} of 15"
        elif self._kind == "TCA9548A":
            channels = [str(channel) for channel in range(8) if data[-1] >> channel & 1]
            text = f"{verb} channels: {', '.join(channels) or 'none'}"
        else:
            text = f"{verb} of {len(data)} bytes"
        return text + (", last byte refused" if segment.refused else "")

    def _register_access(self, verb: str, data: bytearray) -> str:
        if verb == "write":
            self.pointer, data = data[0] & 0x1F if self._kind == "MAX17135" else data[0], data[1:]
        first = self.pointer
        if first is None:
            return "read of a register that was chosen earlier"
        register = self._registers.get(first)
        if not data:
            name = register.name if register else "register"
            is_command = name == "UPDATE"
            return f"{'command' if is_command else 'point at'} {name} (0x{first:02X})"
        if self._kind == "MAX17135":  # its pointer stays
            width = register.width if register and verb == "read" else 1
            if register and len(data) < width:
                return f"read {register.name}: high byte only"
            values = {first: int.from_bytes(data[:width], "big")}
        else:
            values = dict(enumerate(data[:_MOST_BYTES], first))
            self.pointer = first + len(data)
            if self._kind == "MAX14521E":
                self.pointer = min(self.pointer, _LAST_REGISTER)
        known = {at: value for at, value in values.items() if at in self._registers}
        self.seen.update(known)
        if verb == "read":
            self.just_read.update(known)
            self.last_read.update(known)
        return f"{verb} {self.fields(values)}"

    def fields(self, values: dict[int, int]) -> str:
        """The meaning of these registers' values."""
        texts = []
        on_times = [at for at in values if at in _TON] if self._kind == "MAX20444C" else []
        for at, value in values.items():
            register = self._registers.get(at)
            if register is None:
                texts.append(f"0x{at:02X} (no such register): 0x{value:02X}")
            elif at not in on_times:
                texts.append(f"{register.name}: {register.meaning(value, self._model)}")
            elif at == on_times[0]:
                texts.append(self._on_times(on_times, values))
        return "; ".join(texts)

    def _on_times(self, touched: list[int], values: dict[int, int]) -> str:
        # An on-time spans three registers: the model has those that this transfer lacks.
        ton = [values.get(at, self._model.registers[at]) for at in _TON]
        outs = range(4) if _TON[-1] in touched else sorted({(at - 4) // 2 for at in touched})
        period = self._model.period
        texts = []
        for out in outs:
            counts = ton[2 * out] << 10 | ton[2 * out + 1] << 2 | ton[8] >> 2 * out & 3
            texts.append(f"OUT{out + 1} {counts / 20:g} us ({min(1, counts / period):.1%})")
        names = self._registers[touched[0]].name
        if len(touched) > 1:
            names += "-" + self._registers[touched[-1]].name
        return f"{names}: {', '.join(texts)}"


def explain_frame(model: Any, frame: bytearray) -> str:
    """What an EL5525 chain latches from the bytes sent while ENA was low."""
    texts = []
    for chip in range(min(model.chips, len(frame) // 2)):
        end = len(frame) - 2 * chip  # the last word stays in the nearest chip
        word = int.from_bytes(frame[end - 2 : end], "big")
        channel, level = word >> 10, word & 0x3FF
        low, high = model.vref_low[chip], model.vref_high[chip]
        if channel < 18:
            name = f"OUT{chr(65 + channel)}{chip + 1 if chip else ''}"
            texts.append(f"{name}: {low + level / 1024 * (high - low):.3f} V (level {level})")
        else:
            texts.append(f"0x{word:04X} (no such channel)")
    return f"write {'; '.join(texts) or 'of half a word'}  [{hexadecimal(frame)}]"
