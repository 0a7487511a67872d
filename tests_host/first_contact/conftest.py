"""A healthy chip that differs from its model in a plausible way must work, on both tiers."""

import importlib

import pytest

from panelpower_sim import Bench

ENABLE_PINS = {
    "MAX14521E": {"RB": 11},
    "HV881": {"EN": 12},
    "EL5525": {"ENA": 17},
    "MAX20444C": {"EN": 10},
    "MAX17135": {"EN": 6, "CEN": 7},
}


def builder(package, pins):
    def build(kind, hardware=None, **settings):
        """The driver and the model. `hardware` is the model's facts and switches."""
        hardware = hardware or {}
        early = hardware.get("vcom_step_mv") == 15
        wired = ENABLE_PINS[kind] if pins or early or kind == "EL5525" else {}
        bench = Bench(log=True)
        model = bench.add(kind, pins=wired, **hardware)
        settings |= {name.lower(): bench.pin(pin) for name, pin in wired.items()}
        if early:
            settings["vcom_step_mv"] = 15
        driver = getattr(importlib.import_module(f"{package}.{kind.lower()}"), kind)
        if kind == "EL5525":
            return driver(bench.spi, vref_low=2, vref_high=13, **settings), model
        return driver(bench.i2c, **settings), model

    return build


@pytest.fixture(params=[True, False], ids=["pins", "bits"])
def pins(request):
    return request.param


@pytest.fixture(params=["panelpower.basic", "panelpower"], ids=["basic", "guarded"])
def either(request, pins):
    """Builds a driver of each tier in turn."""
    return builder(request.param, pins)


@pytest.fixture
def guarded(pins):
    return builder("panelpower", pins)


@pytest.fixture(
    params=[("panelpower.basic", "off"), ("panelpower", "off"), ("panelpower", "standby")],
    ids=["basic", "guarded", "standby"],
)
def build_and_rest(request, pins):
    """Each tier's builder, with the name of each way in which it can rest."""
    package, rest = request.param
    return builder(package, pins), rest
