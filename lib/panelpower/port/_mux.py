"""A board file's channels of a TCA9548A I2C multiplexer."""

from micropython import const

from ..errors import BusError
from . import Device

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


class Channel:
    """Behaves as a `machine.I2C`, on either runtime."""

    def __init__(self, parent: "Any", address: int, channel: int, family: "list[Channel]") -> None:
        self._parent = parent
        self._switch = Device(parent, address, "its TCA9548A at 0x%02X" % address)
        self._mask = bytes((1 << channel,))
        self._pointer = bytearray(1)
        self._devices: dict[int, Any] = {}
        self._family = family  # every channel on this parent, of any multiplexer
        self._may_be_open = True  # an earlier program may have left it so
        self.virtual_clock = getattr(parent, "virtual_clock", None)
        family.append(self)

    def writeto(self, address: int, data: "Any") -> int:
        self._transfer(address, data, None)
        return len(data)

    def readfrom_mem_into(self, address: int, register: int, buffer: "Any") -> None:
        self._pointer[0] = register
        self._transfer(address, self._pointer, buffer)

    def _transfer(self, address: int, data: "Any", reply: "Any") -> None:
        device = self._devices.get(address)
        if device is None:
            device = self._devices[address] = Device(self._parent, address, "behind a TCA9548A")
        try:
            self._open()
            device.transfer(data, reply)
        except BusError as error:
            raise OSError(str(error).split(";")[0])  # the chip's own message adds the advice
        finally:
            self._close()

    def _open(self) -> None:
        for channel in self._family:
            channel._close()
        self._may_be_open = True
        self._switch.transfer(self._mask)

    def _close(self) -> None:
        # Left open, it would hear another multiplexer's chips being addressed. But one that
        # stays silent must not keep those from being switched off.
        for _ in range(2 * self._may_be_open):
            try:
                self._switch.transfer(b"\0")
            except BusError:
                continue
            self._may_be_open = False
            return
