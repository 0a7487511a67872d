"""The Node process that runs rp2040js."""

import importlib
import json
import os
import shutil
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from platformdirs import user_cache_path

from ..errors import ToolError

_RP2040JS = "1.4.3"  # the scripts in node/ reach into its internals
_SCRIPT = Path(__file__).parent / "node" / "main.cjs"


class EmulatorError(ToolError):
    """The emulator cannot start, has crashed, or waited in vain."""


def optional(module: str) -> ModuleType:
    """Import a library that only the emulator needs."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise EmulatorError(
            f'the emulator needs {error.name}: pip install "panelpower[emulator]"'
        ) from error


def _program(name: str) -> str:
    """The path of one of Node's programs, or an error that says what to install."""
    path = shutil.which(name)
    if path is None:
        raise EmulatorError(f"the emulator needs Node.js 18 or later: {name} is not on the PATH")
    return path


def _node_modules() -> Path:
    """Where rp2040js is, installing it the first time."""
    home = user_cache_path("panelpower") / f"rp2040js-{_RP2040JS}"
    if not home.is_dir():
        home.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=home.parent) as scratch:
            fresh = Path(scratch, "new")
            command = [_program("npm"), "install", "--ignore-scripts", "--no-audit", "--no-fund"]
            command += ["--prefix", str(fresh), f"rp2040js@{_RP2040JS}"]
            result = subprocess.run(command, capture_output=True, text=True, check=False)
            if result.returncode:
                raise EmulatorError(f"npm could not install rp2040js:\n{result.stderr}")
            with suppress(OSError):  # another process was quicker
                fresh.rename(home)
    return home / "node_modules"


class Node:
    """One JSON value a line, each way."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [_program("node"), str(_SCRIPT)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=(errors := tempfile.TemporaryFile()),  # noqa: SIM115 (closed in close())
            env={**os.environ, "NODE_PATH": str(_node_modules())},
        )
        self._errors = errors

    def send(self, message: object) -> None:
        assert self._process.stdin
        with suppress(BrokenPipeError):  # the next receive() says why
            self._process.stdin.write(json.dumps(message).encode() + b"\n")
            self._process.stdin.flush()

    def receive(self) -> Any:
        assert self._process.stdout
        line = self._process.stdout.readline()
        if not line:
            self._errors.seek(0)
            raise EmulatorError("the emulator stopped:\n" + self._errors.read()[-2000:].decode())
        return json.loads(line)

    def close(self) -> None:
        with suppress(BrokenPipeError), self._process, self._errors:
            self._process.kill()
