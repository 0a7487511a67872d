"""panelpower.gamma against curves whose answer is known in closed form."""

import math
import random
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import panelpower
from panelpower.gamma import Curves, Panel, TableError, arrange, target
from panelpower_sim import Bench

TAPS = (0, 16, 32, 64, 128, 192, 224, 240, 255)


def sine_table(normally_white=False, rows=41):
    """sin² from 1 to 5 V, whose inverse is an arcsine."""
    angles = [math.pi / 2 * row / (rows - 1) for row in range(rows)]
    shape = math.cos if normally_white else math.sin
    return [(1 + 8 * angle / math.pi, 0.4 + 250 * shape(angle) ** 2) for angle in angles]


def sine_drive(transmission, normally_white=False):
    inverse = math.acos if normally_white else math.asin
    return 1 + 8 / math.pi * inverse(math.sqrt(transmission))


@pytest.mark.parametrize("normally_white", [False, True])
@pytest.mark.parametrize("gamma", [1, 1.8, 2.2])
def test_references_match_the_closed_form(normally_white, gamma):
    panel = Panel(sine_table(normally_white))
    drives = sorted(sine_drive((tap / 255) ** gamma, normally_white) for tap in TAPS)
    expected = [7.5 + volts for volts in reversed(drives)] + [7.5 - volts for volts in drives]
    assert panel.normally_white is normally_white
    assert panel.references(7.5, TAPS, gamma) == pytest.approx(expected, abs=0.003)


def test_a_straight_line_is_reproduced_exactly_from_uneven_rows():
    panel = Panel([(volts, 20 * volts) for volts in (5, 0, 0.1, 3, 0.7)])
    assert panel.references(6, [0, 1, 2], 2) == pytest.approx([11, 7.25, 6, 6, 4.75, 1], abs=1e-6)


def test_white_may_lie_above_the_top_tap():
    panel = Panel([(0, 0), (2, 2), (4, 4)])
    assert panel.references(5, [0, 32], 1, white=64) == pytest.approx([7, 5, 5, 3], abs=1e-6)


@pytest.mark.parametrize(
    ("grey", "light"), [(0, 0), (10, 0.003035), (128, 0.215861), (188, 0.502886), (255, 1)]
)
def test_srgb_has_the_standard_values(grey, light):
    assert target(grey / 255, "sRGB") == pytest.approx(light, abs=1e-6)


def test_max_drive_moves_the_end_of_the_range():
    panel = Panel(sine_table(), max_drive=3)
    assert panel.drive(1) == 3
    assert panel.drive(0.5) == pytest.approx(sine_drive(0.25), abs=0.001)


def test_level_ends_count_from_their_inner_edge():
    panel = Panel([(0, 9), (1, 9), (2, 6), (3, 2), (4, 1), (5, 1), (6, 1)])
    assert (panel.drive(1), panel.drive(0)) == (1, 4)


def test_slight_noise_and_repeated_sweeps_leave_the_result():
    noise = random.Random(1)
    table = [(v, t + noise.uniform(-0.5, 0.5)) for v, t in sine_table(rows=201) * 2]
    panel = Panel(table)
    assert 0 < panel.noise < 0.005
    for light in (0.05, 0.2, 0.5, 0.9):
        assert panel.drive(light) == pytest.approx(sine_drive(light), abs=0.015)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.floats(0.001, 2), st.floats(0.001, 100)), min_size=3, max_size=12))
def test_the_curve_is_monotonic_and_passes_through_its_rows(steps):
    table, volts, light = [], 0, 0
    for wider, higher in steps:
        volts, light = volts + wider, light + higher
        table.append((volts, light))
    panel = Panel(table)
    sweep = [panel.transmission(volts * n / 300) for n in range(301)]
    assert all(b >= a - 1e-12 for a, b in pairwise(sweep))
    for at, reading in table:
        share = (reading - table[0][1]) / (light - table[0][1])
        assert panel.transmission(at) == pytest.approx(share, abs=1e-9)


