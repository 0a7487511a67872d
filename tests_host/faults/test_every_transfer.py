"""Fail each transfer of each public operation in turn, in each way, and hold the promise.

The usual run takes a sample of the points; `pytest -m exhaustive` takes them all.
"""

import random
import re

import pytest

from panelpower import PanelPowerError, StateError
from panelpower.rig import Rig
from panelpower_sim import FAILURES
from support.lab import KINDS, Lab
from support.operations import SWITCH_OFF, assert_passes_through
from support.promise import assert_honest, assert_released, is_asked_for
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

pytestmark = pytest.mark.breaks_rules  # each point is judged by itself, to name the transfer

STYLES = ("blinka", "machine")
SAMPLE = 3  # points of each operation, in the usual run
LONGEST_CALL_US = 2_000_000
EARLY_SILICON = {"vcom_step_mv": 15}
WIRINGS = [(kind, pins, {}) for kind in KINDS for pins in (True, False)] + [
    ("MAX20444C", True, {"switches": {"auto_increment": False}}),
    ("MAX20444C", True, {"settings": {"dimming": "external"}}),
    ("MAX20444C", "EN", {"switches": {"ground_check": "ENA"}, "only": "on() clear_faults()"}),
    ("MAX17135", False, {"switches": {"vcom_while_off": False}, "only": "on() vcom="}),
    ("MAX17135", True, {"switches": {"timing_while_asleep": "ignored"}, "only": "standby()"}),
    ("MAX17135", False, {"switches": {"timing_while_asleep": "kept"}, "only": "on() standby()"}),
    ("MAX17135", False, {"switches": {"answers_before_in": True}, "only": "__init__() on()"}),
    (
        "MAX17135",
        True,
        {"switches": EARLY_SILICON, "settings": EARLY_SILICON, "only": "on() vcom="},
    ),
    ("HV881", "EN", {"switches": {"wake_us": 10_000}, "only": "on()"}),
    ("HV881", "EN", {"multiplexed": True}),
    ("HV881", "EN", {"switches": {"wake_us": 200}}),
    ("MAX14521E", False, {"switches": {"updates_while_off": False}}),
]
# With "ride_out_ms", as in the shipped boards: whatever switches, stores, or may set an enable bit.
RIDDEN_OUT = "on() off() standby() clear_faults() current= measure() levels= vcom= vcom_enabled="
RIDDEN_OUT += " temperature store_vcom() store_timing() faults"
WIRINGS += [(kind, pins, {"ride_out_ms": 8}) for kind in KINDS for pins in (True, False)]
DISTURBANCES = ("silence", "stuck_sda", "wrong_read", "brown-out")
PASSING = ("nack", "short", "silence", "stuck_sda", "wrong_read")
OFF_PINS = ("EN", "RB")


def scenes():
    """Each by name, with the operations to sweep in it."""
    for kind, pins, options in WIRINGS:
        board = one_chip(kind, pins, **options.get("settings", {}))
        if options.get("multiplexed"):
            board = multiplexed(board)
        only = options.get("only")  # a switch is swept over the operations that it can touch
        if "ride_out_ms" in options:
            board["ride_out_ms"], only = options["ride_out_ms"], RIDDEN_OUT
        operations = [
            name for name in operations_of(driver_class(kind)) if name in (only or name).split()
        ]
        variant = options.get("switches") or options.get("settings") or options
        name = "-".join([kind, str(pins), *(f"{key}:{variant[key]}" for key in variant)])
        for was_on in (False, True):
            scene = Scene(board, was_on, options.get("switches", {}))
            yield f"{name}-{'on' if was_on else 'off'}", (scene, operations)
    for operation in operations_of(Rig):
        was_on = operation not in ("on()", "start_on()")
        yield f"rig-{operation}", (Scene(five_chips(), was_on), [operation])
        if operation in RIDDEN_OUT.split():
            patient = Scene(five_chips() | {"ride_out_ms": 8}, was_on)
            yield f"rig-ride_out_ms:8-{operation}", (patient, [operation])


SCENES = dict(scenes())


