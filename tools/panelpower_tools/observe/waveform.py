"""A bench's buses and control pins as a Value Change Dump."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

from vcd import VCDWriter

from panelpower_sim import Bench

from ..errors import ToolError

# sigrok makes a sample of every tick, so the tick is the longest that can show 5 MHz on SCLK, and
# pauses keep their length only while that is cheap.
_TICKS_PER_US = 10
_TICKS_PER_S = 1_000_000 * _TICKS_PER_US
_LONGEST_PAUSE = 1 * _TICKS_PER_S
_TRUE_SPAN = 5 * _TICKS_PER_S
_LONGEST_LATE_PAUSE = 1000 * _TICKS_PER_US
_SHORTENED_PAUSE = 100 * _TICKS_PER_US
_FASTEST_PWM_HZ = 500_000
_MARGIN = 100  # ticks after the last edge, without which a decoder misses it
_BUS_LINES = {"i2c": {"scl": 1, "sda": 1}, "spi": {"sck": 0, "mosi": 0, "miso": 0}}

Edge = tuple[float, str, int]  # ticks from the start of a transfer, line, level


def _i2c_edges(transfer: Any) -> Iterator[Edge]:
    """The changes of SCL and SDA in a transfer, in ticks from its start."""
    quarter = max(1.0, _TICKS_PER_S / (transfer.frequency or 400_000) / 4)
    at = 0.0
    for segment in transfer.segments:
        yield from ((at, "sda", 1), (at + quarter, "scl", 1))  # for a repeated START
        yield from ((at + 2 * quarter, "sda", 0), (at + 3 * quarter, "scl", 0))
        at += 4 * quarter
        acks = [segment.acked] + [True] * len(segment.data)
        if segment.data and (segment.read or segment.refused):
            acks[-1] = False
        for byte, acked in zip(
            [segment.address << 1 | segment.read, *segment.data], acks, strict=True
        ):
            for bit in [*(byte >> shift & 1 for shift in range(7, -1, -1)), int(not acked)]:
                yield from (
                    (at, "sda", bit),
                    (at + quarter, "scl", 1),
                    (at + 3 * quarter, "scl", 0),
                )
                at += 4 * quarter
    if transfer.segments:
        yield from ((at, "sda", 0), (at + quarter, "scl", 1), (at + 2 * quarter, "sda", 1))


def _spi_edges(transfer: Any) -> Iterator[Edge]:
    """The changes of SCK, MOSI and MISO in a transfer, in ticks from its start."""
    half = max(1.0, _TICKS_PER_S / (transfer.frequency or 1_000_000) / 2)
    sampling = 1 ^ transfer.polarity ^ transfer.phase  # SCLK's level after the sampling edge
    at = 0.0
    for sent, received in zip(transfer.sent, transfer.received, strict=True):
        for shift in range(7, -1, -1):
            yield from ((at, "mosi", sent >> shift & 1), (at, "miso", received >> shift & 1))
            yield from ((at, "sck", 1 - sampling), (at + half, "sck", sampling))
            at += 2 * half
    if transfer.sent:
        yield at, "sck", transfer.polarity


@dataclass
class _Pwm:
    period: float  # in ticks
    duty: float
    edge: float  # when it next changes
    level: int  # and to what


class _Waveform:
    def __init__(self, bench: Bench, file: TextIO) -> None:
        self.shortened = 0
        self._bench = bench
        self._writer = VCDWriter(file, timescale="100 ns", date="", version="panelpower")
        self._names: set[str] = set()
        self._tick = 0  # how far the file has got
        self._skipped = 0  # ticks left out of pauses
        self._pwms: dict[Any, _Pwm] = {}
        self._transfers = bench.transfers
        self._during: list[tuple[int, Any, float, float]] = []  # pin changes inside a transfer
        self._buses: dict[Any, dict[str, Any]] = {}
        self._pins: dict[Any, Any] = {}
        self._register()

    def _register(self) -> None:
        """Declare a signal for each line of a bus, and for each wired pin."""
        bench = self._bench
        listed = [name for name in (bench.board or {}).get("buses", ()) if name in bench.wires]
        kinds = set()
        for wire in dict.fromkeys(bench.wires[name] for name in [*listed, *bench.wires]):
            prefix = f"{wire.name}_" if wire.KIND in kinds else ""
            kinds.add(wire.KIND)
            self._buses[wire] = {
                name: self._signal(prefix + name, idle)
                for name, idle in _BUS_LINES[wire.KIND].items()
                if name != "miso" or wire.has_miso
            }
        for model in bench.models.values():
            for pin, number in model.pins.items():
                net = bench.net(number)
                if net not in self._pins:
                    self._pins[net] = self._signal(f"{model.name}_{pin}", net.level)
                    self._set_pin(0, net, net.frequency, net.duty)
        self._pause = self._signal("pause_shortened", 0)

    def _signal(self, name: str, level: int) -> Any:
        """Declare one signal, under a name that is legal and not yet taken."""
        # The format takes ASCII alone. Escapes keep names in other scripts apart.
        name = re.sub(r"\W", "_", name.encode("ascii", "backslashreplace").decode())
        while name in self._names:
            name += "_"
        self._names.add(name)
        return self._writer.register_var("panelpower", name, "wire", size=1, init=level)

    def on_pin(self, net: Any) -> None:
        if net not in self._pins:
            return
        now_us = self._bench.now_us
        if self._transfers == self._bench.transfers:
            self._set_pin(self._reach(now_us), net, net.frequency, net.duty)
        else:
            self._during.append((now_us, net, net.frequency, net.duty))

    def on_transfer(self, transfer: Any) -> None:
        self._transfers += 1
        signals = self._buses.get(transfer.wire, {})
        start = self._reach(transfer.start_us)
        for at, name, level in (_i2c_edges if transfer.kind == "i2c" else _spi_edges)(transfer):
            while self._during and (self._during[0][0] - transfer.start_us) * _TICKS_PER_US <= at:
                self._set_pin(start + int(at), *self._during.pop(0)[1:])
            if name in signals:
                self._change(start + int(at), signals[name], level)
        self._catch_up()

    def close(self) -> None:
        self._catch_up()
        self._reach(self._bench.now_us)
        self._run_pwms(self._tick + _MARGIN)
        self._writer.close(self._tick + _MARGIN)

    def _catch_up(self) -> None:
        """Write the changes of pins that came during a transfer."""
        while self._during:
            time_us, *change = self._during.pop(0)
            self._set_pin(self._reach(time_us), *change)

    def _reach(self, time_us: int) -> int:
        """Where in the file the next event goes."""
        # The controller takes no time, so two events at one instant are set a tick apart.
        tick = max(time_us * _TICKS_PER_US - self._skipped, self._tick + 1)
        pause = tick - self._tick
        if pause > (_LONGEST_PAUSE if self._tick < _TRUE_SPAN else _LONGEST_LATE_PAUSE):
            self.shortened += 1
            self._skipped += pause - _SHORTENED_PAUSE
            tick = self._tick + _SHORTENED_PAUSE
            self._change(self._tick + 1, self._pause, 1)
            self._change(tick, self._pause, 0)
        self._tick = tick
        return tick

    def _set_pin(self, tick: int, net: Any, frequency: float, duty: float) -> None:
        """Have a pin hold a level or pulse from `tick` on. Too fast a PWM shows as "x"."""
        signal = self._pins[net]
        self._run_pwms(tick)
        self._pwms.pop(signal, None)
        if frequency > _FASTEST_PWM_HZ:
            self._change(tick, signal, "x")
        elif frequency:
            self._pwms[signal] = _Pwm(_TICKS_PER_S / frequency, duty, tick, 1)
        else:
            self._change(tick, signal, int(duty))

    def _change(self, tick: int, signal: Any, level: int | str) -> None:
        """Write one change, after the PWMs' edges that come before it."""
        self._run_pwms(tick)
        self._writer.change(signal, tick, level)
        self._tick = tick

    def _run_pwms(self, until: int) -> None:
        """Draw the edges that come before that tick."""
        while self._pwms:
            signal, pwm = min(self._pwms.items(), key=lambda item: item[1].edge)
            if pwm.edge >= until:
                return
            self._writer.change(signal, int(pwm.edge), pwm.level)
            pwm.edge += pwm.period * (pwm.duty if pwm.level else 1 - pwm.duty)
            pwm.level ^= 1


