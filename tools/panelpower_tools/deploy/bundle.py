"""The files that a board should have."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import panelpower

from .. import paths
from ..boardfile import BoardFile
from ..check.parts import driven_pins
from .compiler import Compiler

LIBRARY_FOLDERS = ("lib/panelpower/", "lib/panelpower_sim/")
BOARD_FILE = paths.BOARD_FILE
BOOT_FILE = "boot.py"
STARTUP_FILES = {"micropython": "main.py", "circuitpython": "code.py"}

# A model runs inside the driver's call, which is deeper than CircuitPython's usual stack.
SIMULATION_SETTINGS = {"CIRCUITPY_PYSTACK_SIZE": 4096}
# CircuitPython's heap doubles as it fills, and only the memory beyond it stays in one piece.
# Compiling one chip's rig takes between 64 and 96 kB. From the usual 8 kB the heap then ends at
# 128, which leaves a Pico 38 kB. From this size it ends at 96, which leaves 70.
FRAME_SETTINGS = {"CIRCUITPY_HEAP_START_SIZE": 12 * 1024}

_SIMULATION = """
# Added by `panelpower deploy --simulate`: virtual chips stand in for the buses and pins.
import gc

if hasattr(gc, "threshold"):
    gc.threshold(8192)  # collect early, or what stays lands among garbage and splits the heap

# The drivers come first, while the heap has the room to compile them.
{drivers}
from panelpower_sim import Bench

PORT = Bench(BOARD, realtime=True)
"""
_BOOT = """\
# Written by `panelpower deploy`. A soft reset stops the chips' clocks and leaves their enable pins
# high. This file runs after each one, and lets the pins fall.
"""
# It imports nothing of ours, since the lamps have no clock until it has run.
_RELEASE = """\
from machine import Pin

for pin in {pins!r}:
    try:
        Pin(pin, Pin.IN, Pin.PULL_DOWN)
    except (TypeError, ValueError):
        pass  # an error here would keep main.py from running
"""


@dataclass(frozen=True)
class File:
    path: str  # on the board, from its root
    data: bytes
    source: "File | None" = None  # what it was compiled from, which would be imported instead
    is_program: bool = False  # the user's own, from --main or --data
    origin: Path | None = None  # where such a program is on this computer

    @property
    def is_library(self) -> bool:
        return self.path.startswith(LIBRARY_FOLDERS)

    @property
    def is_module(self) -> bool:
        return self.path.endswith((".py", ".mpy"))


def library(modules: dict[str, Path], compiler: Compiler | None) -> list[File]:
    """These modules of lib/, compiled if there is a compiler."""
    return [
        _module(path.relative_to(paths.LIB).as_posix(), path.read_bytes(), compiler)
        for path in modules.values()
    ]


def checked_mark(board: Mapping[str, object], compiler: Compiler | None) -> File:
    """The module that tells `load()` that this board needs no checking."""
    source = (
        "# Written by `panelpower deploy`, which has checked this board.\n"
        f"VERSION = {panelpower.__version__!r}\nBOARD = {board!r}\n"
    )
    return _module("panelpower/rig/_checked.py", source.encode(), compiler)


def _module(name: str, source: bytes, compiler: Compiler | None) -> File:
    """A library file as it goes onto the board: compiled, if there is a compiler."""
    file = File(f"lib/{name}", source)
    if compiler is None:
        return file
    return File(file.path.removesuffix(".py") + ".mpy", compiler.compile(name, source), file)


def board_file(description: BoardFile, simulate: bool) -> File:
    source = description.source
    if simulate:
        kinds = sorted({chip["chip"].lower() for chip in description.board["chips"].values()})
        source += _SIMULATION.format(drivers="\n".join(f"import panelpower.{k}" for k in kinds))
    return File(BOARD_FILE, source.encode())


def releasing_lines(description: BoardFile) -> str:
    """The code for MicroPython's boot.py, which lets the chips' pins fall."""
    return _RELEASE.format(pins=driven_pins(description.board))


def boot_file(description: BoardFile) -> File:
    return File(BOOT_FILE, (_BOOT + releasing_lines(description)).encode())


def stock_startup(runtime: str) -> File:
    """The start-up file that comes with panelpower."""
    return File(STARTUP_FILES[runtime], paths.STARTUP.read_bytes())