class Case:
    """An operation on a stage, with what it sends and leaves when nothing fails."""

    def __init__(self, stage, operation):
        self.stage, self.operation = stage, operation
        self.rides_out = "ride_out_ms" in stage.scene.board
        self.recovered = set()  # the states from which calling again has been seen to work
        stage.reset()
        stage.bench.log = log = []
        try:
            self.result = stage.perform(operation)
        except StateError:
            self.transfers = []  # not allowed in this state
        else:
            self.transfers, self.after = list(log), stage.outputs()
        assert stage.bench.finish() == []

    def points(self):
        failures = FAILURES + (DISTURBANCES if self.rides_out else ())
        for index, transfer in enumerate(self.transfers):
            reads = " R " in repr(transfer) or self.operation == "verify_chain()"
            for failure in failures:
                if failure not in ("untouched", "wrong_read") or reads:
                    yield index, failure

    def strike(self, index, failure):
        stage, operation = self.stage, self.operation
        stage.reset()
        bench = stage.bench
        must_pass = failure in PASSING and self.rides_out
        unready = []
        if failure == "brown-out":  # the chip resets while it is silent
            unready = stage.lab.after_each_transfer(
                lambda: any(map(is_enabled_unready, bench.models.values()))
            )
            bench.fail("silence", index)
            failure, index = "reset", index + 1
        fault = bench.fail(failure, index, mask=1 << index % 8)
        start = bench.now_us
        raised = result = None
        try:
            result = stage.perform(operation)
        except (PanelPowerError, MemoryError) as error:
            raised = error
        except KeyboardInterrupt as error:
            if not (failure.startswith("interrupt") and fault.struck):
                raise  # the user's own
            raised = error
        assert bench.now_us - start < LONGEST_CALL_US
        assert not (raised and must_pass) or "store" in operation  # which is never sent again
        assert not any(unready)

        if isinstance(raised, PanelPowerError):
            assert re.search("|".join(KINDS), str(raised))
        if failure.startswith(("interrupt", "memory")) and fault.struck:
            assert_passes_through(failure, raised, operation, bench)
        now = stage.outputs()
        self.check_outputs(now, failure)
        if raised is None and failure != "reset":
            assert now == self.after
            assert result == self.result or "no answer" in str(result)
        bench.mend()
        self.call_again(gave_up=failure in ("reset", "dead") or None in now.values())
        assert bench.violations == []

    def check_outputs(self, now, failure):
        stage, operation = self.stage, self.operation
        for name, model in stage.bench.models.items():
            assert model.KIND != "MAX17135" or model.vcom_writes + model.timing_writes <= 1
            if cannot_be_reached(model, failure) or came_up_by_itself(model, failure):
                continue
            state = now[name]
            if state and (model.KIND, failure) == ("MAX17135", "dead"):
                # A limit: its timing takes several transfers, and the bus can die between two.
                state = (state[0], None, state[2])
            assert is_asked_for(state, stage.before[name], self.after[name]), (name, state)
            if operation in SWITCH_OFF or (operation == "__init__()" and failure != "reset"):
                assert now[name] is None or (failure, operation) == ("dead", "__init__()")
        if stage.rig is None:
            assert_released(stage.bench)
            assert not stage.bench.claimed or stage.lab.style == "machine"
        else:
            assert_honest(stage.rig, stage.bench)

    def call_again(self, gave_up):
        """Most failures leave one of a few states, so this is tried once from each."""
        stage = self.stage
        state = gave_up, stage.state()
        if state in self.recovered:
            return
        if gave_up and stage.scene.was_on and stage.rig and self.operation not in SWITCH_OFF:
            stage.rig.on()
        stage.perform(self.operation)
        assert stage.outputs() == self.after
        stage.rig.deinit()
        assert not any(stage.outputs().values())
        stage.bench.finish()
        self.recovered.add(state)


def cannot_be_reached(model, failure):
    """The limit of the promise: the bus is dead, and no pin switches the chip off."""
    return failure == "dead" and not any(pin in model.pins for pin in OFF_PINS)


def is_enabled_unready(model):
    """Whether a write has enabled it while it holds what a reset leaves."""
    match model.KIND:
        case "MAX14521E":
            return model.enabled and not model.registers[0x04]  # 800 kHz, which can destroy it
        case "MAX20444C":
            return model.enabled and model.registers[0x04] == 0xFF  # full brightness
        case "MAX17135":
            return model.registers[0x09] and model.source_voltage == 15
    return False


