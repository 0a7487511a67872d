"""The chips with channels, however each differs from its model."""

import itertools

import pytest

from panelpower.fade import Fader
from panelpower.monitor import Monitor
from support.lab import LIGHTS, WITH_CHANNELS
from support.switches import every_switch, variants

# Chips that differ in two ways at once.
QUIET_LAMPS = [
    pytest.param("MAX14521E", {"levels_read": reads, "updates_while_off": False}, id=reads)
    for reads in ("applied", "zero while off")
]


@pytest.mark.parametrize(("kind", "switches"), every_switch(*WITH_CHANNELS) + QUIET_LAMPS)
def test_a_healthy_chip_shows_its_levels(build_and_rest, kind, switches):
    build, rest = build_and_rest
    chip, model = build(kind, switches)
    for level in (chip.max_level, 11):
        chip.fill(level)
        chip.on()
        chip[1] = 12
        model.bench.advance(ms=10)
        wanted = (level, 12) + (level,) * (len(chip) - 2)
        assert (model.energized, tuple(model.levels), chip.faults) == (True, wanted, ())
        getattr(chip, rest)()
        assert (model.energized, chip.faults) == (False, ())


@pytest.mark.parametrize(("kind", "switches"), every_switch(*LIGHTS) + QUIET_LAMPS)
def test_a_monitor_stays_silent_through_fades(guarded, kind, switches):
    chip, model = guarded(kind, switches, brightness=0.5)
    fader, monitor = Fader(chip), Monitor(chip, interval_ms=10)
    for switch in (chip.off, chip.on, chip.off, chip.on):
        switch()
        for brightness, ms in ((1, 125), (0.4, 90)):
            fader.start(brightness, ms)
            while fader.update():
                model.bench.advance(ms=10)
                assert not monitor.poll()
    assert (model.energized, model.levels[0]) == (True, round(0.4 * chip.max_level))
    assert chip.disturbances == 0


@pytest.mark.parametrize("auto_increment", [True, False, "refused"])
def test_no_step_between_two_on_times_is_brighter_than_both(either, auto_increment):
    chip, model = either("MAX20444C", {"auto_increment": auto_increment}, brightness=0.1)
    # Either side of the boundaries between the three registers of an on-time.
    levels = (0, 11, 12, 1020, 1023, 1024, 1027, 2047, 2048, 65_535, 65_536)
    with chip:
        chip.on()
        for before, after in itertools.permutations(levels, 2):
            for change in (chip.fill, lambda level: chip.__setitem__(2, level)):
                chip.fill(before)
                model.take_brightest()
                change(after)
                assert max(model.take_brightest()) == max(before, after), (before, after)


@pytest.mark.parametrize("switches", variants("MAX20444C"), ids=str)
@pytest.mark.parametrize("hz", [153, 1634])
def test_measuring_waits_for_the_light_and_knows_what_is_no_reading(guarded, switches, hz):
    chip, _ = guarded("MAX20444C", switches, current=100, pwm_frequency=hz, boost_divider=24)
    with chip:
        chip.on()  # dark, so the last stage of the soft start is still to come
        chip.levels = (chip.max_level, 1100, 900, 10)  # under 50 µs, 1000 counts, is low-dim mode
        assert chip.measure() == ((100, 100, None, None), pytest.approx(21.6, abs=0.13))
        chip.levels = (900, 900, 1100, 1100)
        assert chip.measure()[0] == (None, None, 100, 100)


def test_a_measurement_that_began_in_the_dark_waits_for_a_level_that_comes_meanwhile(guarded):
    chip, model = guarded("MAX20444C")
    with chip:
        chip.on()
        chip.start_measure()
        chip.fill(4000)
        while not (reading := chip.poll_measure()):
            model.bench.advance(ms=5)
        assert reading[0] == (45,) * 4


def test_a_current_at_the_top_of_the_converters_range_is_measured(guarded):
    hardware = {"iref_ohms": 45_300}
    chip, _ = guarded("MAX20444C", hardware, current=132, brightness=0.5, **hardware)
    with chip:
        chip.on()
        assert chip.measure()[0] == pytest.approx((132,) * 4, abs=0.5)
