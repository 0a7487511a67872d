import asyncio
import itertools

import pytest

from panelpower import BusError, StateError
from panelpower.fade import Fader, _track
from support.jobs_bench import cie_lightness, drive, pico_board, running

LIGHTS = ["lamps", "keypad", "backlight"]


def lit(rig, name, **options):
    rig[name].on()
    return Fader(rig[name], **options)


def history(bench, name, channel=0):
    """A list that gets the model's level every millisecond."""
    levels = []
    bench.every(lambda: levels.append(bench[name].levels[channel]), ms=1)
    return levels


@pytest.mark.parametrize("style", ["machine", "busio"])
@pytest.mark.parametrize("name", LIGHTS)
def test_lands_on_the_level_that_brightness_would_give(name, style):
    with running(style=style) as (rig, bench):
        fader = lit(rig, name)
        for brightness in (1, 0.37, 2e-4, 0.5, 0):
            began = bench.now_us
            fader.to(brightness, 90)
            assert 89_000 <= bench.now_us - began <= 112_000
            faded = bench[name].levels
            rig[name].brightness = brightness
            assert faded == bench[name].levels
            assert all(faded) == (brightness > 0)
            assert not fader.busy


@pytest.mark.parametrize(("start", "end"), [(0, 1), (1, 0), (0.02, 0.5)])
def test_lightness_moves_at_an_even_pace(rig, bench, start, end):
    bench.wire_time = False
    rig.backlight.brightness = start
    fader = lit(rig, "backlight")
    fader.start(end, 1000)
    for step in range(1, 51):
        bench.advance(ms=20)
        fader.update()
        expected = cie_lightness(start) + (cie_lightness(end) - cie_lightness(start)) * step / 50
        seen = cie_lightness(bench["backlight"].levels[0] / rig.backlight.max_level)
        assert seen == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(
    "mode", [{}, {"hybrid_threshold": 0.25}, {"dimming": "external"}], ids=lambda mode: str(mode)
)
def test_backlight_is_monotonic_over_its_whole_range(mode):
    with running(pico_board(backlight=mode), wire_time=False) as (rig, bench):
        rig.backlight.brightness = 0.1
        rig.backlight.on()  # through the third stage of the soft start, which needs a level
        rig.backlight.brightness = 0
        fader = lit(rig, "backlight")
        for end in (1, 0):
            fader.start(end, 60_000)
            currents = []
            while fader.update():
                currents.append(bench["backlight"].probes()["OUT4"])
                bench.advance(ms=20 if rig.backlight[0] < 200 else 100)
            currents.append(bench["backlight"].probes()["OUT4"])
            assert currents == sorted(currents, reverse=not end)
            assert min(currents) == 0
            assert max(currents) == pytest.approx(45, rel=0.001)
            assert 45 / min(current for current in currents if current) > 9000


