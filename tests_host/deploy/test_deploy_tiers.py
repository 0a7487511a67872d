"""Installing less than a rig: drivers alone, and only what a program uses."""

import pytest

from panelpower_sim import KINDS
from panelpower_tools.cli import main
from panelpower_tools.emulator import files_in
from support.deploying import board_file, deploy, refused, shipped, write

BY_HAND = "import json\nfrom panelpower.hv881 import HV881\njson.load(f)\n"


def drivers(drive, *arguments):
    return main(["deploy", "--drive", str(drive), "--driver", *map(str, arguments)])


def parts(drive):
    return {path.stem for path in (drive / "lib/panelpower").iterdir()}


@pytest.mark.parametrize("kind", KINDS)
def test_one_driver_comes_alone(drive, kind):
    assert drivers(drive, kind.lower()) == 0
    others = {"rig", "repl", "selftest", "monitor", *map(str.lower, KINDS)}
    assert parts(drive) & others == {kind.lower()}
    assert {path.name for path in drive.iterdir()} == {"boot_out.txt", ".panelpower.json", "lib"}


def test_a_program_on_a_basic_driver_gets_nothing_more(drive, keypad, tmp_path):
    write(tmp_path, {"app.py": "from panelpower.basic.hv881 import HV881"})
    assert deploy(keypad, "--drive", drive, "--main", tmp_path / "app.py") == 0
    assert parts(drive) == {"__init__", "errors", "basic"}
    assert not (drive / "lib/panelpower/basic/el5525.py").exists()


def test_drivers_take_the_place_of_a_whole_deployment(drive, keypad, tmp_path):
    fresh = tmp_path / "fresh"
    write(fresh, files_in(drive))
    assert deploy(keypad, "--drive", drive) == 0
    assert drivers(drive, "EL5525", "HV881") == drivers(fresh, "HV881", "EL5525") == 0
    assert files_in(drive) == files_in(fresh)


def test_a_program_that_needs_its_rig_keeps_it(drive, keypad, capsys):
    write(drive, {"code.py": "import panelpower\npanelpower.load()"})
    deploy(keypad, "--drive", drive)
    before = files_in(drive)
    assert drivers(drive, "HV881") == 1
    assert "code.py builds its chips from a board file" in capsys.readouterr().err
    assert files_in(drive) == before


def test_a_program_that_builds_its_driver_gets_no_rig(drive, keypad, tmp_path):
    write(tmp_path, {"app.py": BY_HAND + "from panelpower.fade import Fader"})
    deploy(keypad, "--drive", drive)
    assert deploy(keypad, "--drive", drive, "--main", tmp_path / "app.py") == 0
    assert parts(drive) & {"hv881", "fade", "rig", "repl", "monitor"} == {"hv881", "fade"}
    assert deploy(keypad, "--drive", drive) == 0  # as for the self-test
    assert {"rig", "selftest", "fade"} <= parts(drive)


@pytest.mark.parametrize(
    "use",
    [
        "import panelpower\npanelpower.load()",
        "import panelpower as pp\nstart = pp.load",
        "from panelpower import load as start",
        "from panelpower import *",
        "from panelpower import selftest",
        "import helper",
    ],
)
def test_a_program_that_may_load_a_rig_gets_one(drive, keypad, tmp_path, use):
    write(tmp_path, {"app.py": BY_HAND + use, "helper.py": "from panelpower.repl import *"})
    assert deploy(keypad, "--drive", drive, "--main", tmp_path / "app.py") == 0
    assert {"rig", "repl", "selftest"} <= parts(drive)


@pytest.mark.parametrize("flag", ["--all", "--simulate", "--default-main"])
def test_options_for_a_rig_are_refused_with_a_driver(drive, capsys, flag):
    assert drivers(drive, "HV881", flag) == 1
    assert f"{flag} needs a board file" in capsys.readouterr().err


def test_basic_is_refused_with_a_board(drive, keypad, capsys):
    assert "--basic goes with --driver" in refused(
        capsys, drive, keypad, "--drive", drive, "--basic"
    )


def test_the_folders_board_file_is_the_default(drive, keypad, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert [main(["deploy", "--drive", str(drive)]), main(["check"])] == [1, 1]
    assert capsys.readouterr().err.count("there is no board_config.py here") == 2
    write(tmp_path, {"fw/board_config.py": keypad.read_text(), "fw/main.py": ""})
    assert main(["deploy", "--drive", str(drive), "--main", "fw/main.py"]) == 0
    assert (drive / "board_config.py").read_text() == keypad.read_text()
    monkeypatch.chdir("fw")
    assert [main(["deploy", "--drive", str(drive)]), main(["check"])] == [0, 0]
    assert "HV881" in capsys.readouterr().out


@pytest.mark.parametrize("chips", [["epaper"], ["epaper", "keypad"], ["keypad"]])
def test_only_an_e_paper_board_has_its_heap_laid_out_for_a_frame(drive, tmp_path, chips):
    write(drive, {"settings.toml": "A = 1\n"})
    assert deploy(board_file(tmp_path, shipped(only=chips)), "--drive", drive) == 0
    added = "CIRCUITPY_HEAP_START_SIZE = 12288\n" if chips == ["epaper"] else ""
    assert (drive / "settings.toml").read_text() == added + "A = 1\n"
