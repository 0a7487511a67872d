"""The ESP32 has no emulator here, so its `machine` is held to the published type stubs."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from panelpower_tools import paths


def test_the_port_type_checks_against_the_esp32_stubs(tmp_path):
    stubs = Path(os.environ.get("PANELPOWER_ESP32_STUBS", ""))
    if not (stubs / "machine.pyi").is_file():
        pytest.skip("PANELPOWER_ESP32_STUBS does not name a folder of micropython-esp32-stubs")
    # Only these: the rest would hide the host's standard library from mypy.
    shutil.copy(stubs / "machine.pyi", tmp_path)
    shutil.copytree(stubs / "_mpy_shed", tmp_path / "_mpy_shed")
    (tmp_path / "control.py").write_text("import machine\nmachine.Pin(1).no_such_method()\n")
    command = [sys.executable, "-P", "-m", "mypy", "--cache-dir", os.devnull]
    result = subprocess.run(
        [*command, "lib/panelpower/port", tmp_path / "control.py"],
        cwd=paths.LIB.parent,
        env=os.environ | {"MYPYPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert "no_such_method" in result.stdout, result.stderr  # so the stubs were in use
    errors = [line for line in result.stdout.splitlines() if line.startswith("lib")]
    assert [line for line in errors if "error:" in line] == []
