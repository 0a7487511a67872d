"""Soft resets, and telling the watchdog's reset from the others."""

import sys
from types import SimpleNamespace

import pytest

import panelpower
from panelpower.port._watchdog import caused_reset
from panelpower.port.boot import release_pins
from panelpower_tools.check.parts import driven_pins
from panelpower_tools.simulate import simulated
from support.lab import light, shipped

POWER_ON, HARD, WATCHDOG, SOFT = 1, 2, 3, 5


@pytest.mark.parametrize("name", ["pico", "esp32", "esp32s3"])
def test_after_a_soft_reset_boot_py_leaves_nothing_on_without_its_clock(name):
    with simulated(shipped(name), "machine") as bench:
        rig = panelpower.load()
        for chip in rig:
            light(rig[chip])
        rig.on()
        with pytest.raises(SystemExit):
            bench.machine.soft_reset()
        assert (bench["keypad"].energized, bench["keypad"].frequency) == (True, 0)
        assert bench["gamma"].oscillator_frequency == 0
        release_pins()
        assert [chip for chip in rig if bench[chip].energized] == ["gamma"]
        assert bench["gamma"].oscillator_frequency == 21_000  # its own


def test_the_pins_for_a_written_boot_py_are_the_driven_ones_with_cen_before_en():
    assert driven_pins(shipped("esp32")) == [33, 32, 4, 27, 19, 14, 13, 26, 25]


def test_release_pins_takes_pins_and_does_not_stop_a_boot():
    with simulated(shipped(), "machine") as bench:
        bench.machine.Pin(28, bench.machine.Pin.OUT, value=1)
        release_pins(28)
        assert bench.net(28).driven is None
        with pytest.raises(ValueError, match="invalid pin"):
            release_pins(99)
        bench.board["chips"]["keypad"]["pins"]["EN"] = 99
        bench.net(2).drive(1)
        release_pins()
        assert bench.net(2).driven is None


@pytest.mark.parametrize(("chip", "base"), [("RP2040", 0x40058000), ("RP2350", 0x400D8000)])
@pytest.mark.parametrize(
    ("reason", "scratch", "expected"),
    [
        pytest.param(1, 0x6AB73121, True, id="it ran out"),
        pytest.param(2, 0, False, id="machine.reset()"),
        pytest.param(2, 0x6AB73121, False, id="machine.reset(), and it was started since"),
        pytest.param(1, 0, False, id="new firmware"),
    ],
)
def test_rp2_resets_itself_through_the_watchdog(monkeypatch, chip, base, reason, scratch, expected):
    registers = {base + 0x08: reason, base + 0x1C: scratch}
    machine = SimpleNamespace(WDT_RESET=3, reset_cause=lambda: 3, mem32=registers)
    monkeypatch.setitem(sys.modules, "machine", machine)
    monkeypatch.setattr(sys.implementation, "_machine", f"A board with {chip}", raising=False)
    assert caused_reset() is expected


def test_esp32_remembers_the_watchdog_across_soft_resets_and_spares_its_flash(monkeypatch):
    stored, commits = {}, []

    def get_i32(key):
        if key not in stored:
            raise OSError(-0x1102)
        return stored[key]

    flash = SimpleNamespace(get_i32=get_i32, set_i32=stored.__setitem__)
    flash.commit = lambda: commits.append(dict(stored))
    causes = [SOFT, POWER_ON, SOFT, WATCHDOG, SOFT, SOFT, WATCHDOG, HARD, SOFT, POWER_ON]
    machine = SimpleNamespace(
        WDT_RESET=WATCHDOG, SOFT_RESET=SOFT, reset_cause=iter(causes).__next__
    )
    monkeypatch.setitem(sys.modules, "machine", machine)
    monkeypatch.setitem(sys.modules, "esp32", SimpleNamespace(NVS=lambda namespace: flash))
    assert [caused_reset() for _ in causes] == [False] * 3 + [True] * 4 + [False] * 3
    assert len(commits) == 2
