"""Interrupt each public call at each line in turn, with each call that a callback may make.

The outcome must be one that the two calls give when they are made one after the other, in either
order, and an `off()` must win. The usual run takes a sample of the points, `-m exhaustive` every
line, and `-m thorough` every line of every call.
"""

import random
import re
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import pytest

from panelpower import PanelPowerError, StateError
from panelpower.fade import Fader
from panelpower.rig import Rig
from support.job_calls import JOBS, LIGHTS, POWER_UP, Props
from support.lab import KINDS, Lab
from support.lines import interrupted, lines_of
from support.operations import SWITCH_OFF, SWITCH_ON, bind
from support.promise import Rises, assert_honest
from support.stage import (
    Scene,
    Stage,
    driver_class,
    five_chips,
    multiplexed,
    one_chip,
    operations_of,
)
from support.sweeping import Findings

pytestmark = pytest.mark.breaks_rules  # each point is judged by itself, to name the line

SAMPLE = 6  # calls of each scene, and points of each call, in the usual run
LONGEST_US = 5_000_000
# Each differs from what the interrupted call assigns to the same setting.
A_SETTING = {
    "MAX14521E": ("frequency", 500),
    "HV881": ("frequency", 500),
    "EL5525": ("oscillator_frequency", 40_000),
    "MAX20444C": ("current", 50),
    "MAX17135": ("vcom", -1.5),
}
OFFS = ("off()", "one chip's off()", "paper.off()")
TUNING, LEVELS = ("a setting", "on()"), ("a level", "Fader.update()")
# These are several calls, or read a value and then set it, so a callback may come in between.
SEVERAL_CALLS = ("show()", "step_brightness()", "calibrate_vcom()")
# A limit that the manual states: of two calls that change a PWM's frequency or the dimming mode at
# once, each may have its way in part. By kind of chip: the call, and the callback.
KNOWN_RACES = {
    "MAX14521E": {("audio()", "a setting")},
    "HV881": {*product(["frequency="], TUNING), *product(SWITCH_ON, ["a setting"])},
    "EL5525": {*product(["oscillator_frequency="], TUNING), *product(SWITCH_ON, ["a setting"])},
    "MAX20444C": {
        ("enter_fail_safe()", "a setting"),
        ("pwm_frequency=", "on()"),
        *product(["hybrid_threshold=", "dimming=", "pwm_frequency="], LEVELS),
    },
}
OUTER_FRAMES = 4  # of a rig's or a job's call; deeper lines are those of the drivers


class LineStage(Stage):
    """A stage with a monitor that is due, and either a job or a fade whose last frame is due."""

    def __init__(self, lab, scene, job):
        self.job = job
        super().__init__(lab, scene)

    def prepare(self):
        super().prepare()
        self.props = Props(self.rig, self.bench)
        self.fader = self.call = None
        if self.job:
            self.call = JOBS[self.job][0](self.props)
        elif self.props.model.KIND in LIGHTS:
            self.fader = Fader(self.props.chip)
            self.fader.start(0.1, 100, None if self.is_ganged else 2)
        return self.props, self.fader, self.call

    @property
    def is_ganged(self):
        return getattr(self.props.chip, "dimming", None) == "external"

    def perform(self, operation):
        return self.call() if self.job else bind(operation, self.subject, self.bench)()

    def callbacks(self):
        """By name, the calls that the manual allows in a callback."""
        chip, model = self.props.chip, self.props.model
        calls = {
            "off()": lambda: self.subject.off(),
            "on()": lambda: self.subject.on(),
            "status()": lambda: self.subject.status(),
            "Monitor.poll()": lambda: self.props.monitor.poll(),
        }
        if model.KIND in ("MAX14521E", "MAX20444C", "MAX17135") or len(model.pins) > 1:
            calls["a setting"] = lambda: setattr(self.props.chip, *A_SETTING[model.KIND])
        if self.is_ganged:
            calls["a level"] = lambda: self.props.chip.fill(13)
        elif hasattr(chip, "max_level"):
            calls["a level"] = lambda: self.props.chip.__setitem__(1, 13)
        if self.fader:
            calls["Fader.update()"] = lambda: self.fader.update()
        if self.props.paper:
            calls["paper.off()"] = lambda: self.props.paper.off()
        if self.subject is self.rig:
            calls["one chip's off()"] = lambda: self.props.chip.off()
        return calls

    def outputs(self):
        """As every stage's, with the clocks, and with each string of a backlight by itself."""
        found = super().outputs()
        for name, model in self.bench.models.items():
            if found[name] and model.KIND == "MAX20444C":
                found[name] = (*found[name][0], *found[name][1:])
            elif found[name] and model.KIND != "MAX17135":
                clock = model.oscillator_frequency if model.KIND == "EL5525" else model.frequency
                found[name] += (clock,)
        return found

    def start_afresh(self):
        """The faults that are reported, and what the chips show after `off()` and `on()`."""
        try:
            faults = {name: self.rig[name].faults for name in self.rig}
            self.rig.off()
            self.rig.on()
        except (PanelPowerError, ValueError) as error:  # as on a rig that has been released
            return type(error), dict.fromkeys(self.rig)
        return faults, self.outputs()


