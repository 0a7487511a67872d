"""Breathe, blink, chase, a bar graph and seven-segment digits, on sixteen EL lamps."""

import panelpower
from panelpower.fade import Fader
from panelpower.patterns import bar_graph, blink, breathe, chase
from panelpower.segments import show_text

GENTLE = 0.4

with panelpower.load() as rig:
    keypad = rig.keypad
    keypad.on()
    fader = Fader(keypad)

    # Two patterns at once, on different channels.
    breathe(fader, 1200, brightness=GENTLE, repeat=1, channels=range(8))
    blink(fader, 200, 200, brightness=GENTLE, repeat=3, channels=range(8, 16))
    fader.wait()

    chase(fader, 60, tail_ms=180, brightness=GENTLE, repeat=1)
    fader.wait()

    bar_graph(fader, 0.3, 400, brightness=GENTLE)
    fader.wait()
    print("bar:", *keypad.levels)

    show_text(fader, "4.2", 400, brightness=GENTLE)
    fader.wait()
    print("4.2:", *keypad.levels)
