import itertools

import pytest
from pytest import approx

import panelpower
from panelpower import BusError, FaultError, StateError
from panelpower.max14521e import MAX14521E
from panelpower_sim import Bench
from support.tiers import on_both_tiers

KIND = "MAX14521E"


@pytest.mark.parametrize("address", [0x78, 0x79, 0x7A, 0x7B])
def test_four_addresses(lab, address):
    chip, model = lab.chip(KIND, address=address, levels=[1, 2, 3, 4])
    chip.on()
    assert (chip.address, tuple(model.levels)) == (address, (1, 2, 3, 4))


@on_both_tiers
def test_four_levels_are_a_burst_and_the_update_command(lab):
    chip, _ = lab.chip(KIND, ramp_ms=62.5)
    chip.on()
    sent = lab.traffic(lambda: setattr(chip, "levels", (1, 2, 3, 31)))
    assert sent == ["W 78: 06 21 22 23 3F", "W 78: 0A 00"]
    assert lab.traffic(lambda: chip.__setitem__(2, 0)) == ["W 78: 08 20", "W 78: 0A 00"]


@on_both_tiers
@pytest.mark.parametrize(("level", "low", "high"), [(8, 66, 90), (16, 136, 172), (31, 268, 320)])
def test_voltages_of_the_electrical_table(lab, level, low, high):
    chip, model = lab.chip(KIND)
    chip[1] = level
    chip.on()
    lab.bench.advance(ms=1)
    assert low <= chip.voltages[1] <= high
    assert model.voltages == approx(chip.voltages)


@on_both_tiers
@pytest.mark.parametrize(
    ("hz", "code"),
    [(50, 0x00), (100, 0x40), (181, 0x73), (200, 0x80), (399, 0xC0), (540, 0xD6), (800, 0xFF)],
)
def test_table_4_lamp_frequency(lab, hz, code):
    chip, model = lab.chip(KIND, frequency=hz)
    assert model.registers[0x02] == code
    assert chip.frequency == approx(hz, rel=0.008) == model.frequency


TABLE_10 = {
    0x00: (800, 853, 907, 960, 1013, 1067, 1120, 1173),
    0x08: (1227, 1280, 1333, 1387, 1440, 1493, 1547, 1600),
    0x10: (400, 427, 453, 480, 507, 533, 560, 587, 613, 640, 667, 693, 720, 747, 773),
}


@on_both_tiers
def test_table_10_boost_frequency(lab):
    chip, model = lab.chip(KIND)
    assert model.registers[0x04] == 0x0F
    for first, column in TABLE_10.items():
        for step, khz in enumerate(column):
            chip.boost_frequency = khz * 1000
            assert model.registers[0x04] == first + step
            assert chip.boost_frequency == approx(khz * 1000, abs=500)


@on_both_tiers
@pytest.mark.parametrize(
    ("name", "register", "table"),
    [
        ("slope", 0x03, {"fast": 0x01, "faster": 0x02, "square": 0x03, "sine": 0x00}),
        ("damping", 0x03, {True: 0x40, False: 0x00}),
        ("spread_spectrum", 0x04, {8: 0x4F, 32: 0x8F, 128: 0xCF, None: 0x0F}),
    ],
)
def test_tables_5_to_9(lab, name, register, table):
    chip, model = lab.chip(KIND)
    for value, code in table.items():
        setattr(chip, name, value)
        assert (model.registers[register], getattr(chip, name)) == (code, value)


@on_both_tiers
def test_table_14_ramps(lab):
    chip, model = lab.chip(KIND, levels=[5] * 4)
    for code, ms in enumerate((0, 62.5, 125, 250, 500, 750, 1000, 2000)):
        chip.ramp_ms = ms
        assert list(model.registers[6:10]) == [code << 5 | 5] * 4
    chip.ramp_ms = (0, 70, 600, 1900)
    assert chip.ramp_ms == (0, 62.5, 500, 2000)


