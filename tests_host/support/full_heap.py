"""For MicroPython alone: fill the heap under the firmware, while the models still have theirs.

The firmware's run is cut into *stretches*, each of which ends where it calls a bus, a pin or the
clock. For one stretch, the collector is stopped and the heap is really filled, but for a number of
blocks. Each allocation of that stretch fails in turn as the number goes up. A function with a large
frame gives some blocks back as it returns, so each stretch is also run with the heap locked.
"""

import gc

import micropython

from panelpower_sim import Bench, machine
from panelpower_sim._timeline import Clock

LOCKED = -1  # in place of a number of free blocks
_WORDS = 4  # in a block
_BLOCK = 8 * _WORDS
_AMPLE = 200_000  # bytes, for any one stretch
_UNSET = object()


class _Heap:
    """The plan for a call, and how far the call has got. Changing it allocates nothing."""

    def __init__(self):
        self.depth = 1  # of calls outside the firmware
        self.stretch = 0
        self.needs = None  # in a rehearsal, the blocks that each stretch takes
        self.mark = 0
        self.short_in, self.room, self.stays_full = -1, 0, False

    def enter_firmware(self):
        self.depth -= 1
        if self.depth:
            return
        if self.needs is not None:
            if gc.mem_free() < _AMPLE:
                gc.collect()
            gc.disable()
            self.mark = gc.mem_alloc()
        elif self._is_locked():
            micropython.heap_lock()
        elif self.stretch == self.short_in:
            fill(self.room)

    def leave_firmware(self):
        self.depth += 1
        if self.depth > 1:
            return
        if self.needs is not None:
            self.needs.append((gc.mem_alloc() - self.mark) // _BLOCK)
        elif self._is_locked():
            micropython.heap_unlock()
        gc.enable()
        self.stretch += 1

    def _is_locked(self):
        if self.stretch == self.short_in:
            return self.room == LOCKED
        return self.stretch > self.short_in and self.stays_full

    def run(self, call):
        """Make `call`, and return the exception that it ends in, if any."""
        self.stretch = 0
        self.enter_firmware()
        try:
            call()
        except Exception as error:
            return error
        finally:
            self.leave_firmware()
        return None


heap = _Heap()


@micropython.native  # or its own frame would come from the heap, and leave a gap
def fill(room):
    """Leave `room` blocks free. The rest is garbage, which stays while the collector is stopped."""
    spare = [None] * (_WORDS * (1 + room))
    gc.disable()
    for size in (32_768, 0):
        try:
            while True:
                bytearray(size) if size else object()
        except MemoryError:
            pass
    spare.clear()  # which gives back all but one block at once


def rehearse(call):
    """The blocks that each stretch of `call` takes, less those that it gives back."""
    heap.needs = needs = []
    heap.run(call)
    heap.needs = None
    return needs


def run_short(call, stretch, room, stays_full):
    """Make `call` with only `room` blocks in that stretch. Returns its exception, if any."""
    heap.short_in, heap.room, heap.stays_full = stretch, room, stays_full
    return heap.run(call)


def run_full(call):
    """Make `call` with no heap at all."""
    return run_short(call, 0, LOCKED, True)


# A closure, or a function with *args, would allocate before it could ask for the heap back. Native
# code keeps its frame off the heap.
_KEYWORDS = ("value", "pull", "mode", "hold", "hertz", "freq", "duty", "duty_u16", "duty_ns")
_KEYWORDS += ("baudrate", "polarity", "phase", "bits", "firstbit", "stop", "ms", "us")
_GATE = """
@micropython.native
def gate(self, a=UNSET, b=UNSET, c=UNSET, d=UNSET, *, {defaults}):
    if heap.depth:
        return forward(method, (self, a, b, c, d), ({names}))
    heap.leave_firmware()
    try:
        return forward(method, (self, a, b, c, d), ({names}))
    finally:
        heap.enter_firmware()
""".format(defaults="=UNSET, ".join(_KEYWORDS) + "=UNSET", names=", ".join(_KEYWORDS))


def _forward(method, arguments, values):
    keywords = {key: values[at] for at, key in enumerate(_KEYWORDS) if values[at] is not _UNSET}
    return method(*[each for each in arguments if each is not _UNSET], **keywords)


def _give_the_heap_to(cls, names):
    for name in names.split():
        scope = {"UNSET": _UNSET, "heap": heap, "forward": _forward, "method": getattr(cls, name)}
        exec(_GATE, scope)
        setattr(cls, name, scope["gate"])


_give_the_heap_to(machine.I2C, "scan writeto readfrom_into readfrom_mem_into")
_give_the_heap_to(machine.SPI, "init write write_readinto deinit")
_give_the_heap_to(machine.Pin, "init value __call__")
_give_the_heap_to(machine.PWM, "init freq duty_u16 deinit")
_give_the_heap_to(Clock, "ticks_ms sleep_ms")
_give_the_heap_to(Bench, "advance release")
