"""Heap, allocation and time, each measured by a few lines of code on a target."""

from collections.abc import Iterator
from dataclasses import dataclass

from .. import boardfile
from .targets import BASELINE_ADDRESS, OutOfMemory, Target


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    limit: float | None = None  # on a Pico, or for bus traffic


# The same five chips by hand and from a board file: enable pins, and default settings.
_CALLS = {
    "HV881": "I, en=P[4]",
    "MAX14521E": "I, rb=P[3]",
    "EL5525": "S, P[5], vref_low=2, vref_high=13",
    "MAX20444C": "I, en=P[2]",
    "MAX17135": "I, en=P[0], cen=P[1]",
}
_BUSES = {"i2c": {"scl": 5, "sda": 4, "frequency": 400_000}, "spi": {"sck": 18, "mosi": 19}}
_FIVE = {
    "keypad": {"chip": "HV881", "bus": "i2c", "pins": {"EN": 12}},
    "lamps": {"chip": "MAX14521E", "bus": "i2c", "pins": {"RB": 11}},
    "gamma": {"chip": "EL5525", "bus": "spi", "pins": {"ENA": 17}, "vref_low": 2, "vref_high": 13},
    "backlight": {"chip": "MAX20444C", "bus": "i2c", "pins": {"EN": 10}},
    "epaper": {"chip": "MAX17135", "bus": "i2c", "pins": {"EN": 6, "CEN": 7}},
}
_CHAINS = (1, 10, 40)
_RIGS = (5, 25, 50)
_BALLAST_BYTES = 1024


