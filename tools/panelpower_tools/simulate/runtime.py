"""What a program expects to import and call on MicroPython or CircuitPython, beyond its pins."""

import asyncio
import builtins
import gc
import importlib.util
import os
import sys
import time
import traceback
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from types import ModuleType
from typing import Self, TextIO

import micropython

from panelpower_sim import Bench
from panelpower_sim._machine_events import deep_sleep

from ..built_in import MODULES, U_MODULES
from . import simulated, under_machine
from ._gaps import explain_error, explain_gaps, missing_module, refusing, require_names
from ._identity import board_sys
from ._patch import Patches
from .clock import calendar_time
from .firmware import is_firmware
from .modules import alarm, analogio
from .modules.keypad import put_on_virtual_time

RUNTIMES = ("micropython", "circuitpython")

_CIRCUITPYTHON_ONLY = (
    *("analogio", "bitbangio", "board", "busio", "digitalio", "microcontroller", "pwmio"),
    "supervisor",
)
_MICROPYTHON_ONLY = frozenset(("machine", *("u" + name for name in U_MODULES)))
# These, and Adafruit's libraries, try such imports only to learn which runtime they are on.
_PORTABLE = ("panelpower", "jled", *_CIRCUITPYTHON_ONLY)
_ONLY_FOR_REAL_HARDWARE = ("onewireio", "usb_hid")  # Blinka has them, but not on a bench
_SLEEP_MEMORY_BYTES = 256  # a Pico's


class Runtime(Patches):
    """CircuitPython, unless MicroPython is named or the program imports one of its modules.

    The two cannot simply both be there, because `panelpower.load()` takes `machine` wherever it
    imports, and would hand a CircuitPython program buses of the wrong kind.
    """

    def __init__(self, bench: Bench, named: str | None) -> None:
        super().__init__()
        self._bench = bench
        self._named = named
        self._import = builtins.__import__
        self._sys = board_sys(bench.mcu, lambda: self.name)
        self.is_micropython = False

    def __enter__(self) -> Self:
        self.attribute(builtins, "__import__", self._importing)
        return self

    @property
    def name(self) -> str:
        return "micropython" if self.is_micropython else "circuitpython"

    def become_micropython(self) -> None:
        """Add `machine` and MicroPython's other modules."""
        if not self.is_micropython:
            self.is_micropython = True
            self.enter_context(under_machine(self._bench))
            explain_gaps(self, sys.modules["machine"], "machine")
            self.item(sys.modules, "supervisor", None)
            for name in U_MODULES:
                self.item(sys.modules, "u" + name, importlib.import_module(name))

    def _importing(
        self,
        name: str,
        globals: Mapping[str, object] | None = None,  # noqa: A002 (as __import__ names them)
        locals: Mapping[str, object] | None = None,  # noqa: A002
        fromlist: Sequence[str] = (),
        level: int = 0,
    ) -> ModuleType:
        """Stands in for `__import__`, to learn the runtime and explain what is missing."""
        __tracebackhide__ = True
        if level or not globals:
            return self._import(name, globals, locals, fromlist, level)
        top = name.partition(".")[0]
        if name in _MICROPYTHON_ONLY and self._named is None:
            importer = str(globals.get("__name__")).partition(".")[0]
            if not (importer in _PORTABLE or importer.startswith("adafruit_")):
                self.become_micropython()
        if top == "alarm" and not self.is_micropython:
            self._add_alarm()
        try:
            module = self._import(name, globals, locals, fromlist, level)
        except (ModuleNotFoundError, NotImplementedError):  # the second is Blinka's way to say it
            if name == "alarm.touch" or top in _ONLY_FOR_REAL_HARDWARE:
                raise missing_module(name) from None
            if top not in sys.modules and self._is_built_in(top):
                raise missing_module(top) from None
            raise
        if top == "keypad":
            put_on_virtual_time(self)
        if not is_firmware(globals):
            return module
        require_names(module, fromlist or ())
        return self._sys if module is sys else module

    def _is_built_in(self, module: str) -> bool:
        """Whether the firmware of a runtime that the program may be for has this module."""
        runtimes = [self.name] if self._named or self.is_micropython else RUNTIMES
        return any(module in MODULES[runtime] for runtime in runtimes)

    def _add_alarm(self) -> None:
        """Make CircuitPython's `alarm` importable."""
        # Only on demand, since a program may have an alarm.py of its own.
        if "alarm" not in sys.modules and importlib.util.find_spec("alarm") is None:
            self.item(sys.modules, "alarm", alarm)
            self.item(sys.modules, "alarm.time", alarm.time)
            self.item(sys.modules, "alarm.pin", alarm.pin)


