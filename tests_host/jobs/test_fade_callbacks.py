"""A Timer's or a pin's callback can come between any two lines of the Fader."""

import itertools

import pytest

from panelpower.fade import Fader
from panelpower.patterns import breathe
from support.jobs_bench import drive, interrupted, pico_board, running
from support.sampling import sampled

CALLS = {
    "update": lambda fader: fader.update(),
    "start": lambda fader: fader.start(1, 250, 0),
    "start all": lambda fader: fader.start(0, 60),
    "play": lambda fader: breathe(fader, 100, repeat=1, channels=1),
    "stop": lambda fader: fader.stop(),
}


def ending(name, after_ms, action):
    """Where the lamps end if `action` comes `after_ms` into a fade, and what it returned."""
    board = pico_board(only=name, lamps={"ramp_ms": 125})
    with running(board, wire_time=False) as (rig, bench):
        rig.on()
        fader = Fader(rig[name])
        fader.start(0.2, 250)
        bench.advance(ms=after_ms)
        result = action(fader)
        for _ in range(4):
            bench.advance(ms=100)
            fader.update()
        assert not fader.busy
        assert name != "lamps" or bench[name].ramp_ms == (125,) * 4
        return bench[name].levels, result


@pytest.mark.parametrize("name", sampled(["lamps", "keypad"], "lamps"))
@pytest.mark.parametrize("after_ms", sampled([100, 260], 260), ids=["under way", "last frame"])
@pytest.mark.parametrize(("main", "callback"), list(itertools.product(CALLS, repeat=2)))
def test_it_ends_as_if_one_call_had_come_after_the_other(name, after_ms, main, callback):
    calls = CALLS[main], CALLS[callback]
    allowed = [
        ending(name, after_ms, lambda fader, order=order: [call(fader) for call in order])[0]
        for order in (calls, calls[::-1])
    ]
    for line in itertools.count():

        def race(fader, line=line):
            return interrupted(lambda: calls[0](fader), line, lambda: calls[1](fader), "/fade/__")

        levels, struck = ending(name, after_ms, race)
        if not struck:
            break
        assert levels in allowed, line
    assert line > 10


def test_a_callback_does_not_wait_for_the_fader_that_it_interrupted(rig, bench):
    fader = Fader(rig.keypad)
    rig.keypad.on()
    fader.start(1, 0)

    def callback():
        ticker.stop()
        fader.to(0.2, 100)
        assert fader.busy

    ticker = bench.every(callback, us=50)  # within the frame's transfer
    assert fader.update()
    fader.wait()
    assert bench["keypad"].levels == (3,) * 16


@pytest.mark.parametrize("name", ["lamps", "keypad", "backlight"])
@pytest.mark.parametrize("ms", [490, 500])
def test_a_fade_that_is_asked_for_anew_in_each_turn_arrives_on_time(rig, bench, name, ms):
    rig[name].brightness = 1
    rig[name].on()
    fader = Fader(rig[name])
    for _ in range(53):
        fader.start(0, ms)
        drive(fader, bench, 10)
    assert not bench[name].energized
    assert name != "lamps" or bench[name].voltages == (0,) * 4
