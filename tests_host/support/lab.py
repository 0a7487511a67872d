"""Boards of one chip or of all five, on virtual chips, for the tests of lib/panelpower."""

import copy
import runpy
from contextlib import ExitStack
from types import SimpleNamespace

import panelpower
from panelpower.port._claims import release
from panelpower_sim import Bench
from panelpower_tools import paths
from panelpower_tools.simulate import simulated

PINS = {
    "MAX14521E": {"RB": 11, "AUX": 26},
    "HV881": {"EN": 12, "SEL": 2},
    "EL5525": {"ENA": 17, "EXT_OSC": 20, "OSC_SELECT": 21},
    "MAX20444C": {"EN": 10, "DIM": 14, "FLTB": 13, "FSEN": 22},
    "MAX17135": {"EN": 6, "CEN": 7, "POK": 8, "FLT": 9},
}
KINDS = tuple(PINS)
WITH_CHANNELS = KINDS[:4]
LIGHTS = ("MAX14521E", "HV881", "MAX20444C")
READABLE = ("MAX14521E", "MAX20444C", "MAX17135")
BUSES = {
    "i2c": {"scl": 5, "sda": 4, "frequency": 400_000},
    "spi": {"sck": 18, "mosi": 19, "miso": 16},
}


def shipped(name="pico"):
    board = runpy.run_path(str(paths.BOARDS / f"{name}.py"))["BOARD"]
    del board["ride_out_ms"]  # so that one injected failure is seen
    return board | {"order": list(board["chips"])}  # the default, spelt out for tests to read


def entry(kind, pins=True, **settings):
    """`pins` is True for all, False for none that can be left out, or some names."""
    names = PINS[kind] if pins is True else (pins or "").split()
    wired = {name: pin for name, pin in PINS[kind].items() if name in names or name == "ENA"}
    if kind == "EL5525":
        settings = {"vref_low": 2.0, "vref_high": 13.0, **settings}
    return {"chip": kind, "bus": "spi" if kind == "EL5525" else "i2c", "pins": wired, **settings}


def board_of(**chips):
    return {"mcu": "rp2040", "buses": copy.deepcopy(BUSES), "chips": chips}


def light(chip):
    """Give a chip something to show."""
    if hasattr(chip, "max_level"):
        chip.fill(chip.max_level // 2)


def abandon(rig):
    """End a program without its clean-up: only CircuitPython lets go of the pins."""
    claims = rig._claims
    claims.held.remove(claims)
    is_native = not isinstance(claims.port, Bench)
    for resource in reversed(claims.resources):
        if is_native and not hasattr(resource, "duty_u16"):
            release(resource)


class Lab(ExitStack):
    """One simulated board at a time, under real Blinka or the stand-in `machine`."""

    def __init__(self, style):
        super().__init__()
        self.style = style
        self.bench = None

    def wire(self, board, **options):
        self.close()
        self.bench = self.enter_context(simulated(board, self.style, log=True, **options))
        return self.bench

    def load(self, board, **options):
        self.wire(board, **options)
        self.rig = panelpower.load()
        return self.rig

    def chip(self, kind, pins=True, *, switches=None, hardware=None, **settings):
        """The driver and the model of a board's only chip."""
        board = board_of(it=entry(kind, pins, **settings))
        rig = self.load(board, switches=switches, hardware=hardware and {"it": hardware})
        return rig.it, self.bench["it"]

    def after_each_transfer(self, look):
        """A list that gets what `look()` sees after every transfer and change of a pin."""
        seen = []

        def note(_):
            seen.append(look())

        self.bench.observers.append(SimpleNamespace(on_transfer=note, on_pin=note))
        return seen

    def index_of(self, line, action):
        """Which transfer of `action` is the first to begin with `line`."""
        return [sent.startswith(line) for sent in self.traffic(action)].index(True)

    def traffic(self, action):
        """What `action` puts on the buses, a line a transfer."""
        before = len(self.bench.log)
        action()
        return [repr(transfer) for transfer in self.bench.log[before:]]
