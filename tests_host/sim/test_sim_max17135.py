import pytest

from support.sim_bytes import Talk

TIMING = [f"{0x10 + index:02x} {index + 1:02x}" for index in range(8)]


def powered(*before, **options):
    chip = Talk("MAX17135", **options)
    chip.write(*before, "09 01")
    chip.bench.advance(ms=140)
    return chip


def test_reset_values():
    chip = Talk("MAX17135")
    registers = [0x01, 0x06, 0x07, 0x08, 0x09, 0x0A, 0x0B, 0x0F, *range(0x10, 0x18)]
    assert " ".join(map(chip.read, registers)) == "00 00 4d 7f 00 00 0a 04" + " 1e 3c 5a 78" * 2
    chip.write("07")
    assert chip.bench.i2c.readfrom(0x48, 1) == b"\x4d"  # the pointer outlives a STOP


@pytest.mark.parametrize(
    ("celsius", "word"),
    [(125, "7d 00"), (25, "19 00"), (0.5, "00 80"), (0, "00 00"), (-0.5, "ff 80"), (-25, "e7 00")],
)
def test_temperatures(celsius, word):
    chip = Talk("MAX17135")
    chip.model.temperature = chip.model.die_temperature = celsius
    assert (chip.read(0, 2), chip.read(4, 2), chip.broken()) == (word, word, [])


@pytest.mark.parametrize(("fault", "status"), [("diode open", "02"), ("diode short", "04")])
def test_a_bad_diode_leaves_the_rails_on(fault, status):
    chip = powered()
    chip.model.inject(fault)
    assert (chip.read(0, 2), chip.read(5), chip.read(0x0A)) == ("7f c0", status, "80")


@pytest.mark.parametrize("resets", [True, False])
def test_sensor_shutdown(resets):
    chip = Talk("MAX17135", shutdown_resets_timing=resets)
    chip.write("10 02", "01 01")
    chip.model.temperature = 30
    chip.write("01 00")
    assert (chip.read(0, 2), chip.read(5)) == ("19 00", "01")
    chip.bench.advance(ms=60)
    assert (chip.read(0, 2), chip.read(0x10)) == ("1e 00", "1e" if resets else "02")


@pytest.mark.parametrize(("code", "volts"), [("00", -0.5), ("7f", -1.77), ("ff", -3.05)])
def test_vcom(code, volts):
    chip = powered("08" + code)
    chip.write("09 03")
    assert chip.model.rails["VCOM"] == volts
    chip.write("09 00")
    assert chip.broken() == []


def test_sequence():
    chip = Talk("MAX17135", pins={"EN": 1, "POK": 2})
    chip.write("0b 0c")

    def up(ms):
        chip.bench.advance(ms=ms)
        rails = chip.model.rails
        return [round(rails[name]) for name in ("GVEE", "NEG", "POS", "GVDD")]

    chip.bench.net(1).drive(1)
    assert [up(40), up(10), up(30), up(30)] == [
        [0, 0, 0, 0],
        [-20, 0, 0, 0],
        [-20, -17, 0, 0],
        [-20, -17, 17, 0],
    ]
    assert (up(29.999), chip.bench.net(2).read()) == ([-20, -17, 17, 22], 0)
    assert (up(0.001), chip.bench.net(2).read()) == ([-20, -17, 17, 22], 1)
    assert chip.read(9) == "00"
    chip.bench.net(1).drive(0)
    assert not chip.model.power_good
    assert [up(59), up(30), up(30), up(30)] == [
        [-20, -17, 17, 0],
        [-20, -17, 0, 0],
        [-20, 0, 0, 0],
        [0, 0, 0, 0],
    ]
    assert chip.model.rails["HVINP"] == 17


def test_a_rail_that_had_not_started_never_does():
    chip = Talk("MAX17135")
    peak = []
    chip.bench.every(lambda: peak.append(chip.model.rails["POS"]), ms=1)
    chip.write("09 01")
    chip.bench.advance(ms=60)
    chip.write("09 00")
    chip.bench.advance(ms=300)
    assert set(peak) == {0}


