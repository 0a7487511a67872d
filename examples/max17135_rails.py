"""MAX17135: bring an e-paper panel's rails up and down. Set your panel's VCOM in the board file."""

import time

import panelpower

with panelpower.load() as rig:
    supply = rig.epaper
    print("panel %.1f C, chip %.1f C" % (supply.temperature, supply.die_temperature))
    supply.on()  # the rails in sequence, power-good, and then VCOM
    print("power good:", supply.power_good)
    print("source %d V, VCOM %.2f V" % (supply.source_voltage, supply.vcom))
    time.sleep(0.2)
    supply.off()
    time.sleep(0.3)
    print("power good:", supply.power_good)
