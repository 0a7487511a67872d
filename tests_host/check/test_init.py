"""`panelpower init`."""

import itertools
import os
import subprocess
import sys
from pathlib import Path

import pytest

import panelpower
from panelpower_tools import boardfile, starter
from panelpower_tools.check import examine
from panelpower_tools.check.parts import kind_of
from panelpower_tools.cli import main
from panelpower_tools.simulate import simulated

KINDS = ["MAX17135", "EL5525", "MAX14521E", "HV881", "MAX20444C"]
MCUS = ["rp2040", "rp2350", "esp32", "esp32s2", "esp32s3", "esp32c3", "esp32c6", "linux"]


def init(folder, *kinds, mcu="rp2040"):
    return main(["init", str(folder), "--mcu", mcu, "--chip", *kinds])


def findings(mcu, kinds):
    text = starter.project(mcu, list(map(kind_of, kinds)))["board_config.py"]
    file = boardfile.parse(text, "FILE")
    assert (file.board["mcu"], [chip["chip"] for chip in file.board["chips"].values()]) == (
        mcu,
        list(kinds),
    )
    return [finding.message for finding in examine(file)]


@pytest.mark.parametrize("mcu", MCUS)
def test_every_choice_of_chips_passes_check(mcu):
    for count in range(1, 6):
        for kinds in itertools.combinations(KINDS, count):
            assert findings(mcu, kinds) == [], kinds


@pytest.mark.parametrize("mcu", MCUS)
def test_the_board_loads(mcu):
    text = starter.project(mcu, list(map(kind_of, KINDS)))["board_config.py"]
    board = boardfile.parse(text, "FILE").board
    with simulated(board, "blinka" if mcu == "linux" else "machine"), panelpower.load(board) as rig:
        assert list(rig) == ["epaper", "gamma", "lamps", "keypad", "backlight"]


@pytest.mark.parametrize("mcu", ["rp2040", "esp32", "linux"])
def test_several_of_a_kind(mcu):
    assert findings(mcu, ["EL5525", "EL5525", "MAX14521E", "MAX14521E", "HV881"]) == []


@pytest.mark.parametrize(
    ("mcu", "kinds", "message"),
    [
        ("rp2040", ["HV881"] * 2, "addresses for only 1 HV881"),
        ("esp32c3", ["EL5525"] * 9, "too few pins"),
    ],
)
def test_what_cannot_be_wired_writes_nothing(tmp_path, capsys, mcu, kinds, message):
    assert init(tmp_path / "new", *kinds, mcu=mcu) == 1
    assert message in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


def test_the_e_paper_program_allocates_before_it_imports():
    program = starter.project("rp2040", [kind_of("MAX17135")])["main.py"]
    assert program.index("frame = bytearray(") < program.index("import panelpower")


def test_names_as_people_type_them(tmp_path):
    assert init(tmp_path, "hv881", "--chip", "el5525", mcu="ESP32-S3") == 0
    board = boardfile.read(tmp_path / "board_config.py").board
    assert (board["mcu"], list(board["chips"])) == ("esp32s3", ["gamma", "keypad"])


@pytest.mark.parametrize("name", ["board_config.py", "main.py", "test_main.py"])
def test_it_overwrites_nothing(tmp_path, capsys, name):
    (tmp_path / name).write_text("mine")
    assert init(tmp_path, "HV881") == 1
    assert f"already has {name}" in capsys.readouterr().err
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "mine")]


def test_a_file_in_place_of_the_folder(tmp_path, capsys):
    (tmp_path / "file").write_text("mine")
    assert init(tmp_path / "file", "HV881") == 1
    assert "it is not a folder" in capsys.readouterr().err


def test_the_project_passes_plain_pytest_even_beside_a_code_py(tmp_path):
    assert init(tmp_path, *KINDS) == 0
    (tmp_path / "code.py").write_text("raise SystemExit('code.py was imported')\n")
    done = subprocess.run(
        [Path(sys.executable).with_name("pytest"), "-q", "-p", "panelpower_tools.pytest_plugin"],
        cwd=tmp_path,
        env=os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert (done.returncode, "2 passed" in done.stdout) == (0, True), done.stdout + done.stderr
