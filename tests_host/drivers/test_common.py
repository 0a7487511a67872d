"""What every driver has in common."""

import array
import json
import struct

import pytest

import panelpower
from panelpower import StateError
from panelpower.rig._board import driver_of
from panelpower_sim import Bench, model_class
from support.lab import KINDS, LIGHTS, READABLE, WITH_CHANNELS, board_of, entry, light
from support.tiers import basic_driver, on_both_tiers

NAN = float("nan")
SETTINGS = {kind: driver_of(kind).SETTINGS for kind in KINDS}
# A setting, a good value other than its default, and the nearest values out of range.
SAMPLES = {
    "MAX14521E": [
        ("frequency", 333, 49.9, 800.1),
        ("boost_frequency", 555_000, 399_999, 1_600_001),
        ("spread_spectrum", 32, 7, 129),
        ("slope", "faster", "round", ""),
        ("damping", True),
        ("ramp_ms", (0, 125, 750, 62.5), -1, 2001, (1, 2, 3), (0, 0, 0, 3000)),
        ("voltages", (10, 55, 299, 140), (0, 0, 0, 301), (-1, 0, 0, 0), (1, 2)),
    ],
    "HV881": [("frequency", 437.7, 199.9, 1000.1)],
    "EL5525": [
        ("oscillator_frequency", 33_333, 999, 70_001),
        ("voltages", [2.1 + 0.61 * n for n in range(18)], [5] * 17 + [13], [5] * 17),
    ],
    "MAX20444C": [
        ("current", 87, 44.9, 120.1),
        ("dimming", "external", "both"),
        ("pwm_frequency", 600, 152, 1635),
        ("hybrid_threshold", 0.25, 0.06, 0.51),
        ("phase_shift", False),
        ("spread_spectrum", 3, 2.9, 6.1),
        ("short_threshold", 3, 2.9, 8.1),
        ("fault_mask", ("open",), ["open", "smoke"]),
    ],
    "MAX17135": [
        ("vcom", -2.034, -3.051, -0.499, 1.25),
        ("vcom_enabled", False),
        ("source_voltage", 11, 4.9, 17.1),
        ("power_up_ms", {"POS": 3}, {"POS": 256}, {"NEG": 1, "VCOM": 1}),
        ("power_down_ms", {"NEG": 200}, {"NEG": -1}),
        ("sensor_enabled", False),
        ("conversion_rate", 0.25, 0.06, 8.1),
    ],
}
CASES = [
    pytest.param(tier, kind, *row[:2], row[2:], id=f"{tier}-{kind}-{row[0]}")
    for kind in KINDS
    for row in SAMPLES[kind]
    for tier in ("guarded", "basic")
    if tier == "guarded" or row[0] in basic_driver(kind).SETTINGS.split()
]


def settings_of(chip, kind):
    return {
        name: getattr(chip, name) for name, *_ in SAMPLES[kind] if name in chip.SETTINGS.split()
    }


def single(value, bits=32):
    """`value` after a trip through a board's floats: 32 bits, or CircuitPython's 30."""
    if isinstance(value, tuple):
        return tuple(single(item, bits) for item in value)
    if not isinstance(value, float):
        return value
    word = struct.unpack("I", struct.pack("f", value))[0] >> 32 - bits << 32 - bits
    return struct.unpack("f", struct.pack("I", word))[0]


@pytest.mark.parametrize("kind", KINDS)
def test_the_samples_cover_every_setting(kind):
    chip = driver_of(kind)
    common = {"levels", "brightness", "auto_write", "audio"}
    assert {row[0] for row in SAMPLES[kind]} == set(SETTINGS[kind].split()) - common
    assert all(hasattr(chip, name) for name in SETTINGS[kind].split())


@pytest.mark.parametrize(("tier", "kind", "name", "good", "bad"), CASES)
def test_a_setting_disturbs_no_other_and_is_read_back(lab, tier, kind, name, good, bad):
    chip, _ = lab.chip(kind)
    before = settings_of(chip, kind)
    sent = lab.traffic(lambda: setattr(chip, name, good))
    after = settings_of(chip, kind)
    assert [key for key in before if before[key] != after[key]] == [name]
    if sent and tier == "guarded" and chip.FAULTS:  # which also shows that it is not enabled
        assert " R " in sent[-1]
    by_keyword, _ = lab.chip(kind, **{name: good})
    assert settings_of(by_keyword, kind) == after


