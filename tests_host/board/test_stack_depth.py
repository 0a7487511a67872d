"""MicroPython on a Pico has room for 27 nested calls, and CircuitPython for fewer."""

import sys

import panelpower
from panelpower.monitor import Monitor
from panelpower_sim import Bench
from panelpower_tools import paths
from support.lab import light, shipped

DEEPEST = 16


def deepest_chain(action):
    package = str(paths.LIB / "panelpower") + "/"
    deepest = []

    def on_call(frame, event, _):
        nonlocal deepest
        if event == "call" and frame.f_code.co_filename.startswith(package):
            chain = []
            while frame:
                if frame.f_code.co_filename.startswith(package):
                    chain.append(frame.f_code.co_name)
                frame = frame.f_back
            deepest = max(deepest, chain, key=len)

    sys.setprofile(on_call)
    try:
        action()
    finally:
        sys.setprofile(None)
    return deepest[::-1]


def test_the_main_calls_stay_shallow():
    board = shipped()
    bench = Bench(board)
    rigs = []
    chains = [deepest_chain(lambda: rigs.append(panelpower.load(board, port=bench)))]
    (rig,) = rigs
    for name in rig:
        light(rig[name])
    chains += [deepest_chain(action) for action in (rig.on, rig.status, rig.backlight.measure)]
    monitor = Monitor(rig)
    bench["lamps"].inject("overtemperature")
    chains += [deepest_chain(action) for action in (monitor.poll, rig.deinit)]
    assert [chain for chain in chains if len(chain) > DEEPEST] == []
