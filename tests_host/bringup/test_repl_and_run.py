"""`panelpower repl` and `run`, on the virtual chips and on the host MicroPython as a board."""

import io
import os
import pty
import re
import select
import subprocess
import sys

import pytest

from panelpower import _help
from panelpower.rig import Rig
from panelpower.rig._board import driver_of
from panelpower_tools.cli import main
from support.deploying import board_file, deploy, shipped
from support.host_board import HostBoard
from support.interpreter import on_micropython
from support.lab import KINDS
from support.promise import public_names

COMMAND = [sys.executable, "-P", "-m", "panelpower_tools"]
SCRIPT = """\
import time
import panelpower
from panelpower.fade import Fader

rig = panelpower.load()
rig.keypad.on()
Fader(rig.keypad).to(1.0, 50)
time.sleep(0.01)
print("levels", rig.keypad.levels[0], "chips", len(rig))
"""


def typed(lines, *arguments):
    result = subprocess.run(
        [*COMMAND, "repl", *arguments], input=lines, capture_output=True, text=True, timeout=120
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


@pytest.fixture
def script(tmp_path):
    def script(text, encoding="utf-8"):
        (tmp_path / "script.py").write_text(text, encoding)
        return str(tmp_path / "script.py")

    return script


@pytest.fixture(scope="module")
def device(tmp_path_factory):
    with HostBoard(tmp_path_factory.mktemp("flash"), board=shipped()) as device:
        assert deploy("pico", "--port", device.port) == 0
        yield device


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_simulated_prompt():
    printed = typed(
        "lamps.fill(9)\nrig.on()\nbench['lamps'].levels\nlamps[0] = 99\nrig\n", "--simulate"
    )
    assert re.search(r"lamps +MAX14521E +off.*\(9, 9, 9, 9\).*lamps +MAX14521E +on", printed, re.S)
    assert "must be an integer from 0 to 20, not 99" in printed
    assert "Everything is off." in printed


def test_tab_completes_chips_and_their_settings():
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        [*COMMAND, "repl", "--simulate"], stdin=theirs, stdout=theirs, stderr=theirs
    )
    shown = b""

    def expect(text):
        nonlocal shown
        while text not in shown:
            assert select.select([ours], [], [], 60)[0], shown
            shown += os.read(ours, 4096)
        shown = shown.partition(text)[2]

    try:
        expect(b">>> ")
        os.write(ours, b"backl\t.pwm_f\t\n")
        expect(b"203")
        expect(b">>> ")
        os.write(ours, b"\x04")
        expect(b"Everything is off.")
        assert process.wait(60) == 0
    finally:
        process.kill()
        os.close(ours)
        os.close(theirs)


def test_one_import_on_micropython_and_help_only_when_asked():
    code = """
from panelpower.repl import *
print("LOADED", "panelpower._help" in sys.modules, keypad is rig.keypad)
help()
help(epaper)
print("LOADED", "panelpower._help" in sys.modules, "voltages" in dir(lamps))
"""
    printed = on_micropython(code, board=shipped())
    assert re.findall("LOADED.*", printed) == ["LOADED False True"] * 2
    assert "backlight: MAX20444C, LED backlight" in printed
    assert "store_vcom(confirm=True)" in printed


def test_help_on_micropython_offers_references_no_brightness():
    code = "from panelpower.repl import *\nhelp()\nhelp(gamma)"
    printed = on_micropython(code, board=shipped(only=["gamma"]))
    assert printed.count("voltages=") == 2 and "brightness" not in printed


@pytest.mark.parametrize("kind", KINDS)
def test_help_names_all_that_a_chip_can_do_and_nothing_else(lab, capsys, kind):
    chip, _ = lab.chip(kind)
    _help.show(lab.rig, chip)
    columns = [line[2:].split("  ")[0] for line in capsys.readouterr().out.splitlines()[1:]]
    named = set(re.sub(r"\(.*?\)|=|chip\[i\]", "", " ".join(columns)).split())
    public = public_names(driver_of(kind))
    assert named == public - ({"brightness"} if kind == "EL5525" else set())


def test_help_for_the_rig(lab, capsys):
    _help.show(lab.load(shipped()), None)
    printed = capsys.readouterr().out
    assert all(name in printed for name in dir(Rig) if not name.startswith("_"))
    assert len(printed.splitlines()) < 25
    assert "keypad: HV881, sixteen EL lamps" in printed and "help(NAME)" in printed
    assert printed.count("brightness=") == 3


def test_help_takes_a_name_and_passes_on_what_is_not_ours(lab, capsys):
    rig = lab.load(shipped())
    _help.show(rig, "gamma")
    assert capsys.readouterr().out.startswith("gamma: EL5525")
    _help.show(rig, len)
    assert "Return the number of items" in capsys.readouterr().out


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_run_on_the_virtual_chips(script, capsys, encoding):
    assert main(["run", script(SCRIPT, encoding), "--board", "esp32", "--simulate"]) == 0
    assert capsys.readouterr().out == "levels 15 chips 5\n"


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        (SCRIPT + "1 / 0", 1, "ZeroDivisionError"),
        (SCRIPT + "raise SystemExit(7)", 7, ""),
        ("print(", 1, "script.py:1"),
    ],
    ids=["exception", "exit", "syntax"],
)
def test_how_a_script_ends(script, capsys, device, text, status, message):
    for place in (["--simulate"], ["--port", device.port]):
        assert main(["run", script(text), *place]) == status
        assert message in capsys.readouterr().err