def error_of(call):
    try:
        call()
    except PanelPowerError as error:
        return error
    return None


@dataclass
class Outcome:
    """What comes of some calls that are made one after another."""

    errors: list
    outputs: dict
    events: list
    faults: object
    afresh: dict


def is_a_mix_of(now, states):
    """Whether each part of what a chip shows is as in one of these states."""
    lit = [state for state in states if state is not None]
    if now is None:
        return None in states
    return all(any(part == state[index] for state in lit) for index, part in enumerate(now))


class Case:
    """A public call on a stage."""

    def __init__(self, stage, operation):
        self.stage, self.operation = stage, operation
        self.call = lambda: stage.perform(operation)
        self.alone = self.outcome_of(self.call)  # which also loads the features that it uses
        stage.reset()
        self.lines = lines_of(lambda: error_of(self.call))
        self.end_us = stage.bench.now_us

    def outcome_of(self, *calls):
        stage = self.stage
        stage.reset()
        errors = [error_of(call) for call in calls]
        return Outcome(errors, stage.outputs(), self.events(), *stage.start_afresh())

    def events(self):
        return [event[1:] for event in self.stage.props.monitor.log if event.kind == "fault"]

    def every_point(self, callback):
        """The first and the last time that each line is run.

        For an `off()`, a line counts anew for each chain of calls that leads to it.
        """
        places = self.lines if callback in OFFS else [stack[0] for stack in self.lines]
        last = {place: index for index, place in enumerate(places)}
        first = {place: index for index, place in reversed(list(enumerate(places)))}
        return sorted({*first.values(), *last.values()})

    def new_points(self, callback, seen):
        """The first time that each line is run in this scene, or for an `off()` in this call.

        Within a rig's or a job's call, the drivers' own lines are left to the drivers' scenes,
        unless an `off()` may be undone there.
        """
        stage = self.stage
        is_outer = stage.job or stage.subject is stage.rig
        may_enable = self.operation in SWITCH_ON + POWER_UP or "retry" in self.operation
        in_each_call = callback in OFFS and (may_enable or not is_outer)
        for index, stack in enumerate(self.lines):
            place = callback, stack[0], self.operation if in_each_call else None
            if place not in seen and (in_each_call or not is_outer or len(stack) <= OUTER_FRAMES):
                seen.add(place)
                yield index


