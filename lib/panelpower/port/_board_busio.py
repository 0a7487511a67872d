"""A board file's buses and pins, on CircuitPython and Blinka."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


def _gpio(name: "int | str") -> "Any":
    import board
    import microcontroller

    if isinstance(name, str):
        return getattr(board, name)
    pin = getattr(microcontroller.pin, "GPIO%d" % name, None)  # type: ignore[attr-defined]
    return getattr(board, "D%d" % name) if pin is None else pin  # Blinka's name on Linux


def _buses(spec: dict) -> "Any":
    return __import__("bitbangio" if spec.get("software") else "busio")


class BusioPort:
    def pin(self, name: "int | str") -> "Any":
        from digitalio import DigitalInOut

        return DigitalInOut(_gpio(name))

    def i2c_bus(self, spec: dict) -> "Any":
        hz = spec.get("frequency", 100_000)
        return _buses(spec).I2C(_gpio(spec["scl"]), _gpio(spec["sda"]), frequency=hz)

    def spi_bus(self, spec: dict) -> "Any":
        miso = _gpio(spec["miso"]) if "miso" in spec else None
        return _buses(spec).SPI(_gpio(spec["sck"]), _gpio(spec["mosi"]), miso)

    def pwm(self, name: "int | str") -> "Any":
        from pwmio import PWMOut

        return PWMOut(_gpio(name), duty_cycle=0, frequency=1000, variable_frequency=True)

    def release(self, resource: "Any") -> None:
        resource.deinit()
