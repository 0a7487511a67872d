"""`deploy --port`, with mpremote driving the host's MicroPython."""

import sys
from types import SimpleNamespace

import pytest

from panelpower_tools import attached, paths
from panelpower_tools.deploy import compiler
from panelpower_tools.emulator import files_in
from support.deploying import board_file, deploy, shipped
from support.host_board import HostBoard, mpremote

KEYPAD = shipped(only=["keypad"])
OTHERS = [name for name in shipped()["chips"] if name != "keypad"]


@pytest.fixture
def flash(tmp_path):
    (tmp_path / "flash").mkdir()
    return tmp_path / "flash"


def suffixes(flash):
    return {path.suffix for path in (flash / "lib").rglob("*.*")}


@pytest.mark.exhaustive
def test_it_sends_mpy_and_the_board_starts(flash):
    (flash / "main.py").write_text("print('mine')")
    with HostBoard(flash, shipped()) as board:
        assert deploy("pico", "--port", board.port, "--default-main") == 0
        board.wait_for("Watching.")
        assert suffixes(flash) == {".mpy"}
        assert (flash / "main.py").read_bytes() == paths.STARTUP.read_bytes()
        assert (flash / "main.py.bak").read_text() == "print('mine')"
        assert not (flash / "code.py").exists()
        assert deploy("pico", "--port", board.port, "--dry-run") == 0
        assert b"Everything is off." in board.console


@pytest.mark.parametrize(
    "chip", ["keypad", *(pytest.param(name, marks=pytest.mark.exhaustive) for name in OTHERS)]
)
def test_one_chips_modules_are_enough_for_it(flash, tmp_path, chip):
    alone = board_file(tmp_path, shipped(only=[chip]))
    assert deploy(alone, "--drive", flash, "--simulate") == 0
    script = (
        "import panelpower, panelpower.monitor, board_config\n"
        "with panelpower.load() as rig:\n"
        "    rig.on(); rig.status(); repr(rig); panelpower.monitor.Monitor(rig).poll()\n"
        "    print(rig.is_on)\n"
        "print(board_config.PORT.finish())"
    )
    with HostBoard(flash) as board:
        assert mpremote(board.port, "exec", script).split() == ["True", "[]"]


@pytest.mark.exhaustive
def test_source_never_hides_an_mpy(flash, tmp_path, monkeypatch):
    keypad = board_file(tmp_path, KEYPAD)
    with HostBoard(flash, KEYPAD) as board:
        port = SimpleNamespace(device=board.port, vid=0x2E8A, serial_number="1", description="")
        monkeypatch.setattr(attached, "comports", lambda: [port])
        assert deploy(keypad, "--source") == 0
        assert suffixes(flash) == {".py"}
        (flash / "lib/panelpower/hv881/__init__.py").write_text("# edited")
        assert deploy(keypad) == 0
    assert suffixes(flash) == {".mpy", ".bak"}
    assert (flash / "lib/panelpower/hv881/__init__.py.bak").read_text() == "# edited"


def test_another_mpy_version_or_no_compiler_gets_source(monkeypatch):
    assert compiler.installed("micropython", 6)
    assert [compiler.installed("micropython", version) for version in (0, 5, 7)] == [None] * 3
    assert compiler.installed("circuitpython", 6) is None
    monkeypatch.setitem(sys.modules, "mpy_cross", None)
    assert compiler.installed("micropython", 6) is None


def test_the_users_programs_keep_their_modules(flash, keypad):
    (flash / "apps").mkdir()
    # The name lies across two of the pieces that the board reads.
    (flash / "apps/clock.py").write_text("#" * 495 + "\nimport    panelpower.segments\n")
    (flash / "main.py").write_text("from panelpower.fade import Fader\nprint('mi' + 'ne')")
    with HostBoard(flash, KEYPAD) as board:
        assert deploy(keypad, "--port", board.port) == 0
        board.wait_for("mine")
    assert (flash / "lib/panelpower/segments.mpy").exists()
    assert not list(flash.glob("main.py.*"))


def test_running_again_mends_a_pulled_cable(flash, tmp_path, capsys):
    keypad = board_file(tmp_path, KEYPAD)
    with HostBoard(flash, KEYPAD) as board:
        board.unplug_after = 40_000
        assert deploy(keypad, "--port", board.port) == 1
        assert "lost the board" in capsys.readouterr().err
        assert suffixes(flash) == {".mpy"}
        assert not (flash / "main.py").exists()
        assert deploy(keypad, "--port", board.port) == 0
        board.wait_for("Watching.")
    assert not [path for path in files_in(flash) if path.endswith((".tmp", ".bak"))]


def test_a_full_board_is_explained(flash, tmp_path, capsys):
    full = "import builtins\ndef _full(path, mode='r'): raise OSError(28 if 'w' in mode else 2)\n"
    with HostBoard(flash, boot=full + "builtins.open = _full") as board:
        assert deploy(board_file(tmp_path, KEYPAD), "--port", board.port) == 1
    assert "is full" in capsys.readouterr().err
