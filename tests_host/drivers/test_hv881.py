import re

import pytest

import panelpower
from panelpower import BusError, StateError, selftest
from panelpower.hv881 import HV881
from support.lab import board_of, entry
from support.tiers import on_both_tiers

KIND = "HV881"


@on_both_tiers
def test_lamp_1_is_the_low_nibble_of_byte_0(lab):
    chip, model = lab.chip(KIND)
    chip.on()
    sent = lab.traffic(lambda: setattr(chip, "levels", range(16)))
    assert sent == ["W 06: 10 32 54 76 98 BA DC FE"]
    assert list(model.duties) == pytest.approx([level / 15 for level in range(16)])


@on_both_tiers
def test_nothing_is_sent_while_en_is_low(lab):
    chip, model = lab.chip(KIND)
    chip.fill(7)
    chip.off()
    assert lab.bench.transfers == 0
    assert lab.traffic(chip.on) == ["W 06: 77 77 77 77 77 77 77 77"]
    assert lab.traffic(chip.off) == ["W 06: 00 00 00 00 00 00 00 00"]
    assert (model.enabled, chip.levels) == (False, (7,) * 16)
    assert lab.traffic(chip.off) == []


@on_both_tiers
def test_without_en_off_is_level_0(lab):
    chip, model = lab.chip(KIND, False, switches={"power_up_level": 15}, brightness=1.0)
    assert max(model.levels) == 0
    chip.on()
    assert min(model.levels) == 15
    chip.off()
    chip.fill(9)
    assert max(model.levels) == 0


@pytest.mark.parametrize("mcu", ["rp2040", "esp32s3"])
@pytest.mark.parametrize("hz", [200, 333.3, 1000])
def test_sel_is_eight_times_the_frequency_at_half_duty(lab, mcu, hz):
    chip = lab.load({**board_of(it=entry(KIND)), "mcu": mcu}).it
    assert chip.frequency == pytest.approx(200, rel=0.01)
    chip.frequency = hz
    chip.on()
    sel = lab.bench.net(2)
    assert 1600 <= sel.frequency <= 8000
    assert (sel.frequency, sel.duty, chip.frequency) == pytest.approx((8 * hz, 0.5, hz), rel=0.01)
    chip.deinit()
    assert (sel.duty, sel.level) == (0, 0)


def test_frequency_needs_sel(lab):
    chip, _ = lab.chip(KIND, "EN")
    chip.frequency = chip.frequency
    assert chip.frequency is None
    with pytest.raises(StateError, match="SEL"):
        chip.frequency = 300


def test_sel_runs_on_while_the_lamps_may_be_lit(lab):
    chip, _ = lab.chip(KIND, "SEL", brightness=1.0)
    chip.on()
    lab.bench.fail("dead")
    with pytest.raises(BusError):
        chip.deinit()
    assert lab.bench.net(2).duty > 0


def behind_multiplexers(*addresses):
    places = [(address, channel) for address in addresses for channel in (0, 7)]
    board = board_of(
        **{f"hv{n}": {**entry(KIND, False), "bus": f"b{n}"} for n in range(len(places))}
    )
    for n, (address, channel) in enumerate(places):
        spec = {"multiplexer": "TCA9548A", "bus": "i2c", "address": address, "channel": channel}
        board["buses"][f"b{n}"] = spec
    return board


def test_several_behind_multiplexers_from_a_board_file(lab):
    rig = lab.load(behind_multiplexers(0x70, 0x71))
    for level, name in enumerate(rig, 1):
        rig[name].fill(level)
    rig.on()
    assert [set(lab.bench[name].levels) for name in rig] == [{1}, {2}, {3}, {4}]
    assert [multiplexer.channels for multiplexer in lab.bench.multiplexers.values()] == [0] * 4


def test_a_dead_multiplexer_does_not_keep_the_others_on(lab):
    rig = lab.load(behind_multiplexers(0x70, 0x71))
    rig.hv0.fill(5)
    rig.on()
    lab.bench.multiplexers["b3"].unplug()
    with pytest.raises(BusError, match=r"hv3 .*TCA9548A at 0x71"):
        rig.off()
    assert not lab.bench["hv0"].energized


def test_a_readable_chip_behind_a_multiplexer(lab):
    board = behind_multiplexers(0x70)
    board["chips"]["hv1"] = {**entry("MAX17135", False), "bus": "b1"}
    lab.wire(board)
    lab.bench["hv1"].temperature = 31.5
    assert panelpower.load().hv1.temperature == 31.5


@pytest.fixture
def adafruit_channels(lab):
    lab.style = "blinka"
    lab.wire(behind_multiplexers(0x70))
    import board
    import busio
    from adafruit_tca9548a import TCA9548A

    multiplexer = TCA9548A(busio.I2C(board.GP5, board.GP4))
    return multiplexer.i2c, HV881(multiplexer[0], levels=[1] * 16), HV881(multiplexer[7])