def test_each_lamp_ramps_at_its_own_pace_and_fades_out(lab):
    chip, model = lab.chip(KIND, ramp_ms=(0, 500, 1000, 2000), brightness=1.0)
    chip.start_on()
    lab.bench.advance(ms=500)
    assert model.voltages == approx((300, 300, 150, 75), abs=2)
    chip.off()
    lab.bench.advance(ms=2000)
    assert max(model.voltages) == 0


@pytest.mark.parametrize(("limit", "level"), [(200, 20), (150, 15), (300 * 7 / 31, 7), (10, 1)])
def test_max_voltage_is_never_passed(lab, limit, level):
    chip, _ = lab.chip(KIND, max_voltage=limit)
    chip.voltages = [limit] * 4
    assert (chip.max_level, chip.max_voltage, chip.levels) == (level, limit, (level,) * 4)
    with pytest.raises(ValueError, match=f"0 to {level}"):
        chip[0] = level + 1
    with pytest.raises(ValueError, match="voltage"):
        chip.voltages = [limit + 1] * 4


@pytest.mark.parametrize("mode", ["amplitude", "envelope"])
def test_amplitude_modes_would_pass_max_voltage(lab, mode):
    chip, model = lab.chip(KIND, max_voltage=299)
    with pytest.raises(StateError, match="300 V"):
        chip.audio(mode)
    assert model.registers[0x05] == 0


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"mode": "amplitude"}, 0x0F),
        ({"mode": "amplitude", "channels": [0, 2]}, 0x05),
        ({"mode": "envelope", "channels": [3]}, 0x48),
        ({"mode": "frequency"}, 0x8F),
        ({"mode": "frequency", "divider": 8}, 0x9F),
        ({"mode": "frequency", "divider": 4}, 0xAF),
        ({"mode": "frequency", "divider": 2}, 0xBF),
        ({"mode": None}, 0x00),
    ],
)
def test_tables_11_and_12_audio(lab, options, code):
    chip, model = lab.chip(KIND, "RB", audio=options)
    assert model.registers[0x05] == code
    assert options.items() <= chip.audio_settings.items()
    assert lab.traffic(lambda: chip.audio(**chip.audio_settings)) == []


def test_a_voltage_on_aux(lab):
    chip, model = lab.chip(KIND, "RB", audio="envelope")
    chip.on()
    model.play(0.4)
    assert model.voltages[0] == approx(100)


def test_pwm_on_aux_through_every_mode(lab):
    chip, model = lab.chip(KIND, audio={"mode": "amplitude", "channels": [1], "voltage": 120})
    aux = lab.bench.net(26)
    assert aux.duty == 0
    chip.on()
    assert model.voltages == approx((0, 120, 0, 0), abs=0.1)
    assert chip.audio_settings["voltage"] == approx(120, abs=0.01)
    assert 100_000 <= aux.frequency <= 10_000_000
    chip.fill(10)
    chip.audio("frequency", divider=4, frequency=300)
    lab.bench.advance(ms=10)
    assert (aux.frequency, model.frequency) == approx((1200, 300), rel=0.01)
    assert chip.audio_settings["frequency"] == approx(300, rel=0.01)
    chip.audio("frequency")
    assert model.frequency == approx(200, rel=0.01)
    chip.audio("envelope", voltage=30)
    lab.bench.advance(ms=10)
    assert model.voltages == approx((30,) * 4, abs=0.1)
    chip.off()
    assert aux.duty == 0
    chip.on()
    chip.audio(None)
    assert (aux.duty, model.frequency) == (0, 200)


def test_aux_clocks_the_lamps_until_they_are_held_in_reset(lab):
    chip, _ = lab.chip(KIND, audio="frequency", ramp_ms=500, brightness=0.5)
    chip.on()
    chip.off()
    assert lab.bench.net(26).duty == approx(0.5, abs=0.01)
    chip.deinit()
    assert (lab.bench.net(26).duty, lab.bench.net(11).level) == (0, 0)


