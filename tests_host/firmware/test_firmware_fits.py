"""The manual's table of what fits."""

import re

import pytest

from panelpower_sim import KINDS
from panelpower_tools import paths
from panelpower_tools.cli import main

BY_HAND = """\
import time
from {package}.hv881 import HV881
try:
    from machine import I2C, Pin
    i2c, en = I2C(0, scl=Pin(5), sda=Pin(4), freq=100_000), Pin(12)
except ImportError:
    import board, busio, digitalio
    i2c, en = busio.I2C(board.GP5, board.GP4), digitalio.DigitalInOut(board.GP12)
with HV881(i2c, en=en) as keypad:
    keypad.fill(3)
    keypad.on()
    while True:
        time.sleep(0.02)
"""
# By the table's rows: the chips, and a program to take the place of init's.
PROGRAMS = {
    "Basic HV881": (["HV881"], BY_HAND.format(package="panelpower.basic")),
    "Guarded HV881": (["HV881"], BY_HAND.format(package="panelpower")),
    "Rig, HV881": (["HV881"], None),
    "Rig, MAX20444C": (["MAX20444C"], None),
    "Rig, five chips": (KINDS, None),
}
LIKE_A_PICO_W = "radio = bytearray(45_000)\n"
FRAME_AFTER_LOAD = """\
import panelpower
from panelpower.epaper import EPaper
from panelpower.monitor import Monitor
with panelpower.load() as rig:
    with EPaper(rig.epaper).refresh():
        Monitor(rig).poll()
    frame = bytearray(60_000)
"""


@pytest.fixture
def attempt(uf2, tmp_path, capsys):
    """Run a new project, and give the exit status and what was printed."""

    def attempt(kinds, program, first=""):
        assert main(["init", str(tmp_path), "--mcu", "rp2040", "--chip", *kinds]) == 0
        script, board = tmp_path / "main.py", tmp_path / "board_config.py"
        script.write_text(first + (program or script.read_text()))
        if program:  # these leave SEL unwired
            board.write_text(board.read_text().replace(', "SEL": 2', ""))
        status = main(["run", str(script), "--emulate", str(uf2), "--duration", "6"])
        return status, capsys.readouterr().out

    return attempt


def test_a_frame_buffer_fits_after_an_e_paper_rig_is_loaded(attempt):
    status, printed = attempt(["MAX17135"], FRAME_AFTER_LOAD)
    assert status == 0 and "from epaper" in printed, printed


def cells_of(row):
    """That row's cells in the Pico's table, and in the Pico W's."""
    page = (paths.LIB.parent / "docs" / "deploy.md").read_text(encoding="utf-8")
    return [line.split(" | ") for line in re.findall(rf"^\| {row} \| (.*) \|", page, re.M)]


def heap_in(printed):
    return list(map(float, re.findall(r"(?:free heap|largest free block) +(\S+)", printed)))


@pytest.mark.exhaustive
@pytest.mark.parametrize("row", PROGRAMS)
def test_the_heap_is_as_the_table_says(attempt, runtime, row):
    cells, _ = cells_of(row)
    said = [int(cell) for cell in (cells[:2] if runtime == "micropython" else cells[3:5])]
    status, printed = attempt(*PROGRAMS[row])
    assert (status, heap_in(printed)) == (0, pytest.approx(said, abs=10)), printed


@pytest.mark.exhaustive
@pytest.mark.parametrize("row", PROGRAMS)
def test_what_fits_in_a_pico_ws_heap(attempt, runtime, row):
    said = cells_of(row)[1][runtime == "circuitpython"]
    status, printed = attempt(*PROGRAMS[row], LIKE_A_PICO_W)
    if said == "Does not fit":
        assert "MemoryError" in printed, printed
    else:
        assert (status, heap_in(printed)[0]) == (0, pytest.approx(int(said), abs=10)), printed
