"""MAX20444C's fail-safe, by itself and under the monitor."""

import pytest
from pytest import approx

from panelpower import BusError, StateError
from panelpower.monitor import Monitor
from support.lab import board_of, entry

KIND = "MAX20444C"


def watch(lab, monitor, ms):
    for _ in range(ms // 20):
        monitor.poll()
        lab.bench.advance(ms=20)
    return [event.what for event in monitor.log]


@pytest.mark.parametrize("dimming", ["internal", "external"])
def test_levels_read_as_full_and_new_ones_wait(lab, dimming):
    chip, model = lab.chip(KIND, brightness=0.5, dimming=dimming)
    chip.on()
    chip.enter_fail_safe()
    chip.brightness = 0.01
    assert (chip.status()["fail_safe"], model.duties) == (True, (1,) * 4)
    assert (chip.brightness, chip[1], chip.levels) == (1, 99_014, (99_014,) * 4)
    seen = lab.after_each_transfer(lambda: model.currents[0])
    chip.leave_fail_safe()
    assert (chip.fail_safe, chip.brightness, model.duties[0]) == approx((0, 0.01, 0.01), rel=0.02)
    assert (0 in seen, model.currents[0]) == (False, 45)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("current", 50),
        ("max_current", 50),
        ("dimming", "external"),
        ("pwm_frequency", 305),
        ("hybrid_threshold", 0.5),
    ],
)
def test_settings_that_it_overrides_raise(lab, name, value):
    chip, _ = lab.chip(KIND, current=80)
    before = getattr(chip, name)
    chip.enter_fail_safe()
    with pytest.raises(StateError, match="leave_fail_safe"):
        setattr(chip, name, value)
    assert getattr(chip, name) == before


@pytest.mark.parametrize("prepare", ["off", "standby"])
def test_leaving_it_switches_off_what_was_off(lab, prepare):
    chip, model = lab.chip(KIND, brightness=0.5)
    getattr(chip, prepare)()
    chip.leave_fail_safe()  # which it is not in
    chip.enter_fail_safe()
    assert (chip.faults, model.fail_safe) == ((), True)
    chip.leave_fail_safe()
    assert (chip.is_on, model.energized, chip.brightness) == (False, False, approx(0.5))


def test_it_stays_lit_if_it_cannot_be_left(lab):
    chip, model = lab.chip(KIND, brightness=0.5, switches={"auto_increment": False})
    chip.on()
    chip.enter_fail_safe()
    lab.bench.fail("dead", 1)
    for call in (lambda: chip.fill(1000), chip.leave_fail_safe):
        with pytest.raises(BusError):
            call()
        assert (chip.fail_safe, model.currents) == (True, (25,) * 4)
    lab.bench.mend()
    chip.leave_fail_safe()
    assert (model.currents, model.levels) == ((45,) * 4, (1000,) * 4)


@pytest.mark.parametrize("policy", ["all_off", "retry"])
@pytest.mark.parametrize("was_on", ["it", "lamps"])
@pytest.mark.parametrize("polls_first", [False, True])
def test_the_monitor_leaves_it_lit_on_a_dead_bus(lab, policy, was_on, polls_first):
    rig = lab.load(board_of(it=entry(KIND, brightness=0.5), lamps=entry("MAX14521E")))
    monitor = Monitor(rig, on_fault=policy, retry_ms=100, retries=1)
    rig[was_on].on()
    lab.bench.fail("dead")
    if polls_first:
        monitor.poll()
    rig.it.enter_fail_safe()
    watch(lab, monitor, 600)
    assert (lab.bench["it"].currents, lab.bench["lamps"].energized) == ((25,) * 4, False)


def test_it_outlasts_a_retry_that_is_under_way(lab):
    chip, model = lab.chip(KIND, brightness=0.5)
    monitor = Monitor(lab.rig, on_fault="retry", retry_ms=20)
    chip.on()
    model.inject("boost undervoltage")
    model.clear()
    assert watch(lab, monitor, 60)[-1] in ("retry 1", "boost undervoltage")
    assert chip.wanted
    lab.bench.fail("dead")
    chip.enter_fail_safe()
    watch(lab, monitor, 800)
    assert model.currents == (25,) * 4


def test_it_is_not_reported_as_derated(lab):
    chip, model = lab.chip(KIND, brightness=0.5)
    monitor = Monitor(lab.rig)
    chip.on()
    chip.enter_fail_safe()
    model.inject("thermal warning")
    assert (watch(lab, monitor, 200), chip.derating) == (["thermal warning"], 1)
    chip.leave_fail_safe()
    assert watch(lab, monitor, 200)[-1] == "brightness limited to 50%"
    chip.enter_fail_safe()
    assert chip.derating == 1


def test_a_reset_during_it_is_reported_once(lab):
    chip, model = lab.chip(KIND, brightness=0.5)
    chip.on()
    chip.enter_fail_safe()
    model.power_cycle()
    monitor = Monitor(chip)
    assert watch(lab, monitor, 1000) == ["reset"]
    chip.leave_fail_safe()
    watch(lab, monitor, 500)
    assert (chip.faults, model.duties[0]) == ((), approx(0.5, rel=0.02))


@pytest.mark.parametrize("pins", ["FSEN", "EN FSEN"])
def test_an_on_that_restarts_the_chip_leaves_the_fail_safe_lit(lab, pins):
    chip, model = lab.chip("MAX20444C", pins, brightness=0.3)
    chip.on()
    model.power_cycle()
    chip.enter_fail_safe()
    chip.on()
    assert (chip.fail_safe, model.level("FSEN"), model.energized) == (True, True, True)
