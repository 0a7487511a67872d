"""What observers and logs are given. Loaded with the first of them."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ._timeline import Timeline
    from .model import Model


class Violation:
    """A broken rule. `needs` names what judging it takes besides the bytes on the bus."""

    def __init__(self, model: "Model", rule: str, needs: tuple[str, ...], text: str) -> None:
        self.chip = model.name
        self.kind = model.KIND
        self.time_us = model.bench._now
        self.rule = rule
        self.needs = needs
        self.text = text
        self.count = 1

    def __str__(self) -> str:
        who = self.kind if self.chip == self.kind else "%s (%s)" % (self.chip, self.kind)
        ms, us = divmod(self.time_us, 1000)
        line = "%s at %d.%03d ms: %s [%s]" % (who, ms, us, self.text, self.rule)
        return line if self.count == 1 else "%s (%d times)" % (line, self.count)


class Segment:
    """An I2C address byte and its data, up to the next repeated START or the STOP."""

    def __init__(self, address: int, read: bool, acked: bool, start_us: int) -> None:
        self.address = address
        self.read = read
        self.acked = acked
        self.start_us = start_us
        self.data = bytearray()
        self.refused = False  # the last byte written was not acknowledged


class Transfer:
    """I2C from START to STOP, or one SPI call."""

    def __init__(self, wire: "Any") -> None:
        self.wire = wire
        self.kind = wire.KIND
        self.number = wire.bench.transfers
        self.start_us = self.end_us = wire.bench._now
        self.frequency = wire.frequency
        self.failure: str | None = None
        self.chips: list[Model] = []
        self.segments: list[Segment] = []
        self.sent = bytearray()
        self.received = bytearray()
        self.polarity = self.phase = 0

    def __repr__(self) -> str:
        if self.kind == "spi":
            return "SPI" + _hex(self.sent)
        return " | ".join(
            "%s %02X:%s%s"
            % (
                "R" if part.read else "W",
                part.address,
                _hex(part.data),
                "" if part.acked and not part.refused else " NACK",
            )
            for part in self.segments
        )


def _hex(data: bytearray) -> str:
    return "".join(" %02X" % byte for byte in data)


class Ticker:
    """What `Bench.every` returns."""

    def __init__(self, timeline: "Timeline", callback: "Callable[[], object]", us: int) -> None:
        self._timeline = timeline
        self._callback = callback
        self.restart(us)

    def restart(self, us: int) -> None:
        """Call back at each multiple of this interval from now."""
        if us < 1:
            raise ValueError("the interval must be at least 1 us")
        now = self._timeline.now_us
        self._interval_us = us
        self.stop()
        self._timeline._wake(self, now + us)

    def stop(self) -> None:
        """Call back no more, until `restart`."""
        self._due = None

    def _update(self) -> None:
        """Make the call that is due, and ask to be woken for the next."""
        self._timeline._wake(self, self._timeline._now + self._interval_us)
        self._callback()
