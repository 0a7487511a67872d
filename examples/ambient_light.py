"""Let a backlight follow the light in the room. A list stands in for the sensor."""

import time

import panelpower
from panelpower.ambient import AmbientFollower
from panelpower.fade import Fader

SCENES = (("night", 0.5, 1200), ("office", 400, 1200), ("a shadow", 5, 100), ("sun", 20_000, 1200))

with panelpower.load() as rig:
    backlight = rig.backlight
    backlight.on()
    fader = Fader(backlight)
    follower = AmbientFollower(fader, curve=((1, 0.002), (10_000, 0.25)), smoothing_ms=1000)
    for scene, lux, lasts_ms in SCENES:
        for _ in range(lasts_ms // 20):
            follower.feed(lux)  # with a sensor: follower.feed(sensor.lux)
            fader.update()
            time.sleep(0.02)
        print("%s: %.1f%%" % (scene, backlight.brightness * 100))
