"""For MicroPython alone: fail each allocation of a public call in turn, and hold the promise."""

import io
import json
import sys

import panelpower
from panelpower_sim import Bench

from .full_heap import LOCKED, rehearse, run_full, run_short
from .job_calls import JOBS, POWER_UP, Props
from .operations import SWITCH_OFF, SWITCH_ON, bind
from .promise import assert_honest, is_asked_for, outputs


class Modules:
    """Keeps the modules that `load()` unloads, since compiling them again would take most time."""

    def __init__(self, names):
        for name in names:
            __import__(name)
        self._modules = {name: sys.modules[name] for name in names}

    def put_back(self):
        for name, module in self._modules.items():
            if name not in sys.modules:
                package, _, last = name.rpartition(".")
                sys.modules[name] = module
                setattr(sys.modules[package], last, module)


class Case:
    """An operation or a job, on a board that is built anew for each point."""

    def __init__(self, modules, board, was_on, operation):
        self.modules, self.board, self.was_on, self.operation = modules, board, was_on, operation
        self.build()
        try:
            self.call()  # which also loads the features that it uses
        except panelpower.StateError:
            self.needs = []  # not allowed in this state
        else:
            self.after = outputs(self.bench)
            self.build()
            self.needs = rehearse(self.call)

    def build(self):
        self.modules.put_back()
        self.bench = bench = Bench(self.board)
        self.rig = rig = panelpower.load(self.board, port=bench)
        for name in rig:
            if hasattr(rig[name], "max_level"):
                rig[name].fill(rig[name].max_level // 2)
        if self.was_on:
            rig.on()
        self.subject = rig.it if "it" in bench.models else rig
        if self.operation in JOBS:
            self.call = JOBS[self.operation][0](Props(rig, bench))
        else:
            self.call = bind(self.operation, self.subject, bench)
        bench.advance(ms=200)
        self.before = outputs(bench)

    def stretches(self):
        """Those that use the heap. A call that uses none is still made once without it."""
        return [at for at, blocks in enumerate(self.needs) if blocks] or [0] * bool(self.needs)

    def strike(self, stretch, room, stays_full):
        """True if the call ran out of memory."""
        self.build()
        operation, bench = self.operation, self.bench
        error = run_short(self.call, stretch, room, stays_full)
        if error and not isinstance(error, MemoryError):
            raise error
        now = outputs(bench)
        assert_honest(self.rig, bench)
        ends_off = operation in SWITCH_OFF + POWER_UP or "after a reset" in operation
        if ends_off or (error and operation in SWITCH_ON and not self.was_on):
            assert not any(now.values()), "it is still on"
        if operation == "off()":
            assert not (error or self.subject.is_on), "off() did not get to its end"
        if operation not in JOBS:  # whose fades pass through other levels
            for name in now:
                assert is_asked_for(now[name], self.before[name], self.after[name]), now[name]
            assert error or now == self.after, "it returned with its work undone"
        if operation not in SWITCH_OFF:
            self.switch_off_without_a_heap()
        self.call_again()
        return bool(error)

    def switch_off_without_a_heap(self):
        error = run_full(self.subject.off)
        assert not any(outputs(self.bench).values()), "off() afterwards left it on"
        assert not (error or self.subject.is_on), "off() afterwards did not get to its end"

    def call_again(self):
        if self.was_on and self.operation not in SWITCH_OFF:
            self.rig.on()
        self.call()
        assert self.operation in JOBS or outputs(self.bench) == self.after, "calling again"
        self.rig.deinit()
        assert self.bench.finish() == [], self.bench.violations


def spread(items, most):
    """No more than `most` of them, at even distances."""
    count = min(len(items), most)
    return [items[(2 * index + 1) * len(items) // (2 * count)] for index in range(count)]


class Sweep:
    """Counts its points, and keeps the first failure of each kind."""

    def __init__(self):
        self.struck, self.findings = 0, {}

    def run(self, case, most_stretches, most_rooms):
        for stretch in spread(case.stretches(), most_stretches):
            # Some stretches take only frames, which go on the stack when the heap has no room.
            if self.strike(case, stretch, LOCKED, False):
                for room in spread(range(1, max(1, case.needs[stretch])), most_rooms):
                    self.strike(case, stretch, room, True)
                self.strike(case, stretch, LOCKED, True)

    def strike(self, case, *point):
        self.struck += 1
        try:
            return case.strike(*point)
        except Exception as error:
            text = io.StringIO()
            sys.print_exception(error, text)
            kind = case.operation + ": " + repr(error)[:60]
            self.findings.setdefault(kind, [0, point, text.getvalue()])[0] += 1
            return True


def main(module_names, board, was_on, operations, most_stretches, most_rooms):
    """Print what a sweep of these operations has found, as JSON."""
    modules, sweep = Modules(module_names), Sweep()
    for operation in operations:
        sweep.run(Case(modules, board, was_on, operation), most_stretches, most_rooms)
    print("\n" + json.dumps([sweep.struck, sweep.findings]))