def came_up_by_itself(model, failure):
    """The other limit: a MAX17135 that resets with its EN pin high, until it is next read."""
    return failure == "reset" and model.KIND == "MAX17135" and model.level("EN")


def sweep(lab, scene, operations, choose):
    stage = Stage(lab, scene)
    with Findings() as findings:
        for operation in operations:
            case = Case(stage, operation)
            for index, failure in choose(list(case.points())):
                where = f"{failure} at transfer {index}, {case.transfers[index]!r}"
                with findings.at(operation, where):
                    case.strike(index, failure)


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", SCENES)
def test_the_promise_holds_at_every_point(lab, name):
    sweep(lab, *SCENES[name], list)


def each_operation_in_one_scene():
    """For each chip and the rig, from off and from on, with a wiring drawn at random."""
    cases = [(name, operation) for name in SCENES for operation in SCENES[name][1]]
    random.Random(0).shuffle(cases)
    drawn = {(name.split("-")[0], SCENES[name][0].was_on, each): name for name, each in cases}
    by_scene = {}
    for (*_, operation), name in sorted(drawn.items()):
        by_scene.setdefault(name, []).append(operation)
    return by_scene


SAMPLED = each_operation_in_one_scene()


@pytest.mark.parametrize("name", SAMPLED)
def test_the_promise_holds_at_a_sample_of_points(name):
    chance = random.Random(name)
    with Lab(chance.choice(STYLES)) as lab:
        scene = SCENES[name][0]
        sweep(lab, scene, SAMPLED[name], lambda each: chance.sample(each, min(len(each), SAMPLE)))


@pytest.mark.parametrize("kind", KINDS)
def test_a_stage_that_is_reset_behaves_as_a_new_one(lab, kind):
    def run(stage):
        stage.bench.log = []
        stage.perform("on()")
        stage.rig.deinit()
        return [(sent.end_us, repr(sent)) for sent in stage.bench.log], stage.state()

    stage = Stage(lab, Scene(one_chip(kind, True), was_on=True))
    first = run(stage)
    stage.reset()
    stage.bench.fail("dead")
    with pytest.raises(PanelPowerError):
        stage.rig.off()
    stage.reset()
    assert first[0]
    assert run(stage) == first


@pytest.mark.parametrize(
    ("kind", "operation", "state", "to_enable_register"),
    [
        ("MAX14521E", "on()", "off", "W 78: 01 "),
        ("MAX20444C", "on()", "off", "W 68: 02 "),
        ("MAX20444C", "current=", "on", "W 68: 02 "),
        ("MAX20444C", "measure()", "on", "W 68: 02 "),
        ("MAX17135", "on()", "off", "W 48: 09 "),
        ("MAX17135", "vcom_enabled=", "on", "W 48: 09 "),
    ],
)
def test_an_enable_outlives_silence_but_never_reaches_a_chip_that_reset_in_it(
    kind, operation, state, to_enable_register
):
    with Lab("machine") as lab:
        case = Case(Stage(lab, SCENES[f"{kind}-False-ride_out_ms:8-{state}"][0]), operation)
        writes = [
            index
            for index, line in enumerate(map(repr, case.transfers))
            if line.startswith(to_enable_register) and " R " not in line
        ]
        assert writes
        for index in {max(0, write - back) for write in writes for back in (0, 1)}:
            for failure in ("silence", "brown-out"):
                case.strike(index, failure)


@pytest.mark.parametrize("store", ["store_vcom()", "store_timing()"])
def test_no_memory_write_is_sent_to_a_chip_that_reset_in_silence(lab, store):
    stage = Stage(lab, SCENES["MAX17135-False-ride_out_ms:8-on"][0])
    sent = Case(stage, store).transfers
    last_check = [repr(each).startswith("W 48: 0C") for each in sent].index(True) - 1
    stage.reset()
    stage.bench.fail("silence", last_check)
    stage.bench.fail("reset", last_check + 1)
    with pytest.raises(PanelPowerError, match="reset"):
        stage.perform(store)
    assert (stage.subject.memory_writes, stage.bench.finish()) == (0, [])