class Meeting:
    """A public call, and a callback that interrupts it."""

    def __init__(self, case, name):
        self.case, self.stage, self.name = case, case.stage, name
        self.callback = case.stage.callbacks()[name]
        self.tried = set()  # the states from which starting afresh has been seen to work

    @cached_property
    def in_turn(self):
        """The outcomes with the callback first, and with it last."""
        case = self.case
        return case.outcome_of(self.callback, case.call), case.outcome_of(case.call, self.callback)

    def strike(self, index):
        stage, case = self.stage, self.case
        outcomes, callback_alone = list(self.in_turn), self.callback_alone
        stage.reset()
        self.start_us, self.was_on = stage.bench.now_us, stage.subject.is_on
        self.at_us = None
        error = error_of(lambda: interrupted(case.call, index, self.interrupt))
        assert self.at_us is not None, "the call did not get as far as it had before"
        assert stage.bench.now_us - self.start_us < LONGEST_US
        now = stage.outputs()
        assert_honest(stage.rig, stage.bench)
        if self.is_a_known_race():
            assert stage.subject.is_on <= (self.was_on or self.may_switch_on()), "it came on"
            return
        self.check_errors(error)
        if self.name in OFFS and not self.refusal:
            self.check_that_off_won(error, now)
        if self.refusal:
            outcomes.append(case.alone)
        if case.operation in SEVERAL_CALLS:
            outcomes += [case.alone, callback_alone]
        if self.name == "on()" and case.operation in SWITCH_OFF and self.at_us == case.end_us:
            outcomes.append(callback_alone)  # a rig has done all but let go, and so stays loaded
        if error and not case.alone.errors[0]:
            self.check_that_nothing_is_unasked(now, [*outcomes, case.alone, callback_alone])
        else:
            self.check_outcome(now, outcomes)
        assert stage.bench.violations == []

    def is_a_known_race(self):
        stage, operation = self.stage, self.case.operation
        if stage.is_ganged and operation == "levels=" and self.name in LEVELS:
            return True  # the mix of the two is unequal, and is refused
        return (operation, self.name) in KNOWN_RACES.get(stage.props.model.KIND, ())

    def may_switch_on(self):
        return self.name == "on()" or self.case.operation in SWITCH_ON

    def interrupt(self):
        stage = self.stage
        self.at_us = stage.bench.now_us
        self.had_begun = self.at_us > self.start_us or stage.subject.is_on != self.was_on
        self.refusal = error_of(self.callback)
        if self.name in OFFS:
            only = [stage.props.model.name] if self.name == "one chip's off()" else None
            self.switched_off = only or list(stage.bench.models)
            self.rises = Rises(stage.bench, self.switched_off)

    def check_errors(self, error):
        first, last = self.in_turn
        if self.refusal and type(self.refusal) not in map(type, (first.errors[0], last.errors[1])):
            assert self.name in ("on()", "status()"), f"the callback raised {self.refusal!r}"
            assert isinstance(self.refusal, StateError), f"the callback raised {self.refusal!r}"
        if error and str(error) not in map(str, (first.errors[1], last.errors[0])):
            assert "start_on() first" not in str(error), repr(error)
            if self.name in OFFS:
                assert "switched off" in str(error), repr(error)
            else:
                assert self.is_overruled_by_on(), repr(error)
                assert re.search("|".join(KINDS) + "|rig|switched off", str(error)), repr(error)

    def is_overruled_by_on(self):
        """Switching on may end a call that needs the chip to stay as it was, or a rig's."""
        return self.name == "on()" and (not self.refusal or self.stage.subject is self.stage.rig)

    def check_that_off_won(self, error, now):
        operation = self.case.operation
        if operation in SWITCH_ON + POWER_UP and not self.had_begun:
            return  # as if the `off()` had come just before the call
        stage = self.stage
        for name in self.switched_off:
            assert (now[name], stage.rig[name].is_on) == (None, False), f"{name} is on after off()"
        # Nothing can call back the one transfer that was about to leave, nor a chain's frames.
        spare = 2 if stage.bench.multiplexers else 0
        late = [
            rise
            for rise in self.rises.seen
            if rise[2] > spare and stage.bench[rise[0]].KIND != "EL5525"
        ]
        assert not late, f"enabled after off(): {late}"
        if operation in ("on()", "start_on()") and self.at_us < self.case.end_us:
            is_up_already = self.name == "one chip's off()"  # and so the rig may carry on
            assert isinstance(error, StateError) or is_up_already, "it returned as if it were on"

    def check_that_nothing_is_unasked(self, now, outcomes):
        """For a call that did not get to its end."""
        for name, state in now.items():
            states = [None, self.stage.before[name], *(each.outputs[name] for each in outcomes)]
            assert is_a_mix_of(state, states), (name, state)
        self.check_that_calling_again_works(now, outcomes, is_whole=False)

    @cached_property
    def callback_alone(self):
        return self.case.outcome_of(self.callback)

    def check_outcome(self, now, outcomes):
        # Off is the safe side of a race between `on()` and a call that switches off.
        may_be_dark = self.is_overruled_by_on() and (
            self.refusal or self.case.operation in (*SWITCH_OFF, "clear_faults()") or self.stage.job
        )
        for name, state in now.items():
            states = [each.outputs[name] for each in outcomes] + [None] * bool(may_be_dark)
            assert is_a_mix_of(state, states), (name, state, states)
        allowed = [event for each in outcomes for event in each.events]
        assert all(event in allowed for event in self.case.events()), self.case.events()
        self.check_that_calling_again_works(now, outcomes, is_whole=True)

    def check_that_calling_again_works(self, now, outcomes, is_whole):
        state = self.stage.state()
        if state in self.tried:
            return
        faults, afresh = self.stage.start_afresh()
        healthy = dict.fromkeys(now, ())
        assert faults in [healthy, *(each.faults for each in outcomes)], faults
        for name in now if is_whole else ():
            assert is_a_mix_of(afresh[name], [each.afresh[name] for each in outcomes]), "afresh"
            # The chip was showing what its driver believed, if starting afresh changes nothing.
            if now[name] and all(each.outputs[name] == each.afresh[name] for each in outcomes):
                assert now[name] == afresh[name], "the driver and the chip disagreed"
        self.tried.add(state)


