"""A board file's buses and pins, from `machine`."""

from micropython import const

from ._claims import release

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from machine import I2C, SPI, Pin, SoftI2C, SoftSPI

    from . import types


class MachinePort:
    def __init__(self, mcu: str | None) -> None:
        # An RP2 chip's pins decide which controller a bus is; ESP32's go to any.
        self._by_pins = not mcu or mcu.startswith("rp2")
        self._i2c_specs: dict[int, dict] = {}  # by controller
        self._next_spi = 1

    def pin(self, name: "types.PinName") -> "Pin":
        from machine import Pin

        return Pin(name)

    def i2c_bus(self, spec: dict) -> "I2C | SoftI2C":
        import machine

        scl, sda = self.pin(spec["scl"]), self.pin(spec["sda"])
        sda.init(sda.IN, sda.PULL_UP)
        if not sda.value():
            from .bus_clear import clear_bus

            clear_bus(scl, sda)
        hz = spec.get("frequency", 100_000)
        if spec.get("software"):
            return machine.SoftI2C(scl=scl, sda=sda, freq=hz)
        number = self._controller(spec, "sda", 1, int(0 in self._i2c_specs))
        bus = machine.I2C(number, scl=scl, sda=sda, freq=hz)
        self._i2c_specs[number] = spec
        return bus

    def spi_bus(self, spec: dict) -> "SPI | SoftSPI":
        import machine

        sck, mosi = self.pin(spec["sck"]), self.pin(spec["mosi"])
        miso = self.pin(spec["miso"]) if "miso" in spec else None
        if spec.get("software"):
            return machine.SoftSPI(sck=sck, mosi=mosi, miso=miso)
        number = self._controller(spec, "sck", 3, self._next_spi)
        self._next_spi = number + 1
        bus = machine.SPI(number, baudrate=1_000_000, sck=sck, mosi=mosi, miso=miso)
        if miso is None and self._by_pins:
            # MicroPython 1.24 has just taken a default pin for it, which may be an SDA.
            for other in list(self._i2c_specs.values()):
                self.i2c_bus(other)
        return bus

    def pwm(self, name: "types.PinName") -> "types.MachinePWM":
        from ._pin_pwm import PinPWM

        return PinPWM(self.pin(name))

    release = staticmethod(release)

    def _controller(self, spec: dict, key: str, shift: int, unused: int) -> int:
        pin = spec[key]
        if self._by_pins and isinstance(pin, str):
            pin = int("".join([letter for letter in pin if letter.isdigit()]) or 0)
        return spec.get("id", pin >> shift & 1 if self._by_pins else unused)
