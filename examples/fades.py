"""Fade three different chips in the same way: one at a time, and then all together."""

import time

import panelpower
from panelpower.fade import Fader

with panelpower.load() as rig:
    faders = {name: Fader(rig[name]) for name in ("lamps", "keypad", "backlight")}
    for name in sorted(faders):
        rig[name].on()  # a fade never switches a chip on
        faders[name].to(0.2, 500)  # blocks; the lamps' chip has a 500 ms ramp of its own
        print("%s: %d of %d" % (name, rig[name][0], rig[name].max_level))

    for fader in faders.values():
        fader.start(0, 800)  # returns at once
    while sum(fader.update() for fader in faders.values()):
        time.sleep(0.005)  # the program's other work goes here
    print("all dark:", all(rig[name].brightness == 0 for name in faders))