@pytest.mark.parametrize(
    ("mode", "options", "error"),
    [
        ("loud", {}, ValueError),
        ("frequency", {"channels": [0]}, ValueError),
        ("frequency", {"divider": 32}, ValueError),
        ("frequency", {"frequency": 801}, ValueError),
        ("frequency", {"frequency": 49}, ValueError),
        ("amplitude", {"channels": []}, ValueError),
        ("amplitude", {"channels": [4]}, ValueError),
        ("amplitude", {"channels": 1}, TypeError),
        ("amplitude", {"voltage": 301}, ValueError),
        ("amplitude", {"voltage": 100}, StateError),
        ("frequency", {"frequency": 100}, StateError),
    ],
)
def test_wrong_audio(lab, mode, options, error):
    chip, _ = lab.chip(KIND, "RB")
    before = lab.bench.transfers
    with pytest.raises(error, match=KIND):
        chip.audio(mode, **options)
    assert (lab.bench.transfers, chip.audio_settings) == (before, {"mode": None})


def test_overtemperature_latches_until_reset(lab):
    chip, model = lab.chip(KIND, frequency=400, brightness=1.0)
    chip.on()
    model.inject("overtemperature")
    model.clear()
    assert chip.faults == ("overtemperature",)
    with pytest.raises(FaultError, match=r"overtemperature.*reset\(\)"):
        chip.on()
    chip.reset()
    assert (chip.faults, chip.is_on, model.enabled, model.frequency) == ((), False, False, 400)
    chip.on()
    assert model.energized


def test_reset_needs_the_pin(lab):
    chip, _ = lab.chip(KIND, False)
    with pytest.raises(StateError, match="RB"):
        chip.reset()


def test_any_revision_will_do(lab):
    chip, _ = lab.chip(KIND, switches={"revision": 3})
    assert chip.revision == 3


@on_both_tiers
def test_a_failed_switch_off_uses_rb(lab):
    chip, model = lab.chip(KIND, brightness=1.0)
    chip.on()
    lab.bench.fail("dead")
    with pytest.raises(BusError, match="MAX14521E at 0x78"):
        chip.off()
    assert not model.energized


def test_a_carrier_never_clocks_the_lamps_nor_a_clock_sets_their_voltage(lab):
    chip, model = lab.chip(KIND, brightness=0.1, audio={"mode": "envelope", "voltage": 0})
    chip.on()
    seen = lab.after_each_transfer(lambda: (model.frequency, max(model.voltages)))
    chip.audio("frequency", divider=2, frequency=50)
    assert (model.frequency, lab.bench.net(26).duty) == approx((50, 0.5), rel=0.01)
    chip.audio("frequency", divider=16, frequency=800)
    chip.audio("amplitude", voltage=20)
    assert max(hz for hz, _ in seen) <= 800
    assert max(volts for _, volts in seen) < 30


def test_a_new_aux_voltage_does_not_drop_out_of_the_mode(lab):
    chip, _ = lab.chip(KIND, audio={"mode": "envelope", "voltage": 10})
    chip.on()
    sent = lab.traffic(lambda: chip.audio("amplitude", channels=[1], voltage=20))
    assert [line for line in sent if " R " not in line] == ["W 78: 05 02"]


@on_both_tiers
def test_on_restores_a_chip_that_reset_unnoticed(lab):
    chip, model = lab.chip(KIND, brightness=1.0)
    model.power_cycle()
    chip.on()
    assert (model.boost_frequency, model.energized) == (1_600_000, True)


@on_both_tiers
def test_a_chip_that_is_off_for_no_reason_has_reset(lab):
    chip, _ = lab.chip(KIND)
    chip.on()
    lab.bench.i2c_wire().transfer(0x78, b"\x01\x00")
    assert chip.faults == ("reset",)


def test_an_update_finishes_a_switch_off_that_failed(lab):
    chip, model = lab.chip(KIND, False, brightness=1.0)
    chip.on()
    lab.bench.fail("dead")
    with pytest.raises(BusError):
        chip.off()
    lab.bench.mend()
    chip[0] = 1
    assert not model.enabled


