"""No assignment silently does nothing, and `help()` explains every property."""

import inspect
import pydoc
import warnings

import pytest

from panelpower.hv881 import HV881
from panelpower.rig._board import driver_of
from support.interpreter import on_micropython
from support.lab import KINDS, shipped
from support.promise import public_names


@pytest.mark.parametrize(
    ("path", "advice"),
    [
        ("brightness", "assign rig.lamps.brightness or rig.keypad.brightness or rig.backlight"),
        ("vcom", r"assign rig\.epaper\.vcom$"),
        ("keypad", "assign one of its settings: auto_write, brightness"),
        ("on", r"it has on\(\) and off\(\)"),
        ("backlight.curent", r"did you mean current\?"),
        ("backlight.en", "give it to the constructor"),
        ("lamps.audio", r"call audio\(\) instead"),
        ("lamps.off", r"call off\(\) instead"),
        ("epaper.brightness", "its settings are conversion_rate"),
    ],
)
def test_a_stray_assignment_warns_and_names_the_right_way(lab, path, advice):
    subject = lab.load(shipped())
    *chip, name = path.split(".")
    subject = subject[chip[0]] if chip else subject
    with pytest.warns(UserWarning, match=f"assigning {name} changes nothing; .*{advice}") as caught:
        setattr(subject, name, 0)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("kind", KINDS)
def test_every_keyword_acts_raises_or_warns_when_assigned(lab, kind):
    chip, _ = lab.chip(kind)
    for name in inspect.signature(type(chip)).parameters.keys() - {"settings"}:
        if getattr(getattr(type(chip), name, None), "fset", None) is None:
            with warnings.catch_warnings(action="error"), pytest.raises((AttributeError, Warning)):
                setattr(chip, name, 1)


def test_max_current_acts_on_a_built_driver(lab):
    chip, model = lab.chip("MAX20444C", current=100)
    chip.max_current = 52
    assert (chip.max_current, chip.current, model.current) == (52, 50, 50)
    with pytest.raises(ValueError, match="from 45 to 52"):
        chip.current = 120


@pytest.mark.filterwarnings("error")
def test_a_subclass_and_a_patch_are_left_alone(lab):
    class Keypad(HV881):
        pass

    chip, _ = lab.chip("HV881", False)
    chip.show = print
    mine = Keypad(lab.rig.bus("i2c"))
    mine.pressed = 3
    assert (chip.show, mine.pressed) == (print, 3)


@pytest.mark.parametrize("kind", KINDS)
def test_help_explains_the_chip_and_all_that_it_can_do(kind):
    driver = driver_of(kind)
    shown = " ".join(pydoc.plain(pydoc.render_doc(driver)).replace("|", "").split())
    for name in ["__class__", *public_names(driver)]:
        text = inspect.getdoc(driver if name == "__class__" else getattr(driver, name))
        assert text, name
        assert " ".join(text.split()) in shown


def test_everyday_calls_import_nothing():
    code = """
import panelpower
rig = panelpower.load()
before = set(sys.modules)
rig.on()
for name in rig:
    chip = rig[name]
    for setting in chip.STATUS.split():
        getattr(chip, setting)
    for setting in chip.SETTINGS.split():
        setattr(chip, setting, getattr(chip, setting))
    if hasattr(chip, "max_level"):
        chip[::-1] = chip[:]
        chip[-1] = 0
        chip.fill(1)
    chip.faults
rig.status()
rig.off()
rig.wait_off()
rig.standby()
rig.deinit()
print([name for name in sys.modules if name not in before and name.startswith("panelpower.")])
"""
    assert on_micropython(code, board=shipped()) == "[]\n"
