"""Deploying beside the user's own programs."""

import errno
import json
import re
import textwrap

import mpy_cross
import pytest

from panelpower_tools import paths
from panelpower_tools.deploy.compiler import Compiler
from panelpower_tools.deploy.record import RECORD
from panelpower_tools.deploy.targets import Drive
from panelpower_tools.emulator import files_in
from support.deploying import circuitpython_compiler, deploy, refused, write
from support.interpreter import on_micropython

FADING = "from panelpower.fade import Fader\n"


def has(drive, module):
    return module in {path.stem for path in (drive / "lib/panelpower").iterdir()}


@pytest.fixture
def main(tmp_path):
    write(tmp_path, {"project/app.py": FADING})
    return tmp_path / "project/app.py"


def test_main_becomes_the_start_up_file_and_outlives_later_deployments(drive, keypad, main, capsys):
    assert deploy(keypad, "--drive", drive) == 0
    assert deploy(keypad, "--drive", drive, "--main", main) == 0
    assert ((drive / "code.py").read_text(), has(drive, "fade")) == (FADING, True)
    before = files_in(drive)
    assert deploy(keypad, "--drive", drive, "--prune") == 0
    assert files_in(drive) == before
    assert "your code.py stays" in capsys.readouterr().out
    main.write_text("import panelpower\n")
    assert deploy(keypad, "--drive", drive, "--main", main, "--prune") == 0
    assert ((drive / "code.py").read_text(), has(drive, "fade")) == (main.read_text(), False)
    assert not list(drive.rglob("*.bak*"))


def test_what_is_only_on_the_board_is_backed_up(drive, keypad, main):
    deploy(keypad, "--drive", drive, "--main", main)
    (drive / "code.py").write_text("edited")
    deploy(keypad, "--drive", drive, "--main", main)
    deploy(keypad, "--drive", drive, "--default-main")
    kept = [(drive / name).read_text() for name in ("code.py.bak", "code.py.bak2", "code.py")]
    assert kept == ["edited", FADING, paths.STARTUP.read_text()]


def test_the_modules_beside_main_go_along(drive, keypad, main):
    sent = {
        "code.py": "import board, board_config, time, show\nfrom parts import digits\n",
        "show.py": "def go():\n    import sensor\n",
        "lib/sensor.py": "",
        "parts/__init__.py": "",
        "parts/digits.py": "from . import font\nimport show\n",
        "parts/font.py": "from panelpower import segments\n",
    }
    write(main.parent, sent | dict.fromkeys(["board.py", "board_config.py", "test_app.py"], "#"))
    assert deploy(keypad, "--drive", drive, "--main", main.with_name("code.py")) == 0
    assert sorted(json.loads((drive / RECORD).read_text())["programs"]) == sorted(sent)
    assert deploy(keypad, "--drive", drive, "--prune") == 0
    assert {path: (drive / path).read_text() for path in sent} == sent
    assert has(drive, "segments")


@pytest.mark.parametrize("name", ["code.py", "main.py"])
def test_a_users_start_up_file_stays_and_is_not_hidden(drive, keypad, name):
    (drive / name).write_text(FADING)
    assert deploy(keypad, "--drive", drive) == 0
    assert {path.name for path in drive.glob("*.py*")} == {name, "board_config.py"}
    assert ((drive / name).read_text(), has(drive, "fade")) == (FADING, True)


def test_the_greeting_on_a_new_drive_is_nobodys_program(drive, keypad):
    (drive / "code.py").write_text('print("Hello World!")\n')
    assert deploy(keypad, "--drive", drive) == 0
    assert (drive / "code.py").read_bytes() == paths.STARTUP.read_bytes()


def test_imports_are_found_in_every_kind_of_program(drive, keypad):
    compiled = Compiler(mpy_cross.mpy_cross).compile("a.py", b"from panelpower import ambient")
    programs = {
        "lib/mine/compiled.mpy": compiled,
        "unfinished.py": "import panelpower.segments\nif",
        "by_name.py": "__import__('panelpower.patterns')\n# import panelpower.calibration",
        "by_hand.py": "from panelpower.max14521e import MAX14521E",
        ".Trashes/old.py": "import panelpower.gamma",
    }
    write(drive, programs)
    assert deploy(keypad, "--drive", drive) == 0
    wanted, unwanted = ["ambient", "segments", "patterns", "max14521e"], ["calibration", "gamma"]
    assert [name for name in wanted + unwanted if has(drive, name)] == wanted