def test_rb_is_low_for_a_while_and_again_if_no_chip_answers(lab):
    chip, model = lab.chip(KIND)
    rb = lab.bench.net(11)
    seen = lab.after_each_transfer(lambda: (rb.level, lab.bench.now_us))
    chip.reset()
    assert max(b[1] - a[1] for a, b in itertools.pairwise(seen)) >= 2000  # low, and then high
    chip.deinit()
    assert (chip.faults, rb.level) == ((), 0)
    model.unplug()
    with pytest.raises(BusError):
        chip.on()
    start = lab.bench.now_us
    with pytest.raises(BusError):
        chip.fill(1)
    assert (rb.level, 60_000 <= lab.bench.now_us - start < 70_000) == (0, True)


@on_both_tiers
def test_the_constructor_resets_the_chip_by_rb(lab):
    lab.style = "machine"  # which leaves RB high from one program to the next
    _, model = lab.chip(KIND)
    model.inject("overtemperature")
    model.clear()
    assert panelpower.load().it.faults == ()


EITHER_WAY = pytest.mark.parametrize("acts", [True, False], ids=["acts off", "acts only on"])


@on_both_tiers
@EITHER_WAY
@pytest.mark.parametrize("pins", [True, False])
def test_on_gives_the_new_levels_and_never_the_old(lab, acts, pins):
    chip, model = lab.chip(KIND, pins, switches={"updates_while_off": acts}, brightness=1.0)
    chip.on()
    assert model.voltages == (300,) * 4
    chip.off()
    chip.fill(3)
    seen = lab.after_each_transfer(lambda: max(model.voltages))
    chip.on()
    assert max(seen) == min(model.voltages) == approx(29, abs=0.1)


@on_both_tiers
@EITHER_WAY
@pytest.mark.parametrize("skip", range(2))
def test_no_flash_after_a_switch_off_that_failed(lab, acts, skip):
    chip, model = lab.chip(KIND, False, switches={"updates_while_off": acts}, brightness=1.0)
    chip.on()
    lab.bench.fail("dead", skip)
    with pytest.raises(BusError):
        chip.off()
    lab.bench.mend()
    chip.fill(3)
    seen = lab.after_each_transfer(lambda: max(model.voltages))
    chip.on()
    assert max(seen) == approx(29, abs=0.1)


@on_both_tiers
@EITHER_WAY
def test_no_flash_of_what_an_earlier_program_left_lit(lab, acts):
    chip, model = lab.chip(KIND, False, switches={"updates_while_off": acts}, brightness=1.0)
    chip.on()
    again = MAX14521E(lab.bench.i2c, levels=[3] * 4)
    seen = lab.after_each_transfer(lambda: max(model.voltages))
    again.on()
    assert max(seen) == approx(29, abs=0.1)


@EITHER_WAY
@pytest.mark.parametrize("ms", [62.5, 2000])
def test_on_and_wait_off_take_the_ramp_of_the_slowest_lamp(lab, acts, ms):
    ramps, levels = (0, ms, 62.5, 2000), (31, 31, 31, 0)
    chip, model = lab.chip(KIND, switches={"updates_while_off": acts}, ramp_ms=ramps, levels=levels)
    # Going off, it waits for a lamp at level 0 too, which may be on its way there.
    off = (lambda: (chip.off(), chip.off(), chip.wait_off()), 0, 2000)
    for switch, volts, wait_ms in ((chip.on, 300, ms), off):
        start = lab.bench.now_us
        switch()
        assert model.voltages == (volts, volts, volts, 0)
        assert wait_ms <= (lab.bench.now_us - start) / 1000 < wait_ms + 8
    assert chip.poll_off()


@on_both_tiers
def test_on_waits_again_after_a_reset(lab):
    chip, model = lab.chip(KIND, ramp_ms=500, brightness=1.0)
    chip.on()
    model.power_cycle()
    chip.on()
    assert model.voltages == (300,) * 4


