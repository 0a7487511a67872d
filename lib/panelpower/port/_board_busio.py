"""A board file's buses and pins, on CircuitPython and Blinka."""

import sys

from micropython import const

from ._claims import release

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from busio import I2C, SPI
    from digitalio import DigitalInOut
    from microcontroller import Pin
    from pwmio import PWMOut

    from . import types
    from ._soft_spi import SoftSPI


def _gpio(name: "types.PinName") -> "Pin":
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


class BusioPort:
    def pin(self, name: "types.PinName") -> "DigitalInOut":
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

        lines: list[DigitalInOut] = []
        try:
            for pin in (scl, sda):
                lines.append(self.pin(pin))
            clear_bus(*lines)
        finally:
            for line in lines:
                line.deinit()
        return make(scl, sda, frequency=hz)

    def spi_bus(self, spec: dict) -> "SPI | SoftSPI":
        make = __import__("bitbangio" if spec.get("software") else "busio").SPI
        miso = _gpio(spec["miso"]) if "miso" in spec else None
        bus = make(_gpio(spec["sck"]), _gpio(spec["mosi"]), miso)
        if spec.get("software") and sys.implementation.name == "circuitpython":
            from . import _soft_spi

            if _soft_spi.is_broken(bus):
                bus.deinit()
                return _soft_spi.SoftSPI(*[self.pin(spec[key]) for key in ("sck", "mosi", "miso")])
        return bus

    def pwm(self, name: "types.PinName") -> "types.BusioPWM":
        from pwmio import PWMOut

        def make(hz: int) -> "PWMOut":
            return PWMOut(_gpio(name), duty_cycle=0, frequency=hz, variable_frequency=True)

        pwm = make(1000)
        if getattr(pwm, "virtual_mcu", sys.platform).lower().startswith("rp2"):
            return pwm
        from ._pwm_limits import GuardedPWMOut

        return GuardedPWMOut(pwm, make)

    release = staticmethod(release)
