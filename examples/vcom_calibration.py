"""A VCOM calibration with its answers written out. As it stands, it stores nothing.

To answer for yourself, leave out `ask` and call calibrate_vcom() at the REPL.
"""

import time

import panelpower
from panelpower.calibration import calibrate_vcom

CONFIRMATION = "no"  # "yes" spends one of the 30 writes that the chip takes in its life

answers = ["-", "-", "step 0.02", "+", "store", CONFIRMATION, "quit"]


def ask(prompt: str) -> str:
    print(prompt + answers[0])
    return answers.pop(0)


def draw(celsius: "float | None") -> None:
    """Your panel's controller goes here: draw a grey test picture, and look for ghosts."""
    time.sleep(0.2)


with panelpower.load() as rig:
    result = calibrate_vcom(rig.epaper, draw, ask=ask)
    print("stored:", "nothing" if result.stored is None else "%.2f V" % result.stored)
