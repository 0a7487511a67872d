"""The kinds of fault that similar drivers have been reported for, on every chip each can touch."""

import pytest

import panelpower
from panelpower import BusError, FaultError
from panelpower.rig._board import driver_of
from panelpower_sim import Bench
from support.lab import KINDS, LIGHTS, READABLE, WITH_CHANNELS, board_of, entry, light
from support.promise import assert_honest

WRAP = 2**29


class Glimpses:
    """The most that a model's probes have shown, looked at after every event and millisecond."""

    def __init__(self, bench, model):
        self.model, self.levels = model, set()
        bench.observers.append(self)

    def on_time(self, _):
        if self.model.energized:
            self.levels |= set(self.model.levels)

    on_transfer = on_time


def light_of(model):
    return [value for name, value in model.probes().items() if name[:2] in ("EL", "OU")]


@pytest.mark.parametrize("pins", [True, False])
def test_power_good_never_comes(lab, pins):
    chip, model = lab.chip("MAX17135", pins)
    model.inject("no power-good")
    start = lab.bench.now_us
    with pytest.raises(FaultError, match=r"MAX17135 at 0x48.*power not good"):
        chip.on()
    assert 1_120_000 <= lab.bench.now_us - start < 1_300_000  # the longest delay, and a second
    assert not (chip.is_on or model.enabled or model.vcom_enabled)


@pytest.mark.parametrize("kind", KINDS)
def test_a_second_switch_off_is_not_skipped(lab, kind):
    chip, model = lab.chip(kind, False)
    light(chip)
    chip.on()
    lab.bench.fail("dead")
    with pytest.raises(BusError, match=kind):
        chip.off()
    assert (chip.is_on, model.energized) == (True, True)
    lab.bench.mend()
    chip.off()
    assert (chip.is_on, model.energized) == (False, False)
    assert lab.traffic(chip.off)  # nor is a third


@pytest.mark.parametrize("kind", WITH_CHANNELS)
def test_an_update_after_a_failed_switch_off_lights_nothing(lab, kind):
    chip, model = lab.chip(kind, brightness=1.0) if kind in LIGHTS else lab.chip(kind)
    chip.on()
    lab.bench.fail("dead")
    with pytest.raises(BusError):
        chip.off()
    lab.bench.mend()
    chip.fill(12)
    assert not model.energized


@pytest.mark.parametrize("kind", WITH_CHANNELS)
def test_after_a_bus_error_the_next_update_sends_everything(lab, kind):
    chip, model = lab.chip(kind)
    chip.on()
    lab.bench.fail("dead")
    with pytest.raises(BusError):
        chip.fill(12)
    lab.bench.mend()
    chip[0] = 12
    assert (set(model.levels), model.energized) == ({12}, True)


@pytest.mark.parametrize("pins", [True, False])
@pytest.mark.parametrize("kind", WITH_CHANNELS)
def test_no_flash_at_start_up(lab, kind, pins):
    chip, model = lab.chip(kind, pins)
    glimpses = Glimpses(lab.bench, model)
    chip.fill(11)
    chip.on()
    assert glimpses.levels - {0} == {11}


@pytest.mark.parametrize("pins", [True, False])
@pytest.mark.parametrize("kind", KINDS)
def test_an_earlier_program_left_the_chip_on(lab, kind, pins):
    lab.style = "machine"  # which leaves pins driven, too
    earlier, model = lab.chip(kind, pins)
    if kind in WITH_CHANNELS:
        earlier.fill(earlier.max_level)
    earlier.on()
    chip = panelpower.load().it
    assert (chip.is_on, model.energized) == (False, False)
    chip.on()
    assert kind not in WITH_CHANNELS or set(model.levels) == {0}


@pytest.mark.parametrize(
    ("kind", "settings"),
    [(kind, {}) for kind in LIGHTS]
    + [("MAX20444C", {"hybrid_threshold": 0.5}), ("MAX20444C", {"dimming": "external"})],
)
def test_zero_is_dark_and_the_least_brightness_is_lit(lab, kind, settings):
    chip, model = lab.chip(kind, brightness=1.0, **settings)
    chip.on()
    for brightness, is_lit in ((0, False), (2e-4, True), (1e-9, False), (1, True)):
        chip.brightness = brightness
        lab.bench.advance(ms=20)
        assert {value > 0 for value in light_of(model)} == {is_lit}
    chip.off()
    lab.bench.advance(ms=1)
    assert set(light_of(model)) == {0}


