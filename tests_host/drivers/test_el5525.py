import pytest
from pytest import approx

import panelpower
from panelpower import BusError, ConfigError, StateError, selftest
from support.lab import board_of, entry
from support.tiers import on_both_tiers

KIND = "EL5525"


def selected_frames(lab, action):
    """What was sent under ENA. Each update begins with a frame for nobody."""
    first = len(lab.bench.log)
    action()
    return [bytes(transfer.sent).hex() for transfer in lab.bench.log[first + 1 :]]


@on_both_tiers
@pytest.mark.parametrize(
    ("channel", "level", "word"),
    [
        (0, 0, "0000"),
        (0, 1023, "03ff"),
        (0, 512, "0200"),
        (2, 513, "0a01"),
        (7, 31, "1c1f"),
        (17, 31, "441f"),
    ],
)
def test_table_3(lab, channel, level, word):
    chip, model = lab.chip(KIND, levels=[1] * 18)
    chip.on()
    assert selected_frames(lab, lambda: chip.__setitem__(channel, level)) == [word]
    assert model.levels[channel] == level


@on_both_tiers
def test_equation_1(lab):
    chip, model = lab.chip(KIND)
    chip.set_voltage(0, 7.5)
    chip.set_voltage(-1, 12.99)
    assert (chip[0], chip[17], chip.voltages[17]) == (512, 1023, 2 + 11 * 1023 / 1024)
    chip.on()  # returns once they have settled
    assert model.voltages == approx(chip.voltages)


@pytest.mark.parametrize("volts", [13.0, 1.99])
def test_out_of_reach(lab, volts):
    chip, _ = lab.chip(KIND)
    with pytest.raises(ValueError, match=r"channel 4.*from 2 to 12\.99"):
        chip.set_voltage(4, volts)
    with pytest.raises(IndexError, match="0 to 17"):
        chip.set_voltage(18, 5)


def test_off_is_vref_low(lab):
    chip, model = lab.chip(KIND, switches={"power_up_level": 512}, levels=[900] * 18)
    assert max(model.levels) == 0
    chip.on()
    chip.off()
    lab.bench.advance(us=round(chip.settle_ms * 1000))
    assert (set(model.voltages), chip[0]) == ({2.0}, 900)


def test_a_chain_with_references_for_each_chip(lab):
    chip, model = lab.chip(KIND, chips=3, vref_low=[0, 4, 8], vref_high=[4, 8, 16])
    assert (len(chip), chip.vref_low, chip.vref_high) == (54, (0, 4, 8), (4, 8, 16))
    chip.voltages = [1] * 18 + [6] * 18 + [14] * 18
    chip.on()
    assert chip.levels == (256,) * 18 + (512,) * 18 + (768,) * 18
    assert model.voltages == approx(chip.voltages)
    # The farthest chip's word goes first, and the idle ones repeat their channel A.
    assert selected_frames(lab, lambda: chip.__setitem__(20, 5)) == ["030008050100"]
    assert list(model.levels) == list(chip.levels)


@on_both_tiers
def test_a_chain_takes_as_many_frames_as_its_busiest_chip(lab):
    chip, model = lab.chip(KIND, chips=3, auto_write=False, levels=range(300, 354))
    chip.on()
    for channel in (1, 5, 17, 53):
        chip[channel] = 1000
    assert len(selected_frames(lab, chip.show)) == 3
    assert list(model.levels) == list(chip.levels)


@pytest.mark.parametrize("chips", [1, 2, 19])
def test_verify_chain_changes_no_output(lab, chips):
    chip, model = lab.chip(KIND, chips=chips, levels=range(500, 500 + 18 * chips))
    assert chip.verify_chain() is True
    assert max(model.levels) == 0
    chip.on()
    assert chip.verify_chain() is True
    assert list(model.levels) == list(chip.levels)
    assert lab.traffic(chip.show) == []


@pytest.mark.breaks_rules
@pytest.mark.parametrize("real", [1, 2, 4])
def test_verify_chain_sees_another_length(lab, real):
    chip, _ = lab.chip(KIND, chips=3, hardware={"chips": real})
    with pytest.raises(BusError, match=r"other words.*chips=3"):
        chip.verify_chain()


