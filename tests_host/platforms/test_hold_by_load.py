"""`load()` gives HV881 its 850 ns data hold wherever it can, and `check` says where it cannot."""

import os
import sys
from collections import defaultdict
from types import SimpleNamespace

import pytest

import panelpower
from panelpower_tools import boardfile, check
from support.deploying import board_file
from support.lab import board_of, entry
from support.memorymap import memorymap

CONTROLLERS = (0x40044000, 0x40048000)  # RP2040 datasheet, 4.3.17
LOW_TIME, ENABLE, HOLD = 0x20, 0x6C, 0x7C
SHORT, LONG = 38, 110  # cycles of 125 MHz: the SDK's 300 ns, and 880 ns


@pytest.fixture
def pico(lab, monkeypatch):
    """Wires a board whose buses pass for real ones. Returns what reads both controllers' holds."""

    def wire(board):
        bench = lab.wire(board)
        registers = defaultdict(int)
        for base in CONTROLLERS:
            registers.update({base + LOW_TIME: 187, base + ENABLE: 1, base + HOLD: SHORT})
        monkeypatch.setattr(os, "uname", lambda: SimpleNamespace(machine="Pico with RP2040"))
        if lab.style == "machine":
            as_micropython(bench.machine, registers)
        else:
            as_circuitpython(registers)
        return lambda: [registers[base + HOLD] for base in CONTROLLERS]

    def as_micropython(machine, registers):
        class I2C(machine.I2C):
            def __init__(self, number, **settings):
                super().__init__(number, **settings)
                del self.virtual_clock
                registers[CONTROLLERS[number] + HOLD] = SHORT

        monkeypatch.setattr(machine, "I2C", I2C)
        monkeypatch.setitem(vars(machine), "mem32", registers)

    def as_circuitpython(registers):
        import board
        import busio
        import microcontroller

        pins = SimpleNamespace(**{f"GPIO{n}": getattr(board, f"GP{n}") for n in range(29)})
        patch = lab.enter_context(pytest.MonkeyPatch.context())
        patch.delattr(busio.I2C, "virtual_clock")
        patch.setitem(sys.modules, "memorymap", memorymap(registers))
        patch.setattr(microcontroller, "cpu", SimpleNamespace(frequency=125_000_000))
        patch.setattr(microcontroller, "pin", pins)

    return wire


def keypad(**bus):
    board = board_of(it=entry("HV881", "EN"))
    board["buses"]["i2c"] |= bus
    return board


def behind_a_multiplexer(board):
    board["buses"]["far"] = {"multiplexer": "TCA9548A", "bus": "i2c", "channel": 1}
    board["chips"]["it"]["bus"] = "far"
    return board


@pytest.mark.parametrize(
    ("board", "expected"),
    [
        pytest.param(keypad(), [LONG, SHORT], id="the first controller"),
        pytest.param(keypad(scl="GP7", sda="GP6"), [SHORT, LONG], id="the second, by name"),
        pytest.param(behind_a_multiplexer(keypad()), [LONG, SHORT], id="behind a multiplexer"),
        pytest.param(keypad(software=True), [SHORT, SHORT], id="a software bus"),
        pytest.param(board_of(it=entry("MAX17135")), [SHORT, SHORT], id="another chip"),
    ],
)
def test_the_hold_is_there_from_the_first_transfer(lab, pico, board, expected):
    holds, seen = pico(board), []
    watcher = SimpleNamespace(on_transfer=lambda _: seen.append(holds()), on_pin=lambda _: None)
    lab.bench.observers.append(watcher)
    panelpower.load().on()
    assert seen[0] == seen[-1] == expected


def test_a_bus_that_an_earlier_rig_opened_gets_it_and_keeps_it_when_stuck(lab, pico):
    holds = pico(board_of(it=entry("HV881", "EN"), paper=entry("MAX17135", False)))
    paper = panelpower.load(board_of(paper=entry("MAX17135", False))).paper
    panelpower.load(keypad())
    lab.bench.i2c_wire().stick_sda(5)
    paper.off()
    assert (paper.disturbances, paper.temperature, holds()) == (1, 25, [LONG, SHORT])


@pytest.mark.parametrize(
    ("board", "expected"),
    [
        (keypad(), []),
        (keypad(software=True), ["warning"]),
        (keypad(frequency=294_000) | {"mcu": "esp32"}, []),  # a quarter of the period
        (keypad(frequency=295_000) | {"mcu": "esp32"}, ["warning"]),
        (keypad(frequency=147_000) | {"mcu": "esp32s3"}, []),  # an eighth
        (behind_a_multiplexer(keypad(frequency=148_000)) | {"mcu": "esp32s3"}, ["warning"]),
        (keypad() | {"mcu": "linux"}, ["caution"]),
        (board_of(it=entry("MAX17135", False)) | {"mcu": "esp32s3"}, []),
    ],
)
def test_check_says_where_it_cannot_be_given(tmp_path, board, expected):
    file = boardfile.read(str(board_file(tmp_path, board)))
    found = check.examine(file) + check.cautions(file)
    assert [finding.severity for finding in found if "850 ns" in finding.message] == expected


@pytest.mark.parametrize("name", ["pico", "esp32", "esp32s3"])
def test_the_shipped_boards_give_it(name):
    assert check.examine(boardfile.read(name)) == []