@pytest.mark.parametrize("toggling_clears", [False, True])
@pytest.mark.parametrize(
    ("fault", "bits", "ms"),
    [
        ("GVDD undervoltage", "01", 50),
        ("HVINP undervoltage", "02", 50),
        ("HVINN undervoltage", "04", 50),
        ("GVEE undervoltage", "08", 50),
        ("HVINP short", "10", 0),
        ("HVINN short", "20", 0),
        ("overtemperature", "40", 0),
    ],
)
def test_faults(fault, bits, ms, toggling_clears):
    chip = powered(enable_clears_fault=toggling_clears)
    chip.model.inject(fault)
    assert chip.model.enabled == bool(ms)
    chip.bench.advance(ms=ms)
    assert (chip.read(0x0A), chip.read(9), chip.model.level("FLT")) == (bits, "00", 0)
    chip.model.clear()
    chip.write("09 01")
    assert chip.model.enabled == toggling_clears
    chip.model.power_cycle()
    assert chip.read(0x0A) == "00"


def test_memory_is_kept_and_runs_out():
    chip = powered("08 4b", *TIMING, vcom_writes=29, timing_writes=2)
    assert chip.write("0c 03") == 2
    chip.bench.advance(ms=110)
    assert (chip.write("0c 01"), chip.write("0c 02")) == (1, 1)
    chip.model.power_cycle()
    assert (chip.read(8), chip.read(0x17)) == ("4b", "08")
    assert (chip.model.vcom_writes, chip.model.timing_writes, chip.broken()) == (30, 3, [])


@pytest.mark.parametrize(
    ("before", "after", "rules"),
    [
        ([], ["0b 0a"], []),
        ([], ["0b 09"], ["hvinp-while-on"]),
        (["0b 0d"], [], ["hvinp-range"]),
        (["09 03"], [], ["vcom-early"]),
        ([], ["09 03", "09 02"], ["vcom-left-on"]),
        (["0c 01"], [], ["memory-rails-off"]),
        (["09 01", "0c 01"], [], ["memory-early"]),
        (["0b 02"], ["0c 01"], ["memory-voltage"]),
        (TIMING[:7], ["0c 02"], ["memory-timing-incomplete"]),
        (["08 00"], ["0c 01", "09 00"], ["memory-interrupted"]),
        (["10 01 02"], [], ["burst"]),
        (["07 00"], [], ["read-only"]),
    ],
)
@pytest.mark.breaks_rules
def test_rules(before, after, rules):
    chip = powered(*before, pump_stages=2)
    chip.write(*after, "08")
    chip.bench.advance(ms=200)
    assert (chip.broken(), chip.model.stored_dvr) == (rules, 0x7F)


@pytest.mark.breaks_rules
def test_read_rules():
    chip = Talk("MAX17135")
    chip.read(0)
    chip.read(0x10, 2)
    assert chip.broken() == ["temperature-one-byte", "burst"]


@pytest.mark.parametrize(
    ("asleep", "written", "used"), [("reloaded", 2, 30), ("ignored", 30, 30), ("kept", 2, 2)]
)
def test_timing_that_is_written_with_the_sensor_shut_down(asleep, written, used):
    chip = Talk("MAX17135", timing_while_asleep=asleep)
    chip.write("01 01", "10 02")
    assert chip.model.registers[0x10] == written
    chip.write("09 01")
    assert chip.model.registers[0x10] == used


def test_a_chip_that_takes_vcom_only_with_power_good():
    chip = powered("08 10", vcom_while_off=False)
    assert chip.read(8) == "7f"
    chip.write("08 10")
    assert chip.read(8) == "10"


def test_the_memory_loads_only_once_in_is_there():
    chip = Talk("MAX17135", answers_before_in=True, stored_dvr=0x6C)
    chip.model.supply_late(30)
    chip.write("09 01")
    assert (chip.read(8), chip.model.enabled) == ("ff", False)
    chip.bench.advance(ms=32)
    assert (chip.read(8), chip.read(9)) == ("6c", "00")


