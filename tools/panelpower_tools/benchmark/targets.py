"""The interpreters that figures are measured on. Each measurement starts on a fresh one."""

import re
import subprocess
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

from ..deploy import bundle, compiler, modules
from ..emulator import Pico, ScriptError, files_in
from ..errors import ToolError
from ..interpreters import host_micropython
from .subjects import register_files

ON_DEVICE = Path(__file__).parent / "on_device"
BASELINE_ADDRESS = 0x20
_INSTALL = 'pip install "panelpower[test]"'
_MPY_VERSION = 6

# As few names as will do: one that is known before the import would not be counted after it.
_MACHINE_WIRING = """
from machine import I2C, SPI, Pin
I = I2C(0, scl=Pin(5), sda=Pin(4), freq=400_000)
S = SPI(0, sck=Pin(18), mosi=Pin(19))
P = {{N: Pin(N) for N in {pins}}}
"""
_BUSIO_WIRING = """
import board, busio, digitalio
I = busio.I2C(board.GP5, board.GP4, frequency=400_000)
S = busio.SPI(board.GP18, board.GP19)
P = {{N: digitalio.DigitalInOut(getattr(board, "GP%d" % N)) for N in {pins}}}
"""


class OutOfMemory(Exception):
    pass


class Target(ABC):
    name: str
    counts_cycles: bool
    is_circuitpython: bool

    def __init__(self) -> None:
        self._results: dict[tuple[str, ...], dict[str, float]] = {}

    @abstractmethod
    def run(self, *steps: str) -> str:
        """Compile and run each step in turn, on a fresh interpreter, and return what they print."""

    def measure(self, *steps: str) -> dict[str, float]:
        """The numbers that the steps print, each after its name. The same steps run only once."""
        if steps not in self._results:
            lines = (line.rpartition(" ") for line in self.run(*steps).splitlines())
            self._results[steps] = {name: float(number) for name, _, number in lines}
        return self._results[steps]

    def wiring(self, code: str) -> str:
        """A step that makes the I2C bus I, the SPI bus S, and each pin P[n] that `code` uses."""
        pins = [int(number) for number in re.findall(r"P\[(\d+)\]", code)]
        return (_BUSIO_WIRING if self.is_circuitpython else _MACHINE_WIRING).format(pins=pins)


def micropython_compiler() -> compiler.Compiler:
    found = compiler.installed("micropython", _MPY_VERSION)
    if found is None:
        raise ToolError("the benchmark needs an mpy-cross that runs on this computer")
    return found


def _files(with_mpy: bool) -> dict[str, bytes]:
    """What a target needs to be measured: the library, compiled too if asked, and the meter."""
    package = modules.sources("panelpower")
    files = {file.path: file.data for file in bundle.library(package, None)}
    if with_mpy:
        for file in bundle.library(package, micropython_compiler()):
            files["mpy" + file.path.removeprefix("lib")] = file.data
    return files | files_in(ON_DEVICE)


class _Host(Target):
    name = "host MicroPython"
    counts_cycles = is_circuitpython = False

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self._program = host_micropython() or ""
        if not self._program:
            raise ToolError(f"no firmware file is named, and there is no micropython: {_INSTALL}")
        self._folder = folder

    def run(self, *steps: str) -> str:
        start = (
            "import sys, host_machine; sys.path[:] = ['', 'lib']; "
            f"sys.modules['machine'] = host_machine; host_machine.attach({register_files()})\n"
        )
        # As bytes, which unlike short strings leave no interned name behind.
        script = start + "".join(f"exec({step.encode()!r})\n" for step in steps)
        result = subprocess.run(
            [self._program, "-c", script], cwd=self._folder, capture_output=True, text=True
        )
        if "MemoryError" in result.stdout + result.stderr:
            raise OutOfMemory
        if result.returncode:
            raise ToolError(f"the benchmark failed on {self.name}:\n{result.stdout}{result.stderr}")
        return result.stdout


class _Emulated(Target):
    counts_cycles = True

    def __init__(self, uf2: str | Path, files: dict[str, bytes]) -> None:
        super().__init__()
        self._uf2 = uf2
        self._files = files
        name, version = self.run(
            "from sys import implementation as i; print(i.name, '%d.%d.%d' % i.version[:3])"
        ).split()
        self.is_circuitpython = name == "circuitpython"
        self.name = f"{'Circuit' if self.is_circuitpython else 'Micro'}Python {version}"

    def run(self, *steps: str) -> str:
        chips: dict[int, dict[int, int]] = register_files() | {BASELINE_ADDRESS: {}}
        try:
            with Pico(self._uf2, self._files, i2c=chips) as pico:
                return "".join(pico.run(step) for step in steps if step)
        except ScriptError as error:
            if "MemoryError" in error.traceback:
                raise OutOfMemory from error
            raise


@contextmanager
def host(with_mpy: bool = False) -> Iterator[Target]:
    """The host's MicroPython."""
    with tempfile.TemporaryDirectory() as folder:
        for name, data in _files(with_mpy).items():
            path = Path(folder, name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
        yield _Host(Path(folder))


def emulated(uf2: str | Path, with_mpy: bool = False) -> Target:
    """An emulated Pico running `uf2`."""
    spec = find_spec("adafruit_register")
    folders: Sequence[str] = (spec and spec.submodule_search_locations) or ()
    if not folders:
        raise ToolError(f"the baseline needs adafruit_register: {_INSTALL}")
    files = _files(with_mpy) | files_in(folders[0], "lib/adafruit_register")
    return _Emulated(uf2, files)
