"""Pins that are read, or driven only now and then."""

from micropython import const

from ..basic._chip import drive

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..basic import types
    from ..basic.types import hasattr  # noqa: A004


class Input:
    """Makes `pin` an input, and keeps it one. `pull_up` is for a chip's open-drain outputs."""

    def __init__(self, pin: "types.PinObject", pull_up: bool = False) -> None:
        self._pin = pin
        self._pull_up = pull_up
        if pull_up and hasattr(self._pin, "OPEN_DRAIN"):
            try:
                self._pin.init(self._pin.OPEN_DRAIN, value=1)  # which drives nothing
            except ValueError:
                self._pull_up = False  # ESP32's input-only pads have none, and complain if asked
        self.release()

    def read(self) -> bool:
        # Other code may have made it an output. A DigitalInOut can say so, which is quicker.
        pin = self._pin
        if hasattr(pin, "switch_to_output"):
            if not (self.driven or getattr(pin, "direction", None) == self._direction):
                self.release()
            return bool(pin.value)
        if not self.driven:
            self.release()
        return bool(pin.value())

    def drive_high(self) -> None:
        self.driven = True
        drive(self._pin, True)

    def release(self) -> None:
        pin = self._pin
        if hasattr(pin, "switch_to_output"):
            pin.switch_to_input()
            try:
                if self._pull_up:
                    from digitalio import Pull

                    pin.switch_to_input(pull=Pull.UP)
            except (AttributeError, ImportError, RuntimeError, ValueError):
                pass  # not every pin has one, which is why the manuals ask for a resistor
            self._direction = getattr(pin, "direction", None)
        else:
            pin.init(pin.IN, pin.PULL_UP if self._pull_up else None)
        self.driven = False
