"""The runtime's real clock, for a Bench that follows it."""

import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_time: "Any" = time  # which functions it has depends on the runtime


class Stopwatch:
    def __init__(self) -> None:
        self._has_ns = hasattr(_time, "monotonic_ns")
        self._total_us = 0
        if self._has_ns:
            self._start_ns = _time.monotonic_ns()
        else:
            self._ms, self._us = _time.ticks_ms(), _time.ticks_us()

    def elapsed_us(self) -> int:
        if self._has_ns:
            return (_time.monotonic_ns() - self._start_ns) // 1000
        ms, us = _time.ticks_ms(), _time.ticks_us()
        gap_ms = _time.ticks_diff(ms, self._ms)
        # ticks_us wraps within minutes, so a long gap is taken from ticks_ms.
        self._total_us += gap_ms * 1000 if gap_ms > 60_000 else _time.ticks_diff(us, self._us)
        self._ms, self._us = ms, us
        return self._total_us

    def sleep_us(self, us: int) -> None:
        _time.sleep((us + 999) // 1000 / 1000)  # boards sleep in whole milliseconds
