"""Time, heap and allocation, on the interpreter being measured."""

import gc
import time

_ROUNDS = 20


def now_us() -> int:
    if hasattr(time, "ticks_us"):
        return time.ticks_us()  # wraps after 18 minutes, which no measurement reaches
    return time.monotonic_ns() // 1000


def _scrub(depth: int) -> object:
    """Overwrite stale words on the stack, which the conservative collector would follow."""
    a = b = c = d = e = f = 0  # noqa: F841
    return depth and sorted([_scrub(depth - 1)])  # type: ignore[type-var]


def used() -> int:
    """The heap that is in use, after a collection."""
    _scrub(8)
    gc.collect()
    return gc.mem_alloc()  # type: ignore[attr-defined]


def _loop(statement: str, names: dict) -> "type":
    """A function that repeats `statement`, and that has already run."""
    # Everything is a local, and `n` alternates, so that each round has a change to send.
    scope: dict = {}
    source = "def loop(rounds, %s):\n for turn in range(rounds):\n  n = turn & 1\n  %s"
    exec(source % (", ".join(names), statement), scope)
    scope["loop"](2, **names)  # loads whatever loads on first use
    return scope["loop"]


def _cost(gauge: "type", statement: str, names: dict, rounds: int) -> float:
    """How far one `statement` moves `gauge`, less what an empty loop takes."""
    costs = []
    for loop in (_loop(statement, names), _loop("pass", names)):
        gc.collect()
        gc.disable()
        before = gauge()
        loop(rounds, **names)
        costs.append(gauge() - before)
        gc.enable()
    return (costs[0] - costs[1]) / rounds


def microseconds(statement: str, rounds: int = _ROUNDS, **names: object) -> float:
    return _cost(now_us, statement, names, rounds)  # type: ignore[arg-type]


def allocated(statement: str, **names: object) -> float:
    return _cost(gc.mem_alloc, statement, names, _ROUNDS)  # type: ignore[attr-defined]
