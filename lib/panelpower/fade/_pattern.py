"""Tracks of many legs and rounds, for `Fader.play()`."""

from micropython import const

from .._ranges import duration, within
from .._table import pairs
from ..basic._chip import number
from ._track import Leg, Track

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence


class Pattern:
    """What `play()` was asked for, checked. Its last leg is the pause between two rounds."""

    def __init__(
        self,
        steps: "Sequence[tuple[float, float]]",
        repeat: int | None,
        pause_ms: float,
        begin_at: "float | None",
        max_level: int,
    ) -> None:
        self.legs = legs = [
            Leg(within("brightness", brightness, 0, 1), duration("ms", ms), max_level)
            for brightness, ms in pairs("steps", steps, "brightness, ms")
        ]
        legs.append(Leg(legs[-1].brightness, duration("pause_ms", pause_ms), max_level))
        self.repeat = None if repeat is None else number("", "repeat", repeat, 1, 1_000_000, int)
        total_ms = sum([leg.ms for leg in legs])
        self.round_ms = duration("the time of one round", total_ms, int(repeat != 1))
        self.begin_at = None if begin_at is None else within("begin_at", begin_at, 0, 1)


class Rounds(Track):
    """Waits at `origin` for `delay_ms`, and then follows `pattern`."""

    def __init__(self, now: int, origin: Leg, pattern: Pattern, delay_ms: int) -> None:
        if pattern.begin_at is not None:
            origin = Leg(pattern.begin_at, 0, origin.max_level)
        origin.ms = delay_ms
        Track.__init__(self, now, origin, origin)
        self._pattern = pattern
        self._next = 0
        self._rounds_left = pattern.repeat  # the present one included

    def _end_leg(self) -> None:
        """Go on to the next leg or round, or finish."""
        legs = self._pattern.legs
        self._elapsed -= self._to.ms
        if self._next == len(legs):
            self._next_round()
        if self._rounds_left == 1 and self._next == len(legs) - 1:
            self.finished = True  # without the pause
        else:
            self._from = self._to
            self._to = legs[self._next]
            self._next += 1

    def _next_round(self) -> None:
        # A very late frame skips whole rounds, rather than walk through them.
        missed = self._elapsed // self._pattern.round_ms
        if self._rounds_left is not None:
            missed = min(missed, self._rounds_left - 2)
            self._rounds_left -= missed + 1
        self._elapsed -= missed * self._pattern.round_ms
        self._next = 0
