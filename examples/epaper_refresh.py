"""Power an e-paper panel only while it is drawn, and stay up between pages that come quickly."""

import time

import panelpower
from panelpower.epaper import EPaper


def draw(page: int, celsius: "float | None") -> None:
    """Your panel's controller goes here: it picks its waveform by the temperature."""
    print("page %d at %s C" % (page, celsius))
    time.sleep(0.3)


with panelpower.load() as rig, EPaper(rig.epaper, hold_ms=500) as paper:
    for page in (1, 2, 3):
        with paper.refresh() as celsius:  # only the first has to wait for the rails
            draw(page, celsius)
        time.sleep(0.1)
    print("holding:", rig.epaper.is_on)

    while paper.update():  # powers down when the hold runs out
        time.sleep(0.02)
    print("holding:", rig.epaper.is_on)
