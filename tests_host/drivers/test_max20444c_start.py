"""MAX20444C: the start-up sequence, DIM's first pulses, the hybrid range and standby."""

import pytest
from pytest import approx

from panelpower import FaultError, StateError
from panelpower.monitor import Monitor
from support.tiers import on_both_tiers

KIND = "MAX20444C"
# The highest LED voltage that stays under the overvoltage limit, 1.23 V on BSTMON.
LONG_STRINGS = {"led_volts": 1.22 * 24 - 0.91}


@pytest.mark.parametrize(
    "settings",
    [
        {"brightness": 0.1},
        {"brightness": 0.5, "pwm_frequency": 1634},
        {"brightness": 1, "pwm_frequency": 1634},
        {"brightness": 0.3, "hybrid_threshold": 0.25},
        {"brightness": 0.5, "dimming": "external", "pwm_frequency": 100},
        {"levels": (0, 0, 0, 99_014)},
    ],
    ids=str,
)
def test_on_returns_with_the_strings_lit(lab, settings):
    chip, model = lab.chip(KIND, hardware=LONG_STRINGS, **settings)
    chip.on()
    assert model.currents[3] > 0
    assert model.boost_voltage == approx(1.22 * 24)


@on_both_tiers
@pytest.mark.parametrize(("brightness", "ms"), [(0, 57), (0.1, 57 + 320), (1, 57 + 650)])
def test_on_waits_no_longer_than_equation_3_allows(lab, brightness, ms):
    chip, _ = lab.chip(KIND, brightness=brightness)
    start = lab.bench.now_us
    chip.on()
    assert ms <= (lab.bench.now_us - start) / 1000 < ms + 20


def test_on_waits_for_a_dim_that_is_not_ours(lab):
    chip, model = lab.chip(KIND, "EN", dimming="external", hardware=LONG_STRINGS)
    model.cut("DIM", 1)
    chip.on()
    assert model.currents == (45,) * 4


def test_measure_waits_for_a_third_stage_that_a_later_level_began(lab):
    chip, _ = lab.chip(KIND, boost_divider=24, hardware=LONG_STRINGS)
    chip.on()
    lab.bench.advance(ms=1000)
    chip.brightness = 0.1
    assert chip.measure() == ((45,) * 4, approx(1.22 * 24, abs=0.13))
    start = lab.bench.now_us
    chip.measure()
    assert lab.bench.now_us - start < 25_000


def test_measure_waits_for_start_on(lab):
    chip, _ = lab.chip(KIND, brightness=0.1)
    chip.start_on()
    assert chip.measure()[0] == (45,) * 4


@on_both_tiers
@pytest.mark.parametrize(
    ("ground_check", "pins"), [("EN", "EN"), ("ENA", "EN"), ("ENA", False)], ids=str
)
def test_a_short_to_ground_that_came_while_off_is_found(lab, ground_check, pins):
    chip, model = lab.chip(KIND, pins, brightness=1, switches={"ground_check": ground_check})
    chip.on()
    chip.off()
    model.inject("OUT2 shorted to ground")
    seen = lab.after_each_transfer(lambda: model.boost_voltage)
    with pytest.raises(FaultError, match="OUT2 shorted to ground"):
        chip.on()
    assert set(seen) == {0}


def test_a_short_that_reads_as_open_is_named_at_the_restart(lab):
    chip, model = lab.chip(KIND, brightness=0.5)
    chip.on()
    model.inject("OUT2 shorted to ground")
    assert chip.faults == ("OUT2 open",)
    with pytest.raises(FaultError, match="OUT2 shorted to ground"):
        chip.clear_faults()


@pytest.mark.parametrize("pins", ["EN DIM", "DIM"])
@pytest.mark.parametrize("steps", [(1, 0.3), (0, 1, 0.3), (0, 0.5, 0, 0.3)], ids=str)
def test_the_first_two_pulses_give_dims_frequency(lab, pins, steps):
    chip, model = lab.chip(KIND, pins, dimming="external", brightness=steps[0])
    chip.on()
    for brightness in steps[1:]:
        lab.bench.advance(ms=0 if brightness == 0 else 2000)
        chip.brightness = brightness
    lab.bench.advance(ms=10)
    assert model.learnt_frequency == approx(203, rel=0.01)


def test_going_external_at_full_teaches_the_frequency_unseen(lab):
    chip, model = lab.chip(KIND, brightness=1)
    chip.on()
    seen = lab.after_each_transfer(lambda: model.duties[0])
    chip.dimming = "external"
    assert (set(seen), model.learnt_frequency) == ({1}, approx(203, rel=0.01))


@pytest.mark.parametrize(
    ("threshold", "internal", "external"),
    [(0.0625, 1, 2), (0.125, 2, 2), (0.25, 3, 3), (0.5, 5, 5)],
)
def test_hybrid_dimming_widens_the_range(lab, threshold, internal, external):
    chip, model = lab.chip(KIND, hybrid_threshold=threshold, brightness=1e-5)
    chip.on()
    assert chip.levels == (internal,) * 4
    assert model.duties[0] / model.frequency >= 500e-9
    assert model.current / model.probes()["OUT1"] == approx(98_304 / internal)
    chip.dimming = "external"
    assert chip.levels == (external,) * 4
    assert model.current / model.probes()["OUT1"] > 15_000
    chip.hybrid_threshold = None
    assert chip.levels == (10,) * 4


@on_both_tiers
def test_a_level_gives_the_same_light_with_and_without_hybrid_dimming(lab):
    chip, model = lab.chip(KIND, levels=[10] * 4)
    chip.on()
    plain = model.probes()["OUT1"]
    chip.hybrid_threshold = 0.0625
    assert (chip.max_level, chip[0], model.probes()["OUT1"]) == (99_014, 10, approx(plain))


def test_nothing_about_a_dim_that_is_not_ours_can_be_set_or_derated(lab):
    chip, model = lab.chip(KIND, "EN", dimming="external", pwm_frequency=500, brightness=0)
    model.cut("DIM", 1)
    chip.on()
    for name, value in (("brightness", 0), ("levels", [0] * 4), ("pwm_frequency", 300)):
        with pytest.raises(StateError, match="PWM on DIM"):
            setattr(chip, name, value)
    with pytest.raises(StateError, match="PWM on DIM"):
        chip[0] = 0
    monitor = Monitor(lab.rig)
    model.inject("thermal warning")
    monitor.poll()
    assert ([event.what for event in monitor.log], chip.derating) == (["thermal warning"], 1)


def test_standby_lasts_until_on(lab):
    chip, model = lab.chip(KIND, brightness=0.5)
    chip.on()
    chip.standby()
    monitor = Monitor(lab.rig)
    for use in (
        lambda: setattr(chip, "current", 70),
        lambda: chip.fill(1000),
        lambda: chip.faults,
        lambda: repr(lab.rig),
        chip.off,
        chip.status,
        chip.clear_faults,
        chip.reset,
        monitor.poll,
    ):
        use()
        assert model.supply_current <= 0.001
    chip.on()
    assert (model.currents, model.levels, chip.faults) == ((70,) * 4, (1000,) * 4, ())


def test_the_parts_around_it_can_be_read_but_not_assigned(lab):
    facts = {"strings": 3, "iref_ohms": 45_300, "boost_divider": 20}
    chip, _ = lab.chip(KIND, **facts)
    for name, value in facts.items():
        assert getattr(chip, name) == value
        with pytest.raises(AttributeError):
            setattr(chip, name, value)
