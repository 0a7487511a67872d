"""What is true of the basic drivers alone. The tests marked `on_both_tiers` cover the rest."""

import inspect

import pytest

from panelpower import BusError, FaultError
from panelpower.monitor import Monitor
from panelpower.rig._board import driver_of
from support.lab import KINDS, WITH_CHANNELS, light
from support.tiers import basic_driver

each_kind = pytest.mark.parametrize("kind", KINDS)


@pytest.fixture
def tier():
    return "basic"


@each_kind
def test_a_program_moves_up_by_changing_its_import(kind):
    basic, guarded = basic_driver(kind), driver_of(kind)
    assert issubclass(guarded, basic)
    ours, theirs = (inspect.signature(driver).parameters for driver in (basic, guarded))
    for name, parameter in ours.items():
        assert (theirs[name].kind, theirs[name].default) == (parameter.kind, parameter.default)
    assert set(basic.SETTINGS.split()) <= set(guarded.SETTINGS.split())


@each_kind
def test_with_ends_when_the_outputs_have_fallen(lab, kind):
    chip, model = lab.chip(kind, **({"ramp_ms": 250} if kind == "MAX14521E" else {}))
    light(chip)
    with pytest.raises(ZeroDivisionError), chip:  # noqa: PT012
        chip.on()
        assert (chip.is_on, model.energized, chip.faults) == (True, True, ())
        _ = 1 / 0
    assert (chip.is_on, model.energized) == (False, False)


@pytest.mark.parametrize("kind", WITH_CHANNELS)
def test_a_failed_update_switches_off(lab, kind):
    chip, model = lab.chip(kind)
    light(chip)
    chip.on()
    lab.bench.fail("nack")
    with pytest.raises(BusError, match=kind):
        chip.fill(12)
    assert (chip.is_on, model.energized) == (False, False)
    chip.on()
    assert set(model.levels) == {12}


@pytest.mark.parametrize("kind", ["MAX14521E", "MAX20444C", "MAX17135"])
@pytest.mark.parametrize("pins", [True, False])
def test_a_reset_is_a_fault_until_the_next_on(lab, kind, pins):
    chip, model = lab.chip(kind, pins, **({"vcom": -1.25} if kind == "MAX17135" else {}))
    light(chip)
    chip.on()
    before = model.probes()
    model.power_cycle()
    lab.bench.advance(ms=400)  # with its EN high, MAX17135 is up again by now
    assert "reset" in chip.faults
    chip.on()
    assert (chip.faults, model.probes()) == ((), before)


def test_overtemperature_is_cleared_as_its_message_says(lab):
    chip, model = lab.chip("MAX14521E", brightness=1)
    chip.on()
    model.inject("overtemperature")
    model.clear()
    with pytest.raises(FaultError, match="construct it again with rb"):
        chip.on()
    chip = type(chip)(chip._link.bus, rb=chip._gate, brightness=1)
    chip.on()
    assert (chip.faults, model.energized) == ((), True)


def test_the_monitor_asks_for_a_guarded_driver(lab):
    with pytest.raises(TypeError, match=r"guarded drivers, not <panelpower\.basic"):
        Monitor(lab.chip("HV881")[0])
