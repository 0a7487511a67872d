"""Where one channel's fade stands at a given time. Following a track allocates nothing."""

from micropython import const

from .._lightness import FULL, level_at, lightness_of
from ..port.clock import elapsed_ms

_TIME_BITS = const(15)  # a position times a time must stay below 2**30


class Leg:
    """A brightness to reach, and the time to take over it."""

    def __init__(self, brightness: float, ms: int, max_level: int) -> None:
        self.brightness = brightness
        self.position = round(lightness_of(brightness) * FULL)
        self.ms = ms
        self.shift = 0
        while ms >> self.shift >> _TIME_BITS:
            self.shift += 1
        self.fit(max_level)

    def fit(self, max_level: int) -> None:
        """Take the level that `chip.brightness = ...` would."""
        self.level = max(1, round(self.brightness * max_level)) if self.brightness else 0


class Track:
    """Waits at `origin` for that leg's time, then follows `legs`, `repeat` times or without end.

    The last leg is the pause between two rounds, so the last round ends before it.
    """

    def __init__(self, origin: Leg, legs: "list[Leg]", repeat: int | None, now: int) -> None:
        self.position = origin.position
        self.finished = False
        self._from = self._to = origin
        self._legs = legs
        self._next = 0
        self._rounds_left = repeat  # the present one included
        self._round_ms = sum(leg.ms for leg in legs)
        self._seen = now
        self._elapsed = 0  # of the present leg

    def postpone(self, now: int) -> None:
        """Leave out the time from the last look until `now`."""
        self._seen = now

    def fit(self, max_level: int) -> None:
        """Follow a change of the chip's `max_level`."""
        for leg in self._legs + [self._from, self._to]:
            leg.fit(max_level)

    def level(self, now: int, max_level: int) -> int:
        """Move on to `now`, and give the level there."""
        if not self.finished:
            self._elapsed += elapsed_ms(now, self._seen)
            self._seen = now
        while not self.finished and self._elapsed >= self._to.ms:
            self._turn()
        if self.finished:
            self.position = self._to.position
            return self._to.level
        self._move(self._from.position, self._to)
        return _between(level_at(self.position, max_level), self._from.level, self._to.level)

    def _move(self, start: int, leg: Leg) -> None:
        span = leg.ms >> leg.shift
        way = (leg.position - start) * (self._elapsed >> leg.shift)
        self.position = start + (way + (span >> 1)) // span

    def _turn(self) -> None:
        self._elapsed -= self._to.ms
        if self._next == len(self._legs):
            self._next_round()
        if self._rounds_left == 1 and self._next == len(self._legs) - 1:
            self.finished = True
        else:
            self._from = self._to
            self._to = self._legs[self._next]
            self._next += 1

    def _next_round(self) -> None:
        # A very late frame skips whole rounds, rather than walk through them.
        missed = self._elapsed // self._round_ms
        if self._rounds_left is not None:
            missed = min(missed, self._rounds_left - 2)
            self._rounds_left -= missed + 1
        self._elapsed -= missed * self._round_ms
        self._next = 0


def _between(level: int, one: int, other: int) -> int:
    # Positions are coarser than the backlight's levels: a step must not pass either end.
    return min(max(level, min(one, other)), max(one, other))
