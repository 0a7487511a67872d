import itertools

import pytest

from panelpower.fade import Fader
from panelpower.patterns import bar_graph, blink, breathe, chase
from panelpower.segments import show_text
from support.jobs_bench import drive


@pytest.fixture
def fader(rig, bench):
    bench.wire_time = False
    rig.keypad.on()
    return Fader(rig.keypad, frame_ms=10)


def film(fader, bench, name="keypad", frames=1000):
    """The model's levels at each frame, to the end of the pattern."""
    seen = []
    while len(seen) < frames:
        busy = fader.update()
        seen.append(bench[name].levels)
        if not busy:
            break
        bench.advance(ms=10)
    return seen


def runs(values):
    return [(value, len(list(group))) for value, group in itertools.groupby(values)]


def test_breathe_rises_and_falls_between_its_limits(fader, bench):
    breathe(fader, 1000, brightness=0.8, low=0.2, repeat=2)
    levels = [frame[0] for frame in film(fader, bench)]
    assert levels[::50] == [0, 12, 3, 12, 3]
    assert len(levels) == 201
    assert levels[100:151] == sorted(levels[100:151]) == levels[200:149:-1]


@pytest.mark.parametrize("name", ["lamps", "keypad", "backlight"])
def test_blink_keeps_its_times_on_every_chip(rig, bench, name):
    bench.wire_time = False
    rig[name].on()
    fader = Fader(rig[name], frame_ms=10)
    blink(fader, 30, 70, repeat=2)
    top = rig[name].max_level
    seen = runs(frame[0] for frame in film(fader, bench, name))
    assert seen == [(top, 3), (0, 7), (top, 3), (0, 8)]


def test_an_endless_pattern_runs_until_a_fade_takes_over(fader, bench):
    blink(fader, 20, 20)
    assert len(runs(film(fader, bench, frames=400))) == 200
    fader.to(0.2, 50)
    assert not fader.busy
    assert bench["keypad"].levels == (3,) * 16


def test_chase_lights_one_at_a_time_in_the_order_given(fader, bench):
    fader.chip.fill(5)
    chase(fader, 50, repeat=2, channels=(2, 0, 1))
    seen = runs(frame[:4] for frame in film(fader, bench))
    lap = [((0, 0, 15, 5), 5), ((15, 0, 0, 5), 5), ((0, 15, 0, 5), 5)]
    assert seen == [*lap, *lap, ((0, 0, 0, 5), 1)]


def test_chase_leaves_a_fading_tail(fader, bench):
    chase(fader, 100, tail_ms=400)
    drive(fader, bench, 1600 + 100)
    # L* = 25, 50, 75 and 100 are 4%, 18%, 48% and all of the light; lamp 1 is the head.
    levels = bench["keypad"].levels
    assert levels[12:] + levels[:3] == (0, 1, 3, 7, 15, 15, 0)


@pytest.mark.parametrize(
    ("fraction", "levels"),
    [
        (0, (0, 0, 0, 0, 0)),
        (0.6, (15, 15, 15, 0, 0)),
        (0.3, (15, 3, 0, 0, 0)),
        (1, (15, 15, 15, 15, 15)),
    ],
)
def test_bar_graph(fader, bench, fraction, levels):
    fader.chip.fill(7)
    bar_graph(fader, fraction, 100, channels=range(4, -1, -1))
    fader.wait()
    assert bench["keypad"].levels == levels[::-1] + (7,) * 11


def shown(fader, bench):
    fader.wait()
    levels = bench["keypad"].levels
    return tuple(
        "".join(name for name, level in zip("abcdefg.", digit, strict=True) if level)
        for digit in (levels[:8], levels[8:])
    )


SEGMENTS = {
    **{"0": "abcdef", "1": "bc", "2": "abdeg", "3": "abcdg", "4": "bcfg", "5": "acdfg"},
    **{"6": "acdefg", "7": "abc", "8": "abcdefg", "9": "abcdfg", "A": "abcefg", "b": "cdefg"},
    **{"C": "adef", "d": "bcdeg", "E": "adefg", "F": "aefg", "H": "bcefg", "J": "bcde"},
    **{"L": "def", "n": "ceg", "o": "cdeg", "P": "abefg", "r": "eg", "t": "defg", "U": "bcdef"},
    **{"y": "bcdfg", "-": "g", "_": "d", "°": "abfg", " ": "", ".": "."},
}


def test_every_character(fader, bench):
    for character, segments in SEGMENTS.items():
        show_text(fader, character)
        assert shown(fader, bench) == ("", segments), character


@pytest.mark.parametrize(
    ("text", "digits"),
    [(17, ("bc", "abc")), (-1, ("g", "bc")), ("1.7.", ("bc.", "abc.")), ("..", (".", "."))],
)
def test_text_and_numbers(fader, bench, text, digits):
    show_text(fader, text, 100)
    assert shown(fader, bench) == digits


def test_other_wiring_leaves_the_other_lamps(fader, bench):
    fader.chip.fill(2)
    show_text(fader, 7, brightness=0.4, digits=[[15, 14, 13, 12, 11, 10, 9]])
    fader.wait()
    assert bench["keypad"].levels == (2,) * 9 + (0, 0, 0, 0, 6, 6, 6)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda fader: breathe(fader, 0), ValueError, "period_ms"),
        (lambda fader: breathe(fader, low=-1), ValueError, "low"),
        (lambda fader: blink(fader, 0), ValueError, "on_ms"),
        (lambda fader: chase(fader, 10, tail_ms=151), ValueError, "tail_ms must be from 0 to 150"),
        (lambda fader: chase(fader, brightness=2), ValueError, "brightness"),
        (lambda fader: bar_graph(fader, 1.5), ValueError, "fraction"),
        (lambda fader: show_text(fader, 100), ValueError, "needs 3 digits"),
        (lambda fader: show_text(fader, "K"), ValueError, "text must be of"),
        (lambda fader: show_text(fader, 1.5), TypeError, "string or an integer"),
        (lambda fader: show_text(fader, "1.", digits=[range(7)]), ValueError, "needs a point"),
        (lambda fader: show_text(fader, 1, digits=range(7)), ValueError, "7 or 8"),
        (lambda fader: show_text(fader, 1, digits=[range(7)] * 2), ValueError, "each once"),
    ],
)
def test_a_bad_value_starts_nothing(fader, call, error, words):
    with pytest.raises(error, match=words):
        call(fader)
    assert not fader.busy
