"""Running a test of a guarded driver on the basic one too."""

import importlib
import inspect

import pytest

from panelpower.port._native import native_port

from .lab import BUSES, PINS, Lab, board_of, entry

on_both_tiers = pytest.mark.parametrize("tier", ["guarded", "basic"])


def basic_driver(kind):
    return getattr(importlib.import_module(f"panelpower.basic.{kind.lower()}"), kind)


class BasicLab(Lab):
    """`chip()` builds a basic driver by hand, with those of the pins that it takes."""

    def chip(self, kind, pins=True, *, switches=None, hardware=None, **settings):
        driver = basic_driver(kind)
        taken = inspect.signature(driver).parameters
        wanted = PINS[kind] if pins is True else (pins or "").split()
        it = entry(kind, " ".join(name for name in wanted if name.lower() in taken), **settings)
        self.wire(board_of(it=it), switches=switches, hardware=hardware and {"it": hardware})
        port = native_port("rp2040")
        bus = getattr(port, f"{it['bus']}_bus")(BUSES[it["bus"]])
        keywords = {name.lower(): port.pin(pin) for name, pin in it["pins"].items()}
        keywords |= {key: it[key] for key in it.keys() - {"chip", "bus", "pins"}}
        return driver(bus, **keywords), self.bench["it"]
