"""A board file's channels of TCA9548A I2C multiplexers."""

from micropython import const

from ..errors import BusError
from . import Device

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


class Multiplexers:
    """All those on one bus. At most one channel among them is open, and only for a transfer."""

    def __init__(self, bus: "Any") -> None:
        self.bus = bus
        self._devices: dict[int, Device] = {}
        self._maybe_open: list[int] = []
        self._byte = bytearray(1)

    def add(self, address: int) -> None:
        if address not in self._devices:
            self._devices[address] = Device(self.bus, address, "its TCA9548A at 0x%02X" % address)
            self._maybe_open.append(address)  # an earlier program may have left it so

    def transfer(self, channel: "Channel", address: int, data: "Any", reply: "Any") -> None:
        if address not in self._devices:
            self._devices[address] = Device(self.bus, address, "behind a TCA9548A")
        try:
            self._close()
            if channel.address not in self._maybe_open:
                self._maybe_open.append(channel.address)
            self._switch(channel.address, channel.mask)
            self._devices[address].transfer(data, reply)
        except BusError as error:
            raise OSError(str(error).split(";")[0])  # the chip's own message adds the advice
        finally:
            self._close()

    def _switch(self, address: int, mask: int) -> None:
        self._byte[0] = mask
        self._devices[address].transfer(self._byte)

    def _close(self) -> None:
        # Left open, one would hear another's chips being addressed. But one that stays silent
        # must not keep those from being switched off.
        for index in range(len(self._maybe_open) - 1, -1, -1):
            for _ in range(2):
                try:
                    self._switch(self._maybe_open[index], 0)
                except BusError:
                    continue
                self._maybe_open.pop(index)
                break


class Channel:
    """Behaves as a `machine.I2C`, on either runtime."""

    def __init__(self, family: Multiplexers, address: int, number: int) -> None:
        family.add(address)
        self._family = family
        self._pointer = bytearray(1)
        self.address = address
        self.mask = 1 << number
        self.virtual_clock = getattr(family.bus, "virtual_clock", None)

    def writeto(self, address: int, data: "Any") -> int:
        self._family.transfer(self, address, data, None)
        return len(data)

    def readfrom_mem_into(self, address: int, register: int, buffer: "Any") -> None:
        self._pointer[0] = register
        self._family.transfer(self, address, self._pointer, buffer)
