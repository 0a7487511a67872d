"""A board in a known state, to which a sweep returns before each of its points."""

import importlib
from dataclasses import dataclass, field

import panelpower

from .checkpoint import Checkpoint, beliefs
from .lab import abandon, board_of, entry, light, shipped
from .operations import perform
from .promise import shown

# The clock starts far from any other number that a driver holds, so that times can be told apart.
_TICKS = range(2**28, 2**28 + 10**6)
# Settings that differ from each chip's own after a reset, so that a reset cannot pass unseen.
SETTINGS = {
    "MAX14521E": {"frequency": 300},
    "HV881": {},
    "EL5525": {"chips": 2, "rest_voltage": [6, 9]},
    "MAX20444C": {"current": 60, "strings": 3, "pwm_frequency": 305},
    "MAX17135": {
        "vcom": -1.25,
        "source_voltage": 12,
        "power_up_ms": {"GVEE": 2, "NEG": 1, "POS": 10, "GVDD": 12},
        "power_down_ms": {"GVEE": 8, "NEG": 10, "POS": 2, "GVDD": 1},
    },
}


def driver_class(kind):
    return getattr(importlib.import_module("panelpower." + kind.lower()), kind)


def one_chip(kind, pins, **settings):
    return board_of(it=entry(kind, pins, **SETTINGS[kind] | settings))


def five_chips():
    board = shipped()
    board["chips"]["epaper"].update(SETTINGS["MAX17135"])
    return board


@dataclass(frozen=True)
class Scene:
    """A board, its models' switches, and whether it has been switched on."""

    board: dict
    was_on: bool
    switches: dict = field(default_factory=dict)


class Stage:
    """A scene in a lab. `subject` is the board's only chip, or else the rig."""

    def __init__(self, lab, scene):
        self.lab, self.scene = lab, scene
        self._build()

    def _build(self):
        scene = self.scene
        self.rig = self.lab.load(scene.board, switches=scene.switches, tick_offset_ms=_TICKS.start)
        self.bench = self.lab.bench
        self.bench.log = None  # keeping one is a quarter of a transfer's cost
        self.prepare()
        self.bench.advance(ms=200)
        self.before = self.outputs()
        self._checkpoint = None
        self._checkpoint = Checkpoint(*(vars(self)[key] for key in vars(self) if key != "lab"))
        self._attributes = dict(vars(self))

    def prepare(self):
        for name in self.rig:
            light(self.rig[name])
        if self.scene.was_on:
            self.rig.on()

    def reset(self):
        if self._checkpoint.can_restore:
            self._checkpoint.restore()
            vars(self).update(self._attributes)
        else:
            self._build()

    @property
    def subject(self):
        return self.rig.it if "it" in self.scene.board["chips"] else self.rig

    def perform(self, operation):
        if operation != "__init__()":
            return perform(operation, self.subject, self.bench)
        if self.rig:
            abandon(self.rig)
        self.rig = None
        self.rig = panelpower.load()
        return None

    def outputs(self):
        """What each model shows, once a backlight has had the time for its soft start."""
        models = self.bench.models
        backlit = any(model.KIND == "MAX20444C" for model in models.values())
        self.bench.advance(ms=400 if backlit else 60)
        return {name: shown(model) for name, model in models.items()}

    def state(self):
        """What the firmware believes and the chips hold, apart from the time."""
        chips = [
            (bytes(getattr(model, "registers", b"")), getattr(model, "levels", None))
            for model in self.bench.models.values()
        ]
        pins = [(net.driven, net.frequency, net.duty) for net in self.bench.nets.values()]
        return self.rig and beliefs(self.rig, _TICKS), *chips, *pins
