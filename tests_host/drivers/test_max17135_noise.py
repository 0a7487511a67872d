"""MAX17135 on a noisy bus."""

from contextlib import suppress

import pytest

from panelpower import BusError, FaultError
from support.lab import board_of, entry
from support.max17135 import EVERY, QUICK, during, supply, watch

either_wiring = pytest.mark.parametrize("pins", [True, False], ids=["pins", "bits"])
BITS = [1 << bit for bit in range(8)]
SETTINGS = {"vcom": -1.25, "source_voltage": 12, **QUICK}


def state(model):
    return bytes(model.registers[0x08:]), model.registers[0x01], model.vcom_enabled


@either_wiring
@pytest.mark.parametrize("on", [True, False])
def test_no_wrong_read_is_a_fault(pins, on):
    chip, model = supply(pins, **SETTINGS)
    if on:
        chip.on()
    before = state(model)
    for transfer in range(len(during(model, chip.read_faults))):
        for mask in (0x01, 0x02, 0x80, 0xFF):
            model.bench.fail("wrong_read", transfer, mask=mask)
            assert (chip.faults, state(model)) == ((), before)
    assert chip.disturbances > 40


def test_no_wrong_read_hides_a_fault():
    chip, model = supply(False)
    chip.on()
    model.inject("HVINP short")
    for transfer in range(len(during(model, chip.read_faults))):
        for mask in (0x01, 0x10, 0x80):
            model.bench.fail("wrong_read", transfer, mask=mask)
            assert chip.faults == ("HVINP short",)


@pytest.mark.parametrize("after", [0, 1])
def test_no_wrong_read_is_a_temperature(after):
    chip, model = supply()
    assert chip.temperature == 25
    for transfer in range(len(during(model, lambda: chip.temperature))):
        for mask in (*BITS, 0xE6):
            model.bench.fail("wrong_read", transfer, after=after, mask=mask)
            assert chip.temperature == 25
            model.bench.mend()


@either_wiring
@pytest.mark.parametrize("on", [True, False])
@pytest.mark.parametrize(
    ("name", "old", "new"),
    [("vcom", -1.25, -2), ("conversion_rate", 8, 1), ("power_down_ms", {"POS": 1}, {"POS": 9})],
)
def test_a_wrong_bit_in_a_setting_is_mended_and_is_no_reset(pins, on, name, old, new):
    chip, model = supply(pins, **QUICK)
    if on:
        chip.on()
    setattr(chip, name, old)
    sent = [repr(each) for each in during(model, lambda: setattr(chip, name, new))]
    write = [" R " in line for line in sent].index(False)
    wanted = state(model)
    for count, mask in enumerate(BITS):
        setattr(chip, name, old)
        assert (chip.faults, chip.disturbances) == ((), count)
        model.bench.fail("wrong_write", write, after=1, mask=mask)
        setattr(chip, name, new)
        assert not on or state(model) == wanted  # under live rails, before the call returns
        assert (chip.faults, state(model), chip.disturbances) == ((), wanted, count + 1)


def test_two_wrong_reads_that_agree_are_no_fault():
    chip, model = supply(False)
    chip.on()
    failures = [model.bench.fail("wrong_read", skip, mask=0x80) for skip in range(2)]  # POK
    assert (chip.power_good, [failure.struck for failure in failures]) == (True, [True, True])


@either_wiring
def test_a_setting_that_failed_does_not_explain_a_reset_away(pins):
    chip, model = supply(pins, **SETTINGS)
    chip.on()
    model.unplug()
    with pytest.raises(BusError):
        chip.vcom = -1.5
    model.plug()
    model.bench.advance(ms=300)
    assert ("reset" in chip.faults, model.enabled) == (True, False)


def test_a_reset_just_after_a_setting_is_no_wrong_write():
    chip, model = supply()
    chip.vcom = -2
    model.power_cycle()
    assert (chip.faults, chip.disturbances) == (("reset",), 0)


@either_wiring
@pytest.mark.parametrize("every", EVERY)
@pytest.mark.parametrize("after", [0, 1], ids=["register", "value"])
@pytest.mark.breaks_rules  # a write that lands in another register can
def test_no_wrong_bit_in_on_or_off_gives_the_panel_a_wrong_voltage(pins, after, every):
    chip, model = supply(pins, **SETTINGS)
    sent = during(model, lambda: (chip.on(), chip.off()))
    places = [
        (transfer, mask)
        for transfer, each in enumerate(sent)
        for mask in BITS
        if " R " not in repr(each)
    ]
    for transfer, mask in places[::every]:
        chip, model = supply(pins, **SETTINGS)
        model.bench.fail("wrong_write", transfer, after=after, mask=mask)
        seen = watch(model, lambda model=model: (model.rails["VCOM"], model.rails["POS"]))
        with suppress(FaultError):  # the write for CEN can clear EN
            chip.on()
            assert (model.vcom_enabled, model.vcom, model.source_voltage) == (True, -1.25, 12)
            assert list(model.registers[0x10:0x18]) == [1] * 8
        chip.off()
        assert not model.enabled
        assert min(vcom for vcom, _ in seen) >= -1.25, (sent[transfer], mask)
        assert max(pos for _, pos in seen) <= 12, (sent[transfer], mask)


@either_wiring
def test_a_switch_off_that_lands_in_dvr_does_not_cost_the_calibration(pins):
    chip, model = supply(pins, {"stored_dvr": 0x6C})
    chip.on()
    model.bench.fail("wrong_write", 0, after=0, mask=0x01)
    chip.off()
    assert not model.enabled
    chip.on()
    assert model.rails["VCOM"] == -1.58


def test_rails_that_a_stray_write_has_started_are_stopped_at_once():
    chip, model = supply(False)
    model.bench.fail("wrong_write", 3, after=0, mask=0x01)  # after three reads of it
    chip.vcom = -0.51  # 0x01, which lands in the enable register
    assert (model.enabled, chip.faults, chip.poll_off()) == (False, (), False)


@pytest.mark.parametrize("kind", ["nack", "short", "timeout", "silence", "stuck_sda"])
def test_a_memory_write_is_not_sent_again_by_a_board_that_rides_out_noise(lab, kind):
    def powered():
        chip = lab.load(board_of(it=entry("MAX17135")) | {"ride_out_ms": 8}).it
        chip.on()
        return lambda: chip.store_vcom(confirm=True)

    transfer = lab.index_of("W 48: 0C", powered())
    store = powered()
    lab.bench.fail(kind, transfer)
    with pytest.raises((BusError, FaultError)):
        store()
    assert (lab.rig.it.memory_writes, lab.bench["it"].vcom_writes) == (1, 0)


@pytest.mark.parametrize("enable", ["W 48: 09 01", "W 48: 09 03"], ids=["rails", "VCOM"])
def test_an_enable_that_met_silence_is_not_sent_again_to_a_chip_that_has_reset(lab, enable):
    board = board_of(it=entry("MAX17135", False, **SETTINGS)) | {"ride_out_ms": 8}
    skip = lab.index_of(enable, lab.load(board).it.on)
    chip, model = lab.load(board).it, lab.bench["it"]
    lab.bench.fail("silence", skip, ms=3)
    lab.bench.fail("reset", skip + 1)
    volts = lab.after_each_transfer(lambda: model.enabled and model.source_voltage)
    with pytest.raises(FaultError, match="reset"):
        chip.on()
    assert (15 in volts, model.enabled) == (False, False)  # 15 V is what a reset leaves
