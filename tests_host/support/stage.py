"""A board in a known state, to which a sweep returns before each of its points."""

import importlib
import inspect
from dataclasses import dataclass, field

import panelpower

from .checkpoint import Checkpoint, beliefs
from .lab import abandon, board_of, entry, light, shipped
from .operations import bind
from .promise import outputs, public_names

# The clock starts far from any other number that a driver holds, so that times can be told apart.
_TICKS = range(2**28, 2**28 + 10**6)
_SPECIAL = ("__setitem__", "__getitem__", "__exit__", "__repr__", "__init__")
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


def operations_of(cls):
    """Every public way to use a class: "name()", "name" to read, "name=" to assign."""
    found = set()
    for name in dir(cls):
        member = inspect.getattr_static(cls, name)
        if name not in _SPECIAL and name not in public_names(cls):
            continue
        if callable(member):
            found.add(name + "()")
        else:
            found |= {name, name + "="} if getattr(member, "fset", None) else {name}
    if cls.__name__ == "EL5525":
        found -= {"brightness", "brightness="}  # it makes no light
    # The calls that start something poll it to its end.
    return sorted(found - {"poll_on()", "poll_measure()", "poll_store()"})


def one_chip(kind, pins, **settings):
    return board_of(it=entry(kind, pins, **SETTINGS[kind] | settings))


def multiplexed(board):
    """The same board, with its only chip behind a TCA9548A."""
    board["buses"]["far"] = {"multiplexer": "TCA9548A", "bus": "i2c", "channel": 2}
    board["chips"]["it"]["bus"] = "far"
    return board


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
        extras = self.prepare()
        self.bench.advance(ms=200)
        self.before = self.outputs()
        self._loaded = self.rig
        self._checkpoint = Checkpoint(self.rig, self.bench, extras)

    def prepare(self):
        """Returns whatever else it has made that `reset()` must put back."""
        for name in self.rig:
            light(self.rig[name])
        if self.scene.was_on:
            self.rig.on()

    def reset(self):
        if self._checkpoint.can_restore:
            self._checkpoint.restore()
            self.rig = self._loaded
        else:
            self._build()

    @property
    def subject(self):
        return self.rig.it if "it" in self.scene.board["chips"] else self.rig

    def perform(self, operation):
        if operation != "__init__()":
            return bind(operation, self.subject, self.bench)()
        if self.rig:
            abandon(self.rig)
        self.rig = None
        self.rig = panelpower.load()
        return None

    def outputs(self):
        return outputs(self.bench)

    def state(self):
        """What the firmware believes and the chips hold, apart from the time."""
        chips = [
            (bytes(getattr(model, "registers", b"")), getattr(model, "levels", None))
            for model in self.bench.models.values()
        ]
        pins = [(net.driven, net.frequency, net.duty) for net in self.bench.nets.values()]
        return self.rig and beliefs(self.rig, _TICKS), *chips, *pins
