"""A voltage over time."""

import math

_DECAY_END = 10  # time constants, after which a discharge has arrived


class Curve:
    """Follows one move after another. A move that has not begun is dropped by the next."""

    def __init__(self) -> None:
        self.target = 0.0
        self._present = self._next = (0, 0.0, 0.0, 0, False)

    def move(self, now: int, target: float, span: int, delay: int = 0, decay: bool = False) -> None:
        """After `delay`, ramp over `span`, or decay with that time constant (microseconds)."""
        if now >= self._next[0]:
            self._present = self._next
        self._next = self._present
        self._next = (now + delay, self.at(now + delay), target, span, decay)
        self.target = target

    def at(self, now: int) -> float:
        start, origin, target, span, decay = self._next if now >= self._next[0] else self._present
        elapsed = now - start
        if elapsed >= (span * _DECAY_END if decay else span):
            return target
        left = math.exp(-elapsed / span) if decay else 1 - elapsed / span
        return target + (origin - target) * left
