"""The built reference has all that is for programs, each with its docstring, and nothing else."""

import builtins
import importlib
import inspect
import re
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from panelpower_tools import paths
from support.lab import KINDS
from support.promise import public_names

DOCS = paths.LIB.parent / "docs"
DRIVERS = [f"{tier}{kind.lower()}.{kind}" for tier in ("basic.", "") for kind in KINDS]
OTHERS = ["load", "rig.Rig", "monitor.Monitor", "errors.BusError", "errors.ConfigError"]
OTHERS += ["fade.Fader", "patterns.breathe", "steps.step_brightness", "segments.show_text"]
OTHERS += ["ambient.AmbientFollower", "epaper.EPaper", "calibration.calibrate_vcom"]
OTHERS += ["gamma.Panel", "gamma.Curves", "adapters.ChannelPWM", "adapters.Pixels", "selftest.run"]
KNOWN_TYPES = {*dir(builtins), "Any", "Callable", "Literal", "Mapping", "Self", "Sequence"}
KNOWN_TYPES |= {"Result"}  # whatever the call that is given to ride_out() returns


class Entry:
    def __init__(self, element):
        self.signature = element.find("desc_signature")
        self.content = element.find("desc_content")
        self.text = " ".join(map(text_of, self.content.findall("paragraph")))
        self.parameters = {
            item.findtext("literal_strong"): text_of(item)
            for item in self.content.findall("field_list//paragraph")
        }


def text_of(element):
    return "".join(element.itertext())


def find(name):
    module, _, last = f"panelpower.{name}".rpartition(".")
    return getattr(importlib.import_module(module), last)


@pytest.fixture(scope="module")
def entries(tmp_path_factory):
    """The reference's entries, by their names within the package."""
    folder = tmp_path_factory.mktemp("reference")
    only = ["-D", "include_patterns=reference/*", "-D", "root_doc=reference/index"]
    command = [sys.executable, "-P", "-m", "sphinx", "-b", "xml", "-D", "xml_pretty=0", *only]
    result = subprocess.run([*command, DOCS, folder], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    pages = map(ElementTree.parse, folder.glob("reference/*.xml"))
    found = [Entry(element) for page in pages for element in page.iter("desc")]
    return {entry.signature.get("ids").removeprefix("panelpower."): entry for entry in found}


def test_every_public_member_is_there_with_a_docstring_and_no_other(entries):
    for name in DRIVERS + OTHERS:
        public = public_names(find(name)) - set(dir(Exception))
        shown = {key.removeprefix(name + ".") for key in entries if key.startswith(name + ".")}
        assert name in entries and shown == public, name
    assert [name for name, entry in entries.items() if not entry.text] == []
    assert [name for name, entry in entries.items() if "Of the protocol" in entry.text] == []


def test_a_drivers_arguments_and_settings_are_all_explained(entries):
    for name in DRIVERS:
        driver, parameters = find(name), entries[name].parameters
        assert list(parameters) == list(inspect.signature(driver).parameters), name
        assert set(driver.SETTINGS.split()) <= set(re.findall(r"\w+", parameters["settings"]))


def test_every_type_in_a_signature_is_pythons_or_has_an_entry(entries):
    known = KNOWN_TYPES | {name.rpartition(".")[2] for name in entries}
    for name, entry in entries.items():
        signature = re.sub(r"' ?\w* ?'", "", " ".join(entry.signature.itertext()))
        assert not re.search(r"'|\btypes\b|~|\b_", signature), signature
        unknown = set(re.findall(r"\b[A-Z]\w+", signature)) - known
        assert not unknown, f"{name}: explain {unknown} in docs/reference/types.md"
