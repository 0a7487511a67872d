"""CircuitPython's `alarm`."""

import math
import time as clock
from collections.abc import Iterable
from types import ModuleType
from typing import Any, NoReturn

from panelpower_sim._machine_events import light_sleep
from panelpower_sim._machine_pins import held_pins

from ..clock import current_bench

_LOOK_US = 5000  # how often a sleep looks at its pins
_LONGEST_US = 3600 * 10**6

wake_alarm: object = None
sleep_memory = bytearray()


class DeepSleepRequest(SystemExit):
    """Whatever runs the program begins the sleep, once this has left its `with` blocks."""


class TimeAlarm:
    def __init__(
        self, *, monotonic_time: float | None = None, epoch_time: float | None = None
    ) -> None:
        if epoch_time is not None and monotonic_time is None:
            monotonic_time = clock.monotonic() + epoch_time - clock.time()
        elif monotonic_time is None or epoch_time is not None:
            raise ValueError("Supply one of monotonic_time or epoch_time")
        self.monotonic_time = monotonic_time

    def _wait_us(self) -> int:
        """How long to sleep before asking again; 0 if it has rung."""
        return max(0, math.ceil(round(self.monotonic_time * 1e6 - current_bench().now_us, 3)))

    def _arm(self) -> None:
        """Get ready as a sleep begins, or raise if the time has passed."""
        if not self._wait_us():
            raise ValueError("Time is in the past.")


class PinAlarm:
    def __init__(self, pin: Any, value: bool, edge: bool = False, pull: bool = False) -> None:
        self.pin = pin
        self.value = value
        self._edge = edge
        self._pull = pull

    def _wait_us(self) -> int:
        """How long to sleep before looking at the pin again, or 0 if the alarm has gone off."""
        if self._net.read() != self.value:
            self._ready = True
        elif self._ready:
            return 0
        return _LOOK_US

    def _arm(self) -> None:
        """Get ready as a sleep begins: set the pin's pull, and note whether an edge is needed."""
        bench = current_bench()
        self._net = bench.net(self.pin)
        if self._net.id in bench.claimed:
            raise ValueError(f"GPIO{self._net.id} in use")
        if self._pull and self._net.driven is None:  # or a test is holding its button down
            self._net.release(int(not self.value))
        self._ready = not self._edge


def light_sleep_until_alarms(*alarms: TimeAlarm | PinAlarm) -> object:
    def wait() -> None:
        global wake_alarm
        while all(waits := [alarm._wait_us() for alarm in alarms]):
            bench.advance(us=min(*waits, _LONGEST_US))
        wake_alarm = alarms[waits.index(0)]

    if not alarms:
        return None
    bench = current_bench()
    for alarm in alarms:
        alarm._arm()
    light_sleep(bench, wait)
    return wake_alarm


def exit_and_deep_sleep_until_alarms(
    *alarms: object, preserve_dios: Iterable[Any] = ()
) -> NoReturn:
    """End the program. As on a board, its `with` and `finally` blocks run first."""
    held_pins(current_bench()).update(dio._pin.id for dio in preserve_dios)
    raise DeepSleepRequest


time, pin = ModuleType("alarm.time"), ModuleType("alarm.pin")
vars(time)["TimeAlarm"] = TimeAlarm
vars(pin)["PinAlarm"] = PinAlarm
