"""Fades on MAX14521E, which has ramps of its own."""

import contextlib
import itertools

import pytest

from panelpower import BusError
from panelpower.fade import Fader
from support.jobs_bench import drive, running

STEP_VOLTS = 300 / 31
TOP_VOLTS = 20 * STEP_VOLTS  # the board limits its lamps to 200 V
USERS = (125, 0, 1000, 62.5)


@pytest.fixture
def fader(rig):
    rig.lamps.ramp_ms = USERS
    rig.lamps.on()
    return Fader(rig.lamps)


def largest_jump(bench):
    """A function that gives lamp 0's largest change from one look, each 20 µs, to the next."""
    volts = []
    bench.every(lambda: volts.append(bench["lamps"].voltages[0]), us=20)
    return lambda: max(abs(b - a) for a, b in itertools.pairwise(volts))


@pytest.mark.parametrize("ms", [62.5, 125, 250, 500, 750, 1000, 2000])  # Table 14
def test_a_fitting_fade_is_left_to_the_chip(fader, bench, ms):
    fader.start(1, ms)
    before = bench.transfers
    drive(fader, bench, ms / 2)
    assert bench["lamps"].voltages == pytest.approx([TOP_VOLTS / 2] * 4, abs=5)
    drive(fader, bench, ms / 2 - 5)
    assert bench.transfers == before
    assert fader.busy
    fader.wait()
    assert bench["lamps"].voltages == pytest.approx([TOP_VOLTS] * 4)
    assert bench["lamps"].ramp_ms == fader.chip.ramp_ms == USERS


@pytest.mark.parametrize(("ms", "options"), [(480, {}), (500, {"hardware_ramps": False})])
def test_other_fades_are_stepped_with_no_ramp_to_lag_behind(fader, bench, ms, options):
    fader = Fader(fader.chip, **options)
    fader.start(1, ms)
    drive(fader, bench, ms / 2)
    # L* = 50 is 18% of the light.
    assert bench["lamps"].voltages == pytest.approx([0.18 * TOP_VOLTS] * 4, abs=STEP_VOLTS)
    fader.wait()
    assert bench["lamps"].voltages == pytest.approx([TOP_VOLTS] * 4)
    assert bench["lamps"].ramp_ms == USERS


@pytest.mark.parametrize("second_ms", [250, 300])
def test_taking_over_in_mid_ramp_does_not_flash(fader, bench, second_ms):
    fader.start(1, 250)
    drive(fader, bench, 105)
    jump = largest_jump(bench)
    fader.start(0, second_ms)
    assert bench["lamps"].voltages[0] == pytest.approx(0.42 * TOP_VOLTS, abs=STEP_VOLTS)
    fader.wait()
    assert jump() <= 2 * STEP_VOLTS + 0.01
    assert bench["lamps"].voltages == (0,) * 4
    assert bench["lamps"].ramp_ms == USERS


def test_a_lamp_that_is_not_at_rest_is_stepped(fader, bench):
    fader.start(1, 0)
    fader.start(0, 1000)
    drive(fader, bench, 500)
    assert bench["lamps"].ramp_ms == (0,) * 4
    assert bench["lamps"].voltages[0] == pytest.approx(0.18 * TOP_VOLTS, abs=STEP_VOLTS)


@pytest.mark.parametrize("ms", [250, 500, 1000])
def test_a_fade_to_a_wavering_end_arrives_though_asked_for_anew_in_each_turn(fader, bench, ms):
    fader.to(1, 0)
    for turn in range(500):
        fader.start(0.05 + turn % 2 / 1000, ms)
        fader.update()
        bench.advance(ms=10)
    assert bench["lamps"].voltages == pytest.approx([STEP_VOLTS] * 4)


def test_stop_in_mid_ramp_holds_the_lamp_there(fader, bench):
    fader.start(1, 1000)
    drive(fader, bench, 400)
    fader.stop()
    bench.advance(ms=2000)
    assert bench["lamps"].voltages == pytest.approx([0.4 * TOP_VOLTS] * 4)
    assert bench["lamps"].ramp_ms == USERS