def test_all_lasts_until_prune(drive, keypad):
    deploy(keypad, "--drive", drive, "--all")
    before = files_in(drive)
    deploy(keypad, "--drive", drive)
    assert files_in(drive) == before
    deploy(keypad, "--drive", drive, "--prune")
    deploy(keypad, "--drive", drive)
    assert (has(drive, "fade"), has(drive, "el5525")) == (False, False)


def test_a_windows_program_arrives_as_utf_8(drive, keypad, main):
    main.write_bytes("print('µ')\r\n".encode("utf-16"))
    assert deploy(keypad, "--drive", drive, "--main", main) == 0
    assert (drive / "code.py").read_bytes() == "print('µ')\n".encode()


def test_a_bad_program_is_refused(drive, keypad, main, capsys):
    arguments = (capsys, drive, keypad, "--drive", drive, "--main")
    assert "there is no program" in refused(*arguments, main.parent)
    assert "there is no program" in refused(*arguments, "")
    write(main.parent, {"app.py": "import show", "show.py": "\nif True\n"})
    assert "show.py:2: expected ':'" in refused(*arguments, main)


@pytest.mark.parametrize("compiled", [False, pytest.param(True, marks=pytest.mark.exhaustive)])
def test_a_users_program_never_runs_on_half_a_library(drive, keypad, monkeypatch, compiled):
    flags = ["--mpy-cross", circuitpython_compiler(drive.parent)] * compiled
    (drive / "code.py").write_text("import panelpower")
    deploy(keypad, "--drive", drive)
    rename, left = Drive.rename, iter(range(6))

    def unplugged(self, old, new):
        if next(left, None) is None:
            raise OSError(errno.ENODEV, "gone")
        rename(self, old, new)

    with monkeypatch.context() as patch:
        patch.setattr(Drive, "rename", unplugged)
        assert deploy(keypad, "--drive", drive, "--all", *flags) == 1
    start = f"sys.path[:] = [{str(drive / 'lib')!r}]\ntry: import panelpower\n"
    assert "half installed" in on_micropython(start + "except ImportError as e: print(e)")
    assert deploy(keypad, "--drive", drive, *flags) == 0
    assert not [path for path, data in files_in(drive).items() if b"half installed" in data]
    assert not list(drive.rglob("*.bak*"))


def test_mpy_cross_compiles_the_library_alone(drive, keypad, main):
    program = circuitpython_compiler(drive.parent)
    assert deploy(keypad, "--drive", drive, "--main", main, "--mpy-cross", program) == 0
    library = files_in(drive / "lib")
    assert {(path[-4:], data[:2]) for path, data in library.items()} == {(".mpy", b"C\x06")}
    assert (drive / "code.py").read_text() == FADING


def test_a_compiler_that_does_not_suit_is_refused(drive, keypad, capsys, tmp_path):
    arguments = (capsys, drive, keypad, "--drive", drive, "--mpy-cross")
    assert "is not CircuitPython's" in refused(*arguments, mpy_cross.mpy_cross)
    assert "there is no program" in refused(*arguments, tmp_path / "missing")
    old = tmp_path / "old"
    old.write_text("#!/bin/sh\nprintf 'C\\005' >\"$4\"\n")
    assert "cannot run" in refused(*arguments, old)  # a download is not yet executable
    old.chmod(0o755)
    assert "another version" in refused(*arguments, old)


def test_micropython_gets_a_boot_file_unless_the_user_has_one(drive, keypad, monkeypatch, capsys):
    boot = drive / "boot.py"
    deploy(keypad, "--drive", drive)
    assert not boot.exists()
    monkeypatch.setattr(Drive, "runtime", "micropython")
    boot.write_text("# This file is executed on every boot\n#import webrepl\n")
    deploy(keypad, "--drive", drive, "--source")
    assert "for pin in [12, 2]:" in boot.read_text()  # EN, and then SEL
    deploy(keypad, "--drive", drive, "--source", "--simulate")
    assert not boot.exists()
    boot.write_text("import network\n")
    capsys.readouterr()
    deploy(keypad, "--drive", drive, "--source")
    assert boot.read_text() == "import network\n"
    advice = re.search(r"to your boot.py:\n((?:    .*\n|\n)+)", capsys.readouterr().out)[1]
    boot.write_text("import network\n" + textwrap.dedent(advice))
    deploy(keypad, "--drive", drive, "--source")
    boot.write_text("from panelpower.port.boot import release_pins\nrelease_pins()\n")
    deploy(keypad, "--drive", drive, "--source")
    assert "add these lines" not in capsys.readouterr().out
    assert (drive / "lib/panelpower/port/boot.py").exists()
