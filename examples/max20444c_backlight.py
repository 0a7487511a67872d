"""MAX20444C: light a backlight at a tenth, and measure its strings."""

import time

import panelpower

with panelpower.load() as rig:
    backlight = rig.backlight
    backlight.brightness = 0.1
    backlight.on()
    time.sleep(0.5)
    currents, boost = backlight.measure()
    for string, milliamps in enumerate(currents):
        print("string %d:" % string, "unknown" if milliamps is None else "%.0f mA" % milliamps)
    print("boost:", "unknown" if boost is None else "%.1f V" % boost)
    print("faults:", ", ".join(backlight.faults) or "none")
