"""MAX20444C on a noisy bus: wrong bits in reads and writes, silence, and the race with FLTB."""

import contextlib
import random

import pytest

from panelpower import BusError, FaultError
from panelpower.monitor import Monitor
from support.lab import Lab

KIND = "MAX20444C"
SAMPLE_OF_BITS = [0x04, 0x20, 0xFF]
EVERY_BIT = [pytest.param(1 << bit, marks=pytest.mark.exhaustive) for bit in (0, 1, 3, 4, 6, 7)]
each_mask = pytest.mark.parametrize("mask", SAMPLE_OF_BITS + EVERY_BIT)


@pytest.fixture
def lab():
    with Lab("machine") as lab:
        yield lab


def lit(lab, pins="EN", **options):
    chip, model = lab.chip(KIND, pins, brightness=0.3, **options)
    chip.on()
    return chip, model


def held(model):
    registers = model.registers
    iset, imode = registers[0x02] & 0x3F, registers[0x03] & 0x0F  # without what the chip changes
    return bytes((iset, imode, *registers[0x04:0x0D], *registers[0x12:0x14], registers[0x1E]))


@each_mask
@pytest.mark.parametrize("fault", [None, "boost undervoltage", "OUT3 open", "OUT3 shorted LED"])
def test_a_wrong_read_neither_fakes_nor_hides_a_fault(lab, fault, mask):
    chip, model = lit(lab)
    if fault:
        model.inject(fault)
    for transfer in range(18):
        chip.fill(5000 + transfer)  # so that every register is read
        lab.bench.fail("wrong_read", transfer, mask=mask)
        assert chip.faults == ((fault,) if fault else ())
        lab.bench.mend()
    assert model.enabled
    assert chip.disturbances > 0


@each_mask
@pytest.mark.parametrize("on", [True, False])
def test_a_wrong_read_does_not_hide_a_reset(lab, on, mask):
    chip, model = lab.chip(KIND, False, brightness=0.3, current=100)
    for transfer in range(24):
        chip.start_on() if on else chip.clear_faults()
        model.power_cycle()
        chip.fill(0x15555 if transfer & 1 else 0xAAAA)  # every on-time register
        if not on:
            model.power_cycle()
        lab.bench.fail("wrong_read", transfer, mask=mask)
        assert (chip.faults, model.enabled) == (("reset",), False)
        lab.bench.mend()


def test_a_reset_is_found_although_its_flag_was_lost(lab):
    chip, model = lit(lab)
    model.power_cycle()
    model.registers[0x1F] = 0
    assert chip.faults == ("reset",)


@each_mask
@pytest.mark.parametrize("on", [True, False])
@pytest.mark.parametrize("byte", [0, 1, 8])
@pytest.mark.breaks_rules
def test_a_wrong_bit_in_a_level_is_mended_at_the_next_look(lab, byte, on, mask):
    chip, model = lab.chip(KIND, "EN", levels=[0x15555] * 4, current=100)
    if on:
        chip.on()
    right = held(model)
    chip.fill(0xAAAA)
    lab.bench.fail("wrong_write", after=byte, mask=mask)
    chip.fill(0x15555)
    assert (held(model) != right) == on  # while off, there is time to read it back at once
    if on and not model.enabled:  # the burst has gone over ENA, which only a request sets again
        assert (byte, chip.faults, model.enabled) == (0, ("reset",), False)
        chip.on()
    assert (chip.faults, held(model), chip.disturbances, chip.is_on) == ((), right, 1, on)


@each_mask
@pytest.mark.parametrize("call", ["on", "off", "current"])
@pytest.mark.breaks_rules
def test_a_wrong_bit_about_ena_or_the_current_does_not_outlast_the_call(lab, call, mask):
    def act():
        setattr(chip, "current", 50) if call == "current" else getattr(chip, call)()

    def prepare():
        chip.current = 45
        chip.off() if call == "on" else chip.on()

    chip, model = lab.chip(KIND, "EN")
    prepare()
    writes = [index for index, line in enumerate(lab.traffic(act)) if " R " not in line]
    right = held(model)
    for transfer in writes:
        prepare()
        lab.bench.fail("wrong_write", transfer, after=1, mask=mask)
        act()
        if call == "current" and mask & 0x20:  # that has cleared ENA
            assert (chip.faults, model.enabled) == (("reset",), False)
            chip.on()
        assert held(model)[1:] == right[1:]
        assert model.enabled == (call != "off")
        assert call == "off" or model.current == chip.current
        assert chip.faults == ()


