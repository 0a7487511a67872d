"""Heap, allocation and time, from programs that run on a target."""

from collections.abc import Iterator
from dataclasses import dataclass

from . import programs
from .subjects import subjects
from .targets import OutOfMemory, Target

_ALL_BASIC_GOAL = 28_000
_ALL_CHIPS_GOAL = 58_000
_FADING_GOAL = 72_000
_GUARDED_CHANNEL_GOAL_US = 450
_ALL_CHANNELS_GOAL_MS = 5.5
BASELINE_TIME = "Baseline: an adafruit_register field write"
ONE_CHANNEL = "One channel, basic "  # whose goal is the baseline


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    limit: float | None = None  # on a Pico, or for bus traffic


def _kilobytes(name: str, size: float, goal: int | None = None) -> Figure:
    """A figure in kB, from a size and a goal in bytes."""
    return Figure(name, size / 1000, "kB", goal and goal / 1000)


def _whole_board(target: Target) -> dict[str, float]:
    """Starting every driver takes long, so one run serves three tables."""
    chosen = list(subjects().values())
    program = programs.working(chosen) + programs.watching_and_fading(chosen)
    return target.measure(program, *programs.single_calls(chosen))


def _baseline(target: Target) -> dict[str, float]:
    """The figures of the program that ours are compared with."""
    return target.measure(target.wiring(""), *programs.BASELINE)


def _basic(target: Target, *kinds: str) -> dict[str, float]:
    chosen = {kind: subjects()[kind] for kind in kinds}
    wiring = target.wiring(" ".join(each.arguments for each in chosen.values()))
    races = len(kinds) == 1 and chosen[kinds[0]].races_baseline
    program = programs.weighing(programs.basic(chosen))
    return target.measure(wiring, program, *[programs.BASIC_CHANNEL] * races)


def heap(target: Target) -> Iterator[Figure]:
    """What a program keeps once it has switched on, set a value and read the faults."""
    count = len(subjects())
    for kind, subject in subjects().items():
        yield _kilobytes(f"Basic {kind}", _basic(target, kind)["heap"], subject.basic_goal)
    size = _basic(target, *subjects())["heap"]
    yield _kilobytes(f"All {count} basic drivers", size, _ALL_BASIC_GOAL)
    for kind, subject in subjects().items():
        program = programs.weighing(programs.by_hand(kind, subject))
        size = target.measure(target.wiring(subject.arguments), program)["heap"]
        yield _kilobytes(f"Guarded {kind}", size)
    for kind, subject in subjects().items():
        size = target.measure(programs.working([subject]))["working"]
        yield _kilobytes(f"{kind} through `load()`", size, subject.heap_goal)
    found = _whole_board(target)
    yield _kilobytes(f"All {count} through `load()`", found["working"], _ALL_CHIPS_GOAL)
    yield _kilobytes("The same, with the monitor and fades", found["fading"], _FADING_GOAL)
    if target.is_circuitpython:
        yield _kilobytes("Baseline: sixteen adafruit_register fields", _baseline(target)["heap"])


def speed(target: Target) -> Iterator[Figure]:
    """Processor time. Every call has something new to send."""
    found = _whole_board(target)
    for kind, subject in subjects().items():
        if subject.races_baseline:
            yield Figure(ONE_CHANNEL + kind, _basic(target, kind)["channel_us"], "µs")
            spent = found[f"channel_us:{subject.name}"]
            yield Figure(f"One channel, guarded {kind}", spent, "µs", _GUARDED_CHANNEL_GOAL_US)
    every = f"All {found['channels']:.0f} channels"
    yield Figure(every, found["channels_us"] / 1000, "ms", _ALL_CHANNELS_GOAL_MS)
    for subject in subjects().values():
        if subject.fade:
            title, goal = subject.fade
            frame = found[f"frame_us:{subject.name}"] / 1000
            yield Figure(f"A frame of a fade, {title}", frame, "ms", goal)
    for kind, subject in subjects().items():
        if subject.job:
            steps = target.wiring(subject.arguments), programs.job(kind, subject, subject.job)
            spent = target.measure(*steps)["us"] / 1000
            yield Figure(subject.job.title, spent, "ms", subject.job.goal_ms)
    yield Figure("Importing and loading all the chips", found["load_us"] / 1000, "ms")
    if target.is_circuitpython:
        yield Figure(BASELINE_TIME, _baseline(target)["field_us"], "µs")
        yield Figure("Baseline: a bare BusDevice write", _baseline(target)["bare_us"], "µs")


