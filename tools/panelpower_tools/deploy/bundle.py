"""The files that a board should have, in the order that they go onto it."""

import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from .. import paths
from ..errors import ToolError

BOARD_FILE = "board_config.py"
STARTUP_FILES = {"micropython": "main.py", "circuitpython": "code.py"}

# A model runs inside the driver's call, which is deeper than CircuitPython's usual stack.
SIMULATION_SETTINGS = {"CIRCUITPY_PYSTACK_SIZE": 4096}

_SIMULATION = """
# Added by `panelpower deploy --simulate`: virtual chips stand in for the buses and pins.
from panelpower_sim import Bench

PORT = Bench(BOARD, realtime=True)
"""


@dataclass(frozen=True)
class File:
    path: str  # on the board, from its root
    data: bytes
    source: "File | None" = None  # what it was compiled from, which would be imported instead


def bundle(
    modules: dict[str, Path], board_source: str, runtime: str, mpy_version: int, simulate: bool
) -> list[File]:
    """Modules are compiled if mpy-cross makes `mpy_version`. The start-up file is last."""
    files = [
        File("lib/" + path.relative_to(paths.LIB).as_posix(), path.read_bytes())
        for path in modules.values()
    ]
    if runtime == "micropython" and mpy_version:
        files = _compiled(files, mpy_version) or files
    if simulate:
        board_source = board_source.rstrip("\n") + "\n" + _SIMULATION
    files.append(File(BOARD_FILE, board_source.encode()))
    files.append(File(STARTUP_FILES[runtime], paths.STARTUP.read_bytes()))
    return files


def _compiled(files: list[File], mpy_version: int) -> list[File] | None:
    try:
        import mpy_cross
    except (ImportError, SystemExit):  # it exits where it has no program for this computer
        return None
    compiled = []
    with tempfile.TemporaryDirectory() as scratch:
        source, output = Path(scratch, "in.py"), Path(scratch, "out.mpy")
        for file in files:
            source.write_bytes(file.data)
            try:
                compiler = mpy_cross.run(
                    *("-s", file.path.removeprefix("lib/"), "-o", str(output), str(source)),
                    stderr=subprocess.PIPE,
                )
            except OSError:
                return None
            complaint = compiler.communicate()[1].decode(errors="replace")
            if compiler.returncode:
                raise ToolError(f"mpy-cross cannot compile {file.path}:\n{complaint}")
            data = output.read_bytes()
            if data[1] != mpy_version:  # the sub-version matters to native code only
                return None
            compiled.append(File(file.path.removesuffix(".py") + ".mpy", data, file))
    return compiled
