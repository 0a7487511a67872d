"""Fail each transfer of each operation of a basic driver in turn: it is off after any failure.

The usual run takes a sample of the points; `pytest -m exhaustive` takes them all.
"""

import importlib
import random

import pytest

from panelpower import PanelPowerError, StateError
from panelpower_sim import FAILURES, Bench
from support.checkpoint import Checkpoint
from support.lab import KINDS, PINS, light
from support.operations import assert_passes_through, bind
from support.promise import assert_released, outputs
from support.stage import SETTINGS, operations_of
from support.sweeping import Findings

pytestmark = pytest.mark.breaks_rules  # each point is judged by itself, to name the transfer

SAMPLE = 2  # points of each operation, in the usual run
LONGEST_CALL_US = 2_000_000
ENABLES = ("RB", "EN", "CEN")
HARDWARE = ("chips", "rest_voltage", "strings")  # the keywords that the model is told too
# Noticing that a chip has reset takes reading back, which is the guard's work.
BUS_FAILURES = [failure for failure in FAILURES if failure != "reset"]


class BasicStage:
    """One basic driver, built by hand."""

    def __init__(self, kind, style, pins, was_on):
        self.cls = getattr(importlib.import_module("panelpower.basic." + kind.lower()), kind)
        self.was_on = was_on
        self.bench = bench = Bench(style=style)
        names = ("ENA", *ENABLES) if pins else ("ENA",)
        wired = {name: pin for name, pin in PINS[kind].items() if name in names}
        self.keywords = SETTINGS[kind] | {name.lower(): bench.pin(wired[name]) for name in wired}
        facts = {key: SETTINGS[kind][key] for key in SETTINGS[kind] if key in HARDWARE}
        self.model = bench.add(kind, "it", pins=wired, **facts)
        if kind == "EL5525":
            self.keywords |= {"vref_low": 2.0, "vref_high": 13.0}
        self.bus = bench.spi if kind == "EL5525" else bench.i2c
        self.chip = self.cls(self.bus, **self.keywords)
        light(self.chip)
        if was_on:
            self.chip.on()
        self.reset = Checkpoint(self.chip, bench).restore

    def perform(self, operation):
        if operation == "__init__()":
            self.cls(self.bus, **self.keywords)
        else:
            bind(operation, self.chip, self.bench)()

    def rehearse(self, operation):
        """How many transfers the operation makes, and what the chip then shows."""
        self.reset()
        before = self.bench.transfers
        try:
            self.perform(operation)
        except StateError:
            return 0, None  # not allowed in this state
        return self.bench.transfers - before, outputs(self.bench)

    def strike(self, operation, index, failure, after):
        self.reset()
        bench, model = self.bench, self.model
        fault, start, raised = bench.fail(failure, index), bench.now_us, None
        try:
            self.perform(operation)
        except (PanelPowerError, MemoryError, KeyboardInterrupt) as error:
            raised = error
        assert bench.now_us - start < LONGEST_CALL_US
        if failure.startswith(("interrupt", "memory")):
            assert_passes_through(failure, raised, operation, bench)
        elif raised:
            assert (fault.struck, model.KIND in str(raised)) == (True, True)
        now = outputs(bench)
        is_out_of_reach = failure == "dead" and not set(ENABLES) & set(model.pins)
        if not raised:
            assert now == after
        elif not is_out_of_reach:
            assert now == {"it": None}, "it is on after a failure"
        assert self.chip.is_on or not model.energized
        assert_released(bench)

        bench.mend()
        if self.was_on and operation != "__init__()":
            self.chip.on()
        self.perform(operation)
        assert outputs(bench) == after, "calling again"
        assert bench.finish() == []


def sweep(stage, choose):
    with Findings() as findings:
        for operation in operations_of(stage.cls):
            count, after = stage.rehearse(operation)
            points = [(index, failure) for index in range(count) for failure in BUS_FAILURES]
            for index, failure in choose(points):
                with findings.at(operation, f"{failure} at transfer {index}"):
                    stage.strike(operation, index, failure, after)


@pytest.mark.exhaustive
@pytest.mark.parametrize("was_on", [False, True], ids=["off", "on"])
@pytest.mark.parametrize("pins", [True, False], ids=["pins", "bare"])
@pytest.mark.parametrize("style", ["machine", "busio"])
@pytest.mark.parametrize("kind", KINDS)
def test_it_is_off_after_a_failure_at_every_point(kind, style, pins, was_on):
    sweep(BasicStage(kind, style, pins, was_on), list)


@pytest.mark.parametrize(("style", "pins"), [("machine", False), ("busio", True)])
@pytest.mark.parametrize("kind", KINDS)
def test_it_is_off_after_a_failure_at_a_sample_of_points(kind, style, pins):
    chance = random.Random(kind + style)
    stage = BasicStage(kind, style, pins, was_on=True)
    sweep(stage, lambda points: chance.sample(points, min(len(points), SAMPLE)))