@pytest.mark.parametrize(
    ("kind", "settings", "pin"),
    [
        ("MAX14521E", {"audio": {"mode": "envelope", "voltage": 299}}, 26),
        ("HV881", {}, 2),
        ("EL5525", {}, 20),
        ("MAX20444C", {"dimming": "external", "brightness": 0.99}, 14),
    ],
)
def test_no_pwm_is_stopped_while_high(lab, kind, settings, pin):
    chip, _ = lab.chip(kind, **settings)
    chip.on()
    net = lab.bench.net(pin)
    assert net.duty >= 0.5
    period_us, stopped = 1e6 / net.frequency, []
    observer = {"on_pin": lambda _, changed: changed is net and stopped.append(lab.bench.now_us)}
    lab.bench.observers.append(type("Observer", (), observer)())
    lab.rig.deinit()
    assert (net.driven, net.frequency) == (None, 0)
    assert stopped[-1] - stopped[0] >= period_us  # the last pulse has ended before the release


@pytest.mark.parametrize("fill", [0x00, 0xFF, 0x71, 0xA5])
@pytest.mark.parametrize(
    ("kind", "address"), [("MAX14521E", 0x78), ("MAX20444C", 0x68), ("MAX17135", 0x48)]
)
@pytest.mark.parametrize("style", ["machine", "busio"])
@pytest.mark.parametrize("with_pin", [True, False])
def test_another_chip_at_the_address_is_never_written_to(kind, address, fill, style, with_pin):
    bench = Bench(style=style)
    stranger = bench.add("Foreign", address=address, fill=fill)
    pins = {"rb" if kind == "MAX14521E" else "en": bench.pin(1)} if with_pin else {}
    with pytest.raises(BusError, match=rf"{kind} at 0x{address:02X}: another chip.*0x{fill:02X}"):
        driver_of(kind)(bench.i2c, **pins)
    assert (stranger.stores, bench.net(1).level) == (0, 0)


@pytest.mark.parametrize("mode", [1, 2, 3])
def test_a_neighbour_leaves_spi_in_another_mode(lab, mode):
    wire = lab.wire(board_of(it=entry("EL5525"))).spi_wire()
    chip = panelpower.load().it
    for action in (chip.on, lambda: chip.fill(700), chip.verify_chain):
        wire.leave_mode(mode)
        action()
    assert set(lab.bench["it"].levels) == {700}


@pytest.mark.parametrize("kind", KINDS)
def test_a_neighbour_holds_the_lock(lab, kind):
    lab.style = "blinka"
    chip, model = lab.chip(kind)
    light(chip)
    model.wire.hold_lock(ms=50)
    chip.on()
    model.wire.hold_lock()
    start = lab.bench.now_us
    with pytest.raises(BusError, match=rf"{kind}.*lock never released"):
        chip.off()
    assert lab.bench.now_us - start < 250_000
    assert (model.wire.held, model.energized) == (True, kind == "EL5525")
    model.wire.hold_lock(0)
    chip.off()
    assert_honest(lab.rig, lab.bench)


def test_hv881_does_not_raise_en_while_the_bus_is_taken(lab):
    lab.style = "blinka"
    chip, model = lab.chip("HV881", switches={"power_up_level": 15})
    glimpses = Glimpses(lab.bench, model)
    model.wire.hold_lock()
    with pytest.raises(BusError):
        chip.on()
    assert glimpses.levels == set()


WAITS = {
    "EL5525": lambda chip: chip.on(),
    "MAX20444C": lambda chip: (chip.on(), chip.measure()),
    "MAX17135": lambda chip: (chip.on(), chip.store_vcom(confirm=True), chip.off(), chip.on()),
}