def test_several_through_adafruits_multiplexer_library(lab, adafruit_channels):
    _, first, second = adafruit_channels
    second.fill(9)
    first.on()
    second.on()
    assert (set(lab.bench["hv0"].levels), set(lab.bench["hv1"].levels)) == ({1}, {9})


@pytest.mark.parametrize("kind", ["nack", "dead", "interrupt"])
@pytest.mark.parametrize("skip", range(3))
def test_adafruits_multiplexer_never_keeps_the_lock(lab, adafruit_channels, kind, skip):
    i2c, first, _ = adafruit_channels
    first.on()
    lab.bench.fail(kind, skip)
    with pytest.raises((BusError, KeyboardInterrupt)):
        first.fill(2)
    assert i2c.try_lock()
    with pytest.raises(BusError, match="lock"):
        first.fill(3)
    i2c.unlock()
    lab.bench.mend()
    first.show()
    assert set(lab.bench["hv0"].levels) == {3}


def test_the_constructor_never_raises_en(lab):
    lab.wire(board_of(it=entry(KIND)))
    seen = lab.after_each_transfer(lambda: lab.bench.net(12).level)
    panelpower.load()
    assert set(seen) == {0}


def test_each_lamp_by_itself(lab):
    chip, model = lab.chip(KIND)
    chip.on()
    for lamp in range(16):
        sent = lab.traffic(lambda lamp=lamp: chip.__setitem__(lamp, 15 - lamp))
        assert len(sent) == (lamp != 15)  # which was at 0 already
        assert list(model.levels) == [15 - n if n <= lamp else 0 for n in range(16)]
    assert lab.traffic(chip.show) == []
    lab.bench.fail("nack")
    with pytest.raises(BusError):
        chip[0] = 1
    chip.show()
    assert model.levels[0] == 1


def test_a_multiplexer_that_an_earlier_program_left_open_is_closed_first(lab):
    lab.wire(behind_multiplexers(0x70, 0x71))
    lab.bench.i2c_wire().transfer(0x70, b"\x01")
    first = len(lab.bench.log)
    rig = panelpower.load()
    assert max(len(transfer.chips) for transfer in lab.bench.log[first:]) == 1
    assert lab.traffic(rig.hv1.on) == ["W 70: 80", "W 06: " + " ".join(["00"] * 8), "W 70: 00"]
    assert rig.hv1.clock is lab.bench.virtual_clock


def test_a_readable_chip_behind_adafruits_multiplexer(lab, adafruit_channels):
    from adafruit_tca9548a import TCA9548A

    from panelpower.max17135 import MAX17135

    lab.bench.add("MAX17135", bus=(lab.bench.multiplexers["b0"], 3)).temperature = 12
    supply = MAX17135(TCA9548A(adafruit_channels[0])[3])
    assert (supply.temperature, supply.clock) == (12, lab.bench.virtual_clock)


@pytest.mark.parametrize("wake_us", [200, 10_000])
def test_on_waits_for_the_chip_to_wake(lab, wake_us):
    chip, model = lab.chip(KIND, switches={"wake_us": wake_us}, brightness=1.0)
    start = lab.bench.now_us
    chip.on()
    assert (set(model.levels), chip.disturbances) == ({15}, 0)
    assert wake_us <= lab.bench.now_us - start < wake_us + 1500


@on_both_tiers
def test_a_chip_that_never_wakes_has_en_lowered_again(lab):
    chip, model = lab.chip(KIND)
    model.unplug()
    start = lab.bench.now_us
    with pytest.raises(BusError, match="HV881"):
        chip.on()
    assert lab.bench.net(12).level == 0
    assert 20_000 <= lab.bench.now_us - start < 25_000


def test_only_on_ends_standby(lab):
    chip, model = lab.chip(KIND, brightness=1.0)
    chip.on()
    chip.standby()
    chip.frequency = 400
    chip.fill(7)
    chip.off()
    assert (chip.status()["faults"], model.supply_current, lab.bench.net(2).duty) == ([], 1e-6, 0)
    chip.on()
    assert (set(model.levels), model.frequency) == ({7}, pytest.approx(400, rel=0.01))


def test_sel_runs_until_the_last_lit_cycle_is_over(lab):
    chip, model = lab.chip(KIND, "SEL", brightness=1.0)
    chip.on()
    chip.off()
    clocked = []
    lab.bench.every(lambda: clocked.append(model.frequency > 0), us=100)
    chip.standby()
    assert sum(clocked) >= 50  # a cycle at 200 Hz


def test_on_sets_up_pins_that_other_code_has_changed(lab):
    chip, model = lab.chip(KIND, frequency=300, brightness=1.0)
    lab.bench.net(2).pwm(50, 0.1)
    chip.on()
    assert (model.energized, model.frequency) == (True, pytest.approx(300, rel=0.01))


def test_the_self_test_tells_how_long_it_takes_to_wake(lab, capsys):
    lab.wire(board_of(it=entry(KIND, "EN")), switches={"wake_us": 10_000})
    assert selftest.run(high_voltage=True)
    assert re.search("answers within 1[12] ms of EN rising", capsys.readouterr().out)
