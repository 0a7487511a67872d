"""After an `off()`, nothing that was under way enables anything, and `off()` gets through.

The callbacks here come from the stand-in's Timer and pins. `test_every_line.py` tries every line,
and `test_every_allocation.py` a full heap.
"""

import asyncio
from contextlib import suppress
from types import SimpleNamespace

import pytest

from panelpower import BusError, FaultError, PanelPowerError, StateError
from panelpower.epaper import EPaper
from panelpower.monitor import Monitor
from support.lab import KINDS, READABLE, Lab
from support.promise import Rises, assert_honest, finish
from support.stage import Scene, Stage, five_chips, multiplexed, one_chip

either_wiring = pytest.mark.parametrize("pins", [True, False], ids=["pins", "bare"])
BUTTON = 28
PRESSES = 12


@pytest.fixture
def lab_with_timers():
    with Lab("machine") as lab:
        yield lab


def lit(bench):
    return [name for name, model in bench.models.items() if model.energized]


def press_throughout(stage, prepare, names=None):
    """Press a stop button at moments all through a call, and give what the call raises each time.

    `prepare()` gives the call and the button's handler. Whatever `names` are must stay off.
    """
    call, _ = prepare()
    start = stage.bench.now_us
    call()
    span = stage.bench.now_us - start
    # Closely at first, where the settings are written, and then up to the end of the ramp.
    moments = {1 + int(0.9 * span * (press / PRESSES) ** 3) for press in range(PRESSES + 1)}
    return [press_at(stage, prepare, us, names) for us in sorted(moments)]


def press_at(stage, prepare, us, names):
    stage.reset()
    bench, watches, raised = stage.bench, [], None
    call, stop = prepare()
    names = names or list(bench.models)

    def handler(_):
        stop()
        watches.append(Rises(bench, names))

    pin = bench.machine.Pin
    pin(BUTTON, pin.IN, pin.PULL_UP).irq(handler, pin.IRQ_FALLING)
    press = bench.every(lambda: (press.stop(), bench.net(BUTTON).drive(0)), us=us)
    try:
        call()
    except PanelPowerError as error:
        raised = error
    bench.advance(ms=3000)
    assert [name for name in names if bench[name].energized or stage.rig[name].is_on] == [], us
    # Nothing can call back the transfer that was about to leave, nor an EL5525's frames.
    late = [rise for rise in watches[0].seen if rise[2] and bench[rise[0]].KIND != "EL5525"]
    assert (late, bench.finish()) == ([], []), us
    return raised


def assert_all_say_switched_off(errors, kinds=StateError):
    assert [e for e in errors if not (isinstance(e, kinds) and "switched off" in str(e))] == []


@pytest.mark.parametrize("blocking", [True, False], ids=["on", "start_on"])
def test_a_stop_button_ends_a_rigs_power_up(lab_with_timers, blocking):
    stage = Stage(lab_with_timers, Scene(five_chips(), was_on=False))
    operation = "on()" if blocking else "start_on()"
    errors = press_throughout(stage, lambda: (lambda: stage.perform(operation), stage.rig.off))
    assert_all_say_switched_off(errors)


@pytest.mark.parametrize("name", five_chips()["chips"])
def test_one_chips_off_holds_through_a_rigs_power_up(lab_with_timers, name):
    stage = Stage(lab_with_timers, Scene(five_chips(), was_on=False))
    errors = press_throughout(stage, lambda: (stage.rig.on, stage.rig[name].off), [name])
    assert_all_say_switched_off(filter(None, errors))


@either_wiring
@pytest.mark.parametrize("kind", KINDS)
def test_a_stop_button_ends_a_drivers_power_up(lab_with_timers, kind, pins):
    ramp = {"ramp_ms": 250} if kind == "MAX14521E" else {}
    stage = Stage(lab_with_timers, Scene(one_chip(kind, pins, **ramp), was_on=False))
    errors = press_throughout(stage, lambda: (stage.subject.on, stage.subject.off))
    assert_all_say_switched_off(errors)


@pytest.mark.parametrize("kind", [*KINDS, "rig"])
def test_polling_a_power_up_that_was_switched_off_says_so(lab, kind):
    subject = Stage(
        lab, Scene(five_chips() if kind == "rig" else one_chip(kind, True), False)
    ).subject
    subject.start_on()
    subject.off()
    rises = Rises(lab.bench)
    for _ in range(2):
        with pytest.raises(StateError, match="switched off"):
            subject.poll_on()
        lab.bench.advance(ms=500)
    assert (rises.seen, lit(lab.bench)) == ([], [])


@either_wiring
def test_a_stop_button_ends_a_backlights_restart(lab_with_timers, pins):
    stage = Stage(lab_with_timers, Scene(one_chip("MAX20444C", pins), was_on=True))
    errors = press_throughout(stage, lambda: (stage.subject.clear_faults, stage.subject.off))
    assert_all_say_switched_off(filter(None, errors))


@either_wiring
@pytest.mark.parametrize("kind", READABLE)
def test_a_stop_button_ends_a_monitors_retry(lab_with_timers, kind, pins):
    stage = Stage(lab_with_timers, Scene(one_chip(kind, pins), was_on=True))

    def prepare():
        monitor = Monitor(stage.rig, on_fault="retry", retry_ms=100)
        stage.bench["it"].power_cycle()
        monitor.poll()
        stage.bench.advance(ms=110)

        def has_recovered():
            monitor.poll()
            return monitor.log[-1].what == "on again"

        def call():
            with suppress(AssertionError):  # after the button, it never does
                finish(has_recovered, stage.bench)

        return call, stage.subject.off

    assert set(press_throughout(stage, prepare)) == {None}