@pytest.mark.parametrize("kind", WAITS)
def test_a_wait_that_spans_the_tick_wrap_is_as_long_as_any(lab, kind):
    def duration(wrap_in_ms):
        chip = lab.load(board_of(it=entry(kind)), tick_offset_ms=WRAP - wrap_in_ms).it
        light(chip)
        start = lab.bench.now_us
        WAITS[kind](chip)
        return lab.bench.now_us - start

    usual = duration(10_000)
    wraps = range(1, usual // 1000 + 20, max(7, usual // 12_000))
    assert {duration(ms) for ms in wraps} == {usual}


def test_a_deadline_that_spans_the_tick_wrap_still_comes(lab):
    chip = lab.load(board_of(it=entry("MAX17135")), tick_offset_ms=WRAP - 100).it
    lab.bench["it"].inject("no power-good")
    with pytest.raises(FaultError):
        chip.on()
    assert lab.bench.now_us < 1_300_000


def test_a_wait_that_has_ended_does_not_return_when_the_ticks_come_round(lab):
    chip, _ = lab.chip("MAX17135")
    lab.bench.advance(ms=200)
    assert chip.temperature_ready
    lab.bench.virtual_clock.offset_ms = WRAP - 190
    assert chip.temperature_ready


@pytest.mark.parametrize("kind", WITH_CHANNELS)
def test_two_instances_share_no_buffer(lab, kind):
    second = entry(kind, False)
    second |= {"pins": {"ENA": 9}} if kind == "EL5525" else {"bus": "other"}
    board = board_of(a=entry(kind, False), b=second)
    board["buses"]["other"] = {"scl": 7, "sda": 6}
    rig = lab.load(board)
    rig.on()
    rig.a.fill(11)
    rig.b.fill(12)
    rig.a[0] = 13
    rig.b.on()
    assert (set(lab.bench["a"].levels), set(lab.bench["b"].levels)) == ({11, 13}, {12})


def test_two_supplies_share_no_setting(lab):
    board = board_of(a=entry("MAX17135", False), b={**entry("MAX17135", False), "bus": "other"})
    board["buses"]["other"] = {"scl": 7, "sda": 6}
    rig = lab.load(board)
    rig.a.vcom, rig.a.power_up_ms = -1, {"POS": 1}
    rig.on()
    assert (rig.b.vcom, rig.b.power_up_ms["POS"], lab.bench["b"].registers[0x12]) == (-1.77, 90, 90)


@pytest.mark.parametrize("kind", READABLE)
def test_a_failed_read_does_not_pass_for_all_is_well(lab, kind):
    chip, model = lab.chip(kind, False)
    model.inject("overtemperature")
    for failure in ("nack", "timeout"):
        lab.bench.fail(failure)
        with pytest.raises(BusError, match=kind):
            _ = chip.faults
    lab.bench.fail("untouched")
    assert "overtemperature" in chip.faults
    lab.bench.fail("untouched")
    lab.bench.fail("untouched", 1)
    with pytest.raises(BusError, match="nothing was read"):
        chip.status()


def test_a_register_that_holds_the_mark_for_unread_is_still_read(lab):
    chip, _ = lab.chip("MAX17135", hardware={"stored_dvr": 0xA5, "stored_timing": (0x5A,) * 8})
    assert (chip.vcom, chip.power_up_ms["POS"], chip.faults) == (-2.15, 0x5A, ())


def test_a_backlight_that_lost_power_is_not_relit_by_a_level(lab):
    chip, model = lab.chip("MAX20444C", brightness=0.5)
    chip.on()
    model.power_cycle(ready=False)
    with pytest.raises(BusError):
        chip.fill(100)
    lab.bench.advance(ms=5)
    chip.fill(200)
    assert (model.enabled, chip.faults) == (False, ("reset",))


def test_a_backlight_left_with_half_a_level_goes_off(lab):
    chip, model = lab.chip("MAX20444C", switches={"auto_increment": False}, brightness=0.5)
    chip.on()
    lab.bench.fail("dead", 1)
    with pytest.raises(BusError):
        chip.fill(0)
    assert not model.energized


@pytest.mark.parametrize(
    ("kind", "off"),
    [("MAX14521E", "W 78: 01 00"), ("MAX20444C", "W 68: 02 10"), ("MAX17135", "W 48: 09 00")],
)
def test_a_constructors_first_write_switches_off(lab, kind, off):
    lab.wire(board_of(it=entry(kind, False)))
    sent = lab.traffic(panelpower.load)
    first_write = next(index for index, line in enumerate(sent) if " R " not in line)
    assert (sent[first_write], first_write <= 15) == (off, True)
