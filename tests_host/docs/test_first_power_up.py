"""What the first power-up has you type gives the readings that it says, on the models."""

import re
import runpy

import pytest

import panelpower
from panelpower_sim import Bench
from panelpower_tools import paths

ROOT = paths.LIB.parent


def steps(kind, name):
    """Type the page's steps for one chip, and yield what instruments show after each."""
    page = (ROOT / "docs" / "first-power-up.md").read_text(encoding="utf-8")
    section = re.search(rf"^## {kind}$(.*?)^## ", page, re.S | re.M)[1]
    board = runpy.run_path(str(ROOT / "boards" / "pico.py"))["BOARD"]
    bench = Bench(board)
    with panelpower.load(board, port=bench) as rig:
        for typed in re.findall(r"[Tt]ype (`[^`]+`(?: and `[^`]+`)?)", section):
            exec("\n".join(re.findall(r"`([^`]+)`", typed)), {name: rig[name]})
            bench.advance(ms=1000)
            yield bench[name].probes()
    assert bench.finish() == []


def test_hv881():
    dark, lit, off = steps("HV881", "keypad")
    assert 290 <= lit["VLAMP"] <= 390
    assert lit["EL1"] == 1  # the share of cycles that are lit
    assert dark["EL1"] == lit["EL2"] == off["EL1"] == 0


def test_max14521e():
    lit, off = steps("MAX14521E", "lamps")
    assert 66 <= lit["EL1"] <= 90
    assert off["EL1"] == 0


def test_el5525():
    stairs, off = steps("EL5525", "gamma")
    assert stairs["OUTA"] == pytest.approx(2 + 11 * 50 / 1024, abs=0.02)
    assert stairs["OUTR"] == pytest.approx(2 + 11 * 900 / 1024, abs=0.02)
    assert off["OUTA"] == off["OUTR"] == pytest.approx(7.5, abs=0.02)


def test_max20444c():
    dark, lit, off = steps("MAX20444C", "backlight")
    assert dark["OUT1"] == off["OUT1"] == 0
    assert lit["OUT1"] == pytest.approx(4.5, rel=0.02)


def test_max17135():
    rails, with_vcom, again, off = steps("MAX17135", "epaper")
    assert (rails["POS"], rails["NEG"], rails["VCOM"]) == (15, -15, 0)
    assert with_vcom["VCOM"] == again["VCOM"] == pytest.approx(-1.25)
    assert [off[rail] for rail in ("POS", "NEG", "GVDD", "GVEE", "VCOM")] == [0] * 5