def scenes():
    """Each by name, with its job or else the operations to sweep in it."""
    boards = {
        (kind, wiring): one_chip(kind, wiring == "pins")
        for kind in KINDS
        for wiring in ("pins", "bare")
    }
    boards["MAX20444C", "external"] = one_chip("MAX20444C", True, dimming="external")
    boards["HV881", "multiplexed"] = multiplexed(one_chip("HV881", "EN"))
    boards["rig", "pins"] = five_chips()
    for (kind, wiring), board in boards.items():
        operations = operations_of(Rig if kind == "rig" else driver_class(kind))
        operations.remove("__init__()")  # no callback can have the object yet
        for was_on in (False, True):
            name = f"{kind}-{wiring}-{'on' if was_on else 'off'}"
            yield name, (Scene(board, was_on), None, operations)
        for job, (_, kinds, was_on) in JOBS.items():
            if kind in kinds and wiring in ("pins", "bare"):
                yield f"{kind}-{wiring}-{job}", (Scene(board, was_on), job, [job])


SCENES = dict(scenes())


def sweep(scene, job, operations, choose=list, is_thorough=False):
    struck, seen = 0, set()
    with Lab("machine") as lab, Findings() as findings:
        stage = LineStage(lab, scene, job)
        for operation in operations:
            case = Case(stage, operation)
            meetings = {each: Meeting(case, each) for each in stage.callbacks()}
            points = [
                (each, index)
                for each in meetings
                for index in (
                    case.every_point(each) if is_thorough else case.new_points(each, seen)
                )
            ]
            for callback, index in choose(points):
                struck += 1
                where = " < ".join(f"{file}:{line}" for file, line in case.lines[index])
                with findings.at(f"{callback} in {operation}", f"point {index}, {where}"):
                    meetings[callback].strike(index)
        print(f"{struck} points")
    assert struck


@pytest.mark.thorough
@pytest.mark.parametrize("name", SCENES)
def test_the_promise_holds_at_every_line_of_every_call(name):
    sweep(*SCENES[name], is_thorough=True)


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", SCENES)
def test_the_promise_holds_at_every_line(name):
    # Without its pins, a chip differs in how it is switched.
    def switching(points):
        return [point for point in points if point[0] in (*OFFS, "on()")]

    sweep(*SCENES[name], switching if "-bare-" in name else list)


@pytest.mark.parametrize("name", [name for name in SCENES if "-pins-" in name])
def test_the_promise_holds_at_a_sample_of_lines(name):
    chance = random.Random(name)
    scene, job, operations = SCENES[name]

    def some(items):
        return chance.sample(items, min(len(items), SAMPLE))

    sweep(scene, job, operations if job else ["on()", "__exit__()", *some(operations)], some)
