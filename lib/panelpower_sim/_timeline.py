"""The bench's time, and the record of what happened in it."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any

    from .records import Ticker, Violation

_TICKS_MASK = (1 << 29) - 1
_FREE_READS = 20  # more reads than this at one instant are a busy loop
_SPIN_US = 100
_MAX_VIOLATIONS = 50


class Clock:
    """What a bus offers as `virtual_clock`."""

    def __init__(self, timeline: "Timeline", offset_ms: int) -> None:
        self.offset_ms = offset_ms
        self._timeline = timeline
        self._last_us = -1
        self._reads = 0

    def read_us(self) -> int:
        """The time as a program sees it: a loop that only reads it still moves on."""
        timeline = self._timeline
        self._reads = self._reads + 1 if timeline.now_us == self._last_us else 0
        if self._reads >= _FREE_READS and not timeline.realtime:
            timeline.advance(us=_SPIN_US)
        self._last_us = timeline._now
        return self._last_us

    def ticks_ms(self) -> int:
        return (self.read_us() // 1000 + self.offset_ms) & _TICKS_MASK

    def sleep_ms(self, ms: float) -> None:
        self._timeline.advance(ms=max(ms, 0))


class Timeline:
    """The part of a Bench that keeps time, observers and violations."""

    def __init__(self, realtime: bool, tick_offset_ms: int, unjudged: "Iterable[str]") -> None:
        self.realtime = realtime
        self.virtual_clock = Clock(self, tick_offset_ms)
        self.unjudged = set(unjudged)
        self.violations: list[str] = []
        self.observers: list[Any] = []
        self._broken: list[Violation] = []
        self._now = 0
        self._due: int | None = None  # the earliest `_due` of the parts
        self._parts: list[Any] = []  # each has `_due`, and `_update()` to call then
        self._moving = False
        if realtime:
            from ._realtime import Stopwatch

            self._stopwatch = Stopwatch()

    @property
    def now_us(self) -> int:
        self._catch_up()
        return self._now

    def advance(self, ms: float = 0, us: float = 0) -> None:
        """Let time pass; in real time, sleep."""
        span = round(ms * 1000 + us)
        if span < 0:
            raise ValueError("time only runs forwards")
        if not self.realtime:
            self._run_to(self._now + span)
        elif span:
            self._stopwatch.sleep_us(span)
        self._catch_up()

    def every(self, callback: "Callable[[], object]", *, ms: float = 0, us: int = 0) -> "Ticker":
        """Call back at each multiple of the interval from now, to sample the probes."""
        from .records import Ticker

        ticker = Ticker(self, callback, round(ms * 1000 + us))
        self._parts.append(ticker)
        return ticker

    def _catch_up(self) -> None:
        """In real time, bring the parts up to the present."""
        if self.realtime and not self._moving:
            self._run_to(self._stopwatch.elapsed_us())

    def _wake(self, part: "Any", at_us: int) -> None:
        """Have a part's `_update()` called at that time, unless it is due sooner."""
        if part._due is None or at_us < part._due:
            part._due = at_us
        if self._due is None or at_us < self._due:
            self._due = at_us

    def _run_to(self, end: int) -> None:
        """Move time on to `end`, updating each part when it is due."""
        self._moving = True
        try:
            while self._due is not None and self._due <= end:
                self._step(self._due)
                for part in self._parts:
                    if part._due is not None and part._due <= self._now:
                        part._due = None
                        part._update()
                waiting = [part._due for part in self._parts if part._due is not None]
                self._due = min(waiting) if waiting else None
            self._step(end)
        finally:
            self._moving = False

    def _step(self, to: int) -> None:
        """Set the time, never backwards, and tell the observers."""
        if to > self._now:
            self._now = to
            if self.observers:
                self._tell("on_time", to)

    def _tell(self, hook: str, news: object) -> None:
        """Call the method `hook` of each observer that has one."""
        for observer in self.observers:
            method = getattr(observer, hook, None)
            if method:
                method(news)

    @property
    def broken_rules(self) -> "list[Violation]":
        """The records behind `violations`, and emptied with it."""
        if len(self._broken) != len(self.violations):
            self._broken = [each for each in self._broken if str(each) in self.violations]
            self.violations[:] = [str(each) for each in self._broken]
        return self._broken

    def _record(self, violation: "Violation") -> None:
        """Keep a broken rule. The same rule on the same chip is only counted again."""
        self._tell("on_violation", violation)
        broken = self.broken_rules
        for index, earlier in enumerate(broken):
            if earlier.rule == violation.rule and earlier.chip == violation.chip:
                earlier.count += 1
                self.violations[index] = str(earlier)
                return
        if len(broken) < _MAX_VIOLATIONS:
            broken.append(violation)
            self.violations.append(str(violation))
