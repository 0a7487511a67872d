"""Fade, blink and refresh at the same time under asyncio, while a monitor watches for faults.

CircuitPython needs Adafruit's library: circup install asyncio
"""

import asyncio

import panelpower
from panelpower.epaper import EPaper
from panelpower.fade import Fader
from panelpower.monitor import Event, Monitor
from panelpower.patterns import blink
from panelpower.rig import Rig


def report(event: Event) -> None:
    print("%s: %s (%s)" % (event.chip, event.what, event.kind))


async def switch_on(rig: Rig, name: str) -> None:
    rig[name].start_on()
    while not rig[name].poll_on():
        await asyncio.sleep(0.005)


async def fade_in(rig: Rig) -> None:
    await switch_on(rig, "backlight")
    fader = Fader(rig.backlight)
    fader.start(0.1, 800)
    await fader.run()
    print("backlight at %.0f%%" % (rig.backlight.brightness * 100))


async def signal(rig: Rig) -> None:
    await switch_on(rig, "keypad")
    fader = Fader(rig.keypad)
    blink(fader, 150, 150, brightness=0.2, repeat=3, channels=0)
    await fader.run()
    print("keypad blinked")


async def turn_page(rig: Rig) -> None:
    async with EPaper(rig.epaper).refresh() as celsius:
        await asyncio.sleep(0.3)  # your panel's controller goes here
    print("page drawn at %s C" % celsius)


async def main(rig: Rig) -> None:
    monitor = Monitor(rig, report)
    watching = asyncio.create_task(monitor.run())
    await asyncio.gather(fade_in(rig), signal(rig), turn_page(rig))
    watching.cancel()
    print("events:", len(monitor.log))


# Outside asyncio.run(): on a board, Ctrl-C ends the loop without unwinding its tasks.
with panelpower.load() as rig:
    asyncio.run(main(rig))
