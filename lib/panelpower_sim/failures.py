"""Failures of a transfer. `Bench.fail` makes them, and the wires ask them what to do."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .bench import Bench
    from .wires import Wire

_TIMEOUT_MS = 50


class Failure:
    def __init__(self, kind: str, skip: int, after: int | None, model: "Any") -> None:
        if skip < 0 or (after or 0) < 0:
            raise ValueError("skip and after must not be negative")
        self.kind = kind
        self.struck = False  # stays false if its transfer never came, or had nothing to read
        self._skip = skip
        self._bytes = after or 0  # that reach the chip
        self._all_but_one = after is None and kind == "short"
        self._model = model
        self._silent = kind in ("nack", "dead")

    def _before(self, bench: "Bench", out: "Any") -> None:
        if self.kind == "interrupt":
            raise KeyboardInterrupt
        if self.kind == "memory":
            raise MemoryError("injected")
        if self.kind in ("short", "timeout"):
            if not out:
                self._silent = True
            elif self._all_but_one or self._bytes >= len(out):
                self._bytes = len(out) - 1

    def _blocks_address(self) -> bool:
        return self._silent

    def _blocks_byte(self, index: int) -> bool:
        return self.kind in ("short", "timeout") and index >= self._bytes

    def _blocks_read(self) -> bool:
        if self.kind != "untouched":
            return False
        self.struck = True
        return True

    def _raises(self) -> bool:
        return self.kind.endswith("_after")

    def _end(self, bench: "Bench") -> None:
        bench._failing = False
        if self.struck:
            bench._upsets += 1
            bench._upset_us = bench._now

    def _after(self, bench: "Bench") -> None:
        if self.kind == "timeout":
            bench.advance(ms=_TIMEOUT_MS)
            bench._upset_us = bench._now
            raise OSError(116 if bench.mcu.startswith("esp32") else 110)
        if self.kind == "interrupt_after":
            raise KeyboardInterrupt
        if self.kind == "memory_after":
            raise MemoryError("injected")


def strike(wire: "Wire", chips: "list[Any]") -> Failure | None:
    """The failure of the transfer that starts now, towards these chips, if it has one."""
    bench = wire.bench
    found = None
    for failure in bench._failures:
        if failure._model is None or failure._model in chips:
            failure._skip -= 1
            if failure._skip < 0 and found is None:
                found = failure
    if found:
        bench._failures.remove(found)
        found.struck = found.kind != "untouched"
        if found.kind == "dead":
            wire.dead = True
        elif found.kind == "reset":
            for chip in chips:
                chip.power_cycle()
                chip._surprised = True
    if wire.dead and not (found and found._silent):
        found = Failure("dead", 0, None, None)
        found.struck = True
    # A transfer that arrives whole is judged like any other.
    bench._failing = found is not None and found.kind in ("short", "timeout")
    return found
