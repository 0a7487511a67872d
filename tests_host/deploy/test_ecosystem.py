"""Installing without `panelpower deploy`, each way with its real tool."""

import json
import os
import runpy
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import panelpower
from panelpower_tools import paths
from panelpower_tools.deploy import package_json
from panelpower_tools.emulator import files_in
from support.deploying import firmware_modules, shipped
from support.host_board import HostBoard, mpremote

ROOT = paths.LIB.parent
LIGHT = (
    "import bench, panelpower\n"
    "with panelpower.load(bench.board) as rig:\n"
    "    rig.keypad.fill(7); rig.on(); print('level', bench['keypad'].levels[0])"
)


def test_the_mip_packages_are_up_to_date():
    listed = json.loads((ROOT / "package.json").read_text())
    names = sorted(f"panelpower/{name}" for name in firmware_modules())
    advice = "run: python -m panelpower_tools.deploy.package_json"
    assert listed["urls"] == [[name, f"lib/{name}"] for name in names], advice
    assert listed["version"] == panelpower.__version__, advice
    written = {
        path: path.read_text() for path in [ROOT / "package.json", *paths.LIB.glob("*.json")]
    }
    assert written == package_json.texts(), advice


def test_the_manifest_freezes_the_whole_package():
    frozen, described = {}, {}

    def package(name, base_path):  # without `files`, a build takes every .py below it
        frozen.update(files_in(ROOT / base_path / name))

    runpy.run_path(str(ROOT / "manifest.py"), {"metadata": described.update, "package": package})
    assert frozen == files_in(paths.LIB / "panelpower")
    assert described["license"] == "MIT"


def test_copying_by_hand(tmp_path):
    shutil.copytree(paths.LIB / "panelpower", tmp_path / "lib/panelpower")
    shutil.copy(paths.BOARDS / "pico.py", tmp_path / "board_config.py")
    shutil.copy(paths.STARTUP, tmp_path / "main.py")
    with HostBoard(tmp_path, shipped()) as board:
        board.wait_for("Watching.")


@pytest.mark.exhaustive
def test_mount(tmp_path):
    with HostBoard(tmp_path, shipped()) as board:
        assert "level 7" in mpremote(board.port, "mount", "lib", "exec", LIGHT, cwd=ROOT)
    assert files_in(tmp_path) == {}


def test_circup_from_the_local_path(drive):
    # circup lowers the case of a path, so the source is named relative to the checkout.
    with tempfile.TemporaryDirectory() as home:
        settings = Path(home, "circup")
        settings.mkdir()
        (settings / "bundle_config.json").write_text("{}")
        places = ("HOME", "XDG_DATA_HOME", "XDG_CACHE_HOME", "XDG_STATE_HOME")
        result = subprocess.run(
            [
                Path(sys.executable).with_name("circup"),
                "--offline",
                "--path",
                drive,
                "install",
                "./lib/panelpower",
            ],
            cwd=ROOT,
            env=os.environ | dict.fromkeys(places, home),
            capture_output=True,
            text=True,
            timeout=120,
        )
    installed = files_in(drive / "lib/panelpower")
    assert installed == files_in(paths.LIB / "panelpower"), result.stdout + result.stderr
