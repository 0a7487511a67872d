"""Fail each allocation of each public call in turn, on the real MicroPython interpreter.

The usual run takes a sample of the points, `-m exhaustive` a few in every stretch between two
transfers, and `-m thorough` them all.
"""

import json
import pkgutil
import random
from pathlib import Path

import pytest

import panelpower
from panelpower.rig import Rig
from support.interpreter import on_micropython
from support.job_calls import JOBS
from support.lab import KINDS
from support.stage import driver_class, five_chips, one_chip, operations_of

EVERY = 1_000_000
START = f"sys.path.append({str(Path(__file__).parents[1])!r})\n"
LOADER = [
    f"panelpower.rig.{found.name}"
    for found in pkgutil.iter_modules([str(Path(panelpower.__file__).parent / "rig")])
]
BOARDS = {
    f"{kind}-{wiring}": one_chip(kind, wiring == "pins")
    for kind in KINDS
    for wiring in ("pins", "bare")
} | {"rig-pins": five_chips()}
SCENES = [f"{name}-{state}" for name in BOARDS for state in ("off", "on")]


def sweep(scene, most_stretches=EVERY, most_rooms=EVERY, choose=list):
    kind, wiring, state = scene.split("-")
    was_on = state == "on"
    operations = operations_of(Rig if kind == "rig" else driver_class(kind))
    operations.remove("__init__()")  # which the transfer sweep runs out of memory
    operations += [job for job, (_, kinds, on) in JOBS.items() if kind in kinds and on == was_on]
    arguments = LOADER, BOARDS[f"{kind}-{wiring}"], was_on, choose(operations)
    arguments += most_stretches, most_rooms
    code = f"{START}from support.allocation_sweep import main\nmain(*{arguments!r})"
    struck, findings = json.loads(on_micropython(code, "-X", "heapsize=1M").splitlines()[-1])
    print(f"{struck} points")
    assert struck
    assert not findings, "\n".join(
        f"{count} x {kind}, first at (stretch, room, stays full) {point}\n{traceback}"
        for kind, (count, point, traceback) in findings.items()
    )


@pytest.mark.thorough
@pytest.mark.parametrize("scene", SCENES)
def test_the_promise_holds_at_every_allocation(scene):
    sweep(scene)


@pytest.mark.exhaustive
@pytest.mark.parametrize("scene", SCENES)
def test_the_promise_holds_in_every_stretch(scene):
    sweep(scene, most_rooms=0 if "bare" in scene else 2)


@pytest.mark.parametrize("scene", [scene for scene in SCENES if "pins" in scene])
def test_the_promise_holds_at_a_sample_of_allocations(scene):
    chance = random.Random(scene)
    sweep(scene, 2, 1, lambda operations: ["on()", "__exit__()", *chance.sample(operations, 3)])


def test_the_sweep_fails_each_allocation_in_turn():
    code = """
from panelpower_sim import Bench
from support.full_heap import rehearse, run_short
clock, made = Bench().virtual_clock, [None] * 4
def call():
    made[0] = object()
    clock.sleep_ms(1)
    made[1] = object()
    made[2] = object()
    clock.sleep_ms(1)
    made[3] = object()
print(rehearse(call))
for point in ((0, 0, True), (1, 0, True), (1, 1, True), (2, 0, True), (1, 2, True), (1, 2, False)):
    made[:] = [None] * 4
    error = run_short(call, *point)
    print(4 - made.count(None), type(error).__name__)
"""
    failed = [f"{made} MemoryError" for made in (0, 1, 2, 3, 3)]
    assert on_micropython(START + code).splitlines() == ["[1, 2, 1]", *failed, "4 NoneType"]


@pytest.mark.parametrize("name", BOARDS)
@pytest.mark.parametrize("ending", ["with rig", "with chip", "monitor"])
def test_the_first_switch_off_of_a_program_needs_no_heap(name, ending):
    """Unlike in the sweep, nothing has been loaded or used beforehand."""
    code = f"""
import panelpower
from panelpower.monitor import Monitor
from panelpower_sim import Bench
from support.full_heap import run_full
board = {BOARDS[name]!r}
bench = Bench(board)
rig = panelpower.load(board, port=bench)
chips = [rig[name] for name in rig]
for chip in chips:
    if hasattr(chip, "max_level"):
        chip.fill(chip.max_level // 2)
rig.on()
def leave(subject):
    with subject:
        [0] * 100
def fail_to_feed():
    [0] * 100
class Watchdog:
    feed = staticmethod(fail_to_feed)
calls = {{
    "with rig": [lambda: leave(rig)],
    "with chip": [lambda chip=chip: leave(chip) for chip in chips],
    "monitor": [Monitor(rig, watchdog=Watchdog).watch],
}}[{ending!r}]
print(all(model.energized for model in bench.models.values()))
print({{type(run_full(call)).__name__ for call in calls}})
print([name for name in rig if bench[name].energized])
"""
    assert on_micropython(START + code).splitlines() == ["True", "{'MemoryError'}", "[]"]
