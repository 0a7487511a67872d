"""Pins that are read, or driven only now and then."""

from micropython import const

from . import output

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


class Input:
    """Makes `pin` an input. `pull_up` is for a chip's open-drain outputs."""

    def __init__(self, pin: "Any", pull_up: bool = False) -> None:
        self._pin = pin
        self._busio = hasattr(pin, "switch_to_input")
        self.release()
        if pull_up and not self._busio:
            pin.init(pin.IN, pin.PULL_UP)
        elif pull_up:
            try:
                from digitalio import Pull

                pin.switch_to_input(pull=Pull.UP)
            except (ImportError, RuntimeError, ValueError):
                pass  # not every pin has one, which is why the manuals ask for a resistor

    def read(self) -> bool:
        return bool(self._pin.value if self._busio else self._pin.value())

    def drive_high(self) -> None:
        self.driven = True
        output(self._pin, True, "")

    def release(self) -> None:
        if self._busio:
            self._pin.switch_to_input()
        else:
            self._pin.init(self._pin.IN, None)
        self.driven = False
