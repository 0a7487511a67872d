"""One run of a user's program on the emulated Pico, from power-up to its end."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING

from ._pico import Pico

if TYPE_CHECKING:
    from panelpower_sim import Bench

_PROBE = Path(__file__).with_name("_heap_probe.py")
_FIRST_LINE = b"import _heap_probe; _heap_probe.start()\n"
_MEASURE = "import _heap_probe; _heap_probe.measure()"
_STEP_MS = 50
_START_MS = 20_000  # for booting, and for compiling the start-up file
_GRACE_S = 5  # for ending after Ctrl-C
_STARTED = "\x1estart\n"
_HEAP = re.compile(r"\x1eheap (\d+) (\d+)\n")
# What each runtime says once its start-up file has ended, or the probe as it starts a second time.
_ENDED = re.compile(
    rf"(MicroPython v\S+ on \S+; .*|MPY: soft reboot|Code done running\.)\n|{_STARTED}"
)
_TRACEBACK = r"Traceback \(most recent call last\):\n"
_CTRL_C = re.compile(_TRACEBACK + r"(  .*\n)*KeyboardInterrupt.*\s*\Z")
# With the heap full, there may be no room for a traceback.
_FAILURE = re.compile(rf"{_TRACEBACK}|^MemoryError:", re.MULTILINE)


@dataclass
class Outcome:
    """Times are in seconds from the program's first line."""

    seconds: float = 0
    first_line: float | None = None  # when it printed one
    first_output: tuple[float, str] | None = None  # with the chip's name
    heap: tuple[int, int] | None = None  # the free bytes, and the largest block
    failed: bool = False  # it printed a traceback, perhaps only that of a task or a callback
    restarted: bool = False
    halted: bool = False  # since Ctrl-C did not end it


class Trial(Pico):
    """A Pico with these files, whose `startup` file is watched. What that prints goes to `show`."""

    def __init__(
        self,
        uf2: Path,
        files: Mapping[str, bytes],
        startup: str,
        bench: "Bench",
        show: Callable[[str], object],
    ) -> None:
        probed = {_PROBE.name: _PROBE.read_bytes(), startup: _FIRST_LINE + files[startup]}
        super().__init__(uf2, {**files, **probed}, bench=bench)
        self._outcome = Outcome()
        self._bench = bench
        self._origin_us = bench.now_us
        self._show = show
        self._place = re.compile(rf'(File "/?{re.escape(startup)}", line )(\d+)')
        self._ended = False

    def play(self, seconds: float, is_stopped: Callable[[], bool]) -> Outcome:
        """Run the program to its end. It gets Ctrl-C after `seconds`, or once `is_stopped()`."""
        self._start()
        self._bench.observers.append(self)
        while not (self._ended or is_stopped()) and (left := seconds - self._seconds()) > 0:
            line = self._step(min(_STEP_MS, left * 1000 + 0.01))
            if self._outcome.first_line is None and line.strip():
                self._outcome.first_line = self._seconds()
            self._print(line)
        self._outcome.seconds = self._seconds()
        if not self._ended:
            self._stop()
        self._bench.observers.remove(self)
        return self._outcome

    def on_time(self, _now_us: int) -> None:
        """The bench calls this."""
        if self._outcome.first_output is None:
            for name in (name for name, model in self._bench.models.items() if model.energized):
                self._outcome.first_output = self._seconds(), name

    def _seconds(self) -> float:
        """The board's time since the program began."""
        return (self._bench.now_us - self._origin_us) / 1e6

    def _start(self) -> None:
        """Run up to the program's first line."""
        if self._wait_for(_STARTED.strip("\n"), _START_MS):
            self.expect(_STARTED.strip("\n"))
            self.expect("\n")
        else:  # It did not compile. Once more, now that the console can show why.
            self._outcome.failed = True
            self.soft_reset(startup=True)
            self.expect("output:\r\n" if self.runtime == "circuitpython" else "\n")
        self._origin_us = self._bench.now_us

    def _stop(self) -> None:
        """Press Ctrl-C, and show what follows but for the traceback of that."""
        parting = ""
        self.interrupt()
        # CircuitPython 9.2.4 finishes a sleep first. That may be long, but is quick to emulate.
        deadline_ms, real_deadline = self.now_ms + _GRACE_S * 1000, monotonic() + 4 * _GRACE_S
        while not self._ended and (self.now_ms < deadline_ms or monotonic() < real_deadline):
            parting += self._step(_STEP_MS)
        self._outcome.halted = not self._ended
        self._print(_CTRL_C.sub("", parting))

    def _step(self, ms: float) -> str:
        """Run for this long, or to the end of a line. Returns what the program has in that line."""
        if not self._wait_for("\n", ms):
            return ""
        line = self.expect("\n")
        if found := _ENDED.search(line):
            self._ended = True
            self._outcome.restarted = found[0] == _STARTED
            line = line[: found.start()]
            if found[0].startswith("MicroPython"):  # its prompt still has the program's variables
                line += self.run(_MEASURE)
        for found in _HEAP.finditer(line):
            self._outcome.heap = int(found[1]), int(found[2])
        return _HEAP.sub("", line)

    def _print(self, text: str) -> None:
        """Show the program's output, with a traceback's line numbers put right."""
        text = self._place.sub(lambda found: f"{found[1]}{int(found[2]) - 1}", text)
        self._outcome.failed |= bool(_FAILURE.search(text))
        self._show(text)
