"""The project, installed away from its checkout."""

import os
import subprocess
import sys

import pytest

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


@pytest.mark.parametrize("source", [wheel, git_url])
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


def test_python_dash_m_pytest_works_despite_code_py():
    command = [sys.executable, "-m", "pytest", "-q", "tests_host/board/test_stack_depth.py"]
    assert "1 passed" in subprocess.check_output(command, cwd=ROOT, text=True)
