import pytest
from pytest import approx

import panelpower
from panelpower import BusError, FaultError, StateError
from panelpower.monitor import Monitor
from support.lab import board_of, entry
from support.tiers import on_both_tiers

KIND = "MAX17135"
WIRINGS = [True, False, "EN", "CEN"]
LATCHING = [
    "GVDD undervoltage",
    "GVEE undervoltage",
    "HVINP undervoltage",
    "HVINN undervoltage",
    "HVINP short",
    "HVINN short",
    "overtemperature",
]


@on_both_tiers
@pytest.mark.parametrize(
    ("volts", "code"), [(-0.5, 0x00), (-0.51, 0x01), (-1.77, 0x7F), (-3.04, 0xFE), (-3.05, 0xFF)]
)
def test_dvr_table(lab, volts, code):
    chip, model = lab.chip(KIND, vcom=volts)
    assert (model.registers[0x08], chip.vcom) == (code, volts)


@on_both_tiers
@pytest.mark.parametrize(("volts", "code"), [(5, 0), (6.2, 1), (15, 0x0A), (16, 0x0B), (17, 0x0C)])
def test_hvinp_table(lab, volts, code):
    chip, model = lab.chip(KIND, source_voltage=volts)
    assert (model.registers[0x0B], chip.source_voltage) == (code, round(volts))


@on_both_tiers
def test_conversion_rate_table(lab):
    chip, model = lab.chip(KIND)
    assert chip.conversion_rate == 1
    for code, rate in enumerate((0.0625, 0.125, 0.25, 0.5, 1, 2, 4, 8)):
        chip.conversion_rate = rate
        assert (model.registers[0x0F], chip.conversion_rate) == (code, rate)


