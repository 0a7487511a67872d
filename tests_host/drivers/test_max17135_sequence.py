"""MAX17135: order and time, what the chip really holds, and standby."""

import json
from contextlib import suppress

import pytest

from panelpower import FaultError, StateError
from panelpower.monitor import Monitor
from support.max17135 import (
    EVERY,
    QUICK,
    RAILS,
    chip_on_bench,
    driver_for,
    during,
    supply,
    watch,
    writes,
)

either_wiring = pytest.mark.parametrize("pins", [True, False], ids=["pins", "bits"])
REMEMBERED = {0x08, *range(0x10, 0x18)}


def highest_rail(model):
    return max(abs(model.rails[name]) for name in RAILS)


@either_wiring
@pytest.mark.parametrize("asleep", ["reloaded", "ignored", "kept"])
def test_a_disabled_sensor_is_awake_from_the_timing_until_the_rails_are_down(pins, asleep):
    chip, model = supply(
        pins,
        {"timing_while_asleep": asleep},
        sensor_enabled=False,
        power_up_ms={"GVEE": 24, "NEG": 7, "POS": 2, "GVDD": 12},
        power_down_ms={"GVDD": 7, "POS": 14, "NEG": 12, "GVEE": 2},
    )
    asleep_under = watch(model, lambda: highest_rail(model) * model.registers[0x01])
    for _ in range(2):
        assert model.registers[0x01] == 1
        chip.on()
        assert list(model.registers[0x10:0x18]) == [24, 7, 2, 12, 7, 14, 12, 2]
        chip.off()
        model.bench.advance(ms=30)
        assert (highest_rail(model) < 1, chip.poll_off(), chip.faults) == (True, False, ())
        chip.wait_off()
    assert max(asleep_under) < 0.5


def test_no_timing_is_written_with_the_sensor_shut_down():
    chip, model = supply(sensor_enabled=False, power_up_ms={"POS": 7})
    chip.power_down_ms = {"POS": 9}
    assert not {0x12, 0x15} & {register for register, _ in writes(model.bench.log)}


@either_wiring
@pytest.mark.parametrize("while_off", [True, False])
def test_vcom_is_verified_between_power_good_and_cen(pins, while_off):
    chip, model = supply(pins, {"vcom_while_off": while_off}, vcom=-1.25)
    log = model.bench.log
    seen = watch(model, lambda: (model.power_good, model.vcom_enabled, repr(log[-1])))
    for volts, code in ((-1.25, "4B"), (-2, "96")):
        chip.vcom = volts
        assert (chip.vcom, chip.faults, chip.disturbances) == (volts, (), 0)
        chip.on()
        between = [line for good, enabled, line in seen if good and not enabled]
        assert (f"W 48: 08 {code}" in between) != while_off
        assert [line for line in between if "48: 08" in line][-1] == f"W 48: 08 | R 48: {code}"
        assert model.rails["VCOM"] == volts
        chip.off()


@either_wiring
@pytest.mark.parametrize("rate", [1, 4])
@pytest.mark.parametrize("ending", ["left on", "left rising", "off", "deinit"])
def test_a_new_driver_waits_out_the_last_ones_rails(pins, rate, ending):
    earlier, model = supply(pins, source_voltage=12, conversion_rate=rate)
    if ending == "left rising":
        earlier.start_on()
        model.bench.advance(ms=125)
    else:
        earlier.on()
    if ending in ("off", "deinit"):
        getattr(earlier, ending)()
    seen = watch(model, lambda: (model.source_voltage, highest_rail(model)))
    chip = driver_for(model)
    chip.on()
    assert next(rail for volts, rail in seen if volts == 15) < 0.5
    assert model.rails["POS"] == 15


def test_a_new_driver_does_not_wait_for_rails_that_are_known_to_be_down():
    earlier, model = supply(conversion_rate=4)
    earlier.on()
    earlier.deinit()
    driver_for(model).start_on()
    assert model.enabled


def test_a_new_source_voltage_waits_for_the_rails_to_fall():
    chip, model = supply()
    chip.on()
    chip.off()
    chip.source_voltage = 12
    assert (model.source_voltage, chip.faults) == (15, ())
    chip.wait_off()
    assert model.source_voltage == 12


@either_wiring
def test_what_the_user_did_not_set_is_never_written(pins):
    chip, model = supply(pins, {"stored_dvr": 0x6C}, power_up_ms={"NEG": 5}, sensor_enabled=False)
    for _ in range(2):
        chip.on()
        chip.status()
        model.power_cycle()
        Monitor(chip).poll()
        chip.standby()
    assert {register for register, _ in writes(model.bench.log)} & REMEMBERED == {0x11}


