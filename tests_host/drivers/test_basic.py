"""The basic drivers. Other files' tests that are marked `on_both_tiers` cover them too."""

import inspect

import pytest
from adafruit_tca9548a import TCA9548A

from panelpower import BusError, FaultError
from panelpower.monitor import Monitor
from panelpower.rig._board import driver_of
from panelpower_sim import Bench
from support.lab import KINDS, READABLE, WITH_CHANNELS, light
from support.tiers import basic_driver, on_both_tiers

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


@pytest.mark.parametrize("ms", [5, 15, 30])
def test_a_brown_out_as_the_rails_rise_fails_on(lab, ms):
    chip, model = lab.chip("MAX17135", vcom=-1.25, source_voltage=12)
    dip = lab.bench.every(lambda: (dip.stop(), model.power_cycle()), ms=ms)
    with pytest.raises(FaultError, match="reset"):
        chip.on()  # with EN high, it has come up again by itself, at 15 V
    assert (model.enabled, model.vcom_enabled) == (False, False)


def test_a_new_vcom_does_not_hide_a_reset(lab):
    chip, model = lab.chip("MAX17135", vcom=-1.25, source_voltage=12)
    chip.on()
    model.power_cycle()
    lab.bench.advance(ms=400)
    chip.vcom = -1.3
    assert chip.faults == ("reset",)


@pytest.mark.parametrize("kind", READABLE)
def test_a_setting_finishes_a_switch_off_that_failed(lab, kind):
    chip, model = lab.chip(kind, False)
    light(chip)
    chip.on()
    lab.bench.fail("dead")
    with pytest.raises(BusError):
        chip.off()
    lab.bench.mend()
    chip.fill(chip.max_level) if kind in WITH_CHANNELS else setattr(chip, "vcom", -1.5)
    assert (chip.is_on, model.energized) == (False, False)


@on_both_tiers
@pytest.mark.parametrize(
    ("kind", "warning"),
    [("MAX17135", "diode open"), ("MAX20444C", "thermal warning"), ("MAX20444C", "OUT2 open")],
)
def test_a_second_on_restarts_nothing_for_a_warning(lab, kind, warning):
    chip, model = lab.chip(kind)
    light(chip)
    model.inject(warning)
    chip.on()
    lab.bench.advance(ms=1500)
    assert warning in chip.faults
    enabled = lab.after_each_transfer(lambda: model.enabled)
    chip.on()
    assert set(enabled) == {True}


@on_both_tiers
@pytest.mark.parametrize("kind", WITH_CHANNELS)
def test_a_second_on_sends_the_levels_that_were_held_back(lab, kind):
    chip, model = lab.chip(kind, auto_write=False)
    chip.on()
    chip.fill(12)
    chip.on()
    assert set(model.levels) == {12}


@on_both_tiers
@pytest.mark.parametrize("kind", ["HV881", "EL5525"])
def test_a_second_on_restores_a_chip_that_cannot_report_its_reset(lab, kind):
    chip, model = lab.chip(kind)
    chip.fill(12)
    chip.on()
    model.power_cycle()
    chip.on()
    assert set(model.levels) == {12}


@on_both_tiers
@pytest.mark.parametrize("kind", ["MAX14521E", "MAX20444C"])
def test_a_chip_that_a_failure_has_left_in_reset_can_be_asked_for_its_faults(lab, kind):
    chip, model = lab.chip(kind, brightness=0.5)
    lab.bench.fail("dead")
    with pytest.raises(BusError):
        chip.on()
    lab.bench.mend()
    assert (chip.faults, model.energized) == ((), False)


@on_both_tiers
def test_levels_and_brightness_together_are_refused(lab):
    with pytest.raises(ValueError, match="only one of"):
        lab.chip("HV881", levels=[1] * 16, brightness=1)


@pytest.mark.timeout(10)
@pytest.mark.parametrize("skip", range(3))  # selecting the channel, the write, and closing it
def test_a_refusal_on_a_channel_of_adafruits_multiplexer_switches_off(skip):
    bench = Bench(style="busio")
    model = bench.add("HV881", bus=(bench.add("TCA9548A"), 0), pins={"EN": 12})
    chip = basic_driver("HV881")(TCA9548A(bench.i2c)[0], en=bench.pin(12), brightness=1)
    chip.on()
    bench.fail("nack", skip)
    with pytest.raises(BusError):
        chip.fill(3)
    assert (model.energized, bench.i2c.try_lock()) == (False, True)


@on_both_tiers
def test_levels_that_a_callback_assigns_meanwhile_are_not_mixed_in(lab):
    chip, model = lab.chip("HV881")
    chip.on()
    callbacks = [lambda: chip.fill(3)]

    class Interrupted(list):
        def __iter__(self):
            for level in list.__iter__(self):
                if chip[0] == 9 and callbacks:  # the first channel has its new level
                    callbacks.pop()()
                yield level

    chip.levels = Interrupted([9] * 16)
    assert (callbacks, set(model.levels)) == ([], {9})
