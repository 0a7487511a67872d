import pytest

from support.sim_bytes import Talk

HALF = "04" + "30 00" * 4 + "00"  # 49152 counts: half the period at 203 Hz
ON = ("03 00", HALF, "02 3b")


def lit(*before, **options):
    chip = Talk("MAX20444C", **options)
    chip.write(*before, *ON)
    chip.bench.advance(ms=200)  # Equation 3, for 30 steps at 203 Hz
    return chip


def test_reset_values_and_hw_rst():
    chip = Talk("MAX20444C", address=0x6E)
    assert chip.read(0, 13) == "44 01 1b 08" + " ff" * 9
    assert chip.read(0x12, 7) == "10" + " 00" * 6
    assert chip.read(0x1B, 5) == "00 00 00 00 04"
    assert (chip.read(0x1F), chip.model.level("FLTB")) == ("00", 1)


def test_table_2():
    chip = Talk("MAX20444C", iref_ohms=45_300)
    table = [50, 55, 61, 66, 72, 77, 83, 88, 94, 99, 105, 110, 116, 121, 127, 132]
    for code, milliamps in enumerate(table):
        chip.write(f"02 {code:02x}")
        assert round(chip.model.current) == milliamps


@pytest.mark.parametrize("periods", ["binary", "nominal"])
def test_frequencies(periods):
    chip = Talk("MAX20444C", periods=periods)
    for code, hertz in enumerate([153, 203, 305, 610, 980, 1220, 1401, 1634]):
        chip.write("03 00", f"12 {code << 4:02x}")
        assert chip.model.frequency == pytest.approx(hertz, rel=0.005)


def test_eighteen_bits():
    chip = Talk("MAX20444C")
    chip.write("04 80 00 00 01 00 00 ff ff d8")
    assert chip.model.levels == (0x20000, 6, 1, 0x3FFFF)


@pytest.mark.parametrize(
    ("switch", "count", "after"), [(True, 3, "11 22"), (False, 3, "22 ff"), ("refused", 2, "11 ff")]
)
@pytest.mark.breaks_rules
def test_auto_increment_may_be_probed_while_off(switch, count, after):
    chip = Talk("MAX20444C", auto_increment=switch)
    assert chip.write("04 11 22") == count
    assert f"{chip.read(4)} {chip.read(5)}" == after
    assert chip.broken() == []
    chip.write("02 3b", "04 11 22")
    assert chip.broken() == ([] if switch is True else ["burst"])


def test_soft_start_and_adc():
    chip = Talk("MAX20444C", boost_divider=30, led_volts=29.09)
    chip.write(*ON, "0a 00", "0b 80")
    assert (chip.model.energized, chip.model.currents) == (True, (0, 0, 0, 0))
    chip.bench.advance(ms=250)
    assert chip.model.probes()["OUT1"] == 50
    assert chip.read(3) == "80"  # 512 counts is 25.6 us: low-dim
    chip.write("02 7b")
    assert chip.read(2) == "7b"
    chip.bench.advance(ms=10)
    assert (chip.read(2), chip.read(0x14, 5)) == ("3b", "c4 c8 c8 c8 00")
    assert chip.broken() == []


@pytest.mark.parametrize(("ton1", "peak", "duty"), [("30", 50, 1), ("0c", 25, 0.5), ("00", 0, 0)])
def test_hybrid_at_25_percent_follows_ton1(ton1, peak, duty):
    chip = lit()
    chip.write("03 06", "04" + ton1)
    assert (chip.model.currents, chip.model.duties) == ((peak,) * 4, (duty,) * 4)
    assert chip.broken() == []


@pytest.mark.parametrize(
    ("messages", "rules"),
    [
        (["03 00", "02 3b"], ["enable-before-levels"]),
        (["03 00", HALF[:-2], "02 3b"], ["enable-before-levels"]),
        ([*ON, "13 08"], ["disable-while-on"]),
        ([*ON, "13 00", "02 3b", "02 0b"], []),
        (["13 02", *ON], ["disable-order"]),
        ([*ON, "02 2b"], ["psen-while-on"]),
        ([*ON, "03 04", "06 00"], ["hybrid-zero"]),
        ([*ON, "04 00 02", "0c 01"], ["on-time"]),
        ([*ON, "04 00", "05 02", "0c 02"], []),
        ([*ON, "03 04", "04 00 00", "0c 01"], []),  # stretched 16 times, to 800 ns
        ([*ON, "03 07", "04 00 01"], ["on-time"]),
        (["14 00"], ["read-only"]),
    ],
)
@pytest.mark.breaks_rules
def test_rules(messages, rules):
    chip = Talk("MAX20444C")
    chip.write(*messages)
    assert chip.broken() == rules


@pytest.mark.parametrize(("ohms", "rules"), [(45_300, []), (45_000, ["overcurrent"])])
@pytest.mark.breaks_rules
def test_current_limit(ohms, rules):
    chip = lit(iref_ohms=ohms)
    chip.write("02 3f")
    assert chip.broken() == rules