@either_wiring
@pytest.mark.parametrize("looks", [True, False])
def test_a_memory_that_loads_late_is_what_the_panel_gets(pins, looks):
    stored = {"stored_dvr": 0x6C, "stored_timing": (2, 1, 10, 250, 1, 2, 10, 8)}
    model = chip_on_bench(pins, answers_before_in=True, **stored)
    model.supply_late(30)
    chip = driver_for(model, source_voltage=12)
    model.bench.advance(ms=40)
    assert not looks or chip.vcom == -1.58
    chip.on()
    assert (model.rails["VCOM"], model.rails["POS"], chip.vcom) == (-1.58, 12, -1.58)
    assert chip.power_up_ms["GVDD"] == 250


def test_a_vcom_that_an_earlier_program_left_is_not_restored_after_a_reset():
    _, model = supply(vcom=-2.5)
    chip = driver_for(model)
    assert chip.vcom == -2.5
    model.power_cycle()
    chip.on()
    assert (model.rails["VCOM"], chip.vcom) == (-1.77, -1.77)


@either_wiring
@pytest.mark.parametrize("every", [9, EVERY[1]])
def test_a_reset_on_the_way_up_never_brings_vcom_with_the_chips_own_settings(pins, every):
    settings = {"vcom": -1, "source_voltage": 11, **QUICK}
    chip, model = supply(pins, **settings)
    enabled = watch(model, lambda: (model.vcom_enabled, len(model.bench.log)))
    first = len(model.bench.log)
    chip.on()
    # A reset within the last reads before CEN can let it on, until the check that follows.
    last = next(count for is_on, count in enabled if is_on) - first - 4
    for transfer in range(last - 1, -1, -every):
        chip, model = supply(pins, **settings)
        model.bench.fail("reset", transfer)
        seen = watch(model, lambda model=model: model.vcom_enabled and model.vcom)
        with suppress(FaultError):
            chip.on()
        assert not model.enabled or (model.vcom, model.source_voltage) == (-1, 11)
        assert set(seen) <= {False, -1}


@pytest.mark.parametrize("every", [5, EVERY[1]])
def test_a_chip_that_has_reset_is_not_stored(every):
    def powered():
        chip, model = supply(False, vcom=-2, **QUICK)
        chip.on()
        return chip, model

    chip, model = powered()
    sent = [repr(each) for each in during(model, lambda: chip.store_vcom(confirm=True))]
    for transfer in range(sent.index("W 48: 0C 01") - 2, -1, -every):
        chip, model = powered()
        model.bench.fail("reset", transfer)
        with pytest.raises((FaultError, StateError)):
            chip.store_vcom(confirm=True)
        assert model.vcom_writes == 0


def test_no_temperature_is_trusted_just_after_a_reset_that_went_unnoticed():
    chip, model = supply()
    assert chip.temperature == 25
    model.power_cycle(ready=False)
    model.bench.advance(ms=2)
    assert chip.temperature == 25


def test_vcom_is_not_enabled_on_a_chip_that_has_reset():
    chip, model = supply(vcom_enabled=False)
    chip.on()
    model.power_cycle()
    model.bench.advance(ms=200)
    seen = watch(model, lambda: model.vcom_enabled)
    with pytest.raises(FaultError, match="reset"):
        chip.vcom_enabled = True
    assert (any(seen), model.enabled) == (False, False)


def test_the_rate_goes_back_once_the_rails_are_down():
    chip, model = supply()
    chip.on()
    chip.off()
    chip.wait_off()
    assert (model.registers[0x0F], chip.conversion_rate) == (0x04, 1)


@pytest.mark.parametrize(("volts", "code"), [(-0.5, 0), (-1.25, 50), (-1.265, 51), (-4.325, 255)])
def test_early_silicon(volts, code):
    early = {"vcom_step_mv": 15, "needs_en_pin": True}
    chip, model = supply(True, early, vcom_step_mv=15, vcom=volts)
    chip.on()
    assert (model.registers[0x08], model.rails["VCOM"], chip.vcom) == (code, volts, volts)
    assert f"vcom {volts:.3f} V" in repr(chip)
    with pytest.raises(ValueError, match=r"from -4\.325 to -0\.5"):
        chip.vcom = -4.33
    with pytest.raises(AttributeError):
        chip.vcom_step_mv = 10


@pytest.mark.parametrize(
    ("pins", "step", "words"),
    [(False, 15, "EN pin"), (True, 12, "10, or 15"), (True, "15", "or 15")],
)
def test_a_wrong_vcom_step_touches_nothing(pins, step, words):
    model = chip_on_bench(pins)
    with pytest.raises((TypeError, ValueError), match=words):
        driver_for(model, vcom_step_mv=step)
    assert model.bench.log == []