@on_both_tiers
@pytest.mark.parametrize("kind", KINDS)
def test_settings_that_share_a_register_keep_each_other(lab, kind):
    names = settings_of(lab.chip(kind)[0], kind)
    everything = {row[0]: row[1] for row in SAMPLES[kind] if row[0] in names}
    alone = {
        name: getattr(lab.chip(kind, **{name: good})[0], name) for name, good in everything.items()
    }
    alone.pop("pwm_frequency", None)  # its steps depend on `dimming`
    for order in (everything, reversed(everything)):
        chip, _ = lab.chip(kind)
        for name in order:
            setattr(chip, name, everything[name])
        assert alone.items() <= settings_of(chip, kind).items()
        assert chip.faults == ()


@pytest.mark.parametrize("bits", [32, 30])
@pytest.mark.parametrize(("tier", "kind", "name", "good", "bad"), CASES)
def test_writing_back_what_was_read_changes_nothing(lab, kind, name, good, bad, bits):
    chip, _ = lab.chip(kind, **{name: good})
    chip.on()
    value = getattr(chip, name)
    assert lab.traffic(lambda: setattr(chip, name, single(value, bits))) == []
    assert getattr(chip, name) == value


@pytest.mark.parametrize("bits", [32, 30])
@pytest.mark.parametrize(
    ("kind", "name", "values", "options"),
    [
        ("MAX14521E", "frequency", range(50, 801), {}),
        (
            "MAX14521E",
            "voltages",
            [(volts,) * 4 for volts in range(0, 194, 3)],
            {"max_voltage": 194},
        ),
        ("MAX17135", "vcom", [-n / 100 for n in range(50, 306)], {}),
        ("MAX20444C", "current", range(37, 99), {"iref_ohms": 61_000}),
        ("MAX20444C", "brightness", [n / 997 for n in range(998)], {"pwm_frequency": 153}),
        (
            "EL5525",
            "voltages",
            [(n / 100,) * 18 for n in range(30, 1609, 3)],
            {"vref_low": 0.3, "vref_high": 16.1},
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_every_step_survives_single_precision(kind, name, values, options, bits):
    board = board_of(it=entry(kind, False, **options))
    chip = panelpower.load(board, port=Bench(board)).it
    for value in values:
        setattr(chip, name, value)
        step = getattr(chip, name)
        setattr(chip, name, single(step, bits))
        assert getattr(chip, name) == step


@pytest.mark.parametrize(("tier", "kind", "name", "good", "bad"), CASES)
def test_a_bad_value_sends_and_changes_nothing(lab, kind, name, good, bad):
    chip, _ = lab.chip(kind)
    before = (settings_of(chip, kind), lab.bench.transfers)
    for value in bad:
        with pytest.raises(ValueError, match=rf"{kind}.* must be "):
            setattr(chip, name, value)
    for value in (
        object(),
        1 if isinstance(good, bool) else True,
        b"" if isinstance(good, str) else "1",
    ):
        with pytest.raises(TypeError, match=rf"{kind}.* must be "):
            setattr(chip, name, value)
    for value in (NAN, float("inf")):
        with pytest.raises((TypeError, ValueError), match=kind):
            setattr(chip, name, value)
    transfers = lab.bench.transfers  # first, since MAX17135 reads its VCOM from the chip
    assert (settings_of(chip, kind), transfers) == before


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("MAX14521E", {"address": 0x77}),
        ("MAX14521E", {"address": 120.0}),
        ("MAX14521E", {"max_voltage": 301}),
        ("MAX14521E", {"max_voltage": 9}),
        ("MAX14521E", {"rb": 11.5}),
        ("MAX14521E", {"aux": 26.5}),
        ("MAX14521E", {"brightness": 1, "levels": [0] * 4}),
        ("HV881", {"en": 12.5}),
        ("HV881", {"sel": 2.5}),
        ("HV881", {"colour": "blue"}),
        ("HV881", {"auto_write": 0}),
        ("EL5525", {"chips": 0}),
        ("EL5525", {"chips": 257}),
        ("EL5525", {"baudrate": 5_000_001}),
        ("EL5525", {"vref_high": 2}),
        ("EL5525", {"vref_high": 16.6}),
        ("EL5525", {"vref_low": -0.1}),
        ("EL5525", {"vref_low": [1, 2]}),
        ("EL5525", {"ena": None}),
        ("EL5525", {"osc_select": 21.5}),
        ("MAX20444C", {"address": 0x69}),
        ("MAX20444C", {"strings": 5}),
        ("MAX20444C", {"strings": 0}),
        ("MAX20444C", {"iref_ohms": 39_999}),
        ("MAX20444C", {"iref_ohms": 70_001}),
        ("MAX20444C", {"max_current": 44}),
        ("MAX20444C", {"boost_divider": 0.04}),
        ("MAX20444C", {"fsen": 22.5}),
        ("MAX20444C", {"dimming": "external", "pwm_frequency": 99}),
        ("MAX20444C", {"dimming": "external", "pwm_frequency": 10_001}),
        ("MAX17135", {"flt": 9.5}),
        ("MAX17135", {"vcom": 1.25}),
    ],
    ids=str,
)
def test_a_constructor_checks_before_it_touches_anything(kind, options):
    bench = Bench()
    pin = bench.pin(1)
    bus, pins = bench.i2c, {"rb" if kind == "MAX14521E" else "en": pin}
    if kind == "EL5525":
        bus, pins = bench.spi, {"ena": pin, "vref_low": 2, "vref_high": 13}
    with pytest.raises((TypeError, ValueError), match=kind):
        driver_of(kind)(bus, **{**pins, **options})
    assert (bench.transfers, bench.net(1).driven) == (0, None)


@pytest.mark.parametrize("kind", KINDS)
def test_what_is_no_bus_is_refused(kind):
    needed = {"ena": Bench().pin(1), "vref_low": 2, "vref_high": 13} if kind == "EL5525" else {}
    with pytest.raises(TypeError, match=rf"{kind}.*bus"):
        driver_of(kind)(0, **needed)


def every_switch():
    for kind in KINDS:
        for name, values, _ in model_class(kind).SWITCHES:
            for value in values:
                yield pytest.param(kind, {name: value}, id=f"{kind}-{name}-{value}")


@on_both_tiers
@pytest.mark.parametrize("pins", [True, False])
@pytest.mark.parametrize(("kind", "switches"), list(every_switch()))
def test_a_whole_life_with_every_unconfirmed_behaviour(lab, kind, switches, pins):
    chip, model = lab.chip(kind, pins, switches=switches)
    assert not (chip.is_on or model.energized)
    for _ in range(2):
        with chip as entered:
            light(entered)
            assert not model.energized
            chip.on()
            lab.bench.advance(ms=10)
            assert (chip.is_on, model.energized, chip.faults) == (True, True, ())
            if kind in WITH_CHANNELS:
                chip[-1] = 11
                assert list(model.levels) == list(chip.levels)
        assert not (chip.is_on or model.energized)


@pytest.mark.parametrize("kind", KINDS)
def test_start_and_poll_never_sleep(lab, kind):
    chip, model = lab.chip(kind)
    light(chip)
    with pytest.raises(StateError, match="start_on"):
        chip.poll_on()
    lab.bench.wire_time = False
    start = lab.bench.now_us + (6000 if kind == "MAX20444C" else 0)  # its pulse on EN
    chip.start_on()
    assert chip.is_on
    waited = 0
    while not chip.poll_on():
        waited += 1
        lab.bench.advance(ms=1)
    assert (lab.bench.now_us - start, model.energized) == (waited * 1000, True)


@pytest.mark.parametrize("kind", KINDS)
def test_status_is_json_and_repr_touches_no_bus(lab, kind):
    chip, _ = lab.chip(kind)
    status = chip.status()
    assert json.loads(json.dumps(status)) == status
    assert (status["chip"], status["is_on"], status["faults"]) == (kind, False, [])
    assert {row[0] for row in SAMPLES[kind]} - {"voltages"} <= status.keys()
    chip.on()
    assert lab.traffic(lambda: (repr(chip), chip.is_on)) == []
    assert repr(chip).startswith(f"<it ({kind}") and "): on, " in repr(chip)


@pytest.mark.parametrize(
    ("kind", "levels", "shown"),
    [
        ("MAX14521E", [1, 2, 3, 4], "levels 1 2 3 4 of 31"),
        ("HV881", [3] * 16, "levels 16 x 3 of 15"),
        ("EL5525", range(36), "levels 0 to 35 of 1023"),
    ],
)
def test_repr_shows_the_levels(lab, kind, levels, shown):
    chip, _ = lab.chip(kind, levels=levels, **({"chips": 2} if kind == "EL5525" else {}))
    assert repr(chip).endswith(f"off, {shown}>")


@pytest.mark.parametrize("kind", KINDS)
def test_readings_cannot_be_assigned(lab, kind):
    chip, _ = lab.chip(kind)
    for name in chip.status().keys() - set(SETTINGS[kind].split()) - {"chip"}:
        with pytest.raises(AttributeError):
            setattr(chip, name, 1)


@pytest.mark.parametrize("kind", WITH_CHANNELS)
class TestChannels:
    def test_indexed_as_a_list_is(self, lab, kind):
        chip, model = lab.chip(kind)
        chip.on()
        expected = [0] * len(chip)
        for index, level in [
            (0, 15),
            (-1, 14),
            (slice(1, 3), [10, 11]),
            (slice(None, None, -1), expected),
        ]:
            chip[index] = level
            expected[index] = level[:] if isinstance(level, list) else level
            assert list(chip) == expected == list(model.levels)
        assert (chip[-1], chip[1:3]) == (15, tuple(expected[1:3]))

    @on_both_tiers
    @pytest.mark.parametrize(
        "make", [list, tuple, bytes, memoryview, lambda data: array.array("H", list(data))]
    )
    def test_any_sequence(self, lab, kind, make):
        chip, model = lab.chip(kind)
        chip.on()
        chip.levels = make(bytes([12] * len(chip)))
        assert chip.levels == (12,) * len(chip) == tuple(model.levels)

    @on_both_tiers
    def test_numpy_integers(self, lab, kind):
        numpy = pytest.importorskip("numpy")
        chip, _ = lab.chip(kind)
        chip.levels = numpy.full(len(chip), 12, numpy.uint8)
        chip[numpy.int64(1)] = numpy.int16(13)
        assert [type(level) for level in chip.levels[:2]] == [int, int]
        assert chip.levels[:2] == (12, 13)

    @on_both_tiers
    def test_held_back_until_show(self, lab, kind):
        chip, model = lab.chip(kind, auto_write=False)
        chip.on()
        assert lab.traffic(lambda: (chip.fill(12), chip.__setitem__(0, 13))) == []
        chip.show()
        assert tuple(model.levels) == chip.levels
        assert lab.traffic(chip.show) == []
        chip[0] = 14
        chip.auto_write = True
        chip[3] = 15
        assert (chip.auto_write, tuple(model.levels)) == (True, chip.levels)
        chip.auto_write = False
        assert lab.traffic(lambda: chip.__setitem__(0, 10)) == []

    @on_both_tiers
    def test_bad_levels(self, lab, tier, kind):
        chip, _ = lab.chip(kind)
        chip.on()
        count, top, before = len(chip), chip.max_level, lab.bench.transfers
        for level, error in [
            (-1, ValueError),
            (top + 1, ValueError),
            (1.0, TypeError),
            (NAN, TypeError),
            ("1", TypeError),
            (None, TypeError),
            (True, TypeError),
        ]:
            with pytest.raises(error, match=f"0 to {top}"):
                chip[0] = level
            with pytest.raises(error, match=f"0 to {top}"):
                chip.fill(level)
            with pytest.raises(error, match=f"0 to {top}"):
                chip.levels = [12] * (count - 1) + [level]
        for index, error in [(count, IndexError), (-count - 1, IndexError), (1.0, TypeError)]:
            text = f"0 to {count - 1}" if tier == "guarded" else "list"  # which has the levels
            with pytest.raises(error, match=text):
                chip[index] = 1
            with pytest.raises(error, match=text):
                _ = chip[index]
        for levels in (
            [1] * (count - 1),
            [1] * (count + 1),
            [],
            5,
            None,
            set(range(count)),
            dict.fromkeys(range(count), 99_999_999),
        ):
            with pytest.raises((TypeError, ValueError), match=f"{count} values"):
                chip.levels = levels
        assert (chip.levels, lab.bench.transfers) == ((0,) * count, before)


@on_both_tiers
@pytest.mark.parametrize("kind", LIGHTS)
def test_brightness(lab, kind):
    chip, _ = lab.chip(kind)
    chip.brightness = 1
    assert chip.levels == (chip.max_level,) * len(chip)
    chip.brightness = 0.4
    chip[0] = 0
    assert chip.brightness == pytest.approx(0.4, abs=0.5 / chip.max_level)
    for value in (-0.001, 1.001, NAN):
        with pytest.raises(ValueError, match="from 0 to 1"):
            chip.brightness = value


@pytest.mark.parametrize("kind", KINDS)
def test_none_as_a_keyword_disables_or_else_is_not_given(lab, kind):
    disabled = {"oscillator_frequency", "spread_spectrum", "short_threshold", "hybrid_threshold"}
    defaults = settings_of(lab.chip(kind)[0], kind)
    chip, _ = lab.chip(kind, **dict.fromkeys(SETTINGS[kind].split()))
    assert settings_of(chip, kind) == defaults | dict.fromkeys(disabled & defaults.keys())


@pytest.mark.parametrize("on", [True, False])
@pytest.mark.parametrize(
    ("tier", "kind", "name", "good", "bad"), [c for c in CASES if c.values[1] in READABLE]
)
def test_a_setting_reaches_the_chip_at_once(lab, kind, name, good, bad, on):
    on = on and name not in ("phase_shift", "source_voltage")
    registers = []
    for keywords in ({name: good}, {}):
        chip, model = lab.chip(kind, False, **keywords)
        if on:
            chip.on()
        if not keywords:
            setattr(chip, name, good)
        registers.append(bytes(model.registers))
    assert registers[0] == registers[1]


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("MAX14521E", {"max_voltage": 10}),
        (
            "EL5525",
            {"baudrate": 1000, "vref_low": 0, "vref_high": 0.5, "oscillator_frequency": 1000},
        ),
        ("EL5525", {"baudrate": 5_000_000, "vref_low": 16, "vref_high": 16.5, "chips": 256}),
        ("MAX20444C", {"strings": 1, "iref_ohms": 40_000, "boost_divider": 1}),
        ("MAX20444C", {"max_current": 45, "boost_divider": 100}),
        ("MAX20444C", {"dimming": "external", "pwm_frequency": 10_000}),
    ],
    ids=str,
)
def test_the_ends_of_each_range_are_allowed(lab, kind, options):
    chip, _ = lab.chip(kind, **options)
    chip.on()
    assert chip.is_on


@pytest.mark.parametrize("kind", KINDS)
def test_a_failed_start_switches_off(lab, kind):
    chip, model = lab.chip(kind)
    light(chip)
    chip.on()
    lab.bench.fail("nack", 1 if kind in ("MAX17135", "EL5525") else 0)
    with pytest.raises(panelpower.BusError):
        chip.start_on()
    assert not (chip.is_on or model.energized)


@pytest.mark.parametrize("kind", ["EL5525", "MAX20444C", "MAX17135"])
def test_waiting_sleeps_rather_than_spins(lab, kind):
    chip, _ = lab.chip(kind)
    clock = chip.clock
    naps = []
    clock.sleep_ms = lambda ms, sleep=clock.sleep_ms: (naps.append(ms), sleep(ms))
    for switch in (chip, lab.rig):
        naps.clear()
        switch.on()
        assert 0 < max(naps) <= 5
        switch.off()