def test_verify_chain_sees_a_break(lab):
    chip, model = lab.chip(KIND)
    model.inject("SDO open")
    with pytest.raises(BusError, match="nothing comes back"):
        chip.verify_chain()


def test_settling_of_the_datasheets_16_volt_step(lab):
    chip, _ = lab.chip(KIND, False, vref_low=0, vref_high=16)
    assert chip.settle_ms == approx(7.2)


def test_the_oscillator(lab):
    chip, model = lab.chip(KIND, levels=[100] * 18)
    clock, select = lab.bench.net(20), lab.bench.net(21)
    chip.on()
    assert (select.level, chip.oscillator_frequency) == (1, approx(21_000, rel=0.01))
    slow = chip.settle_ms
    chip.oscillator_frequency = 70_000
    assert 69_000 < model.oscillator_frequency == clock.frequency <= 70_000
    assert (clock.duty, chip.settle_ms) == approx((0.5, slow * 0.3), rel=0.02)
    chip.oscillator_frequency = None
    assert (select.level, clock.duty, chip.oscillator_frequency) == (0, 0, None)
    chip.oscillator_frequency = 30_000
    chip.deinit()
    assert (select.level, clock.duty) == (0, 0)
    chip.on()
    assert (select.level, clock.frequency) == (1, approx(30_000, rel=0.01))


def test_a_clock_from_elsewhere(lab):
    chip, _ = lab.chip(KIND, "OSC_SELECT")
    assert (chip.oscillator_frequency, lab.bench.net(21).level) == (None, 0)
    chip.oscillator_frequency = 42_000
    assert (chip.settle_ms, lab.bench.net(21).level) == (approx(2.7), 1)


@pytest.mark.parametrize(("pins", "hz"), [(False, 30_000), ("EXT_OSC", None)])
def test_a_tied_osc_select_cannot_change_sides(lab, pins, hz):
    chip, _ = lab.chip(KIND, pins)
    before = chip.oscillator_frequency
    with pytest.raises(StateError, match="OSC_SELECT"):
        chip.oscillator_frequency = hz
    chip.oscillator_frequency = before
    chip.deinit()
    assert (lab.bench.net(20).duty > 0) == (pins == "EXT_OSC")


@on_both_tiers
def test_it_has_no_brightness(lab):
    chip, _ = lab.chip(KIND)
    assert not hasattr(chip, "brightness")
    with pytest.raises(AttributeError):
        chip.brightness = 1.0


@on_both_tiers
def test_the_clock_runs_from_the_constructor_on(lab):
    _, model = lab.chip(KIND, "EXT_OSC")
    assert model.oscillator_frequency == approx(21_000, rel=0.01)


@on_both_tiers
def test_on_restores_a_chip_that_reset_unnoticed(lab):
    chip, model = lab.chip(KIND, False, switches={"power_up_level": 512})
    model.power_cycle()
    chip.on()
    assert set(model.levels) == {0}


def test_after_a_broken_chain_everything_is_sent_again(lab):
    chip, model = lab.chip(KIND)
    chip.on()
    model.inject("SDO open")
    with pytest.raises(BusError):
        chip.verify_chain()
    assert len(selected_frames(lab, chip.show)) == 18


def test_off_is_the_rest_voltage_from_the_constructor_on(lab):
    chip, model = lab.chip(KIND, rest_voltage=7.5, levels=[900] * 18)
    assert (set(model.levels), chip.rest_voltage, model.energized) == ({512}, (7.5,), False)
    chip.on()
    seen = lab.after_each_transfer(lambda: min(model.levels))
    chip.off()
    assert not chip.poll_off()
    chip.wait_off()
    chip.verify_chain()
    chip.sync()
    assert (set(model.voltages), min(seen), chip[0]) == ({7.5}, 512, 900)