@pytest.mark.breaks_rules
def test_a_broken_rule_fails_the_run(script, capsys):
    text = "import board, busio\ni = busio.I2C(board.GP5, board.GP4)\ni.try_lock()\n"
    assert main(["run", script(text + "i.writeto(0x48, b'\\x0b\\x0f')"), "--simulate"]) == 1
    assert "broken rule" in capsys.readouterr().err


def test_run_on_a_device_with_another_board_changes_no_file(script, capsys, device, tmp_path):
    before = contents(device.folder)
    other = board_file(tmp_path, shipped(only=["keypad"]))
    other.write_text(other.read_text() + "BUTTON = 22\n")
    with_constant = SCRIPT + "from board_config import BUTTON\nassert BUTTON == 22"
    capsys.readouterr()
    assert main(["run", script(SCRIPT), "--port", device.port]) == 0
    assert main(["run", script(with_constant), "--port", device.port, "--board", str(other)]) == 0
    assert capsys.readouterr().out == "levels 15 chips 5\nlevels 15 chips 1\n"
    assert contents(device.folder) == before


def test_duration_on_a_device(script, capsys, device):
    text = "import time\ntry:\n while True: time.sleep(0.01)\nfinally:\n print('tidied')"
    capsys.readouterr()
    assert main(["run", script(text), "--port", device.port, "--duration", "1"]) == 0
    assert capsys.readouterr() == ("tidied\n", "")


def test_the_prompt_on_a_device(device):
    printed = typed("keypad.fill(3)\nkeypad.on()\nkeypad\n", "--port", device.port)
    assert "(HV881 at 0x06): on, levels 16 x 3 of 15>" in printed
    assert printed.endswith("Everything is off.\n")


def test_the_self_test_on_a_device(device, capsys):
    assert main(["selftest", "--port", device.port]) == 1  # it cannot see the keypad
    assert re.search(
        "INCONCLUSIVE: 0 failed.*keypad.*--high-voltage", capsys.readouterr().out, re.S
    )


@pytest.mark.parametrize(
    ("flags", "status", "verdict"), [([], 1, "INCONCLUSIVE"), (["--high-voltage"], 0, "PASSED")]
)
def test_the_flag_that_an_inconclusive_self_test_names_settles_it(
    capsys, tmp_path, flags, status, verdict
):
    board = board_file(tmp_path, shipped(only=["keypad"]))
    assert main(["selftest", "--simulate", "--board", str(board), *flags]) == status
    out = capsys.readouterr().out
    assert f"\n{verdict}: 0 failed" in out and ("--high-voltage" in out) == bool(status)


def test_a_missing_chip_keeps_no_other_from_the_prompt(device, tmp_path, capfd, monkeypatch):
    board = shipped(only=["lamps", "keypad"])
    board["chips"]["lamps"]["address"] = 0x7A  # where nothing answers
    monkeypatch.setattr(sys, "stdin", io.StringIO("keypad.fill(3)\nkeypad.on()\nkeypad\n"))
    status = main(["repl", "--port", device.port, "--board", str(board_file(tmp_path, board))])
    out, err = capfd.readouterr()
    assert "does not answer: lamps" in out and "(HV881 at 0x06): on" in out
    assert status == 1 and "Everything is off" not in out
    assert re.search("chips that answer are off.*lamps.*cut the power", err, re.S)


def test_a_device_without_a_board_file_takes_the_folders(script, capsys, tmp_path):
    flash, board = tmp_path / "flash", shipped(only=["keypad"])
    flash.mkdir()
    assert deploy(board_file(tmp_path, board), "--drive", flash, "--all") == 0
    (flash / "board_config.py").rename(tmp_path / "board_config.py")
    with HostBoard(flash, board) as device:
        assert main(["run", script(SCRIPT), "--port", device.port]) == 0
    assert "levels 15 chips 1" in capsys.readouterr().out


def test_a_device_with_a_driver_alone(script, capsys, tmp_path):
    assert main(["deploy", "--driver", "HV881", "--drive", str(tmp_path)]) == 0
    with HostBoard(tmp_path) as device:
        assert main(["run", script(SCRIPT), "--port", device.port]) == 1
    assert "drivers but no rig" in capsys.readouterr().err


def test_a_device_without_panelpower(script, capsys, tmp_path_factory):
    with HostBoard(tmp_path_factory.mktemp("empty")) as bare:
        assert main(["run", script(SCRIPT), "--port", bare.port]) == 1
    assert "run `panelpower deploy` first" in capsys.readouterr().err
