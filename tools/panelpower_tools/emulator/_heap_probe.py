"""Runs on the emulated Pico, before the user's program, and tells the host about the heap.

Neither runtime can be asked from outside while a program runs. So this looks whenever a rig or a
driver is about to be released, while the caller's variables are still alive, and at the end.
"""

import builtins
import gc
import sys
import time

_MARK = "\x1e"  # it begins what is for the host, and not for the user
_GRAIN = 256
_build_class = builtins.__build_class__
_lowest = 1 << 29


def measure() -> None:
    """Print the free heap and its largest block, unless there has been less before."""
    global _lowest
    gc.collect()
    free = gc.mem_free()  # type: ignore[attr-defined]
    if free > _lowest - _GRAIN:
        return
    _lowest, fits, too_large = free, 0, free + 1
    while too_large - fits > _GRAIN:
        size = (fits + too_large) // 2
        try:
            bytearray(size)
            fits = size
        except MemoryError:
            too_large = size
        gc.collect()
    print(_MARK + "heap", free, fits)


def _building(*arguments: "type") -> type:
    """Stands in for `__build_class__`, to catch our rig and drivers as they are defined."""
    cls = _build_class(*arguments)  # type: ignore[arg-type]
    members = cls.__dict__
    if "__exit__" in members and "deinit" in members and cls.__module__.startswith("panelpower."):
        _measure_before_deinit(cls)
    return cls


def _measure_before_deinit(cls: type) -> None:
    release = cls.__dict__["deinit"]

    def deinit(self: object) -> None:
        measure()
        release(self)

    cls.deinit = deinit  # type: ignore[attr-defined]


def start() -> None:
    """Begin to watch, and wait for USB: what is printed before it has connected is lost."""
    builtins.__build_class__ = _building  # type: ignore[assignment]
    if sys.implementation.name == "circuitpython":  # which clears its heap when code.py ends
        import atexit

        atexit.register(measure)
    time.sleep(1)
    print(_MARK + "start")
