"""The project, installed away from its checkout."""

import os
import re
import subprocess
import sys
import zipfile

import pytest
from hatchling.metadata.core import ProjectMetadata
from hatchling.plugin.manager import PluginManager
from packaging import tags
from packaging.requirements import Requirement

from panelpower_tools import paths

ROOT = paths.LIB.parent
PIP = [sys.executable, "-P", "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


def wheel(folder):
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


def git_url(folder):
    if not (ROOT / ".git").exists():
        pytest.skip("this is no git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, pytest.param(git_url, marks=pytest.mark.exhaustive)])
def test_the_installed_command(tmp_path, source):
    site = tmp_path / "site"
    subprocess.run([*PIP, "install", *OFFLINE, "--target", site, source(tmp_path)], check=True)

    def run(*command):
        options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}, "text": True}
        return subprocess.check_output([sys.executable, *command], **options)

    where = run("-c", "from panelpower_tools import paths; print(paths.LIB, paths.BOARDS)").split()
    assert [place.startswith(str(site)) for place in where] == [True, True]
    assert "MAX17135" in run(site / "bin" / "panelpower", "demo", "--board", "esp32")
    drive = tmp_path / "CIRCUITPY"
    drive.mkdir()
    (drive / "boot_out.txt").write_text(
        "Adafruit CircuitPython 9.2.4 on 2025-01-29; Raspberry Pi Pico"
    )
    run(site / "bin" / "panelpower", "deploy", "--board", "pico", "--drive", drive)
    assert (drive / "code.py").read_bytes() == paths.STARTUP.read_bytes()


@pytest.mark.parametrize(
    ("system", "machine", "platform", "has_wheel"),
    [
        ("linux", "x86_64", "manylinux_2_36_x86_64", True),
        ("linux", "aarch64", "manylinux_2_36_aarch64", True),
        ("linux", "armv7l", "manylinux_2_36_armv7l", True),
        ("darwin", "arm64", "macosx_14_0_arm64", True),
        ("win32", "AMD64", "win_amd64", True),
        ("linux", "x86_64", "musllinux_1_2_x86_64", False),
        ("linux", "aarch64", "musllinux_1_2_aarch64", False),
        ("linux", "armv6l", "linux_armv6l", False),
        ("linux", "riscv64", "manylinux_2_36_riscv64", False),
        ("win32", "ARM64", "win_arm64", False),
        ("freebsd14", "amd64", "freebsd_14_0_release_amd64", False),
    ],
)
def test_mpy_cross_is_required_only_where_it_has_a_wheel(
    system, machine, platform, has_wheel, monkeypatch
):
    monkeypatch.setattr(tags, "platform_tags", lambda: iter([platform]))
    project = ProjectMetadata(str(ROOT), PluginManager()).core
    computer = {"sys_platform": system, "platform_machine": machine}
    required = {
        each.name
        for each in map(Requirement, project.dependencies)
        if each.marker is None or each.marker.evaluate(computer)
    }
    assert ("mpremote" in required, "mpy-cross" in required) == (True, has_wheel)


def test_python_dash_m_pytest_works_despite_code_py():
    command = [sys.executable, "-m", "pytest", "-q", "tests_host/board/test_stack_depth.py"]
    assert "1 passed" in subprocess.check_output(command, cwd=ROOT, text=True)


PROGRAM = """\
import panelpower
from panelpower.max17135 import MAX17135
from panelpower.max20444c import MAX20444C
from panelpower.monitor import Monitor

bus = panelpower.load().bus("i2c")
backlight = MAX20444C(bus, current=60, dimming="internal")
reveal_type(backlight.current)  # float
reveal_type(backlight.short_threshold)  # int | None
reveal_type(MAX17135(bus).temperature)  # float
MAX20444C(bus, curent=60)  # Unexpected keyword argument "curent"
MAX20444C(bus, dimming="both")  # incompatible type
MAX20444C("i2c")  # incompatible type
backlight.curent = 60  # has no attribute "curent"
backlight.current = "60"  # Incompatible types
backlight.derating = 1  # read-only
Monitor(backlight, interval=5)  # Unexpected keyword argument "interval"
"""


def test_mypy_knows_the_types_of_the_installed_wheel(tmp_path):
    python = tmp_path / "venv" / "bin" / "python"
    subprocess.run(
        [sys.executable, "-P", "-m", "venv", "--without-pip", python.parents[1]], check=True
    )
    with zipfile.ZipFile(wheel(tmp_path)) as archive:
        archive.extractall(next(python.parents[1].glob("lib/*/site-packages")))
    (tmp_path / "program.py").write_text(PROGRAM)
    command = [sys.executable, "-m", "mypy", "--python-executable", python, "program.py"]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    told = {}
    for number, text in re.findall(r"program.py:(\d+): (.*)", printed.replace("builtins.", "")):
        told.setdefault(int(number), text)
    lines = enumerate(PROGRAM.splitlines(), 1)
    wanted = {number: line.partition("  # ")[2] for number, line in lines if "  # " in line}
    assert told.keys() == wanted.keys(), printed
    assert [text for number, text in wanted.items() if text not in told[number]] == []
