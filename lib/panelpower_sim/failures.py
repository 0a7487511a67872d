"""Failures of a transfer. `Bench.fail` makes them, and the wires ask them what to do."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .bench import Bench
    from .wires import Wire

_TIMEOUT_MS = 50


class Failure:
    def __init__(
        self,
        kind: str,
        skip: int = 0,
        after: int | None = None,
        model: "Any" = None,
        *,
        mask: int = 0x01,
        ms: float = 5,
        clocks: int = 5,
        place: float | None = None,
    ) -> None:
        if skip < 0 or (after or 0) < 0:
            raise ValueError("skip and after must not be negative")
        if not 0 < mask <= 0xFF or ms <= 0 or clocks < 1:
            raise ValueError("mask must be 1 to 255, and ms and clocks above 0")
        self.kind = kind
        self.struck = False  # stays false if its transfer never came, or had nothing to read
        self._skip = skip
        self._bytes = after or 0  # that reach the chip
        self._all_but_one = after is None and kind == "short"
        self._model = model
        self._silent = kind in ("nack", "dead", "silence", "stuck_sda")
        self._mask = mask
        self._ms = ms
        self._clocks = clocks
        self._place = place  # of the wrong byte, as a share of a length that is not yet known
        self._passed = 0  # bytes, in the direction that it spoils

    def _begin(self, wire: "Any", chips: "list[Any]") -> None:
        """Do what this failure does as the transfer starts."""
        self.struck = self.kind not in ("untouched", "wrong_read", "wrong_write")
        if self.kind == "dead":
            wire.dead = True
        elif self.kind == "silence":
            wire.silence(self._ms)
        elif self.kind == "stuck_sda" and wire.KIND == "i2c":
            wire.stick_sda(self._clocks)
        elif self.kind == "stuck_sda":
            self.struck = self._silent = False
        elif self.kind == "reset":
            for chip in chips:
                chip.power_cycle()
                chip._surprised = True

    def _before(self, out: "Any", into: "Any") -> None:
        """Choose the byte to strike, or raise if this failure comes before any is sent."""
        if self._place is not None:
            self._bytes = int(self._place * len((into if self.kind == "wrong_read" else out) or ""))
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
        """Whether a read leaves its buffer untouched, which then counts as the strike."""
        if self.kind != "untouched":
            return False
        self.struck = True
        return True

    def _spoil(self, kind: str, byte: int, chips: "list[Any]") -> int:
        """The byte as it arrives. `kind` is the failure that would act in its direction."""
        if kind != self.kind:
            return byte
        self._passed += 1
        if self._passed != self._bytes + 1:
            return byte
        self.struck = True
        if kind == "wrong_write":
            for chip in chips:  # it holds something that no driver sent
                chip._surprised = chip.bench._failing = True
        return byte ^ self._mask

    def _raises(self) -> bool:
        """Whether this failure is an exception after a transfer that went through."""
        return self.kind.endswith("_after")

    def _end(self, bench: "Bench") -> None:
        """Tell the bench that the transfer is over, and whether it was upset."""
        bench._failing = False
        if self.struck:
            bench._upsets += 1
            bench._upset_us = bench._now

    def _after(self, bench: "Bench") -> None:
        """Raise what this failure raises once the bytes have gone."""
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
    elif bench._noise and not wire._outage():
        found = bench._noise._draw(wire)
    if found:
        found._begin(wire, chips)
    outage = wire._outage()
    if outage and not (found and found._silent):
        found = Failure(outage)
        found.struck = True
    # A transfer that arrives whole is judged like any other.
    bench._failing = found is not None and found.kind in ("short", "timeout")
    return found
