import pytest

from support.sim_bytes import Talk

ON = ("04 0f", "06 1f 10 08 00", "0a 00", "01 01")


@pytest.mark.parametrize("address", [0x78, 0x79, 0x7A, 0x7B])
def test_reset_values(address):
    assert Talk("MAX14521E", address=address).read(0, 10) == "b2" + " 00" * 9


def test_voltages_lie_in_the_electrical_table():
    chip = Talk("MAX14521E")
    chip.write(*ON)
    assert chip.model.voltages == pytest.approx((300, 154, 78, 0), abs=1)
    assert chip.model.energized
    assert chip.broken() == []


@pytest.mark.parametrize(
    ("code", "hertz"), [("00", 50), ("3f", 100), ("40", 100), ("80", 200), ("bf", 400), ("ff", 800)]
)
def test_lamp_frequency(code, hertz):
    chip = Talk("MAX14521E")
    chip.write("02" + code)
    assert chip.model.frequency == hertz


@pytest.mark.parametrize(
    ("code", "khz"),
    [("00", 800), ("04", 1013), ("0f", 1600), ("10", 400), ("d7", 587), ("1f", 800)],
)
def test_boost_frequency(code, khz):
    chip = Talk("MAX14521E")
    chip.write("04" + code)
    assert round(chip.model.boost_frequency / 1000) == khz


@pytest.mark.parametrize(("code", "ms"), list(enumerate([62.5, 125, 250, 500, 750, 1000, 2000], 1)))
def test_ramps_up_and_fades_out(code, ms):
    chip = Talk("MAX14521E")
    chip.write("04 0f", f"06 {code << 5 | 31:02x}", "0a 00", "01 01")
    chip.bench.advance(ms=ms / 2)
    assert chip.model.voltages[0] == pytest.approx(150)
    chip.bench.advance(ms=ms / 2)
    chip.write("01 00")
    assert not chip.model.energized
    chip.bench.advance(ms=ms / 4)
    assert chip.model.voltages[0] == pytest.approx(225)


@pytest.mark.parametrize(
    ("switches", "message", "level"),
    [
        ({"update_on": "data"}, "0a", 0),
        ({"update_on": "command"}, "0a", 5),
        ({"update_on": "data"}, "0a 00", 5),
        ({"burst_updates": False}, "09 05 00", 0),
        ({"burst_updates": True}, "09 05 00", 5),
    ],
)
@pytest.mark.breaks_rules
def test_what_applies_the_levels(switches, message, level):
    chip = Talk("MAX14521E", **switches)
    chip.write("09 05", message)
    assert chip.model.levels[3] == level
    assert chip.broken() == ([] if level else ["levels-not-applied"])


@pytest.mark.breaks_rules
def test_stop_resets_the_pointer():
    chip = Talk("MAX14521E")
    chip.write("02 80")
    assert chip.bench.i2c.readfrom(0x78, 3) == b"\xb2\x00\x80"
    assert chip.read(2) == "80"
    assert chip.broken() == []
    chip.write("02")
    assert chip.bench.i2c.readfrom(0x78, 1) == b"\xb2"
    assert chip.broken() == ["read-after-stop"]


@pytest.mark.parametrize(
    ("messages", "rule"),
    [
        (["0b 00"], "reserved-register"),
        (["0a 00 00"], "reserved-register"),
        (["40 00"], "reserved-register"),
        (["03 08"], "shape"),
        (["05 83"], "audio-channels"),
        (ON[1:], "enable-before-boost"),
        (["04 00", "01 01"], "enable-before-levels"),
        ([*ON, "01 00", "06 01", "01 01", "0a 00"], "enable-before-levels"),
    ],
)
@pytest.mark.breaks_rules
def test_rules(messages, rule):
    chip = Talk("MAX14521E")
    chip.write(*messages)
    assert chip.broken() == [rule]


def test_overtemperature_latches_until_rb():
    chip = Talk("MAX14521E", pins={"RB": 3})
    rb = chip.bench.net(3)
    assert not chip.answers()
    rb.drive(1)
    assert not chip.answers()
    chip.bench.advance(ms=1)
    chip.write(*ON)
    chip.model.die_temperature = 160
    chip.model.die_temperature = 25
    assert (chip.read(1), chip.model.voltages[0]) == ("81", 0)
    rb.drive(0)
    rb.drive(1)
    chip.bench.advance(ms=1)
    assert chip.read(1, 9) == "00" + " 00" * 8
    assert chip.broken() == []


@pytest.mark.breaks_rules
def test_aux():
    chip = Talk("MAX14521E", pins={"AUX": 4})
    chip.write(*ON, "05 48")
    chip.model.play(0.8)
    assert chip.model.voltages[3] == 200
    chip.model.play(0, 1600)
    chip.bench.net(4).pwm(100_000, 0.25)
    assert chip.model.voltages[3] == 75
    assert chip.broken() == []
    chip.bench.net(4).pwm(4000, 0.5)
    assert chip.broken() == ["aux-rate"]
    chip.write("05 9f")
    assert chip.model.frequency == 500


@pytest.mark.parametrize(
    ("reads", "seen"),
    [("written", "1f 1f 05"), ("applied", "00 1f 1f"), ("zero while off", "00 1f 05")],
)
def test_what_levels_read_as(reads, seen):
    chip = Talk("MAX14521E", levels_read=reads)
    found = []
    for messages in (ON[:2], ON[2:], ["06 05"]):
        chip.write(*messages)
        found.append(chip.read(6))
    chip.write("0a 00")
    assert " ".join(found) == seen


@pytest.mark.parametrize(("start", "volts"), [("output", 150), ("level", 300)])
def test_where_a_ramp_begins_that_interrupts_another(start, volts):
    chip = Talk("MAX14521E", ramps_from=start)
    chip.write("04 0f", "06 00 00 00 00", "01 01", "06 df", "0a 00")
    chip.bench.advance(ms=500)
    chip.write("06 c0", "0a 00")
    assert chip.model.voltages[0] == pytest.approx(volts, abs=1)


@pytest.mark.breaks_rules
def test_lamps_that_take_their_frequency_from_aux_need_it_to_run():
    chip = Talk("MAX14521E", pins={"AUX": 3})
    chip.bench.net(3).pwm(3200, 0.5)
    chip.write("05 8f", *ON)
    assert chip.broken() == []
    chip.bench.net(3).drive(0)
    assert chip.broken() == ["aux-stopped"]
