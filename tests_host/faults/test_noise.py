"""A passing disturbance changes nothing that a user can see, and a real fault is still acted on.

`pytest tests_host/faults/test_noise.py -m soak -s` runs the full soak, and prints its figures.
"""

import itertools
import random
import runpy
from collections import Counter, deque
from types import SimpleNamespace

import pytest

import panelpower
from panelpower.channels import attempt
from panelpower.fade import Fader
from panelpower.monitor import Monitor
from panelpower.patterns import breathe
from panelpower_sim import Bench
from panelpower_tools import paths
from support.lab import Lab, light, shipped
from support.promise import shown

POLL_MS = 10
INTERVAL_MS = 100
DEADLINE_MS = 50
ALL = sorted(shipped()["chips"])
DISTURBANCES = [
    *(("wrong_read", {"mask": mask}) for mask in (0xFF, *(1 << bit for bit in range(8)))),
    *(("wrong_write", {"mask": 1 << bit}) for bit in range(8)),
    ("silence", {"ms": 0.2}),
    ("silence", {"ms": 5}),
    ("stuck_sda", {}),
    ("nack", {}),
    ("short", {}),
]
REAL_FAULTS = [
    ("lamps", "overtemperature"),
    ("backlight", "boost undervoltage"),
    ("backlight", "overtemperature"),
    ("epaper", "HVINN short"),
    *itertools.product(("lamps", "backlight", "epaper"), ("reset", "no answer")),
]


def lit(bench):
    return sorted(name for name, model in bench.models.items() if model.energized)


def watched(lab):
    rig = lab.load(shipped())
    for name in rig:
        light(rig[name])
    rig.on()
    monitor = Monitor(rig)
    for _ in range(2):  # in which MAX14521E's last update is sent once more
        monitor.poll()
        lab.bench.advance(ms=1000)
    return rig, monitor


def places_in_a_poll(lab):
    """Each disturbance at each byte of each I2C transfer that it can touch."""
    _, monitor = watched(lab)
    first = len(lab.bench.log)
    monitor.poll()
    for skip, transfer in enumerate(lab.bench.log[first:]):
        for kind, options in DISTURBANCES if transfer.kind == "i2c" else ():
            if kind.startswith("wrong"):
                parts = [part for part in transfer.segments if part.read == (kind == "wrong_read")]
                for after in range(sum(len(part.data) for part in parts)):
                    yield kind, skip, options | {"after": after}
            else:
                yield kind, skip, options


def disturb_polls(lab, choose):
    places = choose(list(places_in_a_poll(lab)))
    rig, monitor = watched(lab)
    bench = lab.bench
    before = {name: shown(model) for name, model in bench.models.items()}
    for kind, skip, options in places:
        failure = bench.fail(kind, skip, **options)
        # The refresh of a chip that cannot be read is what mends a wrong write to it.
        for _ in range(2):
            monitor.poll()
            bench.advance(ms=1000)
        now = {name: shown(model) for name, model in bench.models.items()}
        assert (failure.struck, monitor.log, now) == (True, (), before), (kind, skip, options)
    assert len(places) / 4 < sum(rig[name].disturbances for name in rig)


def test_no_disturbance_of_a_poll_shows_in_a_sample(lab):
    disturb_polls(lab, lambda places: random.Random(lab.style).sample(places, 60))


@pytest.mark.exhaustive
def test_no_disturbance_of_any_byte_of_a_poll_shows(lab):
    disturb_polls(lab, list)


def inject(model, fault):
    {"reset": model.power_cycle, "no answer": model.unplug}.get(
        fault, lambda: model.inject(fault)
    )()


@pytest.mark.parametrize(("name", "fault"), REAL_FAULTS)
def test_a_real_fault_is_acted_on_in_time_despite_a_disturbance(name, fault):
    for kind, options in (("silence", {"ms": 5}), ("wrong_read", {"mask": 0x04})):
        with Lab("machine") as lab:
            _, monitor = watched(lab)
            inject(lab.bench[name], fault)
            lab.bench.fail(kind, chip=None if fault == "no answer" else name, **options)
            start = lab.bench.now_us
            monitor.poll()
            assert (lit(lab.bench), monitor.log[0][1:]) == ([], (name, "fault", fault))
            assert lab.bench.now_us - start < DEADLINE_MS * 1000


@pytest.mark.parametrize("ride_out_ms", [0, 8, 20])
def test_a_dead_bus_is_waited_for_once_and_not_for_every_chip(lab, ride_out_ms):
    rig = lab.load(shipped() | {"ride_out_ms": ride_out_ms})
    for name in rig:
        light(rig[name])
    rig.on()
    lab.bench.i2c_wire().dead = True
    start = lab.bench.now_us
    Monitor(rig).poll()
    assert lab.bench.now_us - start < DEADLINE_MS * 1000
    assert [name for name in ALL if name != "gamma" and lab.bench[name].enabled] == []


def test_a_missing_chip_does_not_cost_the_others_their_patience(lab):
    rig = lab.load(shipped() | {"ride_out_ms": 8})
    lab.bench["epaper"].unplug()
    assert rig.status()["epaper"]["faults"] == ["no answer"]
    lab.bench.advance(ms=2 * INTERVAL_MS)
    lab.bench.fail("silence", ms=5)
    assert rig.lamps.faults == ()


