"""HV881's job done the usual CircuitPython way, with adafruit_register: the yardstick.

That library reads a register before it writes a field, so this drives a readable stand-in with
the same sixteen nibbles. A lamp is a named field, which is the library's fastest form.
"""

from adafruit_bus_device.i2c_device import I2CDevice
from adafruit_register.i2c_bits import RWBits


class Lamps:
    lamp0 = RWBits(4, 0, 0)
    lamp1 = RWBits(4, 0, 4)
    lamp2 = RWBits(4, 1, 0)
    lamp3 = RWBits(4, 1, 4)
    lamp4 = RWBits(4, 2, 0)
    lamp5 = RWBits(4, 2, 4)
    lamp6 = RWBits(4, 3, 0)
    lamp7 = RWBits(4, 3, 4)
    lamp8 = RWBits(4, 4, 0)
    lamp9 = RWBits(4, 4, 4)
    lamp10 = RWBits(4, 5, 0)
    lamp11 = RWBits(4, 5, 4)
    lamp12 = RWBits(4, 6, 0)
    lamp13 = RWBits(4, 6, 4)
    lamp14 = RWBits(4, 7, 0)
    lamp15 = RWBits(4, 7, 4)

    def __init__(self, i2c: object, address: int) -> None:
        self.i2c_device = I2CDevice(i2c, address, probe=False)  # type: ignore[arg-type]
