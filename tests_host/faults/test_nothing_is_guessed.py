"""Only a request switches on, and whatever the driver cannot explain is reported."""

import itertools
from contextlib import suppress

import pytest

import panelpower
from panelpower import FaultError, PanelPowerError
from panelpower.epaper import EPaper
from panelpower.monitor import Monitor
from panelpower_sim import Bench
from support.lab import READABLE, Lab, light
from support.operations import SWITCH_ON
from support.promise import Rises, enables
from support.stage import SETTINGS, Scene, Stage, driver_class, one_chip, operations_of

either_wiring = pytest.mark.parametrize("pins", [True, False], ids=["pins", "bare"])
DAY_MS = 86_400_000
# By the datasheets: the register, and the bits of it that enable the chip.
ENABLE_BITS = [
    pytest.param("MAX14521E", True, 0x01, 0x01, id="MAX14521E-pins"),
    pytest.param("MAX14521E", False, 0x01, 0x01, id="MAX14521E-bare"),
    pytest.param("MAX20444C", True, 0x02, 0x20, id="MAX20444C-pins"),
    pytest.param("MAX20444C", False, 0x02, 0x20, id="MAX20444C-bare"),
    pytest.param("MAX17135", False, 0x09, 0x03, id="MAX17135-both"),
    pytest.param("MAX17135", False, 0x09, 0x02, id="MAX17135-CEN"),
]


def flip(model, register, bits):
    """Change a register behind the driver's back."""
    model.wire.transfer(model.address, bytes([register, model.registers[register] ^ bits]))


