"""TCA9548A: an I2C multiplexer with eight channels."""

from .model import Model, choose


class TCA9548A(Model):
    KIND = "TCA9548A"

    def __init__(self, address: int = 0x70) -> None:
        self.address = choose(self.KIND, address, range(0x70, 0x78))

    def _reset(self) -> None:
        self.channels = self._control = 0  # a bit for each one that is connected

    def _write(self, byte: int) -> bool:
        self._control = byte
        return True

    def _read(self) -> int:
        return self._control

    def _stop(self) -> None:
        self.channels = self._control  # channels switch at the STOP
