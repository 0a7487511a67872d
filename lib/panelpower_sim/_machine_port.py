"""What a Bench hands out in the style of `machine`."""

from ._machine_buses import I2C, SPI, SoftI2C, SoftSPI
from ._machine_pins import Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ._machine_pwm import PWM
    from .bench import Bench


def make_i2c(bench: "Bench", wire: "Any", spec: "dict[str, Any]") -> I2C:
    scl, sda = wire.pins or (None, None)
    freq = spec.get("frequency", wire.frequency)
    if spec.get("software"):
        return SoftI2C(scl, sda, freq=freq, bench=bench)
    return I2C(None, scl=scl, sda=sda, freq=freq, bench=bench)


def make_spi(bench: "Bench", wire: "Any", spec: "dict[str, Any]") -> SPI:
    if spec.get("software"):
        return SoftSPI(sck=spec["sck"], mosi=spec["mosi"], miso=spec.get("miso"), bench=bench)
    sck, mosi = wire.pins or (None, None)
    return SPI(None, sck=sck, mosi=mosi, bench=bench)


def make_pin(bench: "Bench", pin: int | str) -> Pin:
    return Pin(pin, bench=bench)


def make_pwm(bench: "Bench", pin: int | str) -> "PWM":
    from ._machine_pwm import PWM  # a board that has none needs the heap

    return PWM(pin, duty_u16=0, bench=bench)
