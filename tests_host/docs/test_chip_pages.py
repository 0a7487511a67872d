"""Each chip's page lists every call under the right tier, and names every argument and fault."""

import importlib
import inspect
import re

import pytest

from panelpower_tools import paths
from support.lab import KINDS
from support.promise import public_names

DOCS = paths.LIB.parent / "docs"


def names_in(text):
    return set(re.findall(r"`([a-z_]+)[`(]", text))


def page_of(kind):
    return (DOCS / f"{kind.lower()}.md").read_text(encoding="utf-8")


def driver(package, kind):
    return getattr(importlib.import_module(f"{package}.{kind.lower()}"), kind)


@pytest.mark.parametrize("kind", KINDS)
def test_the_table_of_calls_has_each_name_under_its_tier(kind):
    table = re.search(r"^## Calls\n.*?\n\|---.*?\n(.*?)\n\n", page_of(kind), re.S | re.M)[1]
    rows = [line.split("|") for line in table.splitlines()]
    absent = {"brightness"} if kind == "EL5525" else set()  # it raises: references make no light
    basic = public_names(driver("panelpower.basic", kind))
    assert names_in(" ".join(row[2] for row in rows)) == basic - absent
    added = public_names(driver("panelpower", kind)) - basic
    assert names_in(" ".join(row[3] for row in rows)) == added


@pytest.mark.parametrize("kind", KINDS)
def test_the_page_names_every_argument(kind):
    arguments = set(inspect.signature(driver("panelpower", kind)).parameters)
    assert arguments - {"i2c", "spi", "settings"} <= names_in(page_of(kind))


@pytest.mark.parametrize("kind", ["MAX14521E", "MAX17135", "MAX20444C"])
def test_the_page_explains_every_fault(kind):
    faults = re.sub(r"OUT\d", "OUT1", driver("panelpower", kind).FAULTS).split(",")
    assert set(faults) <= set(re.findall(r'`"([^"]+)"`', page_of(kind)))
