"""Pins that are read, or let go of."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


def as_input(pin: "Any", pull_up: bool = False) -> "Callable[[], Any]":
    """Stop driving `pin`. Returns its reader. `pull_up` is for open-drain outputs."""
    if not hasattr(pin, "switch_to_input"):
        pin.init(pin.IN, pin.PULL_UP if pull_up else None)
        return pin.value
    pin.switch_to_input()
    if pull_up:
        try:
            from digitalio import Pull

            pin.switch_to_input(pull=Pull.UP)
        except (ImportError, RuntimeError, ValueError):
            pass  # not every pin has one, which is why the manuals ask for a resistor
    return lambda: pin.value