class _File:
    """Keeps a write error until the end: mid-run, the driver would take it for the bus's."""

    def __init__(self, path: Path) -> None:
        self.error: OSError | None = None
        self._file = path.open("w", encoding="ascii", newline="\n")

    def write(self, text: str) -> None:
        try:
            self._file.write(text)
        except OSError as error:
            self.error = error

    def flush(self) -> None:
        try:
            self._file.flush()
        except OSError as error:
            self.error = error

    def close(self) -> None:
        self.flush()
        with suppress(OSError):
            self._file.close()


@contextmanager
def writing_vcd(bench: Bench, path: Path) -> Iterator[None]:
    """Write what happens on the bench to `path`, as it happens."""
    try:
        file: Any = _File(path)
    except OSError as error:
        raise ToolError(f"cannot write {path}: {error.strerror}") from error
    waveform = _Waveform(bench, file)
    bench.observers.append(waveform)
    try:
        yield
    finally:
        bench.observers.remove(waveform)
        waveform.close()
        file.close()
    if file.error:
        raise ToolError(f"cannot write {path}: {file.error.strerror}")
    if waveform.shortened:
        print(
            f"note: {path} has {waveform.shortened} long pause(s) cut to 0.1 ms, "
            "where the signal pause_shortened is high",
            file=sys.stderr,
        )
