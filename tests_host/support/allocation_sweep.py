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

    def points(self):
        busy = [(at, blocks) for at, blocks in enumerate(self.needs) if blocks]
        return [(at, room) for at, blocks in busy for room in range(LOCKED, max(blocks, 0)) if room]

    def strike(self, stretch, room, stays_full):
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


def spread(points, most):
    """No more than `most` of them, at even distances."""
    count = min(len(points), most)
    return [points[(2 * index + 1) * len(points) // (2 * count)] for index in range(count)]


def sweep(module_names, board, was_on, operations, most):
    """Print, as JSON, how many points were struck, and the first failure of each kind."""
    modules = Modules(module_names)
    struck, findings = 0, {}
    for operation in operations:
        case = Case(modules, board, was_on, operation)
        points = [(at, room, full) for at, room in case.points() for full in (True, False)]
        # Even a call that allocates nothing is made once with the heap full.
        for point in spread(points, most) or [(0, LOCKED, True)] * bool(case.needs):
            struck += 1
            try:
                case.strike(*point)
            except Exception as error:
                text = io.StringIO()
                sys.print_exception(error, text)
                kind = operation + ": " + repr(error)[:60]
                findings.setdefault(kind, [0, point, text.getvalue()])[0] += 1
    print("\n" + json.dumps([struck, findings]))