def test_each_lamp_gets_its_ramp_back_as_it_arrives(fader, bench):
    fader.start(1, 2000, 0)
    fader.to(1, 300, 2)
    assert bench["lamps"].ramp_ms == (2000, 0, 1000, 62.5)
    assert bench["lamps"].voltages[0] == pytest.approx(0.15 * TOP_VOLTS, abs=3)


def test_a_ramp_that_the_user_sets_meanwhile_stands(fader, bench):
    fader.start(1, 500, (0, 1))
    fader.chip.ramp_ms = (750, 500, 250, 250)
    fader.wait()
    assert bench["lamps"].ramp_ms == (750, 0, 250, 250)


@pytest.mark.parametrize("kind", ["nack", "dead", "interrupt"])
def test_the_users_ramps_survive_a_failure_of_any_transfer(kind):
    for skip in itertools.count():
        with running() as (rig, bench):
            rig.lamps.ramp_ms = USERS
            rig.lamps.on()
            fader = Fader(rig.lamps)
            failure = bench.fail(kind, skip)
            with contextlib.suppress(BusError, KeyboardInterrupt):
                fader.start(1, 250)
                bench.advance(ms=100)
                fader.to(0.5, 125)
                fader.to(0.3, 40)
            bench.mend()
            assert not fader.busy
            rig.lamps.show()
            assert bench["lamps"].ramp_ms == USERS
            fader.to(1, 250)
            assert bench["lamps"].voltages == pytest.approx([TOP_VOLTS] * 4)
        if not failure.struck:
            break
    assert skip > 15


def test_ramps_that_could_not_be_given_back_go_with_the_next_level(fader, bench):
    fader.start(1, 250)
    bench.advance(ms=260)
    bench.fail("dead")
    with pytest.raises(BusError):
        fader.update()
    bench.mend()
    assert not fader.update()
    fader.chip.fill(3)
    assert bench["lamps"].ramp_ms == USERS


def test_a_slow_start_does_not_cut_the_ramp_short(rig, bench):
    rig.lamps.on()
    bench.i2c_wire().frequency = 10_000  # setting a ramp up then takes 15 ms, as on a Pico
    fader = Fader(rig.lamps, frame_ms=1)
    fader.start(1, 62.5)
    before = bench.transfers
    while bench["lamps"].voltages[0] < TOP_VOLTS - 1:
        fader.update()
        assert bench.transfers == before
        bench.advance(us=200)
    fader.wait()
    assert bench["lamps"].ramp_ms == (0,) * 4


@pytest.mark.parametrize("ms", [900, 1000])
@pytest.mark.parametrize("begun_by", ["start_on", "a level"])
def test_a_fade_out_takes_over_a_ramp_that_the_program_began(rig, bench, begun_by, ms):
    lamps = rig.lamps
    lamps.ramp_ms = 2000
    if begun_by == "a level":
        lamps.on()
    lamps.brightness = 1.0
    if begun_by == "start_on":
        lamps.start_on()
    bench.advance(ms=400)
    volts = []
    bench.every(lambda: volts.append(bench["lamps"].voltages[0]), us=500)
    Fader(lamps).to(0, ms)
    assert volts[2] == pytest.approx(max(volts), abs=1) == pytest.approx(0.2 * TOP_VOLTS, abs=1)
    assert (bench["lamps"].voltages, lamps.ramp_ms) == ((0,) * 4, (2000,) * 4)


def test_the_reckoning_follows_many_small_changes(rig, bench):
    lamps = rig.lamps
    fader = Fader(lamps)
    lamps.ramp_ms = 2000
    lamps.on()
    for frame in range(100):
        lamps[0] = 19 + frame % 2
        bench.advance(ms=20)
    before = bench["lamps"].voltages[0]
    fader.start(0, 900)
    assert bench["lamps"].voltages[0] == pytest.approx(before, abs=STEP_VOLTS)
