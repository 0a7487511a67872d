"""A chip that has a driver, and no folder on the host."""

import sys
from types import ModuleType

import pytest

from panelpower._guard.driver import Driver
from panelpower_tools import boardfile, starter
from panelpower_tools.check import examine
from panelpower_tools.check.parts import kind_of


class LAMP1(Driver):
    KIND = "LAMP1"
    ADDRESSES = (0x20,)
    PINS = "ON CLK"
    PWM_PINS = "CLK"
    ENABLES = "ON"
    SETTINGS = "gain"

    def __init__(self, i2c, *, on=None, clk=None, gain=1):
        if gain not in (1, 2):
            raise ValueError("LAMP1: gain must be 1 or 2")


@pytest.fixture(autouse=True)
def driver(monkeypatch):
    module = ModuleType("panelpower.lamp1")
    module.LAMP1 = LAMP1
    monkeypatch.setitem(sys.modules, module.__name__, module)


def board(**entry):
    keypad = {"chip": "HV881", "bus": "i2c", "pins": {"EN": 12, "SEL": 2}}
    chips = {"keypad": keypad, "new": {"chip": "LAMP1", "bus": "i2c"} | entry}
    return {"mcu": "rp2040", "buses": {"i2c": {"scl": 5, "sda": 4}}, "chips": chips}


def test_it_is_wired_and_drawn(check, tmp_path):
    status, printed = check(board(pins={"ON": 6}), "--svg", tmp_path / "wiring.svg")
    rows = {" ".join(line.split()) for line in printed.splitlines()}
    assert status == 0
    assert "GPIO6 new (LAMP1) ON 4.7k to ground" in rows
    assert "- new (LAMP1) CLK: as its datasheet says" in rows
    assert "new, 0x20" in (tmp_path / "wiring.svg").read_text()


def test_its_mistakes_are_found(check):
    status, printed = check(board(pins={"CLK": 3, "OM": 6}, gain="2", address=0x40))
    assert (status, printed.splitlines()[-1]) == (1, "4 errors, 0 warnings.")
    for message in ("shares PWM slice 1", "are ON, CLK", '"gain": 2,', '"address": 0x20'):
        assert message in printed


def test_init_gives_it_pins_that_pass():
    text = starter.project("rp2040", [kind_of("LAMP1"), kind_of("HV881")])["board_config.py"]
    file = boardfile.parse(text, "FILE")
    assert (list(file.board["chips"]["lamp1"]["pins"]), examine(file)) == (["ON", "CLK"], [])
