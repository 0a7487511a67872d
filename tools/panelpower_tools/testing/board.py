"""The object that the `virtual_board` fixture gives a test."""

import asyncio
import inspect
import math
import os
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self
from unittest.mock import patch

from panelpower_sim import Bench

from ..running import read_script
from ..simulate.alarm import Alarm
from ..simulate.firmware import Firmware
from .program import Program

LONGEST_S = 60  # of virtual time, for code that is expected to end by itself


class VirtualBoard:
    """Virtual chips wired as the board file says, and the program that runs on them.

    `bench` is their `panelpower_sim.Bench`, and `globals` has the names of the file that was last
    run.
    """

    def __init__(self, bench: Bench, folder: Path) -> None:
        self.bench = bench
        self.globals: dict[str, Any] = {}
        self._folder = folder
        self._alarm = Alarm(bench)
        self._program: Program | None = None
        self._patches = ExitStack()

    def __enter__(self) -> Self:
        self._patches.enter_context(self._alarm)
        self._advance = self.bench.advance
        self._patches.enter_context(patch.object(self.bench, "advance", self._share_time))
        return self

    def __exit__(self, *_: object) -> None:
        with self._patches:
            self.stop()

    def __getitem__(self, name: str) -> Any:
        """The model of the chip that the board file calls `name`."""
        __tracebackhide__ = True
        if name not in self.bench.models:
            raise KeyError(f"the board has no chip {name!r}, only {', '.join(self.bench.models)}")
        return self.bench[name]

    def __repr__(self) -> str:
        return f"<virtual board at {self.bench.now_us / 1e6:g} s>"

    @property
    def running(self) -> bool:
        """Whether a program has been started and has not ended."""
        return self._program is not None and self._program.running

    def run(
        self,
        program: str | os.PathLike[str] | Callable[[], object],
        *,
        seconds: float | None = None,
    ) -> None:
        """Start a file or a function, and pause it after `seconds`. Without them it must end.

        An earlier program is stopped first. An exception in the program is raised here.
        """
        __tracebackhide__ = True
        if seconds is not None:
            _check_seconds(seconds)
        body = self._function(program) if callable(program) else self._file(Path(program))
        self.stop()
        self._program = Program(self.bench, self._alarm, body)
        if seconds is not None:
            self.wait(seconds)
            return
        self._program.resume(LONGEST_S)
        if self.running:
            raise AssertionError(
                f"the program was still running after {LONGEST_S} s of virtual time; "
                "say how long to run it, as in run(..., seconds=2)"
            )

    def wait(self, seconds: float) -> None:
        """Let time pass. The program, if there is one, runs on meanwhile."""
        __tracebackhide__ = True
        _check_seconds(seconds)
        self.bench.advance(us=seconds * 1e6)

    def stop(self) -> None:
        """Press Ctrl-C, and let the program finish its `with` and `finally` blocks."""
        __tracebackhide__ = True
        if self._program is not None:
            self._program.stop()

    def _share_time(self, ms: float = 0, us: float = 0) -> None:
        """Stands in for `bench.advance()`."""
        # However the test waits, the program runs meanwhile, as it would on a board.
        __tracebackhide__ = True
        span_us = round(ms * 1000 + us)
        if self._program is not None and self._program.paused and span_us >= 0:
            end_us = self.bench.now_us + span_us
            self._program.resume(span_us / 1e6)
            if self._program.running:
                return
            span_us = max(0, end_us - self.bench.now_us)
        self._advance(us=span_us)

    def _file(self, path: Path) -> Callable[[], object]:
        """A call that runs this file as the main program."""
        script = read_script(self._folder / path)
        names: dict[str, Any] = {"__name__": "__main__"}
        code = Firmware.compile(script.source, script.path, names)
        self.globals = names
        return lambda: exec(code, names)

    @staticmethod
    def _function(function: Callable[[], object]) -> Callable[[], object]:
        """A call that runs `function` to its end, even if it is a coroutine."""

        def call() -> None:
            __tracebackhide__ = True
            result = function()
            if inspect.iscoroutine(result):
                asyncio.run(result)

        return call


def _check_seconds(seconds: float) -> None:
    __tracebackhide__ = True
    if not isinstance(seconds, int | float) or not 0 <= seconds < math.inf:
        raise ValueError(f"seconds must be a number, 0 or more, not {seconds!r}")
