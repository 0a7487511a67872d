"""`time` and `asyncio` on a bench's clock.

The replacements look the bench up at each call, so that a module which kept one of them
(`from time import sleep`) follows the next bench too, and the real clock when there is none.
"""

import asyncio
import math
import selectors
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from panelpower_sim import Bench

from ._patch import Patches

_TICKS_PERIOD = 1 << 29
_TURNS_PER_MS = 50  # about what a Pico makes of a short loop
_real_sleep = time.sleep
_real_monotonic_ns = time.monotonic_ns
_this_thread = threading.local()


def _bench() -> Bench | None:
    """The bench whose time this thread follows, if any."""
    return getattr(_this_thread, "bench", None)


def current_bench() -> Bench:
    """The bench whose time this thread is on."""
    bench = _bench()
    if bench is None:
        raise RuntimeError("this thread is not running on a virtual board")
    return bench


def _virtual_bench() -> Bench | None:
    """This thread's bench, unless that runs in real time."""
    bench = _bench()
    return None if bench is None or bench.realtime else bench


def _sleep(seconds: float) -> None:
    """`time.sleep()`, which advances this thread's bench instead of waiting."""
    bench = _virtual_bench()
    if bench is None or seconds < 0:
        _real_sleep(seconds)
    else:
        # sleep(0) takes a little time too, or a loop around it would wait for ever.
        bench.advance(us=max(1, math.ceil(round(seconds * 1e6, 3))))


def _monotonic_ns() -> int:
    """`time.monotonic_ns()`, on this thread's bench if it has one."""
    bench = _virtual_bench()
    return _real_monotonic_ns() if bench is None else bench.virtual_clock.read_us() * 1000


def _ticks_us() -> int:
    return _monotonic_ns() // 1000 % _TICKS_PERIOD


def _ticks_ms() -> int:
    bench = _bench()
    if bench is None:
        return _real_monotonic_ns() // 1_000_000 % _TICKS_PERIOD
    return bench.virtual_clock.ticks_ms()


def _ticks_diff(end: int, start: int) -> int:
    """MicroPython's `time.ticks_diff()`, which is signed and right across a wrap."""
    return (end - start + _TICKS_PERIOD // 2) % _TICKS_PERIOD - _TICKS_PERIOD // 2


_TIME = {
    "sleep": _sleep,
    "sleep_ms": lambda ms: _sleep(max(ms, 0) / 1e3),
    "sleep_us": lambda us: _sleep(max(us, 0) / 1e6),
    "monotonic": lambda: _monotonic_ns() / 1e9,
    "monotonic_ns": _monotonic_ns,
    "ticks_ms": _ticks_ms,
    "ticks_us": _ticks_us,
    "ticks_cpu": _ticks_us,
    "ticks_add": lambda ticks, delta: (ticks + delta) % _TICKS_PERIOD,
    "ticks_diff": _ticks_diff,
}


class _Selector(selectors.DefaultSelector):
    """Lets virtual time pass where the event loop would wait for its next timer."""

    def select(self, timeout: float | None = None) -> list[Any]:
        if timeout == 0 or _virtual_bench() is None:
            return super().select(timeout)
        events = super().select(0)
        if not events:
            _sleep(
                timeout or 0.001
            )  # with no timer due, a pin or a deadline may still end the wait
        return events


def _new_event_loop() -> asyncio.AbstractEventLoop:
    """An event loop whose waits pass in virtual time."""
    return asyncio.SelectorEventLoop(_Selector())


class LoopClock:
    """Call it at each turn of a loop, so that time passes even in one that never sleeps."""

    def __init__(self) -> None:
        self._last_us = self._turns = 0

    def __call__(self) -> None:
        bench = _virtual_bench()
        if bench is None:
            return
        self._turns += 1
        moved = bench.now_us != self._last_us
        if moved or self._turns == _TURNS_PER_MS:
            bench.advance(ms=0 if moved else 1)  # even a wait of no length lets an Alarm ring
            self._last_us, self._turns = bench.now_us, 0


def follow_in_this_thread(bench: Bench) -> None:
    """Put a thread that was started inside `virtual_time` on the bench's time as well."""
    _this_thread.bench = bench


def calendar_time() -> Callable[[], float]:
    """A stand-in for `time.time` that runs on from the present on the current bench's time."""
    real_time = time.time
    start = real_time() - _monotonic_ns() / 1e9
    return lambda: real_time() if _virtual_bench() is None else start + _monotonic_ns() / 1e9


@contextmanager
def virtual_time(bench: Bench) -> Iterator[Bench]:
    """Run this thread's sleeps, clocks and new event loops on the bench's time."""
    with Patches() as patch:
        patch.attribute(_this_thread, "bench", bench)
        for name, function in _TIME.items():
            patch.attribute(time, name, function)
        patch.attribute(asyncio, "new_event_loop", _new_event_loop)
        patch.attribute(asyncio.events, "new_event_loop", _new_event_loop)
        patch.attribute(asyncio, "sleep_ms", lambda ms: asyncio.sleep(ms / 1e3))
        yield bench