def _many(count: int) -> dict:
    buses: dict[str, dict] = {"i2c": _BUSES["i2c"]}
    chips = {}
    for index in range(count):
        place = {"address": 0x70 + index // 8, "channel": index % 8}
        buses[f"bus{index}"] = {"multiplexer": "TCA9548A", "bus": "i2c", **place}
        chips[f"keys{index}"] = {"chip": "HV881", "bus": f"bus{index}"}
    return {"mcu": "rp2040", "buses": buses, "chips": chips}


def boards() -> dict[str, dict]:
    """The board files that the measurements import, by module name."""
    return {
        "board_config": {"mcu": "rp2040", "buses": _BUSES, "chips": _FIVE},
        "pico": boardfile.read("pico").board,
    } | {f"many{count}": _many(count) for count in _RIGS}


def _import(kind: str) -> str:
    return f"from panelpower.{kind.lower()} import {kind}\n"


def _build(*kinds: str) -> str:
    return "".join(f"{_import(kind)}C.append({kind}({_CALLS[kind]}))\n" for kind in kinds)


def _load(module: str) -> str:
    return f"import panelpower, {module}; R = panelpower.load({module}.BOARD)\n"


def _heap(target: Target, before: str, code: str) -> int:
    start = "import gc; A = R = 0; C = []; gc.collect(); A = gc.mem_alloc()"
    return int(target.run(before, start, code, "gc.collect(); print(gc.mem_alloc() - A)"))


def _numbers(target: Target, setup: str, expressions: list[str]) -> list[float]:
    steps = [f"print({expression})" for expression in expressions]
    printed = target.run(setup, "from meter import allocated, microseconds, now_us", *steps)
    return [float(line) for line in printed.split()]


def heap(target: Target) -> Iterator[Figure]:
    """What stays on the heap after import, construction and a collection."""
    for kind in _CALLS:
        limit = 7_500 if kind == "HV881" else None
        yield Figure(f"{kind} alone", _heap(target, target.wiring, _build(kind)), "B", limit)
    five = _heap(target, target.wiring, _build(*_CALLS))
    yield Figure("All five drivers", five, "B", 34_000)
    rig = _heap(target, "", "import panelpower; R = panelpower.load()")
    yield Figure("The board layer on top, with its board file", rig - five, "B", 6_000)
    yield Figure("The pico board file, every pin wired", _heap(target, "", _load("pico")), "B")
    used = "R.on(); R.status(); R.backlight.brightness = 1"
    everything = _heap(target, "", _load("pico") + used)
    yield Figure("The same after status() and brightness", everything, "B")
    if target.is_circuitpython:
        code = f"import baseline; R = baseline.Lamps(I, {BASELINE_ADDRESS})"
        yield Figure(
            "Baseline: 16 adafruit_register fields", _heap(target, target.wiring, code), "B"
        )


def profile(target: Target) -> Iterator[Figure]:
    """Where HV881's heap goes: what each of its modules adds, names included."""
    code, before = "", 0
    for name, step in (
        ("The package and its five exceptions", "import panelpower\n"),
        ("channels: switching, levels, brightness, status", "import panelpower.channels\n"),
        ("port: I2C and pins, for both runtimes", "import panelpower.port\n"),
        ("hv881", _import("HV881")),
        ("One instance", _build("HV881")),
    ):
        code += step
        size = _heap(target, target.wiring, code)
        yield Figure(name, size - before, "B")
        before = size


_FRAMES = """
from array import array
C = [R.keypad, R.lamps, R.gamma, R.backlight]
F = [[array("i", [c.max_level // k] * len(c)) for k in (1, 3)] for c in C]
R.on()
"""
_BASELINE = f"import baseline; B = baseline.Lamps(I, {BASELINE_ADDRESS})\n"


def allocation(target: Target) -> Iterator[Figure]:
    """Bytes that one call allocates, for the chip that allocates most."""
    statements = {
        "chip[i] = n": "c[1] = 11 + n",
        "fill": "c.fill(11 + n)",
        "levels = buffer": "c.levels = f[n]",
        "show": "c.auto_write = False; c[1] = 11 + n; c.show(); c.auto_write = True",
    }
    expressions = [
        f"max(allocated({statement!r}, c=c, f=f) for c, f in zip(C, F))"
        for statement in statements.values()
    ]
    # The pause makes every chip due at every poll.
    expressions.append("allocated('pause(2); m.poll()', m=M, pause=R.lamps.clock.sleep_ms)")
    expressions.append("allocated('pause(2)', pause=R.lamps.clock.sleep_ms)")
    monitor = "from panelpower.monitor import Monitor; M = Monitor(R, interval_ms=1, refresh_ms=1)"
    *values, pause = _numbers(target, _load("pico") + _FRAMES + monitor, expressions)
    values[-1] -= pause
    for name, value in zip([*statements, "A healthy monitor poll"], values, strict=True):
        yield Figure(name, value, "B", 0)
    if target.is_circuitpython:
        call = "allocated('b.lamp3 = n', b=B)"
        (value,) = _numbers(target, target.wiring + _BASELINE, [call])
        yield Figure("Baseline: an adafruit_register field write", value, "B")


BASELINE_TIME = "Baseline: an adafruit_register field write"
ONE_CHANNEL = "One HV881 channel"


def speed(target: Target) -> Iterator[Figure]:
    """Processor time. Every call has something new to send."""
    all_four = "; ".join(f"c[{index}].levels = f[{index}][n]" for index in range(4))
    one, frame = _numbers(
        target,
        _load("board_config") + _FRAMES,
        ["microseconds('c[3] = n', 200, c=R.keypad)", f"microseconds({all_four!r}, c=C, f=F)"],
    )
    yield Figure(ONE_CHANNEL, one, "µs")
    yield Figure("All 42 channels of the four chips", frame, "µs", 5_000)
    if target.is_circuitpython:
        field, bare = _numbers(
            target,
            target.wiring + _BASELINE,
            [
                "microseconds('b.lamp3 = n', 200, b=B)",
                "microseconds('with d: d.write(data)', 200, d=B.i2c_device, data=bytes(8))",
            ],
        )
        yield Figure(BASELINE_TIME, field, "µs")
        yield Figure("Baseline: a bare BusDevice write", bare, "µs")


def _forms(target: Target) -> dict[str, str]:
    # CircuitPython's bytecode compiler is not on PyPI.
    mpy = {} if target.is_circuitpython else {".mpy": "import sys; sys.path.insert(0, 'mpy')"}
    return {"source": "", **mpy}


def _milliseconds(target: Target, setup: str, code: str) -> float:
    timed = f"T = now_us()\n{code}\nprint((now_us() - T) / 1000)"
    return float(target.run(setup, "from meter import now_us; C = []", timed))


def start_up(target: Target) -> Iterator[Figure]:
    """The time to import each driver, and to load a whole board."""
    for form, choose in _forms(target).items():
        for kind in _CALLS:
            yield Figure(
                f"Import {kind}, {form}", _milliseconds(target, choose, _import(kind)), "ms"
            )
        value = _milliseconds(target, choose, _load("pico"))
        yield Figure(f"Import and load the pico board, {form}", value, "ms")


def _free_if_it_fits(target: Target, choose: str, kind: str, blocks: int) -> int | None:
    # Fill the heap, and give the last blocks back.
    ballast = f"""
import gc
C = []
B = [None] * 4000
N = 0
gc.collect()
try:
    while True:
        B[N] = bytearray({_BALLAST_BYTES - 32})
        N += 1
except MemoryError:
    for N in range(N - {blocks}, N):
        B[N] = None
gc.collect()
print(gc.mem_free())
"""
    try:
        return int(target.run(target.wiring, choose, ballast, _build(kind)))
    except OutOfMemory:
        return None


def smallest_heap(target: Target) -> Iterator[Figure]:
    """The least free heap in which a driver imports and constructs, by bisection."""
    for form, choose in _forms(target).items():
        for kind in _CALLS:
            fails, fits = 4, 68 if target.counts_cycles else 132
            free = None
            while fits - fails > 1:
                middle = (fails + fits) // 2
                found = _free_if_it_fits(target, choose, kind, middle)
                fails, fits, free = (
                    (middle, fits, free) if found is None else (fails, middle, found)
                )
            yield Figure(f"{kind}, {form}", float("inf") if free is None else free, "B")


def growth(target: Target) -> Iterator[Figure]:
    """Heap and time at many times the usual size."""
    for count in _CHAINS:
        build = f"{_import('EL5525')}R = EL5525({_CALLS['EL5525']}, chips={count})\n"
        yield Figure(f"Chain of {count}: heap", _heap(target, target.wiring, build), "B")
        if target.counts_cycles:
            setup = f"{target.wiring}{build}R.on()"
            (value,) = _numbers(target, setup, ["microseconds('c.fill(1 + n)', 2, c=R) / 1000"])
            yield Figure(f"Chain of {count}: every channel", value, "ms")
    for count in _RIGS:
        load = _load(f"many{count}")
        yield Figure(f"Rig of {count}: heap", _heap(target, "", load), "B")
        if target.counts_cycles:
            yield Figure(f"Rig of {count}: load", _milliseconds(target, "", load), "ms")
            switch = _milliseconds(target, load, "R.on(); R.off()")
            yield Figure(f"Rig of {count}: on and off", switch, "ms")