@pytest.mark.parametrize("auto_increment", [True, False])
@pytest.mark.parametrize("resend", [True, False])
def test_5_ms_of_silence_in_a_level_switches_nothing_off(lab, auto_increment, resend):
    chip, model = lit(lab, switches={"auto_increment": auto_increment})
    for transfer in range(30 if resend else 9):
        level = 0x15555 if transfer & 1 else 0xAAAA
        if resend:  # after a failure, everything is sent
            lab.bench.fail("nack")
            with pytest.raises(BusError):
                _ = chip.faults
        lab.bench.fail("silence", transfer, ms=5)
        with contextlib.suppress(BusError):
            chip.fill(level)
        lab.bench.advance(ms=5)
        lab.bench.mend()
        chip.show()
        assert (chip.faults, model.currents, model.levels) == ((), (45,) * 4, (level,) * 4)


def test_a_reset_in_the_middle_of_on_enables_no_half_of_it(lab):
    chip, model = lab.chip(KIND, "EN", brightness=0.3)
    count, refused = len(lab.traffic(chip.start_on)), 0
    # A reset just before the enable shows only after it, but long before the soft start ends.
    seen = lab.after_each_transfer(lambda: model.levels[0] != chip[0] and model.probes()["OUT1"])
    for transfer in range(count):
        chip.off()
        lab.bench.fail("reset", transfer)
        try:
            chip.on()
        except FaultError:
            refused += 1
            assert not model.enabled
        else:
            assert (model.enabled, model.levels) == (True, chip.levels)
    assert refused and not any(seen)


def test_derating_that_meets_a_refused_transfer_is_still_reported(lab):
    chip, _ = lit(lab)
    lab.bench.fail("nack")
    with pytest.raises(BusError):
        chip.derate(50)
    assert (chip.derate(50), chip.derating) == (True, 0.5)


def test_a_wrong_read_does_not_change_a_measurement(lab):
    chip, _ = lit(lab, boost_divider=24)
    right = chip.measure()
    for transfer in range(30):
        lab.bench.fail("wrong_read", transfer, mask=0x50)
        assert chip.measure() == right
        lab.bench.mend()


@pytest.mark.parametrize("fault", ["thermal warning", "boost overvoltage", "OUT1 open"])
def test_a_warning_that_begins_during_a_look_is_not_fltb_low(lab, fault):
    chip, model = lit(lab, "EN FLTB")
    for us in range(20, 1000, 70):
        ticker = lab.bench.every(lambda: model.inject(fault), us=us)
        assert chip.faults in ((), (fault,))
        ticker.stop()
        model.clear()
        if "open" in fault:
            chip.clear_faults()


@pytest.mark.parametrize("chance", [0.02, 0.2])
def test_a_chattering_warning_switches_nothing_off(lab, chance):
    chip, model = lit(lab, "EN FLTB")
    monitor = Monitor(lab.rig)
    dice = random.Random(1)

    def flip():
        if dice.random() < chance:
            model.die_temperature = 250 - model.die_temperature

    model.die_temperature = 126
    lab.bench.every(flip, us=197)
    for _ in range(150):
        monitor.poll()
        lab.bench.advance(ms=5)
    assert chip.is_on


@pytest.mark.parametrize("mask", [0x04, 0x08, 0x10])
def test_a_command_to_convert_that_goes_astray_is_no_reset(lab, mask):
    chip, model = lit(lab)
    chip.measure()
    command = lab.index_of("W 68: 02 70", chip.measure)  # CONVERT, ENA and PSEN
    lab.bench.fail("wrong_write", command, after=0, mask=mask)
    assert chip.measure()[0] == pytest.approx((45,) * 4, abs=1)
    assert (chip.faults, model.enabled) == ((), True)