@contextmanager
def board_runtime(bench: Bench, name: str | None = None) -> Iterator[Runtime]:
    """Run board code on `bench`, as the named runtime or else as the one that it imports from."""
    if name not in (None, *RUNTIMES):
        raise ValueError(f"the runtime must be {' or '.join(map(repr, RUNTIMES))}, not {name!r}")
    with simulated(bench, "blinka"), Runtime(bench, name) as runtime:
        _add_functions(runtime)
        _add_asyncio(runtime)
        _add_circuitpython(runtime, bench)
        if name == "micropython":
            runtime.become_micropython()
            for module in _CIRCUITPYTHON_ONLY:
                runtime.item(sys.modules, module, None)
        yield runtime


@contextmanager
def as_a_program(bench: Bench) -> Iterator[None]:
    """Around the user's program: begin a deep sleep that it asks for, and explain its errors."""
    try:
        yield
    except alarm.DeepSleepRequest:
        deep_sleep(bench)
    except (AttributeError, TypeError) as error:
        explain_error(error)
        raise


def _add_functions(patch: Patches) -> None:
    """Add the functions that boards have in `sys`, `time` and `micropython`."""

    def print_exception(error: BaseException, file: TextIO | None = None) -> None:
        traceback.print_exception(error, file=file or sys.stdout)

    patch.attribute(sys, "print_exception", print_exception)
    patch.attribute(time, "time", calendar_time())
    patch.attribute(builtins, "const", micropython.const)  # boards know it without an import
    # No callback here runs in a hard interrupt, so none needs to put its work off.
    patch.attribute(micropython, "schedule", lambda function, argument: function(argument))
    patch.attribute(micropython, "alloc_emergency_exception_buf", lambda size: None)
    for module in (asyncio, gc, micropython, os):
        explain_gaps(patch, module, module.__name__)


def _add_asyncio(patch: Patches) -> None:
    """Add what a board's asyncio has beyond this computer's."""
    made: list[asyncio.AbstractEventLoop] = []

    def get_event_loop() -> asyncio.AbstractEventLoop:
        try:
            return asyncio.get_running_loop()
        except RuntimeError:  # a board always has one
            if not made:
                made.append(asyncio.new_event_loop())
                patch.callback(made[0].close)
            return made[0]

    patch.attribute(asyncio, "get_event_loop", get_event_loop)
    patch.attribute(asyncio, "wait_for_ms", lambda task, ms: asyncio.wait_for(task, ms / 1e3))


def _add_circuitpython(patch: Patches, bench: Bench) -> None:
    """Add the modules and names of CircuitPython that Blinka lacks."""
    supervisor, runtime = ModuleType("supervisor"), ModuleType("runtime")
    vars(supervisor).update(ticks_ms=vars(time)["ticks_ms"], runtime=runtime)
    vars(runtime).update(autoreload=True, serial_connected=True, serial_bytes_available=0)
    explain_gaps(patch, runtime, "supervisor.runtime")
    for name in _ONLY_FOR_REAL_HARDWARE:
        patch.item(sys.modules, name, None)
    patch.attribute(sys.modules["busio"].UART, "__init__", refusing("busio.UART"))
    patch.item(sys.modules, "supervisor", supervisor)
    patch.item(sys.modules, "analogio", analogio)
    put_on_virtual_time(patch)  # if a test file has imported it
    patch.attribute(alarm, "wake_alarm", None)
    patch.attribute(alarm, "sleep_memory", bytearray(_SLEEP_MEMORY_BYTES))
    explain_gaps(patch, alarm, "alarm")
    for name in ("analogio", "microcontroller", "supervisor"):
        explain_gaps(patch, sys.modules[name], name)
    explain_gaps(patch, sys.modules["microcontroller"].cpu, "microcontroller.cpu")
    board = sys.modules["board"]
    if "LED" not in bench.nets:
        patch.attribute(board, "LED", type(board.SCL)("LED"))