def test_deinit_lets_the_lamps_fade_before_rb_falls(lab):
    chip, model = lab.chip(KIND, ramp_ms=500, brightness=1.0)
    chip.on()
    start = lab.bench.now_us
    lab.rig.deinit()
    assert (500_000 <= lab.bench.now_us - start < 510_000, model.level("RB")) == (True, 0)


@pytest.mark.parametrize("pins", [True, False])
def test_only_on_ends_standby(lab, pins):
    chip, model = lab.chip(KIND, pins, brightness=1.0)
    chip.on()
    chip.standby()
    chip.frequency = 400
    chip.fill(7)
    chip.off()
    assert (chip.faults, chip.status()["faults"], "off" in repr(lab.rig)) == ((), [], True)
    assert (model.supply_current, model.level("RB")) == (25e-9, not pins)
    chip.on()
    assert (model.levels, model.frequency, model.supply_current) == ((7,) * 4, 400, 350e-6)


def test_our_own_pwm_on_aux_keeps_under_max_voltage(lab):
    chip, model = lab.chip(KIND, max_voltage=100, audio={"mode": "envelope", "voltage": 100})
    seen = lab.after_each_transfer(lambda: max(model.voltages))
    chip.on()
    assert model.voltages == approx((100,) * 4, abs=0.3)
    with pytest.raises(ValueError, match="from 0 to 100"):
        chip.audio("envelope", voltage=101)
    lab.bench.fail("nack")
    with pytest.raises(BusError):
        chip.audio("frequency")
    chip.audio("frequency")  # half duty would mean 150 V to a chip that is still in the old mode
    chip.audio("amplitude", voltage=50)
    assert max(seen) <= 100.3


def test_voltages_reads_what_aux_gives_and_refuses_to_change_it(lab):
    chip, model = lab.chip(KIND, audio={"mode": "envelope", "channels": [1], "voltage": 125})
    chip.on()
    chip.voltages = (300, chip.voltages[1], 0, 0)
    assert chip.voltages == approx((300, 125, 0, 0), abs=0.3) == model.voltages
    with pytest.raises(StateError, match="channel 1"):
        chip.voltages = (0, 0, 0, 0)
    assert chip[0] == 31


def test_frequency_follows_our_own_pwm_and_refuses_another_clock(lab):
    chip, model = lab.chip(KIND, audio={"mode": "frequency", "frequency": 300})
    chip.on()
    assert chip.frequency == approx(300, rel=0.01) == model.frequency
    chip.frequency = 500
    assert chip.frequency == approx(500, rel=0.01) == model.frequency
    chip, _ = lab.chip(KIND, "RB", audio="frequency")
    with pytest.raises(StateError, match="AUX"):
        chip.frequency = 500


def lit(lab, **settings):
    chip, model = lab.chip(KIND, levels=(9, 0, 20, 2), ramp_ms=0, **settings)
    chip.on()
    assert chip.faults == ()  # the first look sends the update command once more
    return chip, model


@pytest.mark.parametrize("mask", [0x01, 0x80, 0xFF])
@pytest.mark.parametrize("byte", range(9))
def test_a_wrong_read_is_no_fault_and_hides_no_reset(lab, byte, mask):
    chip, model = lit(lab)
    lab.bench.fail("wrong_read", after=byte, mask=mask)
    ignored = mask == 0x80 and byte in (0, 2)  # OVRTEMP, read apart, and "don't care" in Table 5
    assert (chip.faults, chip.disturbances) == ((), not ignored)
    for skip in range(3):
        chip.on()
        model.power_cycle()
        chip[0] = 10 + skip
        lab.bench.fail("wrong_read", skip, after=byte, mask=mask)
        assert (chip.faults, model.enabled) == (("reset",), False)


@pytest.mark.parametrize("skip", range(3))
def test_a_wrong_read_does_not_clear_overtemperature(lab, skip):
    chip, model = lit(lab)
    model.inject("overtemperature")
    assert chip.faults == ("overtemperature",)
    lab.bench.fail("wrong_read", skip, mask=0x80)
    assert chip.faults == ("overtemperature",)


