"""One chip on a `machine.I2C` or `SoftI2C`."""

from micropython import const

from . import bus_error

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from machine import I2C


class MachineDevice:
    def __init__(self, bus: "I2C", address: int, label: str) -> None:
        self.bus = bus
        self.label = label
        self._address = address

    def write(self, data: "bytearray | memoryview") -> None:
        try:
            # Not writeto_mem, which drops the count: the only sign of a refused byte.
            count = self.bus.writeto(self._address, data)
        except Exception as error:
            raise bus_error(self.label, error)
        if count != len(data):
            raise bus_error(self.label, "short write")

    def read(self, pointer: memoryview, buffer: memoryview) -> None:
        try:
            # The one call with a repeated START on every port: ESP32 ignores stop=False.
            self.bus.readfrom_mem_into(self._address, pointer[0], buffer)
        except Exception as error:
            raise bus_error(self.label, error)

    def check_free(self) -> None:
        """A `machine` bus has no lock."""
