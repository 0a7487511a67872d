"""The text of `repl.help()`. It is loaded for one call, and dropped again."""

import builtins

from micropython import const

from ._text import printable

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

# Each line is names, two spaces, and what they do. "name=" marks what can be assigned.
_RIG = """\
on() off() is_on  every chip, in order
print(rig) status()  a table; everything, as a dict
poll_off() wait_off()  after off(), until the outputs have fallen
standby() deinit()  lowest supply current; and release the pins too
start_on() poll_on() bus(name) board  for programs"""

_EVERY_CHIP = """\
on() off() is_on  set things first: only on() switches the outputs
faults disturbances status()  what is wrong; bus errors so far; everything
wait_off() standby()  let the outputs fall; and save supply current too
start_on() poll_on() poll_off() clock deinit()  for programs"""

_CHANNELS = """\
chip[i]= levels= fill(level)  0 to max_level
max_level auto_write= show()  False holds levels back until show()"""

_LIGHTS = "brightness=  0.0 to 1.0"

_NAMES_WIDTH = const(40)


def _print(text: str) -> None:
    """Print lines of help in two columns."""
    for line in text.split("\n"):
        names, meaning = line.split("  ")
        gap = _NAMES_WIDTH - len(names)
        print("  " + names + (" " * gap if gap > 1 else "\n  " + " " * _NAMES_WIDTH) + meaning)


def _has_brightness(chip: "Any") -> bool:
    # On a board, hasattr() is true even for a property that raises AttributeError.
    try:
        return chip.brightness is not None
    except AttributeError:
        return False


def _introduce(name: str, chip: "Any") -> list[str]:
    """Print a chip's heading, and return its own lines, the most useful first."""
    try:
        text = __import__("panelpower." + chip.KIND.lower() + ".help", None, None, ["LINES"])
    except ImportError:
        print("%s: %s" % (printable(name), chip.KIND))
        return [setting + "=  a setting" for setting in chip.SETTINGS.split()]
    print("%s: %s, %s" % (printable(name), chip.KIND, text.SUMMARY))
    return text.LINES.split("\n")


def _overview(rig: "Any") -> None:
    """Print the help for the rig, and the first line of each chip's."""
    print("rig")
    _print(_RIG)
    for name in rig:
        lines = _introduce(name, rig[name])
        if _has_brightness(rig[name]):
            _print(_LIGHTS)
        for line in lines[:1]:
            _print(line)
    print("Each has on(), off() and faults; name= can be assigned. help(NAME) has the rest.")


def show(rig: "Any", subject: "Any") -> None:
    """Print the help for a rig or one of its chips, given as itself or by name."""
    if subject is None or subject is rig:
        _overview(rig)
        return
    for name in rig:
        chip = rig[name]
        if subject is chip or (isinstance(subject, str) and subject == name):
            lines = _introduce(name, chip)
            if _has_brightness(chip):
                _print(_LIGHTS)
            if hasattr(chip, "max_level"):
                _print(_CHANNELS)
            _print("\n".join(lines + [_EVERY_CHIP]))
            return
    getattr(builtins, "help", print)(subject)
