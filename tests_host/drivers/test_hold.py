"""The longer data hold, against the I2C registers of the RP2040 and RP2350 datasheets."""

import os
import sys
from types import SimpleNamespace

import pytest

from panelpower import BusError, StateError
from panelpower.hv881 import HV881
from panelpower.port import bus_clear
from panelpower.port.hold import lengthen_hold
from panelpower_sim import Bench
from support.memorymap import memorymap

BUS = SimpleNamespace(writeto=None)
LOW_TIME, ENABLE, HOLD = 0x20, 0x6C, 0x7C


class Registers(dict):
    """One open controller, whose hold takes a write only while it is disabled."""

    def __init__(self, base, low_cycles):
        super().__init__({base + LOW_TIME: low_cycles, base + ENABLE: 1, base + HOLD: 0x01_0026})
        self.base = base

    def __missing__(self, address):
        return 0

    def __setitem__(self, address, value):
        if address != self.base + HOLD or not self[self.base + ENABLE]:
            super().__setitem__(address, value)


@pytest.fixture(params=["micropython", "circuitpython"])
def controller(request, monkeypatch):
    def make(chip, base, hz=125_000_000, bus_hz=400_000):
        registers = Registers(base, hz // bus_hz * 3 // 5)
        modules = {"machine": SimpleNamespace(mem32=registers, freq=lambda: hz)}
        if request.param == "circuitpython":
            modules = {
                "machine": None,
                "memorymap": memorymap(registers),
                "microcontroller": SimpleNamespace(cpu=SimpleNamespace(frequency=hz)),
            }
        for name, module in modules.items():
            monkeypatch.setitem(sys.modules, name, module)
        monkeypatch.setattr(os, "uname", lambda: SimpleNamespace(machine=chip), raising=False)
        return registers

    return make


@pytest.mark.parametrize(
    ("chip", "sda", "base", "hz"),
    [
        ("Raspberry Pi Pico with RP2040", 4, 0x40044000, 125_000_000),
        ("Raspberry Pi Pico with rp2040", 26, 0x40048000, 200_000_000),
        ("Raspberry Pi Pico2 with RP2350", 0, 0x40090000, 150_000_000),
        ("Raspberry Pi Pico 2 with rp2350a", 2, 0x40098000, 48_000_000),
    ],
)
def test_the_hold_suits_hv881_and_its_neighbours(controller, chip, sda, base, hz):
    registers = controller(chip, base, hz)
    reported = lengthen_hold(BUS, sda)
    receiving, cycles = divmod(registers[base + HOLD], 0x10000)
    assert 850 <= cycles * 1e9 / hz <= 900
    assert (reported, receiving, registers[base + ENABLE]) == (cycles * 10**9 // hz, 1, 1)


@pytest.mark.parametrize(
    ("chip", "bus", "sda", "bus_hz", "error", "message"),
    [
        ("ESP32", BUS, 4, 100_000, StateError, "100 kHz"),
        ("RP2040", BUS, 6, 100_000, StateError, "no hardware I2C bus"),
        ("RP2040", BUS, 4, 1_000_000, StateError, "too fast"),
        ("RP2040", BUS, 5, 100_000, ValueError, "even GPIO"),
        ("RP2040", BUS, "GP4", 100_000, TypeError, "GPIO number"),
        ("RP2040", 0, 4, 100_000, TypeError, "I2C bus"),
    ],
)
def test_a_refusal_changes_no_register(controller, chip, bus, sda, bus_hz, error, message):
    registers = controller(chip, 0x40044000, bus_hz=bus_hz)
    before = dict(registers)
    with pytest.raises(error, match=message):
        lengthen_hold(bus, sda)
    assert registers == before


def test_a_program_that_asks_for_it_runs_on_virtual_chips():
    assert 850 <= lengthen_hold(Bench().i2c, 4) <= 900


@pytest.mark.parametrize("controller", ["micropython"], indirect=True)
def test_the_hold_outlasts_the_freeing_of_a_stuck_bus(controller, monkeypatch):
    registers = controller("RP2040", 0x40044000)

    class I2C:
        def __init__(self, *arguments, **keywords):
            dict.__setitem__(registers, 0x40044000 + HOLD, 38)  # as the SDK leaves it

        def __repr__(self):
            return "I2C(0, freq=400000, scl=5, sda=4, timeout=50000)"

        def writeto(self, address, data):
            raise OSError(110)

    vars(sys.modules["machine"]).update(I2C=I2C, Pin=lambda pin: SimpleNamespace(value=int))
    cleared = []
    monkeypatch.setattr(bus_clear, "clear_bus", lambda *pins: cleared.append(pins))
    bus = I2C()
    lengthen_hold(bus, 4)
    with pytest.raises(BusError):
        HV881(bus)
    assert (bool(cleared), registers[0x40044000 + HOLD]) == (True, 110)