def poll_for(monitor, bench, ms, step_ms=10):
    for _ in range(ms // step_ms):
        monitor.poll()
        bench.advance(ms=step_ms)


def said(monitor, kind):
    return [event.what for event in monitor.log if event.kind == kind]


def healthy_and_on(lab, kind, pins, **switches):
    """A stage on which the driver has looked at its chip since it last wrote to it."""
    stage = Stage(lab, Scene(one_chip(kind, pins), True, switches))
    assert stage.subject.faults == ()
    return stage, stage.subject, stage.bench["it"]


# Reading and mending never enable a chip


@pytest.mark.parametrize(
    ("kind", "pin"),
    [
        *((kind, None) for kind in READABLE),
        ("MAX14521E", "RB"),
        ("HV881", "EN"),
        ("MAX20444C", "EN"),
        ("MAX17135", "EN"),
    ],
)
def test_an_old_driver_never_lights_what_a_newer_one_has_switched_off(kind, pin):
    bench = Bench()
    model = bench.add(kind, pins={pin: 11} if pin else None)
    keywords = SETTINGS[kind] | ({pin.lower(): bench.pin(11)} if pin else {})
    old = driver_class(kind)(bench.i2c, **keywords)
    light(old)
    old.on()
    new = driver_class(kind)(bench.i2c, **keywords)
    bench.advance(ms=3_600_000)
    rises = Rises(bench)
    for look in (old.status, lambda: old.faults, lambda: repr(old)):
        with suppress(PanelPowerError):
            look()
    poll_for(Monitor(old, on_fault="report"), bench, 1500)
    assert (rises.seen, model.energized, new.is_on) == ([], False, False)


@pytest.mark.parametrize(("kind", "pins", "register", "bits"), ENABLE_BITS)
def test_an_enable_bit_that_has_been_cleared_is_a_reset(lab, kind, pins, register, bits):
    stage, chip, model = healthy_and_on(lab, kind, pins)
    flip(model, register, bits)
    rises = Rises(stage.bench)
    assert "reset" in chip.faults
    assert (rises.seen, model.enabled) == ([], False)
    chip.on()
    assert (stage.outputs(), chip.faults) == (stage.before, ())


@pytest.mark.parametrize("policy", ["report", "chip_off", "all_off", "retry"])
@pytest.mark.parametrize(("kind", "pins", "register", "bits"), ENABLE_BITS)
def test_only_the_policy_retry_sets_it_again(lab, kind, pins, register, bits, policy):
    stage, chip, model = healthy_and_on(lab, kind, pins)
    monitor = Monitor(stage.rig, on_fault=policy, retry_ms=500)
    flip(model, register, bits)
    rises = Rises(stage.bench)
    poll_for(monitor, stage.bench, 400)
    assert ("reset" in said(monitor, "fault"), rises.seen, chip.is_on) == (True, [], False)
    poll_for(monitor, stage.bench, 1500)
    assert stage.outputs() == (stage.before if policy == "retry" else {"it": None})


@pytest.mark.breaks_rules  # as the reset does
@pytest.mark.parametrize("cause", ["cleared", "reset"])
@pytest.mark.parametrize(("kind", "pins", "register", "bits"), ENABLE_BITS)
def test_no_other_call_sets_an_enable_bit_that_has_gone(lab, kind, pins, register, bits, cause):
    stage = Stage(lab, Scene(one_chip(kind, pins), was_on=True))
    requests = (*SWITCH_ON, "clear_faults()")  # which restarts a backlight that should be on
    risen = {}
    for operation in set(operations_of(driver_class(kind))) - set(requests):
        stage.reset()
        model = stage.bench["it"]
        flip(model, register, bits) if cause == "cleared" else model.power_cycle()
        rises = Rises(stage.bench)
        with suppress(PanelPowerError):
            stage.perform(operation)
            stage.subject.status()
        risen[operation] = rises.seen
    assert {operation: seen for operation, seen in risen.items() if seen} == {}


@pytest.mark.breaks_rules  # as noise does
@pytest.mark.parametrize(
    ("kind", "operation"),
    [
        ("MAX14521E", "levels="),
        ("MAX14521E", "slope="),
        ("MAX20444C", "levels="),
        ("MAX20444C", "current="),
        ("MAX17135", "vcom="),
        ("MAX17135", "conversion_rate="),
    ],
)
def test_an_enable_bit_that_our_own_spoilt_write_has_cleared_stays_clear(kind, operation):
    with Lab("machine") as lab:
        stage = Stage(lab, Scene(one_chip(kind, False), was_on=True))
        bench, before = stage.bench, stage.bench.transfers
        stage.perform(operation)
        for skip, byte, bit in itertools.product(range(bench.transfers - before), (0, 1), range(8)):
            stage.reset()
            monitor, rises = Monitor(stage.rig, on_fault="report"), Rises(bench)
            wanted = enables(bench["it"])
            bench.fail("wrong_write", skip, after=byte, mask=1 << bit)
            raised = False
            try:
                stage.perform(operation)
            except PanelPowerError:
                raised = True
            bench.mend()
            has_gone = enables(bench["it"]) != wanted
            poll_for(monitor, bench, 200, 100)
            assert rises.seen == [], (skip, byte, bit)
            assert raised or said(monitor, "fault") or not has_gone, (skip, byte, bit)


# A change that no write of ours explains is a reset


@pytest.mark.breaks_rules  # as the change does
@either_wiring
@pytest.mark.parametrize(
    ("kind", "register", "bits"),
    [
        pytest.param("MAX14521E", 0x02, 0x01, id="MAX14521E-frequency"),
        pytest.param("MAX14521E", 0x04, 0x01, id="MAX14521E-boost"),
        pytest.param("MAX14521E", 0x06, 0x10, id="MAX14521E-level"),
        pytest.param("MAX20444C", 0x02, 0x08, id="MAX20444C-current"),
        pytest.param("MAX20444C", 0x04, 0x40, id="MAX20444C-level"),
        pytest.param("MAX20444C", 0x12, 0x10, id="MAX20444C-frequency"),
        pytest.param("MAX17135", 0x08, 0x10, id="MAX17135-VCOM"),
        pytest.param("MAX17135", 0x0B, 0x01, id="MAX17135-source"),
        pytest.param("MAX17135", 0x14, 0x10, id="MAX17135-delay"),
    ],
)
def test_a_register_that_changes_by_itself_is_a_reset(lab, kind, register, bits, pins):
    stage, chip, model = healthy_and_on(lab, kind, pins)
    flip(model, register, bits)
    assert "reset" in chip.faults
    assert not model.enabled
    chip.on()
    assert (stage.outputs(), chip.faults) == (stage.before, ())


@either_wiring
@pytest.mark.parametrize("lost", ["memory", "all"])
@pytest.mark.parametrize("drawing_ms", [30, 400])
def test_a_dip_of_the_supply_fails_the_refresh(lab, lost, drawing_ms, pins):
    stage = Stage(lab, Scene(one_chip("MAX17135", pins), False, {"in_dip_resets": lost}))
    model = stage.bench["it"]

    def draw():
        model.dip_in(10)
        stage.bench.advance(ms=drawing_ms)

    with pytest.raises(FaultError, match="reset"), EPaper(stage.subject).refresh():
        draw()
    assert not model.enabled


@either_wiring
@pytest.mark.parametrize("lost", ["memory", "all"])
def test_the_monitor_takes_a_dip_of_the_supply_for_a_reset(lab, lost, pins):
    stage, _, model = healthy_and_on(lab, "MAX17135", pins, in_dip_resets=lost)
    monitor = Monitor(stage.rig, on_fault="report")
    model.dip_in(10)
    stage.bench.advance(ms=400)
    poll_for(monitor, stage.bench, 100)
    assert ("reset" in said(monitor, "fault"), model.enabled) == (True, False)


# Rails that stay up after off() are reported


@pytest.mark.breaks_rules  # as the jumpers do
@pytest.mark.parametrize("pins", [True, False, "POK FLT"])
@pytest.mark.parametrize("was_switched_on", [True, False])
def test_rails_that_a_jumper_holds_up_are_a_fault(lab, pins, was_switched_on):
    bench = lab.wire(one_chip("MAX17135", pins))
    for pin in ("EN", "CEN"):
        bench["it"].cut(pin, 1)
    bench.advance(ms=500)
    rig = panelpower.load()
    if was_switched_on:
        with suppress(FaultError):
            rig.on()
    rig.off()
    rig.wait_off()
    monitor = Monitor(rig)
    poll_for(monitor, bench, 1000)
    assert bench["it"].rails["GVDD"] > 20
    assert "rails on" in rig.it.faults
    assert said(monitor, "fault").count("rails on") == 1


@either_wiring
@pytest.mark.parametrize("delay_ms", [1, 255])
def test_rails_that_are_falling_as_they_should_are_no_fault(lab, pins, delay_ms):
    delays = dict.fromkeys(("GVEE", "NEG", "POS", "GVDD"), delay_ms)
    stage = Stage(lab, Scene(one_chip("MAX17135", pins, power_down_ms=delays), was_on=True))
    stage.subject.off()
    for _ in range(60):
        assert stage.subject.faults == ()
        stage.bench.advance(ms=10)


# on() looks at the chip when its ramp has ended


def spoil_the_ramp(stage, fault, share):
    """Arrange for a fault at that share of the time that `on()` takes."""
    start = stage.bench.now_us
    stage.subject.on()
    span = stage.bench.now_us - start
    stage.reset()
    model = stage.bench["it"]

    def strike():
        ticker.stop()
        model.power_cycle() if fault == "reset" else model.inject(fault)

    ticker = stage.bench.every(strike, us=int(span * share))


def with_a_ramp(kind, pins):
    slow = {"MAX14521E": {"ramp_ms": 1000}, "MAX17135": {"power_up_ms": {"GVDD": 200}}}
    return Scene(one_chip(kind, pins, **slow.get(kind, {})), was_on=False)


@either_wiring
@pytest.mark.parametrize("share", [0.2, 0.9])
@pytest.mark.parametrize("fault", ["reset", "overtemperature"])
@pytest.mark.parametrize("kind", READABLE)
def test_a_fault_during_the_ramp_fails_on(lab, kind, fault, share, pins):
    stage = Stage(lab, with_a_ramp(kind, pins))
    spoil_the_ramp(stage, fault, share)
    with pytest.raises(FaultError, match=fault):
        stage.subject.on()
    assert (stage.subject.is_on, stage.bench["it"].enabled) == (False, False)


@either_wiring
@pytest.mark.parametrize("kind", READABLE)
def test_on_says_what_happened_if_a_monitor_sees_that_fault_first(kind, pins):
    with Lab("machine") as lab:
        stage = Stage(lab, with_a_ramp(kind, pins))
        spoil_the_ramp(stage, "reset", 0.3)
        monitor = Monitor(stage.rig)
        stage.bench.machine.Timer(period=10, callback=lambda _: monitor.poll())
        with pytest.raises(PanelPowerError, match=r"reset|switched off"):
            stage.subject.on()
        assert (stage.subject.is_on, stage.bench["it"].enabled) == (False, False)


# The monitor's count of retries


@pytest.mark.parametrize("nights_off", [True, False])
@pytest.mark.parametrize("kind", READABLE)
def test_a_dip_each_day_gets_its_first_retry_each_day(lab, kind, nights_off):
    stage, chip, model = healthy_and_on(lab, kind, True)
    events = []
    monitor = Monitor(stage.rig, events.append, on_fault="retry", retry_ms=200)
    for _ in range(5):
        model.power_cycle()
        poll_for(monitor, stage.bench, 2000, 50)
        assert stage.outputs() == stage.before
        if nights_off:
            chip.off()
        poll_for(monitor, stage.bench, DAY_MS, DAY_MS // 24)
        if nights_off:
            chip.on()
    assert [event.what for event in events if event.what.startswith("retry")] == ["retry 1"] * 5


@pytest.mark.parametrize("kind", READABLE)
def test_a_fault_that_returns_after_each_recovery_still_uses_up_the_retries(lab, kind):
    stage, chip, model = healthy_and_on(lab, kind, True)
    monitor = Monitor(stage.rig, on_fault="retry", retry_ms=200, log_size=100)
    for _ in range(5):
        model.power_cycle()
        recoveries = said(monitor, "action").count("on again")
        for _ in range(150):
            poll_for(monitor, stage.bench, 10)
            if said(monitor, "action").count("on again") > recoveries:
                break
        poll_for(monitor, stage.bench, 50)
    assert (said(monitor, "action").count("on again"), chip.is_on) == (3, False)
