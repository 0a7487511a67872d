"""Rounding at the ends of a range, and numbers that are neither int nor float."""

from decimal import Decimal
from fractions import Fraction

import pytest

from panelpower import gamma
from panelpower.adapters import ChannelPWM, Pixels
from panelpower.ambient import AmbientFollower
from panelpower.epaper import EPaper
from panelpower.fade import Fader
from panelpower.patterns import bar_graph, blink, breathe, chase
from panelpower.segments import show_text
from support.lab import LIGHTS

# Where steps of 0.1, 0.05 or 0.01 end, in double precision and in a board's shorter floats.
ABOVE_ONE = (1.0000000000000007, 1.0000001, 1.0000007)
NEAR_ZERO = (1.4e-16, -1.4e-16, 7e-07, -7e-07)
SETTINGS = [
    ("MAX14521E", "frequency", 50, 800),
    ("MAX14521E", "boost_frequency", 400_000, 1_600_000),
    ("MAX20444C", "current", 45, 120),
    ("MAX17135", "vcom", -3.05, -0.5),
    ("MAX17135", "source_voltage", 5, 17),
]


def faded(start):
    def show(chip, brightness):
        fader = Fader(chip)
        start(fader, brightness)
        fader.wait()

    return show


def followed(chip, brightness):
    fader = Fader(chip)
    AmbientFollower(fader, [(1, brightness)], smoothing_ms=0).feed(Decimal(5))
    fader.wait()


JOBS = {
    "start": faded(lambda fader, value: fader.start(value, Fraction(61, 2))),
    "play": faded(lambda fader, value: fader.play([(value, Decimal(30))], begin_at=value)),
    "breathe": faded(lambda fader, value: breathe(fader, 40, low=value, repeat=1)),
    "bar": faded(lambda fader, value: bar_graph(fader, value)),
    "bar's brightness": faded(lambda fader, value: bar_graph(fader, 1, brightness=value)),
    "text": faded(lambda fader, value: show_text(fader, "8.8.", brightness=value)),
    "ambient": followed,
    "pixels": lambda chip, value: Pixels(chip, brightness=value).fill(0xFFFFFF),
    "duty": lambda chip, value: ChannelPWM(chip).duty_u16(max(0, value) * 65535),
}


@pytest.mark.parametrize("kind", LIGHTS)
def test_steps_end_at_full_and_at_dark(either, kind):
    chip, _ = either(kind)
    for values, level in ((ABOVE_ONE, chip.max_level), (NEAR_ZERO, 0)):
        for chip.brightness in values:
            assert chip[0] == level
    for wrong in (1.001, -0.001):
        with pytest.raises(ValueError, match=f"from 0 to 1, not {wrong}"):
            chip.brightness = wrong


@pytest.mark.parametrize(("kind", "name", "low", "high"), SETTINGS)
def test_a_setting_takes_either_end_after_rounding_and_in_any_type(either, kind, name, low, high):
    chip, _ = either(kind)
    for end in (low, high):
        for value in (end * (1 + 2e-7), end * (1 - 2e-7), Decimal(str(end)), Fraction(end)):
            setattr(chip, name, value)
            assert getattr(chip, name) == pytest.approx(end)


@pytest.mark.parametrize("value", ["0.5", None, True, 0.5j])
def test_a_refusal_says_when_the_type_is_the_cause(either, value):
    chip, _ = either("HV881")
    with pytest.raises(TypeError, match=type(value).__name__):
        chip.brightness = value


@pytest.mark.parametrize("job", JOBS)
def test_a_job_ends_at_full_and_at_dark_and_takes_any_type(guarded, job):
    chip, _ = guarded("HV881")
    for values, level in (((*ABOVE_ONE, Decimal(1), Fraction(1)), 15), (NEAR_ZERO, 0)):
        for value in values:
            chip.fill(7)
            JOBS[job](chip, value)
            assert chip.levels == (level,) * 16, value


@pytest.mark.parametrize("pattern", [blink, chase])
def test_patterns_take_any_type(guarded, pattern):
    chip, _ = guarded("HV881")
    fader = Fader(chip, frame_ms=Decimal(10))
    pattern(fader, Fraction(101, 2), brightness=Decimal("0.4"))
    fader.update()
    assert chip[0] == 6


def test_a_vcom_table_and_a_thermometer_take_any_type(guarded):
    chip, model = guarded("MAX17135")
    table = [(Decimal(0), Decimal("-3.05")), (Fraction(40), -0.49999999)]
    with EPaper(chip, vcom_table=table, thermometer=lambda: Decimal(8)).refresh() as celsius:
        assert (celsius, model.rails["VCOM"]) == (8, -2.54)


def test_gamma_takes_any_type():
    rows = [(0, 0), (1, 20), (2, 70), (3, 100)]
    exact = gamma.Panel([(Decimal(volts), Fraction(light)) for volts, light in rows])
    wanted = gamma.Panel(rows).references(7.5, (0, 128, 255))
    assert exact.references(Decimal("7.5"), (0, 128, 255), Decimal("2.2")) == pytest.approx(wanted)
    assert (exact.drive(1.0000001), exact.drive(Decimal(0))) == (3, 0)
    assert gamma.arrange([Decimal(5)], [2], [13])[0] == 5
