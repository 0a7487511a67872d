"""Compile modules to .mpy files, with MicroPython's or CircuitPython's mpy-cross."""

import re
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from ..controllers import RUNTIMES
from ..errors import ToolError

_RUNTIME_BY_FIRST_BYTE = {b"M": "micropython", b"C": "circuitpython"}
_PATIENCE_S = 60
# For a program's native functions and assembler: the RP2 family, and the two kinds of ESP32.
_PROCESSORS = ("armv7emsp", "xtensawin", "rv32imc")


@dataclass(frozen=True)
class Compiler:
    program: str

    def compile(self, name: str, source: bytes) -> bytes:
        """`name` is what tracebacks will call the file."""
        made, complaint = self._run(source, "-s", name)
        if made is None:
            raise ToolError(f"{self.program} cannot compile {name}:\n{complaint}")
        return made

    def complaint(self, source: bytes, machine_code: bool) -> str | None:
        """The line and the reason, if it cannot compile `source` for any of the controllers."""
        complaints = []
        for options in [[f"-march={name}"] for name in _PROCESSORS] if machine_code else [[]]:
            made, complaint = self._run(source, *options)
            if made is not None:
                return None
            complaints.append(complaint)
        line = re.search(r", line (\d+)", complaints[0])
        reason = complaints[0].strip().rpartition("\n")[2]
        return f"{line[1] if line else 1}: a board cannot compile this ({reason})"

    def _run(self, source: bytes, *options: str) -> tuple[bytes | None, str]:
        """What it made, if anything, and what it said."""
        with tempfile.TemporaryDirectory() as scratch:
            given, made = Path(scratch, "in.py"), Path(scratch, "out.mpy")
            given.write_bytes(source)
            try:
                result = subprocess.run(
                    [self.program, *options, "-o", made, given],
                    stdin=subprocess.DEVNULL,
                    capture_output=True,
                    timeout=_PATIENCE_S,
                )
            except (OSError, subprocess.TimeoutExpired) as error:
                raise ToolError(f"cannot run {self.program}: {error}") from error
            failed = result.returncode or not made.exists()
            return None if failed else made.read_bytes(), result.stderr.decode(errors="replace")

    def require_fit(self, runtime: str, mpy_version: int) -> None:
        """Raise unless a board with this runtime and .mpy version can import what it makes."""
        sample = self.compile("sample.py", b"")
        made_for = _RUNTIME_BY_FIRST_BYTE.get(sample[:1])
        if made_for != runtime:
            raise ToolError(
                f"{self.program} is not {RUNTIMES[runtime]}'s mpy-cross, so the board could not "
                "import its files. Nothing was changed"
            )
        if not suits(sample, runtime, mpy_version):
            raise ToolError(
                f"{self.program} makes another version of .mpy file than the board reads. Use the "
                f"mpy-cross of the board's {RUNTIMES[runtime]} release. Nothing was changed"
            )


def suits(compiled: bytes, runtime: str, mpy_version: int) -> bool:
    """Whether such a board can import this file. The sub-version matters to native code only."""
    made_for = _RUNTIME_BY_FIRST_BYTE.get(compiled[:1])
    return made_for == runtime and compiled[1:2] == bytes([mpy_version])


def named(program: str, runtime: str, mpy_version: int) -> Compiler:
    """The compiler that the user has named, if it suits the board."""
    path = Path(program).expanduser()
    found = str(path.resolve()) if path.is_file() else shutil.which(program)
    if found is None:
        raise ToolError(f"there is no program {program!r}; give --mpy-cross the compiler's path")
    compiler = Compiler(found)
    compiler.require_fit(runtime, mpy_version)
    return compiler


def from_pypi() -> Compiler | None:
    """MicroPython's compiler, if pip has installed one that runs on this computer."""
    try:
        import mpy_cross

        mpy_cross.fix_perms()
        compiler = Compiler(str(mpy_cross.mpy_cross))
        compiler.compile("sample.py", b"")
    except (ImportError, SystemExit, ToolError):  # it exits if it has no program for this computer
        return None
    return compiler


def installed(runtime: str, mpy_version: int) -> Compiler | None:
    """The compiler from PyPI, if it suits the board."""
    compiler = from_pypi()
    if compiler and suits(compiler.compile("sample.py", b""), runtime, mpy_version):
        return compiler
    return None