def test_a_repeated_store_is_skipped():
    chip, model = supply()
    chip.on()
    for _ in range(2):
        chip.store_timing(confirm=True)
        chip.start_store_vcom(confirm=True)
        chip.store_vcom(confirm=True)
        model.power_cycle()
        chip.on()
    assert (model.vcom_writes, model.timing_writes, chip.memory_writes) == (1, 1, 2)
    chip.power_down_ms["POS"] = 5
    chip.store_timing(confirm=True)
    assert (model.timing_writes, model.stored_timing[5]) == (2, 5)


@pytest.mark.parametrize("low_bits", [0, 0x7F])
def test_a_hot_die_is_no_bad_diode(low_bits):
    chip, model = supply(True, {"temperature_low_bits": low_bits})
    model.temperature = model.die_temperature = 130
    assert (chip.die_temperature, chip.temperature, chip.faults) == (127.5, 127.5, ())
    model.inject("diode open")
    assert chip.die_temperature == 127.5


def test_a_source_voltage_too_low_for_the_pumps_is_a_fault():
    chip, model = supply(source_voltage=8)
    with pytest.raises(FaultError, match="GVDD undervoltage"):
        chip.on()
    assert not model.enabled


def test_a_fault_between_the_registers_and_the_pin_is_never_flt_low():
    chip, model = supply()
    for transfer in range(len(during(model, chip.read_faults)) + 1):
        chip, model = supply()
        start = len(model.bench.log)

        def heat(model=model, at=start + transfer):
            if len(model.bench.log) == at:
                model.inject("overtemperature")

        watch(model, heat)
        assert chip.faults in ((), ("overtemperature",))
    assert chip.faults == ("overtemperature",)


@either_wiring
@pytest.mark.parametrize("ending", ["standby", "deinit"])
def test_it_ends_with_the_rails_down_and_the_sensor_asleep(pins, ending):
    chip, model = supply(pins, power_down_ms={"POS": 200})
    chip.on()
    getattr(chip, ending)()
    assert (highest_rail(model) < 0.5, model.supply_current) == (True, 0.004)
    model.temperature = 31
    for use in (
        chip.off,
        chip.status,
        Monitor(chip).poll,
        lambda: (chip.faults, repr(chip)),
        lambda: setattr(chip, "vcom", -2),
        lambda: setattr(chip, "power_up_ms", {"NEG": 3}),
        lambda: setattr(chip, "sensor_enabled", True),
    ):
        use()
        assert model.supply_current == 0.004
    model.temperature = 32
    while not chip.temperature_ready:
        model.bench.advance(ms=10)
    assert (chip.temperature, chip.faults, model.supply_current) == (32, (), 0.004)
    chip.on()
    assert (model.rails["VCOM"], model.registers[0x11], model.registers[0x15]) == (-2, 3, 200)
    assert (chip.temperature, chip.faults) == (32, ())


def test_standby_after_a_reset_waits_for_the_chips_own_sequence():
    chip, model = supply(**QUICK)
    chip.on()
    model.power_cycle()
    model.bench.advance(ms=200)
    chip.standby()
    assert highest_rail(model) < 0.5


def test_the_delays_are_a_plain_dict_whose_edits_act():
    chip, model = supply()
    delays = chip.power_up_ms
    assert (type(delays), json.loads(json.dumps(delays))) == (dict, delays)
    chip.status()
    delays["GVEE"] = 2
    chip.on()
    chip.power_down_ms.update(GVDD=3)
    chip.off()
    assert list(model.registers[0x10:0x18]) == [2, 60, 90, 120, 3, 60, 90, 120]
    assert {register for register, _ in writes(model.bench.log)} & REMEMBERED == {0x10, 0x14}


def test_delays_that_were_read_can_be_put_back():
    chip, _ = supply()
    before = chip.power_up_ms
    chip.power_up_ms = {"POS": 1}
    chip.power_up_ms = before
    assert chip.power_up_ms["POS"] == 90


@pytest.mark.parametrize("edit", [{"POS": 256}, {"VCOM": 1}, {"POS": "1"}])
def test_a_bad_edit_is_refused_once_and_never_stops_a_switch_off(edit):
    chip, model = supply()
    chip.on()
    chip.power_down_ms.update(edit)
    chip.off()
    with pytest.raises((TypeError, ValueError), match="power_down_ms"):
        chip.on()
    assert (model.enabled, chip.power_down_ms["POS"], len(chip.power_down_ms)) == (False, 60, 4)