def plain_refresh(paper):
    with paper.refresh():
        pass


def awaited_refresh(paper):
    async def refresh():
        async with paper.refresh():
            pass

    asyncio.run(refresh())


@either_wiring
@pytest.mark.parametrize("refresh", [plain_refresh, awaited_refresh])
@pytest.mark.parametrize("stopped", ["rig", "paper"])
def test_a_stop_button_ends_a_refresh(lab_with_timers, refresh, stopped, pins):
    stage = Stage(lab_with_timers, Scene(one_chip("MAX17135", pins), was_on=False))

    def prepare():
        paper = EPaper(stage.subject)
        return lambda: refresh(paper), (paper if stopped == "paper" else stage.rig).off

    assert_all_say_switched_off(press_throughout(stage, prepare), (StateError, FaultError))


@pytest.mark.parametrize("name", ["epaper", "lamps"])
def test_a_monitor_on_a_timer_ends_a_rigs_power_up(lab_with_timers, name):
    stage = Stage(lab_with_timers, Scene(five_chips(), was_on=False))
    bench, monitor = stage.bench, Monitor(stage.rig)
    bench.machine.Timer(period=10, callback=lambda _: monitor.poll())
    heat = bench.every(
        lambda: bench["backlight"].enabled and bench[name].inject("overtemperature"), ms=5
    )
    with pytest.raises(StateError, match="switched off"):
        stage.rig.on()
    heat.stop()
    bench.advance(ms=3000)
    assert lit(bench) == []


@either_wiring
@pytest.mark.parametrize("ride_out_ms", [0, 8])
@pytest.mark.parametrize("ending", ["off()", "__exit__()"])
@pytest.mark.parametrize("kind", KINDS)
def test_switching_off_outlasts_a_passing_silence(lab, kind, ending, ride_out_ms, pins):
    board = one_chip(kind, pins) | ({"ride_out_ms": ride_out_ms} if ride_out_ms else {})
    stage = Stage(lab, Scene(board, was_on=True))
    before = stage.bench.transfers
    stage.perform("off()")
    for skip in range(stage.bench.transfers - before):
        stage.reset()
        stage.bench.fail("silence", skip, ms=5)
        with suppress(BusError):
            stage.perform(ending)
        assert stage.outputs() == {"it": None}, skip
        assert_honest(stage.rig, stage.bench)


@either_wiring
@pytest.mark.parametrize(("ride_out_ms", "was_dead"), [(0, False), (8, False), (8, True)])
@pytest.mark.parametrize("kind", READABLE)
def test_switching_off_outlasts_a_bus_that_refuses_every_other_transfer(
    lab, kind, ride_out_ms, was_dead, pins
):
    stage = Stage(lab, Scene(one_chip(kind, pins) | {"ride_out_ms": ride_out_ms}, was_on=True))
    bench = stage.bench
    if was_dead:
        bench.fail("dead")
        with pytest.raises(BusError):
            stage.perform("status()")
        bench.mend()

    def refuse_the_next(transfer):
        if any(part.data for part in transfer.segments) and not transfer.failure:
            bench.fail("nack", chip="it")

    bench.observers.append(SimpleNamespace(on_transfer=refuse_the_next, on_pin=lambda _: None))
    bench.fail("nack", chip="it")
    stage.perform("off()")
    assert (stage.outputs(), stage.subject.is_on) == ({"it": None}, False)


def test_a_rig_without_pins_goes_off_through_a_passing_silence(lab):
    board = five_chips()
    for name in ("epaper", "lamps", "keypad", "backlight"):
        board["chips"][name].update(pins={})
    del board["chips"]["keypad"]["frequency"]
    stage = Stage(lab, Scene(board, was_on=True))
    stage.bench.fail("silence", ms=5)
    with suppress(BusError), stage.rig:
        pass
    assert lit(stage.bench) == []


@pytest.mark.parametrize("ending", ["off()", "__exit__()"])
@pytest.mark.parametrize("kind", KINDS)
def test_only_switching_off_takes_a_lock_that_another_library_has_leaked(kind, ending):
    with Lab("blinka") as lab:
        stage = Stage(lab, Scene(one_chip(kind, False), was_on=True))
        assert stage.rig.bus("spi" if kind == "EL5525" else "i2c").try_lock()
        with pytest.raises(BusError, match="lock"):
            stage.perform("vcom=" if kind == "MAX17135" else "fill()")
        start = stage.bench.now_us
        with suppress(BusError):
            stage.perform(ending)
        assert lit(stage.bench) == []
        assert stage.bench.now_us - start < 250_000


@pytest.mark.parametrize("kind", KINDS)
def test_switching_off_outlasts_a_silence_that_follows_a_leaked_lock(kind):
    with Lab("blinka") as lab:
        stage = Stage(lab, Scene(one_chip(kind, False), was_on=True))
        assert stage.rig.bus("spi" if kind == "EL5525" else "i2c").try_lock()
        stage.bench.fail("silence", ms=3)  # from the first transfer that gets the bus
        stage.perform("off()")
        assert stage.outputs() == {"it": None}


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "EL5525"])
def test_a_lock_that_adafruits_multiplexer_driver_leaks_keeps_nothing_on(kind):
    with Lab("blinka") as lab:
        stage = Stage(lab, Scene(multiplexed(one_chip(kind, False)), was_on=True))
        from adafruit_tca9548a import TCA9548A

        theirs = TCA9548A(stage.rig.bus("i2c"))[5]
        stage.bench.fail("nack")  # its switch of channel, after which it keeps the lock
        with pytest.raises((OSError, BusError)), stage.rig:
            theirs.try_lock()
        assert lit(stage.bench) == []
