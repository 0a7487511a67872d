"""Stop or pause a program when a bench's time reaches a deadline."""

from collections.abc import Callable
from typing import NoReturn, Self

from panelpower_sim import Bench

from ._patch import Patches

_GRACE_S = 5  # enough for the slowest ramp and power-down that a program may wait for


class TimeUp(KeyboardInterrupt):
    """The Ctrl-C that ends a program whose time has run out."""


class Halted(BaseException):
    """Ends a program that carried on after Ctrl-C."""


class Alarm(Patches):
    """Rings inside the program's first wait that reaches the deadline.

    `Bench.every` would not do: it also calls back between two bytes of a transfer, where not even
    Ctrl-C on a real board can stop a program.
    """

    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self._bench = bench
        self._advance = bench.advance
        self._deadline_us = 0
        self._ring: Callable[[], object] | None = None

    def __enter__(self) -> Self:
        self.attribute(self._bench, "advance", self._wait)
        return self

    def set(self, seconds: float, ring: Callable[[], object]) -> None:
        """Call `ring` once, this long from now. It replaces any earlier setting."""
        self._deadline_us = self._bench.now_us + round(seconds * 1e6)
        self._ring = ring

    def cancel(self) -> None:
        self._ring = None

    def interrupt(self) -> NoReturn:
        """Raise Ctrl-C, and halt the program if it has not ended a few seconds later."""
        self.set(_GRACE_S, self._halt)
        raise TimeUp

    def _halt(self) -> NoReturn:
        """End a program that has carried on after Ctrl-C."""
        self.set(0, self._halt)  # again at every wait, since a bare `except` catches this too
        raise Halted(f"the program was still running {_GRACE_S} s after Ctrl-C, and was halted")

    def _wait(self, ms: float = 0, us: float = 0) -> None:
        """Stands in for `bench.advance()`, and rings when the deadline falls within the wait."""
        bench = self._bench
        span_us = round(ms * 1000 + us)
        end_us = bench.now_us + span_us
        while self._ring is not None and self._deadline_us <= end_us:
            self._advance(us=max(0, self._deadline_us - bench.now_us))
            ring, self._ring = self._ring, None
            if ring is not None:  # or else it rang in a timer's callback just now
                ring()
            span_us = max(0, end_us - bench.now_us)
        self._advance(us=span_us)
