"""The calls of the monitor and the jobs, as the sweeps make them. It runs on MicroPython too.

Each function sets a job up on a rig, and returns the call to sweep. `JOBS` says where each applies.
"""

from panelpower.adapters import ChannelPWM, Pixels
from panelpower.ambient import AmbientFollower
from panelpower.calibration import calibrate_vcom
from panelpower.epaper import EPaper
from panelpower.fade import Fader
from panelpower.gamma import Curves
from panelpower.monitor import Monitor
from panelpower.patterns import breathe
from panelpower.segments import show_text
from panelpower.steps import step_brightness

LIGHTS = ("MAX14521E", "HV881", "MAX20444C")
READABLE = ("MAX14521E", "MAX20444C", "MAX17135")


class Props:
    """What a job works with. `chip` and `model` are the only chip's, or else the lamps'."""

    def __init__(self, rig, bench):
        self.rig, self.bench = rig, bench
        name = "it" if "it" in bench.models else "lamps"
        self.chip, self.model = rig[name], bench[name]
        self.monitor = Monitor(rig)
        self.paper = None


def poll(props):
    return props.monitor.poll


def poll_after_a_reset(props):
    props.model.power_cycle()
    return props.monitor.poll


def poll_when_hot(props):
    props.model.inject("thermal warning")
    return props.monitor.poll


def retry(props):
    props.monitor = monitor = Monitor(props.rig, on_fault="retry", retry_ms=1000)
    props.model.power_cycle()
    monitor.poll()
    bench = props.bench

    def call():
        for _ in range(6):
            bench.advance(ms=300)
            monitor.poll()

    return call


def fade(ms):
    def job(props):
        fader = Fader(props.chip)
        return lambda: fader.to(0.1, ms)

    return job


def stop_a_fade(props):
    fader = Fader(props.chip)
    fader.start(0.1, 2000)
    fader.update()
    return fader.stop


def a_pattern(props):
    fader = Fader(props.chip)
    return lambda: breathe(fader, 60, low=0.1, repeat=1) or fader.wait()


def text(props):
    fader = Fader(props.chip)
    return lambda: show_text(fader, "4.2") or fader.wait()


def follow(props):
    fader = Fader(props.chip)
    follower = AmbientFollower(fader, smoothing_ms=40)
    return lambda: follower.feed(300) or fader.wait()


def step(props):
    return lambda: step_brightness(props.chip, 2)


def pixels(props):
    strip = Pixels(props.chip)
    return lambda: strip.fill(0x404040)


def pwm(props):
    output = ChannelPWM(props.chip, 1)
    return lambda: output.duty_u16(20_000)


def select_a_curve(props):
    curves = Curves(props.chip, {"warm": [3 + n / 4 for n in range(len(props.chip))]})
    return lambda: curves.select("warm")


def refresh(props):
    props.paper = paper = EPaper(props.chip, vcom_table=[[0, -1.4], [40, -1.2]])

    def call():
        with paper.refresh():
            props.bench.advance(ms=10)

    return call


def refresh_and_hold(props):
    props.paper = paper = EPaper(props.chip, hold_ms=30)

    def call():
        with paper:
            with paper.refresh():
                pass
            while paper.update():
                props.bench.advance(ms=20)

    return call


def calibrate(props):
    return lambda: calibrate_vcom(props.chip, lambda celsius: None, ask=lambda prompt: "done")


# By name: the job, the kinds of chip that it is for, and whether it starts with them on.
JOBS = {
    "Monitor.poll()": (poll, LIGHTS + ("EL5525", "MAX17135", "rig"), True),  # noqa: RUF005
    "Monitor.poll() after a reset": (poll_after_a_reset, READABLE + ("rig",), True),  # noqa: RUF005
    "Monitor.poll() when hot": (poll_when_hot, ("MAX20444C",), True),
    "Monitor.poll() in a retry": (retry, READABLE, True),
    "Fader.to()": (fade(50), LIGHTS, True),
    "Fader.to() on a ramp": (fade(125), ("MAX14521E",), True),
    "Fader.stop()": (stop_a_fade, LIGHTS, True),
    "breathe()": (a_pattern, LIGHTS, True),
    "show_text()": (text, ("HV881",), True),
    "AmbientFollower.feed()": (follow, LIGHTS, True),
    "step_brightness()": (step, LIGHTS, True),
    "Pixels.fill()": (pixels, LIGHTS, True),
    "ChannelPWM.duty_u16()": (pwm, LIGHTS, True),
    "Curves.select()": (select_a_curve, ("EL5525",), True),
    "EPaper.refresh()": (refresh, ("MAX17135",), False),
    "EPaper.update()": (refresh_and_hold, ("MAX17135",), False),
    "calibrate_vcom()": (calibrate, ("MAX17135",), False),
}
POWER_UP = ("EPaper.refresh()", "EPaper.update()", "calibrate_vcom()")  # and down again
