"""Expected values are the datasheet's figures, or its equations worked separately."""

import math

import pytest
from pytest import approx

STRAPS = (3480, 7150, 12_000, 18_700, 27_400, 39_000, 59_000, 84_500)
TABLE_2 = (50, 55, 61, 66, 72, 77, 83, 88, 94, 99, 105, 110, 116, 121, 127, 132)
STAGE = "max20444c --current 100 --fsw 400k --r6 240k --r7 10k --vin 6 "


@pytest.mark.parametrize(("hz", "ohms"), [(400e3, 76_800), (2.2e6, 13_300)])
def test_rt_at_both_ends(design, hz, ohms):
    result = design(f"max20444c --fsw {hz}")
    assert (result.value("rt"), result["warnings"]) == (ohms, [])
    assert design(f"max20444c --rt {ohms}").value("fsw") == approx(hz, rel=1e-3)


def test_a_coarse_series_is_rounded_into_the_range_and_recomputed(design):
    result = design("max20444c --fsw 2.2MHz --series e24")
    assert (result.value("rt"), result["warnings"]) == (15_000, [])
    khz = result.value("fsw") / 1000
    assert (29_260 + (2200 - khz) * 0.81) / khz == approx(15)


@pytest.mark.parametrize("code", range(16))
def test_tables_2_and_3(design, code):
    for iref, milliamps in (("49k9", 45 + 5 * code), ("45k3", TABLE_2[code])):
        result = design(f"max20444c --stand-alone --iref {iref} --current {milliamps}")
        assert result.value("current") == approx(milliamps / 1000, abs=0.0006)
        assert result.value("iset") == STRAPS[code % 8]
        assert result.value("irange") == ("GND", "VCC")[code // 8]
        assert (result["settings"], result["warnings"]) == ({}, [])


def test_iref_is_a_datasheet_value_where_one_serves(design):
    assert design("max20444c --current 100").value("iref") == 49_900
    assert design("max20444c --current 132").value("iref") == 45_300
    assert design("max20444c --current 35").value("current") == approx(0.035, rel=0.012)
    assert design("max20444c --current 100 --max-current 98").value("current") <= 0.098


@pytest.mark.parametrize("row", range(8))
def test_table_1(design, row):
    address = ("0x68", "0x6e")[row % 2]
    result = design(f"max20444c --fail-safe {25 + 25 * (row // 2)} --address {address}")
    assert result.value("fsen") == STRAPS[row]
    assert result["settings"]["address"] == int(address, 16)


@pytest.mark.parametrize(
    ("percent", "ohms"), [(50, 59e3), (25, 27.4e3), (12.5, 12e3), (6.25, 3480)]
)
def test_table_4_and_two_volts_on_rsdt(design, percent, ohms):
    result = design(f"max20444c --stand-alone --hybrid {percent}% --short-threshold 8")
    top, bottom = result.value("rsdt_top"), result.value("rsdt_bottom")
    assert result.value("hdset") == ohms
    assert 5 * bottom / (top + bottom) == approx(2)


def test_divider_and_soft_start(design):
    result = design(STAGE + "--vled 24")
    assert result.value("ovp") == approx(30.75)
    assert result.value("output_step") == approx(0.0625)
    assert result.value("soft_start_full") == approx(0.052 + 9.91 / 25)
    assert result.value("soft_start") == approx(0.052 + 9.91 / 50.75)
    assert result["settings"]["boost_divider"] == 25


def test_the_suggested_threshold_clears_the_strings_at_its_worst(design):
    gain = design("max20444c --vled 30").value("boost_divider")
    assert 1.18 * gain > 30 + 1.1
    assert 0.6 * gain < 30


def test_the_thermal_example(design):
    result = design("max20444c --vin 14 --current 100 --fsw 400k --qg 5nC --iq 11mA --ambient 85")
    assert result.value("dissipation") == approx(0.622, abs=1e-4)
    assert result.value("junction") == approx(85 + 0.622 * 36, abs=0.01)


def test_boost(design):
    result = design(STAGE + "--vled 24.05 --rds-on 30m --cgd 50p --vt 1.7 --cout 22u --esr 2")
    duty, vled, f = 0.78, 24.9, 399_974  # (25.5 - 6) / (25.5 - 0.5)
    average = 0.4 / 0.22
    peak = average + 5.5 * duty / (f * 10e-6) / 2
    rcs = 4 * 10e-6 * f * 0.351 / (peak * 4 * 10e-6 * f + duty * 12.9 * 3)
    zero = vled * 0.22**2 / (2 * math.pi * 10e-6 * 0.4)
    pole = 0.4 / (math.pi * vled * 22e-6)
    values = {
        "duty": 78,
        "l1": 10e-6,
        "l1_average": average,
        "l1_saturation": 1.1 * peak,
        "rcs": 0.0825,
        "rhp_zero": zero,
        "output_pole": pole,
        "mosfet_voltage": 1.3 * (32 + 0.6),
        "mosfet_current": 1.3 * math.sqrt(average**2 * duty),
        "conduction_loss": average**2 * duty * 0.03,
        "switching_loss": average * vled**2 * 50e-12 * f / 2 * (1 / 0.2 + 1 / 0.2),
        "diode_voltage": 1.2 * 32,
        "diode_current": 0.48,
    }
    exact = {
        "l1": 5.5 * duty / (f * 0.6 * average),
        "rcs": rcs,
        "rsc": 12.9 * 0.0825 * 3 / (10e-6 * 50e-6 * f * 4),
        "rcomp": zero * 0.0825 * 0.4 * 25 / (5 * pole * 600e-6 * vled * 0.22),
        "cpar": 2 * 22e-6 / result.value("rcomp"),
        "rpgate": 10_000,
    }
    assert {key: result.value(key) for key in values} == approx(values, rel=1e-3)
    assert {key: result.exact(key) for key in exact} == approx(exact, rel=1e-3)
    ccomp = 25 / (2 * math.pi * zero * result.value("rcomp"))
    assert result.exact("ccomp") == approx(ccomp, rel=0.025)
    assert result.warns("output ripple")


def test_sepic(design):
    result = design(STAGE + "--vled 15.05 --vin-max 18 --l1 33u --l2 47u --rcs 0R1 --cout 10u")
    duty, vled, f, parallel = 0.75, 15.9, 399_974, 33e-6 * 47 / 80  # 16.5 / (5.5 + 16.5)
    peak = 1.32 + 0.4 + 5.5 * duty / (f * parallel) / 2
    zero = vled * 0.25**2 / (2 * math.pi * parallel * 0.4 * duty)
    pole = 0.4 * duty / (math.pi * vled * 10e-6)
    exact = {
        "l1": 5.5 * duty / (f * 0.6 * 1.32),
        "l2": 5.5 * duty / (f * 0.6 * 0.4),
        "cs": 0.4 * duty / (6 * 0.02 * f),
        "rcs": 4 * parallel * f * 0.351 / (peak * 4 * parallel * f + duty * 9.9 * 3),
        "rsc": 9.9 * 0.1 * 3 / (parallel * 50e-6 * f * 4),
        "rcomp": zero * 0.1 * 0.4 * 25 * duty / (5 * pole * 600e-6 * vled * 0.25),
    }
    assert result.value("topology") == "sepic"
    assert {key: result.exact(key) for key in exact} == approx(exact, rel=1e-3)
    assert result.value("diode_voltage") == approx(1.2 * (32 + 18))


def test_a_coupled_inductor_has_a_sepics_duty_and_one_winding(design):
    result = design(STAGE + "--vled 15.05 --topology coupled --l2 10u")
    assert (result.value("duty"), result.value("l1_average")) == approx((75, 1.6))
    assert result["unused"] == ["l2"]


def test_no_ramp_below_half_duty(design):
    assert design("max20444c --vled 20 --vin 14").value("rsc") == 0


@pytest.mark.parametrize("rest", ["--vled 24 --vin 6", "--vled 12 --vin 8 --vin-max 16"])
@pytest.mark.parametrize("series", ["E6", "E24", "E96"])
def test_suggested_parts_pass_their_own_checks(design, rest, series):
    assert design(f"max20444c --current 80 --fsw 1M --series {series} {rest}")["warnings"] == []


@pytest.mark.parametrize(
    ("words", "warning"),
    [
        ("--fsw 3MHz", "above the limit of 2.2 MHz"),
        ("--current 150", "above the limit of 132.2 mA"),
        ("--current 20", "nearest current"),
        ("--iref 80k", "will not run"),
        ("--fail-safe 60", "took 50 mA"),
        ("--fail-safe 100 --max-current 60", "fail-safe current is 100 mA"),
        ("--stand-alone --short-threshold 3", "RSDT must be"),
        ("--vled 47", "OUT pins can be damaged"),
        ("--vled 24 --ovp 25", "can trip"),
        ("--vled 20 --ovp 45", "cannot regulate"),
        ("--vled 30 --vled-min 22", "read as shorted"),
        ("--vled 40 --vin 4.5 --fsw 2.2M", "duty cycle"),
        ("--vin 40", "highest input"),
        ("--vin 30 --fsw 2.2M --current 120", "thermal warning"),
        ("--vled 24 --vin 6 --l1 1u", "falls to zero"),
        ("--vled 24 --vin 6 --rcs 1", "peak current"),
        ("--vled 24 --vin 6 --rsc 10", "oscillate"),
        ("--vled 24 --vin 6 --rcomp 100k", "crossover"),
    ],
)
def test_limits(design, words, warning):
    assert design("max20444c " + words).warns(warning)
