"""Work out gamma references from a panel's measured response, and switch between two curves."""

import time

import panelpower
from panelpower.gamma import Curves, Panel, arrange

# Volts across the cell, and the light that gets through. Put your own panel's table here.
TABLE = ((0.5, 100), (1.5, 97), (2, 80), (2.5, 50), (3, 22), (3.5, 8), (4, 2), (4.5, 0))
TAPS = (0, 32, 64, 96, 128, 160, 192, 224, 255)  # the source driver's grey levels

with panelpower.load() as rig:
    chip = rig.gamma
    centre = (chip.vref_low[0] + chip.vref_high[0]) / 2
    panel = Panel(TABLE)
    voltages = {
        name: arrange(panel.references(centre, TAPS, gamma), chip.vref_low, chip.vref_high)
        for name, gamma in (("linear", 1.0), ("video", 2.2))
    }
    curves = Curves(chip, voltages)

    curves.select("linear")
    chip.on()
    for name in curves.names:
        curves.select(name)
        time.sleep(0.5)
        grey = panel.transmission(chip.voltages[4] - centre)
        print("%s: grey 128 lets %.0f%% through" % (name, grey * 100))
    print("black: %.1f V and %.1f V" % (chip.voltages[0], chip.voltages[17]))
