"""Milliseconds on every runtime, and waits that end."""

import time

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..basic import types

# CircuitPython's ticks wrap at 2**29, MicroPython's at a multiple of it.
_TICKS_MASK = const(0x1FFFFFFF)


def clock_of(bus: object) -> "types.Clock":
    """`ticks_ms()` and `sleep_ms()` for chips on `bus`: a virtual bench's, or the runtime's."""
    clock: "types.Clock" = getattr(bus, "virtual_clock", None) or time  # type: ignore[assignment]
    if hasattr(clock, "ticks_ms") and hasattr(clock, "sleep_ms"):
        return clock
    from . import _ticks

    return _ticks


def elapsed_ms(now: int, start: int) -> int:
    """The time between two readings of `ticks_ms()`, across a wrap, for up to six days."""
    return (now - start) & _TICKS_MASK


class Deadline:
    """Runs out no sooner than the time it was last started with."""

    def __init__(self, bus: object) -> None:
        self.clock = clock_of(bus)
        self._start = self._ms = 0

    def start(self, ms: int) -> None:
        self._start, self._ms = self.clock.ticks_ms(), ms and ms + 1  # a tick may be all but over

    def passed_ms(self) -> int:
        """The time since it was started."""
        return self.clock.ticks_ms() - self._start & _TICKS_MASK

    def left_ms(self) -> int:
        if not self._ms:
            return 0
        # It stays run out when the ticks come round. One statement, so no callback comes between.
        self._ms *= self.clock.ticks_ms() - self._start & _TICKS_MASK < self._ms
        return max(0, self._ms - self.passed_ms())

    def nap(self) -> None:
        """Pause between two polls."""
        self.clock.sleep_ms(min(self.left_ms(), 5) or 1)

    def wait(self) -> None:
        """Pause until it has run out."""
        left = self.left_ms()
        if left:
            self.clock.sleep_ms(left)


Timer = Deadline  # its name in release 0.1.0
