"""A board file's buses and pins, on CircuitPython and Blinka."""

import sys

from micropython import const

from ._claims import release

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from busio import I2C, SPI
    from digitalio import DigitalInOut
    from microcontroller import Pin

    from ..basic.types import BusioPWM, PinName
    from ._soft_spi import SoftSPI


def _gpio(name: "PinName") -> "Pin":
    """The runtime's pin of that number or name."""
    import board
    import microcontroller

    if isinstance(name, str):
        return getattr(board, name)
    if not isinstance(name, int):
        return name
    # Blinka has GP5 on U2IF, G3 on MCP2221, and D5 on Linux and FT232H.
    for prefix in ("GPIO", "GP", "G", "D"):
        module = microcontroller.pin if prefix == "GPIO" else board  # type: ignore[attr-defined]
        if hasattr(module, prefix + str(name)):
            return getattr(module, prefix + str(name))
    raise ValueError("there is no such pin")


def number_of(name: "PinName") -> int:
    """The GPIO number of a pin on CircuitPython."""
    from microcontroller import pin  # type: ignore[attr-defined]

    return [getattr(pin, "GPIO%d" % number, None) for number in range(48)].index(_gpio(name))


def _pwm_out(name: "PinName", hz: int = 1000) -> "BusioPWM":
    from pwmio import PWMOut

    return PWMOut(_gpio(name), duty_cycle=0, frequency=hz, variable_frequency=True)


class BusioPort:
    def pin(self, name: "PinName") -> "DigitalInOut":
        from digitalio import DigitalInOut

        return DigitalInOut(_gpio(name))

    def i2c_bus(self, spec: dict) -> "I2C":
        make = __import__("bitbangio" if spec.get("software") else "busio").I2C
        scl, sda, hz = _gpio(spec["scl"]), _gpio(spec["sda"]), spec.get("frequency", 100_000)
        try:
            if not spec.get("software"):  # which does not look at its pins first
                return make(scl, sda, frequency=hz)
        except RuntimeError as error:
            # Only then: on Linux, a pin that has been read is lost to its bus.
            if "pull up" not in str(error):
                raise
        from .bus_clear import clear_bus

        with self.pin(scl) as clock, self.pin(sda) as data:  # type: ignore[call-arg]
            clear_bus(clock, data)
        return make(scl, sda, frequency=hz)

    def spi_bus(self, spec: dict) -> "SPI | SoftSPI":
        make = __import__("bitbangio" if spec.get("software") else "busio").SPI
        miso = _gpio(spec["miso"]) if "miso" in spec else None
        bus = make(_gpio(spec["sck"]), _gpio(spec["mosi"]), miso)
        if spec.get("software") and sys.implementation.name == "circuitpython":
            from ._soft_spi import SoftSPI, is_broken

            if is_broken(bus):
                bus.deinit()
                return SoftSPI(*[self.pin(spec[key]) for key in ("sck", "mosi", "miso")])
        return bus

    @property
    def pwm(self) -> "Callable[[PinName], BusioPWM]":
        """A property, so that the code is loaded before a chip starts to wait for its clock."""
        if sys.platform.startswith("RP2"):
            return _pwm_out
        from ._pwm_limits import guarded

        return lambda name: guarded(_pwm_out(name), lambda hz: _pwm_out(name, hz))

    release = staticmethod(release)