class Soak:
    """All five chips on, three of them breathing, and a monitor, on a bus with seeded noise."""

    def __init__(self, seed, board):
        self.chance = random.Random(seed)
        self.bench = Bench(board)
        self.rig = panelpower.load(board, port=self.bench)
        self.rig.gamma.fill(500)
        self.rig.on()
        self.faders = [
            Fader(self.rig[name], frame_ms=50) for name in ("lamps", "keypad", "backlight")
        ]
        for fader in self.faders:
            breathe(fader, 3000, low=0.1)
        self.events = []
        self.monitor = Monitor(self.rig, self.events.append, cool_ms=500)  # within recover()
        self.caught = Counter()
        self.polls = self.slowest_us = self.latest_us = 0
        rates = {"wrong_read": 0.002, "wrong_write": 0.002, "nack": 0.001, "silence": 0.001}
        self.noise = self.bench.noise(seed, **rates, longest_ms=5, bus="i2c")
        self.spoilt = deque(maxlen=8)  # the latest writes that had a wrong bit
        self.false_resets = []
        self.bench.observers.append(SimpleNamespace(on_transfer=self.note))

    def note(self, transfer):
        if transfer.failure == "wrong_write":
            self.spoilt.append(transfer)

    def poll(self):
        self.monitor.poll()
        self.polls += 1

    def run_healthy(self, polls):
        for _ in range(polls):
            for fader in self.faders:
                fader.update()
            self.poll()
            self.bench.advance(ms=POLL_MS)
            if self.events:
                self.count_a_false_reset()
        assert [name for name in ALL if not self.rig[name].is_on] == []

    def count_a_false_reset(self):
        """The one event that noise may cause: a wrong write is not guessed away, but reported."""
        _, name, *what = self.events[0]
        model, since_us = self.bench[name], self.bench.now_us - 2 * INTERVAL_MS * 1000
        causes = [sent for sent in self.spoilt if model in sent.chips and sent.end_us > since_us]
        assert (what, bool(causes), lit(self.bench)) == (["fault", "reset"], True, []), self.events
        self.false_resets.append((name, causes))
        self.recover(model)

    def catch_a_fault(self):
        name, fault = self.chance.choice(REAL_FAULTS)
        model = self.bench[name]
        inject(model, fault)
        injected = self.bench.now_us
        while not self.events:
            assert self.bench.now_us - injected < 3 * INTERVAL_MS * 1000, (name, fault)
            self.bench.advance(ms=POLL_MS)
            start = self.bench.now_us
            self.poll()
        assert self.events[0][1:] == (name, "fault", fault)
        if lit(self.bench):  # the switch-off itself was disturbed
            self.bench.advance(ms=POLL_MS)
            self.poll()
        assert lit(self.bench) == []
        self.slowest_us = max(self.slowest_us, self.bench.now_us - start)
        self.latest_us = max(self.latest_us, self.bench.now_us - injected)
        self.caught[fault] += 1
        self.recover(model)

    def recover(self, model):
        model.clear()
        model.plug()
        model.power_cycle()
        for _ in range(12):
            self.bench.advance(ms=INTERVAL_MS)
            self.poll()
        for name in self.rig:
            # Without "ride_out_ms", this much noise often refuses one of on()'s many transfers.
            for _ in range(30):
                if attempt(self.rig[name].on):
                    break
                self.bench.advance(ms=5)
        self.bench.advance(ms=INTERVAL_MS)
        self.poll()
        self.events.clear()

    def run(self, polls):
        while self.polls < polls:
            self.run_healthy(self.chance.randrange(500, 1500))
            self.catch_a_fault()
        print(
            f"{self.polls:,} polls, {self.bench.transfers:,} transfers, noise {self.noise.counts}"
        )
        print(f"{len(self.false_resets)} switch-offs after wrong writes: {self.false_resets}")
        print(f"{self.caught.total()} real faults caught: {dict(self.caught)}")
        print(f"off {self.slowest_us / 1000} ms after the poll began that saw one, at the latest,")
        print(f"and {self.latest_us / 1000} ms after it was injected")
        assert self.slowest_us < DEADLINE_MS * 1000
        assert len(self.false_resets) <= 1 + polls // 100_000
        self.bench.mend()
        self.rig.deinit()


def test_a_short_soak_of_a_board_without_ride_out_ms():
    Soak(1, shipped()).run(5000)


@pytest.mark.parametrize(
    "polls",
    [
        pytest.param(40_000, marks=pytest.mark.exhaustive),
        pytest.param(1_000_000, marks=[pytest.mark.soak, pytest.mark.timeout(4 * 3600)]),
    ],
)
def test_a_soak_of_the_shipped_board(polls):
    Soak(2, runpy.run_path(str(paths.BOARDS / "pico.py"))["BOARD"]).run(polls)


WRITES_WHILE_OFF = [
    ("MAX14521E", lambda chip: chip.__setitem__(3, 31)),
    ("MAX14521E", lambda chip: setattr(chip, "slope", "fast")),
    ("MAX20444C", lambda chip: chip.__setitem__(1, 0x20 << 10)),
    ("MAX20444C", lambda chip: setattr(chip, "pwm_frequency", 305)),
    ("MAX17135", lambda chip: setattr(chip, "vcom", -1.25)),
    ("MAX17135", lambda chip: setattr(chip, "source_voltage", 12)),
]


@pytest.mark.breaks_rules  # as noise does
@pytest.mark.parametrize(("kind", "write"), WRITES_WHILE_OFF)
def test_a_write_that_lands_on_the_enable_bit_leaves_nothing_on(kind, write):
    with Lab("machine") as lab:
        for skip, bit in itertools.product(range(2), range(5)):
            chip, model = lab.chip(kind, False)
            light(chip)
            lab.bench.fail("wrong_write", skip, mask=1 << bit)  # in the register's address
            write(chip)
            assert (chip.is_on, model.enabled) == (False, False), (skip, bit)
