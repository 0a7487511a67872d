"""A 32-bit board allocates for an integer past 2**30, which no host interpreter shows."""

import itertools

import pytest

from panelpower._lightness import FULL, level_at
from panelpower.fade._pattern import Pattern, Rounds
from panelpower.fade._track import Leg
from support.jobs_bench import cie_lightness

LARGEST = 201_000  # the backlight's max_level, with DIM at 100 Hz
DAY_MS = 86_400_000


class Small(int):
    """An integer whose arithmetic fails if it leaves a board's small integers."""


def _checked(name):
    def operate(*operands):
        result = getattr(int, name)(*operands)
        assert type(result) is int, f"{name} of {operands} is no integer"
        assert -(2**30) <= result < 2**30, f"{name} of {operands} needs the heap"
        return Small(result)

    return operate


for _name in [
    "add",
    "sub",
    "mul",
    "floordiv",
    "truediv",
    "mod",
    "lshift",
    "rshift",
    "and",
    "or",
    "pow",
]:
    for _method in (f"__{_name}__", f"__r{_name}__"):
        setattr(Small, _method, _checked(_method))


def test_small_notices():
    with pytest.raises(AssertionError, match="heap"):
        32_768 * Small(32_768)
    with pytest.raises(AssertionError, match="no integer"):
        Small(1) / 2


@pytest.mark.parametrize("max_level", [1, 15, 31, 2010, 99_014, LARGEST])
def test_the_curve_is_monotonic_and_ends_exactly(max_level):
    levels = [level_at(position, max_level) for position in range(FULL + 1)]
    assert (levels[0], levels[-1]) == (0, max_level)
    assert levels == sorted(levels)


def test_the_curve_is_cie_lightness_in_small_integers():
    for position in range(FULL + 1):
        level = level_at(Small(position), Small(LARGEST))
        assert abs(cie_lightness(int(level) / LARGEST) - 100 * position / FULL) < 0.02


@pytest.mark.parametrize("ms", [1, 1000, 32_767, 32_768, 65_535, 3_600_000, DAY_MS // 2])
@pytest.mark.parametrize("repeat", [None, 1_000_000])
def test_a_track_stays_in_small_integers(ms, repeat):
    pattern = Pattern(((1, ms), (0, ms)), repeat, 0, None, LARGEST)
    now = 2**30 - 1  # MicroPython's ticks are about to wrap
    track = Rounds(Small(now), Leg(0, 0, LARGEST), pattern, 0)
    levels = []
    for gap in itertools.chain([ms - 1, 1, ms - 1, 1], [ms // 3 + 1] * 9, [2**29 - 1] * 3):
        now = (now + gap) % 2**30
        levels.append(track.level(Small(now), Small(LARGEST)))
    assert (levels[1], levels[3]) == (LARGEST, 0)
    assert all(0 <= level <= LARGEST for level in levels)
