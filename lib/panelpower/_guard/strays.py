"""Warnings of assignments that do nothing. Only a computer loads this.

On a board, looking at every assignment would slow every update, and not every runtime can.
"""

import difflib
import warnings

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_PROTOCOL = ("label", "off_count", "on_count", "alarm")


def _settings_of(subject: object) -> list[str]:
    """The names of its properties that can be assigned."""
    cls = type(subject)
    return [name for name in dir(cls) if getattr(getattr(cls, name), "fset", None)]


def _advice_for_driver(chip: "Any", name: str) -> str:
    """The right way to do what `chip.name = ...` was meant to."""
    if callable(getattr(type(chip), name, None)):
        return "call %s() instead" % name
    if name in getattr(chip, "KEYS", "").split() or name.upper() in chip.PINS.split():
        return "give it to the constructor, or in the board file"
    settings = _settings_of(chip)
    nearest = difflib.get_close_matches(name, settings, 1)
    return "did you mean %s?" % nearest[0] if nearest else "its settings are " + ", ".join(settings)


def _advice_for_rig(rig: "Any", name: str) -> str:
    """The right way to do what `rig.name = ...` was meant to."""
    ways = ["rig.%s.%s" % (chip, name) for chip in rig if name in _settings_of(rig[chip])]
    if ways:
        return "assign " + " or ".join(ways)
    if name in rig and _settings_of(rig[name]):
        return "assign one of its settings: " + ", ".join(_settings_of(rig[name]))
    return "a rig has no settings; its chips have, and it has on() and off()"


def warn_of_strays(cls: "Any") -> None:
    """Have `Driver` or `Rig` warn when a public name that is no property is assigned."""
    is_driver = hasattr(cls, "PINS")
    allowed, advice = (_PROTOCOL, _advice_for_driver) if is_driver else ((), _advice_for_rig)

    def assign(self: "Any", name: str, value: object) -> None:
        if name[0] != "_" and name not in allowed and _is_stray(self, name, value):
            label = self.label if is_driver else cls.__name__
            message = "%s: assigning %s changes nothing; %s" % (label, name, advice(self, name))
            warnings.warn(message, stacklevel=2)
        object.__setattr__(self, name, value)

    cls.__setattr__ = assign


def _is_stray(subject: object, name: str, value: object) -> bool:
    """Whether this assignment would change nothing, and is likely a mistake."""
    # A test may patch a method, a rig is given its chips, and a subclass may keep what it likes.
    cls = type(subject)
    return not (
        isinstance(getattr(cls, name, None), property)
        or callable(value)
        or hasattr(value, "KIND")
        or not cls.__module__.startswith("panelpower.")
    )