WRITES = {
    "levels": lambda chip: setattr(chip, "levels", (2, 4, 6, 8)),
    "last lamp": lambda chip: chip.__setitem__(3, 30),
    "slope": lambda chip: setattr(chip, "slope", "faster"),
    "on": lambda chip: chip.on(),
    "off": lambda chip: chip.off(),
}


@pytest.mark.breaks_rules  # a wrong bit can address the reserved register
@pytest.mark.parametrize("name", WRITES)
@pytest.mark.parametrize(
    "bits", [(0, 1, 3), pytest.param((2, 4, 5, 6, 7), marks=pytest.mark.exhaustive)]
)
def test_a_wrong_bit_in_a_write_is_mended_at_the_next_look(name, bits):
    def outcome(*noise, **where):
        bench = Bench()
        model = bench.add(KIND, updates_while_off=False)
        chip = MAX14521E(bench.i2c, levels=(9, 0, 20, 2))
        if name != "on":
            chip.on()
        first = bench.transfers
        if noise:
            bench.fail(*noise, **where)
        WRITES[name](chip)
        count = bench.transfers - first
        bench.mend()
        if name in ("on", "off"):
            assert model.enabled == (name == "on")
        faults = chip.faults
        bench.advance(ms=2000 * (name == "off"))  # a wrong bit can give the last fade a ramp
        return count, (faults, model.enabled, model.voltages, model.frequency, chip.is_on)

    count, expected = outcome()
    assert expected[0] == ()
    lost = 0
    for skip, byte, bit in itertools.product(range(count), range(3), bits):
        found = outcome("wrong_write", skip, after=byte, mask=1 << bit)[1]
        if found != expected:  # a write that lands on EN and clears it is reported, not undone
            assert found[:3] == (("reset",), False, (0, 0, 0, 0)), (skip, byte, bit)
            lost += 1
    assert lost <= 2


def test_a_wrong_boost_frequency_is_never_enabled(lab):
    chip, model = lab.chip(KIND)
    transfer = lab.index_of("W 78: 02", chip.on)
    chip.off()
    seen = lab.after_each_transfer(lambda: model.enabled and model.boost_frequency)
    lab.bench.fail("wrong_write", transfer, after=3, mask=0x10)
    chip.on()
    assert (set(seen), chip.disturbances) == ({False, 1_600_000}, 1)


def test_a_chip_that_will_not_hold_its_settings_is_never_enabled(lab):
    chip, model = lab.chip(KIND, False)
    seen = lab.after_each_transfer(lambda: (model.enabled, model.power_cycle())[0])
    with pytest.raises(BusError, match="does not keep"):
        chip.on()
    assert not any(seen)


def test_changing_the_copy_of_the_audio_settings_warns(lab):
    chip, _ = lab.chip(KIND, audio={"mode": "envelope", "voltage": 10})
    with pytest.warns(UserWarning, match=r"audio\(mode, voltage="):
        chip.audio_settings["voltage"] = 50
    assert chip.audio_settings["voltage"] == approx(10, abs=0.01)


def test_a_ramp_is_awaited_after_on_came_in_mid_fade(lab):
    chip, model = lab.chip(KIND, ramp_ms=1000, brightness=1.0)
    chip.on()
    chip.off()
    chip.fill(0)
    chip.start_on()
    chip.off()
    chip.wait_off()
    assert max(model.voltages) == 0


@pytest.mark.parametrize("reset", [False, True])
def test_a_resend_that_goes_astray_is_told_from_a_reset(lab, reset):
    chip, model = lit(lab)
    lab.bench.fail("dead")
    with pytest.raises(BusError):
        chip[0] = 5
    lab.bench.mend()
    if reset:
        model.power_cycle()
    else:
        lab.bench.fail("wrong_write", mask=0x04)  # the level goes to 0x02, the frequency
    chip.show()
    assert (chip.faults, model.enabled) == ((("reset",), False) if reset else ((), True))
    chip.on()
    assert (model.frequency, model.levels) == (200, (5, 0, 20, 2))