@pytest.mark.parametrize(
    ("fault", "registers", "mask", "latched"),
    [
        ("OUT2 open", "02 00 00 00 00", "08", True),
        ("OUT3 shorted LED", "00 00 04 00 00", "01", False),
        ("boost undervoltage", "00 00 00 00 10", "10", True),
        ("boost overvoltage", "00 00 00 00 08", "10", False),
        ("thermal warning", "00 00 00 00 02", "02", False),
        ("overtemperature", "00 00 00 00 03", None, False),
        ("IREF out of range", "00 00 00 00 20", None, False),
    ],
)
def test_faults(fault, registers, mask, latched):
    chip = lit("12 11", pins={"FLTB": 5})
    fltb = chip.bench.net(5)
    chip.read(0x1F)
    chip.model.inject(fault)
    assert (chip.read(0x1B, 5), fltb.read()) == (registers, 0)
    chip.write("1e" + (mask or "1f"))
    assert fltb.read() == bool(mask)
    chip.write("1e 00")
    chip.model.clear(fault)
    assert fltb.read() != latched
    chip.write("02 1b", "02 3b")
    assert fltb.read() == 1


@pytest.mark.parametrize(("ton", "hertz"), [("30 00", 203.45), ("60 00", 100)])
def test_equation_3(ton, hertz):
    chip = Talk("MAX20444C", boost_divider=30, led_volts=29.09)
    chip.write("03 00", "04" + "00" * 9, "02 3b")
    chip.bench.advance(ms=1000)
    assert chip.model.boost_voltage == 18  # stage 3 waits for a level
    chip.write("04" + ton)
    climb_ms = 1000 * (29.09 + 0.91 - 0.6 * 30) / (hertz * 0.01 * 30)
    chip.bench.advance(ms=climb_ms / 2)
    assert chip.model.boost_voltage == pytest.approx(24, abs=0.05)
    chip.bench.advance(ms=climb_ms / 2 - 1)
    assert chip.model.currents[0] == 0
    chip.bench.advance(ms=2)
    assert (chip.model.currents[0], chip.model.boost_voltage) == (100, pytest.approx(30))


@pytest.mark.parametrize(("switch", "at_ena"), [("EN", "00"), ("ENA", "08")])
def test_short_to_ground_stops_the_boost(switch, at_ena):
    chip = Talk("MAX20444C", pins={"EN": 1}, ground_check=switch, startup_us=0)
    en = chip.bench.net(1)
    en.drive(1)
    chip.model.inject("OUT4 shorted to ground")
    chip.write(*ON)
    assert chip.read(0x1C) == at_ena
    en.drive(0)
    assert chip.model.supply_current == 0.0001
    en.drive(1)
    chip.write(*ON)
    chip.bench.advance(ms=100)
    assert (chip.read(0x1C), chip.model.boost_voltage, chip.model.supply_current) == ("08", 0, 7.5)


def test_unused_strings_are_open_unless_disabled_or_tied():
    assert lit(strings=2).read(0x1B) == "0c"
    assert lit("13 0c", strings=2).read(0x1B) == "00"
    assert lit(strings=2, unused_tied=True).model.currents == (100, 100, 0, 0)


@pytest.mark.breaks_rules
def test_dim_is_learnt_once_after_en():
    chip = Talk("MAX20444C", pins={"EN": 1, "DIM": 2})
    en, dim = chip.bench.net(1), chip.bench.net(2)
    dim.pwm(200, 0.25)
    en.drive(1)
    assert not chip.answers()
    chip.bench.advance(ms=2)
    chip.write("02 3b")
    chip.bench.advance(ms=52)
    assert chip.model.duties == (0.25,) * 4
    en.drive(0)
    dim.pwm(400, 0.25)
    en.drive(1)
    chip.bench.advance(ms=5)
    assert (chip.model.learnt_frequency, chip.broken()) == (400, [])
    dim.pwm(200, 0.25)
    assert chip.broken() == ["dim-changed"]


@pytest.mark.parametrize("first", [1.0, 0.5])
@pytest.mark.breaks_rules
def test_dim_is_learnt_from_the_first_two_pulses_however_far_apart(first):
    chip = Talk("MAX20444C", pins={"EN": 1, "DIM": 2})
    dim = chip.bench.net(2)
    dim.drive(0)
    chip.bench.net(1).drive(1)
    dim.pwm(200, first)
    dim.drive(first == 1)
    chip.bench.advance(ms=2000)
    dim.pwm(200, 0.3)
    chip.bench.advance(ms=10)
    assert chip.model.learnt_frequency == pytest.approx(0.5, rel=0.01)
    assert chip.broken() == ["dim-slow"]


@pytest.mark.breaks_rules
def test_fail_safe():
    chip = Talk("MAX20444C", pins={"EN": 1, "FSEN": 2}, fail_safe_ma=75)
    en, fsen = chip.bench.net(1), chip.bench.net(2)
    en.drive(1)
    fsen.drive(1)
    chip.bench.advance(ms=353)
    assert (chip.model.energized, chip.model.currents, chip.broken()) == (True, (75,) * 4, [])
    fsen.drive(0)
    en.drive(0)
    en.drive(1)
    assert (chip.model.energized, chip.broken()) == (False, ["fsen-driven"])


@pytest.mark.parametrize(
    ("writes", "brightest"), [(("04 01", "05 00"), 2044), (("05 00", "04 01"), 1024)]
)
def test_the_brightest_on_time_between_single_writes(writes, brightest):
    chip = lit()
    chip.write("04 00 ff")
    assert chip.model.take_brightest() == (49152,) * 4
    chip.write(*writes)
    assert chip.model.take_brightest()[0] == brightest