def allocation(target: Target) -> Iterator[Figure]:
    """Bytes that one call allocates, for the chip that allocates most."""
    found = _whole_board(target)
    for title in programs.CALLS:
        yield Figure(f"`{title}`", found[title], "B", 0)
    yield Figure("A monitor poll that finds no fault", found["poll_bytes"], "B", 0)
    if target.is_circuitpython:
        yield Figure(BASELINE_TIME, _baseline(target)["field_bytes"], "B")


def profile(target: Target) -> Iterator[Figure]:
    """Where the heap goes when a driver is built by hand: what each step adds, names included."""
    for kind, subject in subjects().items():
        before = 0.0
        for name, code in (
            ("the package and its exceptions", "import panelpower"),
            ("what all basic drivers share", "import panelpower.basic._chip"),
            ("the rest of its basic driver", f"import panelpower.basic.{kind.lower()}"),
            (
                "the guard's switching, and the port",
                f"import panelpower.basic.{kind.lower()}, panelpower._guard.driver",
            ),
            ("the rest of its guarded driver", programs.importing(kind)),
            ("one instance", programs.constructing(kind, subject)),
            ("using it", programs.by_hand(kind, subject)),
        ):
            size = target.measure(target.wiring(subject.arguments), programs.weighing(code))["heap"]
            yield Figure(f"{kind}: {name}", size - before, "B")
            before = size


def _forms(target: Target) -> dict[str, str]:
    """The forms of the library that can be measured here, each with the line that selects it."""
    # CircuitPython's bytecode compiler is not on PyPI.
    mpy = {} if target.is_circuitpython else {".mpy": "import sys; sys.path.insert(0, 'mpy')"}
    return {"source": "", **mpy}


def start_up(target: Target) -> Iterator[Figure]:
    """The time to import each driver."""
    for form, choose in _forms(target).items():
        for kind in subjects():
            spent = target.measure(choose, programs.timing(programs.importing(kind)))["us"]
            yield Figure(f"Import {kind}, {form}", spent / 1000, "ms")


def smallest_heap(target: Target) -> Iterator[Figure]:
    """The least free heap in which a driver imports and constructs, by bisection."""
    for form, choose in _forms(target).items():
        for kind, subject in subjects().items():
            setup = target.wiring(subject.arguments), choose
            fails, fits = 4, 68 if target.counts_cycles else 132
            free = float("inf")
            while fits - fails > 1:
                middle = (fails + fits) // 2
                steps = programs.leaving_free(middle), programs.constructing(kind, subject)
                try:
                    fits, free = middle, target.measure(*setup, *steps)["free"]
                except OutOfMemory:
                    fails = middle
            yield _kilobytes(f"{kind}, {form}", free)


def growth(target: Target) -> Iterator[Figure]:
    """Heap and time at many times the usual size."""
    switch = programs.timing("rig.on()\nfor name in rig:\n    rig[name].fill(1)\nrig.off()")
    for grown in (subject.growth for subject in subjects().values() if subject.growth):
        for size in grown.sizes:
            title = grown.title.format(size)
            load = programs.loading(grown.board(size)) + 'print("heap", used() - empty)'
            found = target.measure(load, switch)
            yield _kilobytes(f"{title}: heap", found["heap"])
            if target.counts_cycles:
                yield Figure(f"{title}: loading", found["load_us"] / 1000, "ms")
                yield Figure(f"{title}: on, every channel, and off", found["us"] / 1000, "ms")