def test_a_chip_gets_one_update_a_frame_whatever_fades_on_it(rig, bench):
    fader = lit(rig, "keypad", frame_ms=25)
    bench.log.clear()
    for channel in range(16):
        fader.start(1, 300 + 10 * channel, channel)
        drive(fader, bench, 3)
    drive(fader, bench, 500)
    ticks = [transfer.start_us // 1000 for transfer in bench.log]
    assert min(later - earlier for earlier, later in itertools.pairwise(ticks)) == 25
    assert bench["keypad"].levels == (15,) * 16


def test_a_frame_that_changes_nothing_sends_nothing(rig, bench):
    fader = lit(rig, "keypad")
    before = bench.transfers
    fader.to(1, 10_000)
    assert bench.transfers - before == 15


def test_a_late_frame_catches_up(rig, bench):
    fader = lit(rig, "keypad")
    fader.start(1, 1000)
    bench.advance(ms=760)  # L* = 76 is half the light
    assert fader.update()
    assert bench["keypad"].levels[0] == 7
    bench.advance(ms=5 * 86_400_000)
    assert not fader.update()
    assert bench["keypad"].levels[0] == 15


def test_a_fade_spans_the_tick_wrap(rig, bench):
    fader = lit(rig, "keypad")
    bench.advance(us=-bench.now_us % 1000)  # to the start of a tick
    bench.virtual_clock.offset_ms = 2**29 - bench.now_us // 1000 - 300
    levels = history(bench, "keypad")
    fader.to(1, 600)
    assert 600 <= len(levels) <= 621
    assert levels == sorted(levels)
    assert len(set(levels)) >= 14


def test_a_new_fade_takes_over_from_the_present_level(rig, bench):
    bench.wire_time = False  # or a look could fall between two bytes of one level
    fader = lit(rig, "backlight")
    levels = history(bench, "backlight")
    fader.start(1, 1000)
    drive(fader, bench, 500)
    fader.to(0, 500)
    lightness = [cie_lightness(level / rig.backlight.max_level) for level in levels]
    assert max(lightness) == pytest.approx(50, abs=2.1)
    assert max(abs(b - a) for a, b in itertools.pairwise(lightness)) < 2.2  # one frame's worth
    assert bench["backlight"].levels == (0,) * 4


def test_restarting_in_every_loop_still_arrives_on_a_coarse_chip(rig, bench):
    fader = lit(rig, "keypad")
    for _ in range(300):
        fader.start(1, 500)
        fader.update()
        bench.advance(ms=10)
    assert bench["keypad"].levels[0] == 15


def test_other_channels_stay_the_programs(rig, bench):
    fader = lit(rig, "keypad")
    fader.start((1, 0.2), 200, (3, -1))
    drive(fader, bench, 100)
    rig.keypad[0] = 9
    fader.wait()
    assert bench["keypad"].levels == (9, 0, 0, 15) + (0,) * 11 + (3,)


def test_waiting_for_one_channel_keeps_the_others_going(rig, bench):
    fader = lit(rig, "keypad")
    fader.start(1, 1000, 0)
    fader.to(1, 760, 1)
    assert fader.busy
    assert bench["keypad"].levels[:2] in ((7, 15), (8, 15))


def test_stop_holds_the_level(rig, bench):
    fader = lit(rig, "keypad")
    fader.start(1, 1000)
    drive(fader, bench, 760)
    fader.stop(range(8))
    fader.wait()
    assert bench["keypad"].levels == (7,) * 8 + (15,) * 8


@pytest.mark.parametrize("name", LIGHTS)
@pytest.mark.parametrize("ms", [100, 250])
def test_works_without_auto_write_and_leaves_it_so(rig, bench, name, ms):
    rig[name].auto_write = False
    lit(rig, name).to(1, ms)
    assert bench[name].levels[0] == rig[name].max_level
    assert rig[name].auto_write is False


@pytest.mark.parametrize("name", LIGHTS)
def test_a_fade_never_switches_a_chip_on(rig, bench, name):
    fader = Fader(rig[name])
    enabled = []
    bench.every(lambda: enabled.append(bench[name].enabled), ms=1)
    fader.to(1, 250)
    assert not any(enabled)
    rig[name].on()
    fader.start(0.5, 300)
    drive(fader, bench, 100)
    rig[name].off()
    enabled.clear()
    fader.wait()
    assert enabled
    assert not any(enabled)
    assert not rig[name].is_on


@pytest.mark.parametrize("hz", [153, 1634])
def test_follows_a_change_of_pwm_frequency(rig, bench, hz):
    fader = lit(rig, "backlight")
    fader.start(0.8, 1000)
    duties = []
    for frame in range(60):
        if frame == 30:
            rig.backlight.pwm_frequency = hz
        drive(fader, bench, 20)
        duties.append(bench["backlight"].duties[0])
    assert duties == sorted(duties)
    assert max(b - a for a, b in itertools.pairwise(duties)) < 0.05
    assert rig.backlight[0] == round(0.8 * rig.backlight.max_level)


@pytest.mark.parametrize("mode", [{"hybrid_threshold": 0.25}, {"dimming": "external"}])
def test_ganged_strings_refuse_to_part(mode):
    with running(pico_board(backlight=mode)) as (rig, bench):
        fader = lit(rig, "backlight")
        before = bench.transfers
        for refused in (
            lambda: fader.start(1, 100, 0),
            lambda: fader.start((1, 1, 1, 0), 100),
            lambda: fader.play([(1, 100)], stagger_ms=10),
            lambda: fader.stop(0),
        ):
            with pytest.raises(StateError, match="all strings as one"):
                refused()
        assert not fader.update()
        assert bench.transfers == before


@pytest.mark.parametrize("name", LIGHTS)
@pytest.mark.parametrize("at_ms", [200, 290])
def test_update_carries_on_after_a_bus_error(rig, bench, name, at_ms):
    fader = lit(rig, name)
    fader.start(1, 300)
    drive(fader, bench, at_ms)
    bench.fail("dead")
    for _ in range(2):
        bench.advance(ms=30)
        with pytest.raises(BusError):
            fader.update()
        assert fader.busy
    bench.mend()
    drive(fader, bench, 100)
    assert not fader.busy
    assert bench[name].levels[0] == rig[name].max_level


@pytest.mark.parametrize(("kind", "error"), [("dead", BusError), ("interrupt", KeyboardInterrupt)])
def test_an_exception_ends_a_blocking_fade(rig, bench, kind, error):
    fader = lit(rig, "keypad")
    bench.fail(kind, skip=4)
    with pytest.raises(error):
        fader.to(1, 1000)
    assert not fader.busy
    assert bench["keypad"].levels[0] == 4


def test_cancelling_run_stops_its_fade_but_not_a_newer_one(rig, bench):
    fader = lit(rig, "keypad")

    async def main():
        fader.start(1, 1000, (0, 1))
        task = asyncio.create_task(fader.run())
        await asyncio.sleep(0.77)
        task.cancel()
        fader.start(0.2, 100, 1)
        await fader.run()
        assert task.cancelled()

    asyncio.run(main())
    assert bench["keypad"].levels[:2] == (7, 3)


def test_a_very_late_frame_keeps_a_pattern_in_phase(rig, bench):
    fader = lit(rig, "keypad")
    steps = [(1, 0), (1, 100), (0, 0)]
    fader.play(steps, 0, repeat=None, pause_ms=100)
    fader.play(steps, 1, repeat=1000, pause_ms=100)
    bench.advance(ms=999 * 200 + 50)
    assert fader.update()
    assert bench["keypad"].levels[:2] == (15, 15)
    bench.advance(ms=4 * 86_400_000)
    assert fader.update()
    assert bench["keypad"].levels[:2] == (15, 0)


@pytest.mark.parametrize(
    ("call", "error"),
    [
        (lambda fader: fader.start(1.01, 100), ValueError),
        (lambda fader: fader.start(float("nan"), 100), ValueError),
        (lambda fader: fader.start(True, 100), TypeError),
        (lambda fader: fader.start("1", 100), TypeError),
        (lambda fader: fader.start((1, 1), 100), ValueError),
        (lambda fader: fader.start((1, 1, 1, [1]), 100), TypeError),
        (lambda fader: fader.start(1, -1), ValueError),
        (lambda fader: fader.start(1, float("inf")), ValueError),
        (lambda fader: fader.start(1, 100, 4), IndexError),
        (lambda fader: fader.start(1, 100, 1.0), TypeError),
        (lambda fader: fader.start(1, 100, ()), ValueError),
        (lambda fader: fader.start(1, 100, (3, -1)), ValueError),
        (lambda fader: fader.play([]), ValueError),
        (lambda fader: fader.play((1, 100)), TypeError),
        (lambda fader: fader.play([(1, 0)], repeat=None), ValueError),
        (lambda fader: fader.play([(1, 10)], repeat=0), ValueError),
        (lambda fader: fader.play([(1, 10)], repeat=1.5), TypeError),
        (lambda fader: fader.play([(1, 10)], begin_at=2), ValueError),
        (lambda fader: fader.play([(1, 10)], stagger_ms=86_400_000), ValueError),
        (lambda fader: Fader(fader.chip, frame_ms=0), ValueError),
        (lambda fader: Fader(fader.chip, hardware_ramps=0), TypeError),
    ],
)
def test_a_bad_value_sends_nothing_and_leaves_the_running_fade(rig, bench, call, error):
    fader = lit(rig, "lamps")
    fader.start(0.5, 250)
    before = bench.transfers
    with pytest.raises(error, match=r"must|needs"):
        call(fader)
    assert bench.transfers == before
    fader.wait()
    assert bench["lamps"].levels == (10,) * 4


@pytest.mark.parametrize("name", ["gamma", "epaper"])
def test_only_lights_fade(rig, name):
    with pytest.raises(TypeError, match="a guarded driver that has a brightness"):
        Fader(rig[name])


@pytest.mark.parametrize("name", LIGHTS)
@pytest.mark.parametrize("kind", ["nack", "short", "silence"])
@pytest.mark.parametrize("ms", [130, 125], ids=["stepped", "a ramp's time"])
def test_a_fade_outlives_a_disturbance_of_any_transfer(name, kind, ms):
    for skip in itertools.count():
        with running(pico_board(only=name)) as (rig, bench):
            fader = lit(rig, name)
            failure = bench.fail(kind, skip)
            fader.to(1, ms)
            assert (rig[name].is_on, bench[name].levels[0]) == (True, rig[name].max_level)
        if not failure.struck:
            break
    assert skip > 2


def test_channels_that_fade_together_share_one_computation(rig, bench, monkeypatch):
    fader = lit(rig, "keypad")
    positions = []
    monkeypatch.setattr(_track, "level_at", lambda position, top: positions.append(position) or 0)
    for brightness, ways in ((1, 1), ([1] * 8 + [0.5] * 8, 2)):
        fader.stop()
        fader.start(brightness, 1000)
        bench.advance(ms=20)
        positions.clear()
        fader.update()
        assert len(positions) == ways
