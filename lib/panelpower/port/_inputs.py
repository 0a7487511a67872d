"""Pins that are read, or driven only now and then."""

from micropython import const

from . import output

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from machine import Pin


class Input:
    """Makes `pin` an input. `pull_up` is for a chip's open-drain outputs."""

    def __init__(self, pin: "Pin", pull_up: bool = False) -> None:
        self._pin = pin
        self._busio = hasattr(pin, "switch_to_input")
        self.release()
        if pull_up and not self._busio:
            pin.init(pin.IN, pin.PULL_UP)
        elif pull_up:
            try:
                from digitalio import Pull

                pin.switch_to_input(pull=Pull.UP)  # type: ignore[attr-defined]
            except (ImportError, RuntimeError, ValueError):
                pass  # not every pin has one, which is why the manuals ask for a resistor

    def read(self) -> bool:
        return bool(self._pin.value if self._busio else self._pin.value())

    def drive_high(self) -> None:
        self.driven = True
        output(self._pin, True, "")

    def release(self) -> None:
        if self._busio:
            self._pin.switch_to_input()  # type: ignore[attr-defined]
        else:
            # None is "no pull resistor", though the stubs have only int.
            self._pin.init(self._pin.IN, None)  # type: ignore[arg-type]
        self.driven = False