@pytest.mark.parametrize(
    ("volts", "stages", "gvdd", "fault"),
    [
        (12, 1, 22, "80"),
        (10, 1, 18.6, "80"),
        (9, 1, 16.6, "01"),
        (8, 2, 21.2, "80"),
        (6, 4, 0, "09"),
    ],
)
def test_the_pumps_reach_what_the_source_voltage_allows(volts, stages, gvdd, fault):
    chip = powered(f"0b {volts - 5:02x}", pump_stages=stages)
    assert chip.model.rails["GVDD"] == pytest.approx(gvdd)
    chip.bench.advance(ms=50)
    assert chip.read(0x0A) == fault


def test_early_silicon_starts_only_by_its_pin():
    chip = powered(needs_en_pin=True, pins={"EN": 1})
    assert not chip.model.enabled
    chip.bench.net(1).drive(1)
    assert chip.model.enabled


def test_supply_current():
    chip = Talk("MAX17135")
    seen = [chip.model.supply_current]
    for data in ("01 01", "09 01"):
        chip.write(data)
        seen.append(chip.model.supply_current)
    assert seen == [0.8, 0.004, 3]


@pytest.mark.parametrize(
    ("resets", "held"),
    [("memory", "7f 1e 03 0b"), ("all", "7f 1e 00 0a"), ("nothing", "4b 02 03 0b")],
)
def test_a_dip_on_in_alone(resets, held):
    chip = powered("08 4b", "10 02", "0b 0b", in_dip_resets=resets)
    chip.write("09 03")
    chip.model.dip_in(30)
    chip.bench.advance(ms=29)
    assert chip.model.rails["POS"] < 1
    assert not chip.answers()
    chip.bench.advance(ms=200)
    assert " ".join(map(chip.read, (0x08, 0x10, 0x09, 0x0B))) == held
    assert chip.model.power_good == (resets != "all")
    assert chip.broken() == []


def test_a_slow_conversion_keeps_the_old_result():
    chip = Talk("MAX17135", conversion_us=156_000)
    chip.write("01 01")
    chip.model.temperature = 30
    chip.write("01 00")
    chip.bench.advance(ms=155)
    assert (chip.read(0, 2), chip.read(5)) == ("19 00", "01")
    chip.bench.advance(ms=1)
    assert (chip.read(0, 2), chip.read(5)) == ("1e 00", "00")


def test_diode_flags_that_clear_on_reading_return_with_the_next_conversion():
    chip = Talk("MAX17135", read_clears_diode=True)
    chip.model.inject("diode open")
    assert (chip.read(5), chip.read(5), chip.read(0, 2)) == ("02", "00", "7f c0")
    chip.bench.advance(ms=1000)
    assert (chip.read(5), chip.read(5)) == ("02", "00")


@pytest.mark.parametrize("constant", [0x00, 0xFF, 0x5A])
def test_a_chip_without_the_rate_register(constant):
    chip = Talk("MAX17135", rate_reads=constant)
    chip.write("0f 07")
    assert (chip.read(0x0F), chip.model.supply_current) == (f"{constant:02x}", 0.8)


@pytest.mark.parametrize(("waits", "ms"), [(False, 140), (True, 652)])
def test_a_restart_during_the_power_down(waits, ms):
    chip = powered(restart_waits=waits)
    chip.write("09 00", "09 01")
    chip.bench.advance(ms=ms - 1)
    assert (chip.model.enabled, chip.model.power_good) == (True, False)
    chip.bench.advance(ms=1)
    assert chip.model.power_good


def test_waking_reloads_the_timing_later():
    chip = Talk("MAX17135", wake_reload_us=3000)
    chip.write("01 01", "01 00", "10 02")
    assert chip.read(0x10) == "02"
    chip.bench.advance(ms=3)
    assert chip.read(0x10) == "1e"
