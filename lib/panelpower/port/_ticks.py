"""`ticks_ms` and `sleep_ms` for CircuitPython and Blinka, whose `time` has neither."""

import time

try:
    from supervisor import ticks_ms as ticks_ms
except ImportError:

    def ticks_ms() -> int:
        return time.monotonic_ns() // 1_000_000


def sleep_ms(ms: int) -> None:
    # CircuitPython cuts a sleep to whole milliseconds, so a float just short would lose one.
    time.sleep((ms + 0.25) / 1000)
