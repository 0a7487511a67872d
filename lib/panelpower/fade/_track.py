"""Where one channel's fade stands at a given time. Following a track allocates nothing."""

from micropython import const

from .._lightness import FULL, level_at, lightness_of
from ..basic._levels import level_of
from ..port.clock import elapsed_ms

_TIME_BITS = const(15)  # a position times a time must stay below 2**30


class Leg:
    """A brightness to reach, and the time to take over it."""

    def __init__(self, brightness: float, ms: int, max_level: int) -> None:
        self.brightness = brightness
        self.position = round(lightness_of(brightness) * FULL)
        self.ms = ms
        self.fit(max_level)

    def fit(self, max_level: int) -> None:
        """Take the level for this `max_level`, which changes with a backlight's frequency."""
        self.max_level = max_level
        self.level = level_of(self.brightness, max_level)


class Track:
    """Goes from `origin` to `end`, from `now` on."""

    def __init__(self, now: int, origin: Leg, end: Leg) -> None:
        self.position = origin.position
        self.finished = False
        self._from = origin
        self._to = end
        self._seen = now
        self._elapsed = 0  # of the present leg

    def level(self, now: int, max_level: int) -> int:
        """Move on to `now`, and give the level there."""
        if not self.finished:
            self._elapsed += elapsed_ms(now, self._seen)
            self._seen = now
        while not self.finished and self._elapsed >= self._to.ms:
            self._end_leg()
        start, end = self._from, self._to
        if start.max_level != max_level or end.max_level != max_level:
            start.fit(max_level)
            end.fit(max_level)
        if self.finished:
            self.position = end.position
            return end.level
        self._move(start.position, end)
        level = level_at(self.position, max_level)
        # Positions are coarser than the backlight's levels: a step must not pass either end.
        if start.level > end.level:
            start, end = end, start
        return start.level if level < start.level else end.level if level > end.level else level

    def _move(self, start: int, end: Leg) -> None:
        """Work out the position on the way to `end`, in integers that need no heap."""
        unit_ms = (end.ms >> _TIME_BITS) + 1
        span = end.ms // unit_ms
        way = (end.position - start) * (self._elapsed // unit_ms)
        self.position = start + (way + (span >> 1)) // span

    def _end_leg(self) -> None:
        """What follows the end of a leg. A plain fade has only one."""
        self.finished = True
