"""Scenes for a board's asyncio, on virtual chips in real time. Each asserts on the models."""

import asyncio

import panelpower
from panelpower.ambient import AmbientFollower
from panelpower.epaper import EPaper
from panelpower.fade import Fader
from panelpower.monitor import Monitor
from panelpower.patterns import blink
from panelpower_sim import Bench


async def until(condition):
    for _ in range(5000):
        if condition():
            return
        await asyncio.sleep(0.002)
    raise AssertionError("it never happened")


async def cancel(task):
    task.cancel()
    try:
        await task
    except asyncio.CancelledError:
        return
    raise AssertionError("the task swallowed its cancellation")


async def switching_on(rig, bench):
    rig.backlight.brightness = 0.1
    rig.start_on()
    assert not bench["backlight"].enabled
    await until(rig.poll_on)
    assert bench["epaper"].rails["VCOM"] == -1.25
    assert bench["backlight"].currents[0] == 45


async def fading(rig, bench):
    faders = [Fader(rig[name]) for name in ("lamps", "keypad", "backlight")]
    for fader in faders:
        fader.chip.on()
        fader.start(1, 125)
    await asyncio.gather(*[fader.run() for fader in faders])
    assert bench["lamps"].levels == (20,) * 4
    assert bench["lamps"].ramp_ms == (0,) * 4
    assert bench["keypad"].levels == (15,) * 16
    assert bench["backlight"].duties == (1,) * 4


async def cancelling_a_pattern(rig, bench):
    rig.lamps.ramp_ms = 250
    rig.lamps.on()
    fader = Fader(rig.lamps)
    blink(fader, 30, 30)
    task = asyncio.create_task(fader.run())
    await until(lambda: bench["lamps"].levels[0] == 20)
    assert bench["lamps"].ramp_ms == (0,) * 4
    await cancel(task)
    assert not fader.busy
    assert bench["lamps"].ramp_ms == (250,) * 4


async def following(rig, bench):
    rig.keypad.on()
    follower = AmbientFollower(Fader(rig.keypad), smoothing_ms=50)
    task = asyncio.create_task(follower.run(lambda: 50_000, 10))
    await until(lambda: bench["keypad"].levels[0] == 15)
    await cancel(task)


async def draw_for_ever(paper):
    async with paper.refresh():
        await asyncio.sleep(3600)


async def cancelling_a_refresh(rig, bench):
    model = bench["epaper"]
    with EPaper(rig.epaper, hold_ms=60_000) as paper:
        for moment in (lambda: model.enabled, lambda: model.vcom_enabled):
            task = asyncio.create_task(draw_for_ever(paper))
            await until(moment)
            await cancel(task)
            assert not model.enabled


async def holding(rig, bench):
    model = bench["epaper"]
    with EPaper(rig.epaper, hold_ms=50) as paper:
        for _ in range(2):
            async with paper.refresh() as celsius:
                assert celsius == 25
            assert model.power_good
        await until(lambda: not model.enabled)


async def monitoring(rig, bench):
    events = []
    rig.lamps.fill(3)
    rig.lamps.on()
    rig.keypad.on()
    task = asyncio.create_task(Monitor(rig, events.append, interval_ms=20).run())
    await asyncio.sleep(0.03)
    assert not events
    bench["lamps"].inject("overtemperature")
    await until(lambda: len(events) >= 2)
    assert [event.what for event in events] == ["overtemperature", "switched everything off"]
    assert not bench["keypad"].enabled
    await cancel(task)


def ctrl_c(rig, bench):
    paper = EPaper(rig.epaper)

    async def main():
        task = asyncio.create_task(draw_for_ever(paper))
        await until(lambda: bench["epaper"].vcom_enabled or task.done())
        raise KeyboardInterrupt

    try:
        with paper:
            try:
                asyncio.run(main())
            finally:
                assert bench["epaper"].enabled  # the loop has ended, and unwound nothing
    except KeyboardInterrupt:
        assert not bench["epaper"].enabled
    with paper.refresh():
        assert bench["epaper"].power_good


def play(name, board):
    bench = Bench(board, realtime=True)
    with panelpower.load(board, port=bench) as rig:
        scene = globals()[name](rig, bench)
        if scene is not None:
            asyncio.run(scene)
    print("broken rules:", bench.finish())