def test_a_stray_reading_is_refused_with_its_row():
    table = sine_table()
    table[10] = (table[10][0], 200)
    with pytest.raises(TableError, match="turns back near 2 V") as caught:
        Panel(table)
    assert caught.value.rows == [10]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Panel([]), "at least one"),
        (lambda: Panel("table"), "pairs"),
        (lambda: Panel([(0, 1), (1, 2)]), "three voltages"),
        (lambda: Panel([(0, 1), (1, 1), (2, 1)]), "three voltages"),
        (lambda: Panel([(0, 1), (1, math.nan), (2, 3)]), "transmission must"),
        (lambda: Panel([(-1, 1), (1, 2), (2, 3)]), "voltage must"),
        (lambda: Panel(sine_table(), max_drive=0.5), "max_drive must be above 1 V"),
        (lambda: Panel(sine_table()).drive(1.5), "transmission must"),
        (lambda: Panel(sine_table()).references(math.nan, TAPS), "centre"),
        (lambda: Panel(sine_table()).references(7, [0]), "two or more"),
        (lambda: Panel(sine_table()).references(7, [0, 9, 9]), "different integers"),
        (lambda: Panel(sine_table()).references(7, [0, 0.5]), "different integers"),
        (lambda: Panel(sine_table()).references(7, TAPS, white=63), "white"),
        (lambda: target(0.5, 0), "gamma"),
        (lambda: target(0.5, "rec709"), "sRGB"),
        (lambda: arrange([3] * 19, [2], [13]), "19 references do not fit on 18"),
        (lambda: arrange([3, 4], [2], [13], [0, 18]), "from 0 to 17"),
        (lambda: arrange([3, 4], [2], [13], [0]), "need 2 channels"),
        (lambda: arrange([3], 2, 13), "one value a chip"),
        (lambda: arrange([3, 13], [2], [13]), r"channel 1 \(OUTB\) needs 13.000 V"),
        (lambda: arrange([7.9], [2, 8], [7, 13], [20]), r"channel 20 \(OUTC\) needs 7.900 V"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_spare_channels_rest_at_their_chips_low_reference():
    assert arrange([12, 3], [8, 1], [14, 7], [1, 18]) == [8, 12, *[8] * 16, 3, *[1] * 17]


@pytest.fixture
def board():
    curves = {"day": [3 + 0.25 * n for n in range(36)], "night": [12 - 0.25 * n for n in range(36)]}
    chip = {"chip": "EL5525", "bus": "spi", "pins": {"ENA": 17}, "chips": 2, "curves": curves}
    return {
        "buses": {"spi": {"sck": 18, "mosi": 19}},
        "chips": {"gamma": chip | {"vref_low": 2, "vref_high": 13}},
    }


def test_stored_curves_switch_in_one_update(board):
    bench = Bench(board)
    with panelpower.load(board, port=bench) as rig:
        curves = Curves.from_rig(rig, "gamma")
        assert curves.names == ("day", "night")
        rig.on()
        for name in curves.names:
            before = bench.selects
            curves.select(name)
            bench.advance(ms=10)
            assert bench.selects - before == 18
            stored = board["chips"]["gamma"]["curves"][name]
            assert list(bench["gamma"].voltages) == pytest.approx(stored, abs=11 / 2048)
    assert bench.finish() == []


def test_a_bad_curve_is_refused_before_anything_is_sent(board):
    bench = Bench(board)
    with panelpower.load(board, port=bench) as rig:
        rig.on()
        before = bench.transfers
        with pytest.raises(ValueError, match=r"curve 'hot': channel 35 \(OUTR\) needs 14"):
            Curves(rig.gamma, {"fine": [5] * 36, "hot": [5] * 35 + [14]})
        with pytest.raises(ValueError, match="curve 'short' must be a list of 36"):
            Curves(rig.gamma, {"short": [5] * 18})
        with pytest.raises(TypeError, match="curve 'text'"):
            Curves(rig.gamma, {"text": ["5"] * 36})
        with pytest.raises(ValueError, match="no curve 'dusk'; there are: day, night"):
            Curves.from_rig(rig, "gamma").select("dusk")
        del board["chips"]["gamma"]["curves"]
        with pytest.raises(ValueError, match='no "curves"'):
            Curves.from_rig(rig, "gamma")
        assert bench.transfers == before
