"""HV881: light a keypad dimly, and each of its sixteen keys in turn a little more."""

import time

import panelpower

DIM, BRIGHT = 1, 6  # of 15

with panelpower.load() as rig:
    keypad = rig.keypad
    keypad.auto_write = False  # collect changes, and send them with show()
    keypad.fill(DIM)
    keypad.on()
    for key in range(len(keypad)):
        keypad[key - 1] = DIM
        keypad[key] = BRIGHT
        keypad.show()
        time.sleep(0.1)
    print("levels:", *keypad.levels)
