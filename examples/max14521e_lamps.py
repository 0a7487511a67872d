"""MAX14521E: light four EL lamps at four voltages, on the chip's own ramps."""

import time

import panelpower

with panelpower.load() as rig:
    lamps = rig.lamps
    lamps.frequency = 200
    lamps.ramp_ms = 250
    lamps.voltages = (40, 60, 80, 100)  # peak to peak; each goes to the nearest step
    lamps.on()
    time.sleep(1)
    for lamp, volts in enumerate(lamps.voltages):
        print("lamp %d: level %d, %.0f V" % (lamp, lamps[lamp], volts))
    print("faults:", ", ".join(lamps.faults) or "none")

    lamps.fill(0)
    time.sleep(0.25)  # let the ramp end