@on_both_tiers
@pytest.mark.parametrize("low_bits", [0, 127])
def test_temperature_table(lab, low_bits):
    chip, model = lab.chip(KIND, switches={"temperature_low_bits": low_bits})
    for celsius in (125, 25, 0.5, 0, -0.5, -25, -91):
        model.temperature = celsius
        model.die_temperature = -celsius / 2 // 1
        assert (chip.temperature, chip.die_temperature) == (celsius, -celsius / 2 // 1)


def test_timing_registers(lab):
    chip, model = lab.chip(KIND, power_up_ms={"GVEE": 0, "NEG": 1, "POS": 254, "GVDD": 255})
    chip.power_down_ms = {"GVDD": 1, "GVEE": 8.2}
    assert list(model.registers[0x10:0x18]) == [0, 1, 254, 255, 1, 60, 90, 8]
    assert chip.power_down_ms == {"GVDD": 1, "POS": 60, "NEG": 90, "GVEE": 8}
    chip.power_up_ms["NEG"] = 99
    assert chip.power_up_ms == {"GVEE": 0, "NEG": 99, "POS": 254, "GVDD": 255}
    assert model.registers[0x11] == 99


@on_both_tiers
def test_a_factory_calibration_is_kept(lab):
    stored = {"stored_dvr": 0x99, "stored_timing": (2, 1, 10, 12, 1, 2, 10, 8)}
    chip, model = lab.chip(KIND, hardware=stored, power_up_ms={"NEG": 0})
    chip.on()
    assert (chip.vcom, model.vcom) == (-2.03, approx(-2.03))
    assert list(model.registers[0x10:0x18]) == [2, 0, 10, 12, 1, 2, 10, 8]


@pytest.mark.parametrize("pins", WIRINGS)
def test_rails_then_vcom_and_back(lab, pins):
    chip, model = lab.chip(KIND, pins, vcom=-1.25, source_voltage=12)
    start = lab.bench.now_us
    chip.on()
    assert 140_000 <= lab.bench.now_us - start < 155_000
    lab.bench.advance(ms=5)
    assert (chip.power_good, chip.faults, chip.address, chip.revision) == (True, (), 0x48, 0)
    assert (model.rails["POS"], model.rails["VCOM"]) == approx((12, -1.25))
    wired = "EN CEN" if pins is True else pins or ""
    assert model.registers[0x09] == ("EN" not in wired.split()) + 2 * ("CEN" not in wired)
    chip.off()
    assert (model.vcom_enabled, model.rails["POS"], chip.power_good) == (False, 12, False)
    lab.bench.advance(ms=200)
    assert model.rails["POS"] == approx(0, abs=0.01)


@pytest.mark.parametrize("pins", WIRINGS)
def test_vcom_enabled(lab, pins):
    chip, model = lab.chip(KIND, pins, vcom_enabled=False)
    chip.on()
    assert (model.power_good, model.vcom_enabled) == (True, False)
    for enabled in (True, False):
        chip.vcom_enabled = enabled
        assert (model.power_good, model.vcom_enabled, chip.vcom_enabled) == (True, enabled, enabled)
    chip.off()
    chip.vcom_enabled = True
    assert not model.vcom_enabled


@on_both_tiers
@pytest.mark.parametrize("pins", WIRINGS)
def test_off_never_sets_an_enable_bit(lab, pins):
    chip, _ = lab.chip(KIND, pins)
    for _ in ("from off", "from on"):
        sent = lab.traffic(chip.off)
        assert [line for line in sent if " R " not in line] == sent[:1] == ["W 48: 09 00"]
        chip.on()


def test_a_power_down_finishes_before_the_next_power_up(lab):
    chip, model = lab.chip(KIND)
    chip.on()
    chip.off()
    chip.start_on()
    lab.bench.advance(ms=120)
    assert (chip.poll_on(), model.enabled) == (False, False)
    lab.bench.advance(ms=25)
    assert (chip.poll_on(), model.enabled) == (False, True)


@pytest.mark.parametrize("rail", ["GVEE", "NEG", "POS", "GVDD"])
def test_both_waits_follow_the_slowest_rail(lab, rail):
    timing = {"GVEE": 1, "NEG": 1, "POS": 1, "GVDD": 1, rail: 255}
    chip, model = lab.chip(KIND, power_up_ms=timing, power_down_ms=timing)
    chip.on()
    assert model.power_good
    lab.bench.advance(ms=1000)
    chip.off()
    chip.start_on()
    lab.bench.advance(ms=255)
    assert (chip.poll_on(), model.enabled) == (False, False)


def test_a_late_poll_still_succeeds(lab):
    chip, model = lab.chip(KIND)
    chip.start_on()
    lab.bench.advance(ms=5000)
    assert (chip.poll_on(), model.vcom_enabled) == (True, True)


def test_a_cut_pok_wire_keeps_vcom_off(lab):
    chip, model = lab.chip(KIND)
    model.cut("POK")
    with pytest.raises(FaultError, match=r"power not good.*POK"):
        chip.on()
    assert not model.enabled


def test_rails_that_stop_for_no_reason(lab):
    chip, model = lab.chip(KIND, vcom_enabled=False)
    chip.on()
    model.cut("EN")
    assert chip.faults == ("power not good",)


@on_both_tiers
def test_source_voltage_changes_only_while_off(lab):
    chip, _ = lab.chip(KIND)
    chip.on()
    chip.source_voltage = 15
    with pytest.raises(StateError, match="while off"):
        chip.source_voltage = 16


@on_both_tiers
@pytest.mark.parametrize("pins", [True, False])
@pytest.mark.parametrize("fault", LATCHING)
def test_every_fault_bit(lab, fault, pins):
    chip, model = lab.chip(KIND, pins)
    chip.on()
    model.inject(fault)
    lab.bench.advance(ms=60)
    assert chip.faults == (fault,)
    with pytest.raises(FaultError, match=fault):
        chip.on()
    assert not (chip.is_on or model.enabled)


@on_both_tiers
@pytest.mark.parametrize("toggling_clears", [True, False])
def test_recovery_from_a_fault(lab, toggling_clears):
    chip, model = lab.chip(KIND, vcom=-2, switches={"enable_clears_fault": toggling_clears})
    chip.on()
    model.inject("HVINP short")
    model.clear()
    if not toggling_clears:
        with pytest.raises(FaultError, match="VDD"):
            chip.on()
        model.power_cycle()
    chip.on()
    assert (chip.faults, model.vcom) == ((), approx(-2))


def test_flt_low_for_no_reason(lab):
    chip, _ = lab.chip(KIND)
    chip.alarm = lambda: False
    assert chip.faults == ("FLT low",)


@pytest.mark.parametrize("fault", ["diode open", "diode short"])
def test_a_bad_diode_leaves_the_rails_alone(lab, fault):
    chip, model = lab.chip(KIND)
    model.inject(fault)
    chip.on()
    with pytest.raises(FaultError, match="diode"):
        _ = chip.temperature
    assert (chip.faults, chip.status()["temperature"], model.power_good) == ((fault,), None, True)
    chip.sensor_enabled = False
    assert chip.faults == ()


def test_shutting_the_sensor_down_keeps_the_timing(lab):
    chip, model = lab.chip(KIND, power_up_ms={"POS": 7})
    chip.sensor_enabled = False
    assert (model.registers[0x01], chip.power_up_ms["POS"], chip.temperature_ready) == (1, 7, False)
    chip.on()
    assert model.registers[0x12] == 7
    with pytest.raises(StateError, match="sensor_enabled"):
        _ = chip.die_temperature


def test_no_stale_temperature_after_waking_the_sensor(lab):
    chip, model = lab.chip(KIND, sensor_enabled=False)
    lab.bench.advance(ms=1000)
    model.temperature = 40
    chip.sensor_enabled = True
    assert (chip.temperature_ready, chip.converting) == (False, True)
    assert chip.temperature == 40
    chip.on()
    assert (chip.temperature_ready, chip.converting) == (True, False)


@pytest.mark.parametrize("answers", [True, False])
def test_storing(lab, answers):
    chip, model = lab.chip(KIND, vcom=-2.31, switches={"answers_while_storing": answers})
    chip.power_up_ms = {"GVEE": 24}
    chip.on()
    chip.store_vcom(confirm=True)
    assert (model.vcom_writes, model.timing_writes, model.stored_dvr) == (1, 0, 181)
    chip.start_store_timing(confirm=True)
    assert chip.poll_store() is False
    chip.off()  # lets it finish
    assert (model.vcom_writes, model.timing_writes, model.stored_timing[0]) == (1, 1, 24)


@pytest.mark.parametrize("store", ["store_vcom", "store_timing", "start_store_vcom"])
def test_storing_is_guarded(lab, store):
    chip, model = lab.chip(KIND, hardware={"pump_stages": 2}, source_voltage=7)
    store = getattr(chip, store)
    chip.on()
    with pytest.raises(StateError, match="8 V"):
        store(confirm=True)
    chip.off()
    chip.source_voltage = 8
    with pytest.raises(StateError, match="power good"):
        store(confirm=True)
    chip.on()
    for unconfirmed in ({}, {"confirm": 1}, {"confirm": "no"}):
        with pytest.raises(StateError, match=r"only (30|3) writes"):
            store(**unconfirmed)
    with pytest.raises(StateError, match="start a store"):
        chip.poll_store()
    assert model.vcom_writes == model.timing_writes == 0
    store(confirm=True)
    assert model.vcom_writes + model.timing_writes == 1


def test_a_used_up_memory(lab):
    chip, _ = lab.chip(KIND, hardware={"timing_writes": 3})
    chip.on()
    with pytest.raises(FaultError, match="3 writes of timing may be used up"):
        chip.store_timing(confirm=True)


def test_the_rails_of_an_earlier_program_go_down_before_they_come_up(lab):
    bench = lab.wire(board_of(it=entry(KIND, False)))
    bench.i2c.writeto(0x48, b"\x09\x01")
    bench.advance(ms=200)
    chip = panelpower.load().it
    chip.start_on()
    while any(bench["it"].rails[rail] for rail in ("GVEE", "NEG", "POS", "GVDD")):
        assert (chip.poll_on(), bench["it"].enabled) == (False, False)
        bench.advance(ms=1)
    chip.on()
    assert bench["it"].power_good


@on_both_tiers
def test_a_dead_bus_still_drops_both_pins(lab):
    chip, model = lab.chip(KIND)
    chip.on()
    lab.bench.fail("dead")
    with pytest.raises(BusError, match="MAX17135 at 0x48"):
        chip.off()
    assert not (model.enabled or model.vcom_enabled)


def storing(lab, **options):
    chip, model = lab.chip(KIND, False, vcom=-2, **options)
    chip.on()
    return chip, model


def test_a_reset_as_the_rails_are_enabled_is_met_at_once(lab):
    transfer = lab.index_of("W 48: 09 01", lab.chip(KIND, False)[0].start_on)
    chip, model = lab.chip(KIND, False, source_voltage=9)
    lab.bench.fail("reset", transfer)
    with pytest.raises(FaultError, match="reset"):
        chip.start_on()
    assert not model.enabled


def test_off_first_sends_a_sequence_that_is_still_owed(lab):
    chip, model = storing(lab)
    lab.bench.fail("dead")
    with pytest.raises(BusError):
        chip.power_down_ms = {"POS": 1}
    lab.bench.mend()
    chip.off()
    assert model.registers[0x15] == 1


def test_a_setting_that_failed_is_sent_before_the_rails_or_vcom_come_on(lab):
    chip, model = storing(lab)
    chip.off()
    chip.start_on()
    for vcom, ms in ((-1, 200), (-1.5, 200)):
        lab.bench.fail("dead")
        with pytest.raises(BusError):
            chip.vcom = vcom
        lab.bench.mend()
        lab.bench.advance(ms=ms)
        chip.poll_on()
        assert (model.enabled, model.vcom) == (True, approx(vcom))
    assert model.vcom_enabled


@pytest.mark.parametrize("setting", ["vcom", "vcom_enabled"])
def test_a_setting_finishes_a_switch_off_that_failed(lab, setting):
    chip, model = storing(lab)
    lab.bench.fail("dead")
    with pytest.raises(BusError):
        chip.off()
    lab.bench.mend()
    setattr(chip, setting, getattr(chip, setting))
    assert not model.enabled


def test_timing_is_written_in_full_after_power_good_and_before_storing(lab):
    chip, _ = storing(lab)
    sent = lab.traffic(lambda: chip.store_timing(confirm=True))
    written = {line[6:8] for line in sent[: sent.index("W 48: 0C 02")] if " R " not in line}
    assert {f"{register:02X}" for register in range(0x10, 0x18)} <= written
    with pytest.raises(StateError, match="start a store"):
        chip.poll_store()
    with pytest.raises(StateError, match="confirm"):
        chip.start_store_timing()


@pytest.mark.parametrize(
    ("failure", "error"),
    [("dead", BusError), ("nack", FaultError), ("interrupt_after", KeyboardInterrupt)],
)
def test_a_store_that_fails_says_how(lab, failure, error):
    chip, _ = storing(lab)
    transfer = lab.index_of("W 48: 0C", lambda: chip.store_vcom(confirm=True))
    chip, model = storing(lab)
    lab.bench.fail(failure, transfer)
    with pytest.raises(error):
        chip.store_vcom(confirm=True)
    lab.bench.mend()
    chip.off()  # and a write that may have begun is left to finish
    assert (model.stored_dvr == 150) == (failure == "interrupt_after")


@pytest.mark.breaks_rules
def test_rails_that_fall_during_a_store_are_reported(lab):
    chip, model = storing(lab)
    lab.bench.every(lambda: model.inject("HVINP short"), ms=50)
    with pytest.raises(FaultError, match="HVINP short"):
        chip.store_vcom(confirm=True)


def test_a_store_can_be_polled_after_off(lab):
    chip, model = storing(lab)
    chip.start_store_vcom(confirm=True)
    chip.off()
    assert (chip.poll_store(), model.vcom_writes) == (True, 1)


def test_a_store_can_be_polled_while_the_rails_rise_again(lab):
    chip, model = lab.chip(KIND, vcom=-2)
    chip.on()
    chip.start_store_vcom(confirm=True)
    chip.off()
    chip.start_on()
    while not chip.poll_store():
        lab.bench.advance(ms=10)
    assert (chip.power_good, model.stored_dvr) == (True, 150)


def test_an_enable_that_clears_the_fault_does_not_make_a_spoilt_store_good(lab):
    chip, model = lab.chip(KIND, vcom=-2, switches={"enable_clears_fault": True})
    chip.on()
    chip.start_store_vcom(confirm=True)
    lab.bench.advance(ms=50)
    model.inject("overtemperature")
    model.clear()
    chip.off()
    chip.on()
    with pytest.raises(FaultError, match="store again"):
        chip.poll_store()


@pytest.mark.parametrize("trouble", ["overtemperature", "reset"])
def test_a_store_that_a_monitor_has_seen_fail_can_be_made_again(lab, trouble):
    chip, model = storing(lab)
    chip.vcom = -1.25
    monitor = Monitor(chip)
    chip.start_store_vcom(confirm=True)
    lab.bench.advance(ms=50)
    model.power_cycle() if trouble == "reset" else model.inject(trouble)
    for _ in range(4):
        lab.bench.advance(ms=100)
        monitor.poll()
    with pytest.raises(FaultError, match="store again"):
        chip.poll_store()
    model.clear()
    model.power_cycle()
    chip.on()
    chip.store_vcom(confirm=True)
    assert model.stored_dvr == 75  # steps of 10 mV below -0.5 V


@on_both_tiers
def test_the_hottest_reading_is_no_bad_diode(lab):
    chip, model = lab.chip(KIND)
    model.temperature = 127.5
    assert chip.temperature == 127.5


def test_the_first_temperature_waits_for_a_conversion(lab):
    chip, _ = lab.chip(KIND)
    assert not chip.temperature_ready


@pytest.mark.parametrize("by_pin", [True, False])
def test_an_earlier_programs_rails_are_noticed_however_they_were_enabled(lab, by_pin):
    lab.style = "machine"  # which leaves a pin driven from one program to the next
    bench = lab.wire(board_of(it=entry(KIND, "EN")))
    if by_pin:
        bench.net(6).drive(1)
        bench.advance(ms=200)
    else:
        bench.i2c_wire().transfer(0x48, b"\x09\x01")
    chip = panelpower.load().it
    chip.start_on()
    assert not bench["it"].enabled