@on_both_tiers
@pytest.mark.parametrize(("rest", "levels"), [(8, (1023, 0)), ([6, 11], (512, 768))])
def test_each_chip_of_a_chain_has_its_rest_level(lab, rest, levels):
    _, model = lab.chip(KIND, chips=2, vref_low=[4, 8], vref_high=[8, 12], rest_voltage=rest)
    assert model.levels == (levels[0],) * 18 + (levels[1],) * 18


@pytest.mark.parametrize("rest", [1.9, 13.1, float("nan"), [7, 7], "7", True])
def test_a_wrong_rest_voltage_sends_nothing(lab, rest):
    bench = lab.wire(board_of(it=entry(KIND)))
    with pytest.raises(ConfigError, match="rest_voltage"):
        panelpower.load(board_of(it=entry(KIND, rest_voltage=rest)))
    assert bench.transfers == 0


def test_the_self_test_keeps_the_outputs_at_rest(lab):
    bench = lab.wire(board_of(it=entry(KIND, chips=3, rest_voltage=[4.75, 7.5, 10.25])))
    seen = lab.after_each_transfer(lambda: bench["it"].levels)
    assert selftest.run()
    rest = (256,) * 18 + (512,) * 18 + (768,) * 18
    assert set(seen[seen.index(rest) :]) == {rest}


@pytest.mark.parametrize("hz", [None, 1000])
def test_the_clock_runs_until_the_rest_level_has_arrived(lab, hz):
    chip, model = lab.chip(KIND, "EXT_OSC", rest_voltage=3.375, voltages=[12.5] * 18)
    chip.on()
    chip.off()
    if hz:
        chip.oscillator_frequency = hz
    lab.rig.deinit()
    assert model.voltages == approx((3.375,) * 18, abs=0.01)


def test_on_waits_for_outputs_that_had_drooped(lab):
    board = board_of(it=entry(KIND, "EXT_OSC", vref_low=12, vref_high=13, voltages=[12.5] * 18))
    lab.load(board).deinit()
    lab.bench.advance(ms=20_000)
    assert max(lab.bench["it"].voltages) == 0
    panelpower.load().on()
    assert set(lab.bench["it"].voltages) == {12.5}


def test_a_new_frequency_in_standby_waits_for_on(lab):
    chip, model = lab.chip(KIND)
    chip.standby()
    chip.oscillator_frequency = 30_000
    assert lab.bench.net(20).duty == 0
    chip.on()
    assert model.oscillator_frequency == approx(30_000, rel=0.01)


@pytest.mark.parametrize(
    ("name", "value"), [("chips", 1), ("baudrate", 4_000_000), ("rest_voltage", (2,))]
)
def test_what_the_constructor_was_told_is_read_only(lab, name, value):
    chip, _ = lab.chip(KIND)
    assert getattr(chip, name) == value
    with pytest.raises(AttributeError):
        setattr(chip, name, value)


@pytest.mark.parametrize("failure", ["nack", "short", "timeout", "memory"])
def test_a_level_whose_write_failed_goes_out_with_the_next_update(lab, failure):
    chip, model = lab.chip(KIND, chips=2, levels=[1] * 36)
    chip.on()
    for skip in range(len(lab.traffic(lambda: chip.__setitem__(3, 2)))):
        lab.bench.fail(failure, skip)
        with pytest.raises((BusError, MemoryError)):
            chip[3] = 700 + skip
        chip[25] = 900 + skip
        assert (model.levels[3], model.levels[25]) == (700 + skip, 900 + skip)


@pytest.mark.parametrize("highs", [[4, 16], [16, 4]])
def test_a_chain_is_waited_for_until_the_chip_with_the_highest_refh_has_settled(lab, highs):
    chip, model = lab.chip(KIND, chips=2, vref_low=0, vref_high=highs, oscillator_frequency=1000)
    chip.fill(1023)
    chip.on()
    assert model.voltages[::18] == approx([high * 1023 / 1024 for high in highs])
    chip.off()
    chip.wait_off()
    assert set(model.voltages) == {0}
    assert chip.settle_ms >= 8 * 18  # 16 V in steps of 2 V, each 18 cycles of 1 ms
