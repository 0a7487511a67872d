"""Sample the models' probes: closely while they move, and hardly at all while they rest."""

from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from panelpower_sim import Bench

from .view import view_of

_FINEST_US = 500
# Past this many samples, no two are closer than a picture of the whole run could show.
_BUDGET = 10_000
_COLUMNS = 2000
_LONGEST_FALL_MS = 320


class Record:
    """One model's probes over time: `times_ms`, and as many values in each of `series`."""

    def __init__(self, bench: Bench, model: Any) -> None:
        self.model = model
        self._bench = bench
        self.view = view_of(model)
        self._values = self.view.sample()
        self.times_ms = array("d")
        self.series = {name: array("f") for name in self._values}
        self._levels: object = None
        self._changed_us = self._steady_us = self._due_us = bench.now_us
        self._moving = False
        self._store(bench.now_us)
        self._ticker = bench.every(self._sample, us=1)

    def disturb(self) -> None:
        """The chip was told something: look as soon as it has acted."""
        now_us = self._bench.now_us
        if not self._moving:
            self._steady_us = now_us
        wait_us = max(1, round(self.times_ms[-1] * 1000) + self._floor_us() - now_us)
        if now_us + wait_us < self._due_us:
            self._sleep(wait_us)

    def finished(self) -> "Record":
        """Take the last sample."""
        self._sample()
        self._store(self._bench.now_us)
        self.stop()
        return self

    def stop(self) -> None:
        self._ticker.stop()

    def _sample(self) -> None:
        """Look at the outputs and keep any change.

        The longer they rest, the later the next look.
        """
        now_us = self._bench.now_us
        values = self.view.sample()
        # New levels show only after a while.
        levels = getattr(self.model, "levels", None), self.model.enabled
        self._moving = values != self._values
        if self._moving:
            self._store(self._steady_us)
            self._values = values
            self._store(now_us)
        if self._moving or levels != self._levels:
            self._changed_us, self._levels = now_us, levels
        self._steady_us = now_us
        quiet_us = (now_us - self._changed_us) // self.view.BACK_OFF
        self._sleep(max(_FINEST_US, quiet_us, self._floor_us()))

    def _floor_us(self) -> int:
        """The shortest time between samples, which grows once there are many."""
        return self._bench.now_us // _COLUMNS if len(self.times_ms) > _BUDGET else 0

    def _sleep(self, us: int) -> None:
        """Have the next sample taken after `us`."""
        self._due_us = self._bench.now_us + us
        self._ticker.restart(us)

    def _store(self, time_us: int) -> None:
        """Add the present values to the series, unless that time is already there."""
        if not self.times_ms or time_us / 1000 > self.times_ms[-1]:
            self.times_ms.append(time_us / 1000)
            for name, value in self._values.items():
                self.series[name].append(value)


class _Disturbances:
    def __init__(self, records: list[Record]) -> None:
        self._records = {record.model: record for record in records}

    def on_transfer(self, transfer: Any) -> None:
        for model in transfer.chips:
            if model in self._records:
                self._records[model].disturb()

    def on_pin(self, net: Any) -> None:
        for model, _ in net.ends:
            if model in self._records:
                self._records[model].disturb()


def let_rails_fall(bench: Bench) -> None:
    """Run on to the end of a power-down: most programs end as they start it."""
    views = [view_of(model) for model in bench.models.values()]
    for _ in range(_LONGEST_FALL_MS // 10):
        if any(view.is_falling() for view in views):
            bench.advance(ms=10)


@contextmanager
def recording(bench: Bench) -> Iterator[list[Record]]:
    """Record every model of the bench."""
    records = [Record(bench, model) for model in bench.models.values()]
    observer = _Disturbances(records)
    bench.observers.append(observer)
    try:
        yield records
    finally:
        bench.observers.remove(observer)
        for record in records:
            record.stop()
