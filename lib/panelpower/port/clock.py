"""Milliseconds on every runtime, and waits that end."""

import time

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Protocol

    class Clock(Protocol):
        def ticks_ms(self) -> int: ...
        def sleep_ms(self, ms: int) -> None: ...


# CircuitPython's ticks wrap at 2**29, MicroPython's at a multiple of it.
_TICKS_MASK = const(0x1FFFFFFF)
_LOCK_WAIT_MS = const(100)


def clock_of(bus: "Any") -> "Clock":
    """The clock for chips on `bus`: a virtual bench's, or else the runtime's."""
    clock = getattr(bus, "virtual_clock", None)
    if clock is not None:
        return clock
    if hasattr(time, "ticks_ms") and hasattr(time, "sleep_ms"):
        return time  # type: ignore[return-value]
    from . import _clock_busio

    return _clock_busio  # type: ignore[return-value]


def elapsed_ms(now: int, then: int) -> int:
    """The time between two readings of `ticks_ms()`, across a wrap, for up to six days."""
    return (now - then) & _TICKS_MASK


def await_lock(bus: "Any") -> bool:
    """Take a lock that was busy, or raise OSError."""
    clock = clock_of(bus)
    for _ in range(_LOCK_WAIT_MS):
        clock.sleep_ms(1)
        if bus.try_lock():
            return True
    raise OSError("other code never releases the bus lock")


class Timer:
    """Runs out no sooner than the time it was last started with."""

    def __init__(self, bus: "Any") -> None:
        self._clock = clock_of(bus)
        self._started = self._ms = 0

    def start(self, ms: int) -> None:
        self._started = self._clock.ticks_ms()
        self._ms = ms + 1  # the first tick may be all but over

    def left_ms(self) -> int:
        left = self._ms and self._ms - elapsed_ms(self._clock.ticks_ms(), self._started)
        if left <= 0:
            left = self._ms = 0  # so that it stays run out when the ticks come round again
        return left

    def wait(self) -> None:
        left = self.left_ms()
        if left:
            self._clock.sleep_ms(left)
            self._ms = 0
