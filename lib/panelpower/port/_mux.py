"""Channels of a TCA9548A I2C multiplexer."""

from micropython import const

from ..errors import BusError
from . import open_i2c

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


class GuardedChannel:
    """A channel of Adafruit's TCA9548A library.

    Left to itself, it waits for its parent's lock for ever, and keeps that lock if the
    multiplexer fails to answer.
    """

    def __init__(self, channel: "Any") -> None:
        self._channel = channel
        self._parent = channel.tca.i2c
        self.writeto = channel.writeto
        self.writeto_then_readfrom = channel.writeto_then_readfrom
        self.virtual_clock = getattr(self._parent, "virtual_clock", None)

    def try_lock(self) -> bool:
        if not self._parent.try_lock():
            return False
        self._parent.unlock()
        try:
            return self._channel.try_lock()
        except BaseException:
            self._unlock_anyway()
            raise

    def unlock(self) -> None:
        try:
            self._channel.unlock()
        except BaseException:
            self._unlock_anyway()
            raise

    def _unlock_anyway(self) -> None:
        # A second try at closing the channel: left open, it would hear another channel's data.
        try:
            self._channel.unlock()
        except Exception:
            self._parent.unlock()


class Channel:
    """A board file's multiplexer channel. It behaves as a `machine.I2C`, on either runtime."""

    def __init__(self, parent: "Any", address: int, channel: int, family: "list[Channel]") -> None:
        self._parent = parent
        self._switch = open_i2c(parent, address, "its TCA9548A at 0x%02X" % address)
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
            device = self._devices[address] = open_i2c(self._parent, address, "behind a TCA9548A")
        try:
            self._open()
            if reply is None:
                device.write(data)
            else:
                device.read(data, reply)
        except BusError as error:
            raise OSError(str(error).split(";")[0])  # the chip's own message adds the advice
        finally:
            self._close()

    def _open(self) -> None:
        for channel in self._family:
            channel._close()
        self._may_be_open = True
        self._switch.write(self._mask)

    def _close(self) -> None:
        # Left open, it would hear another multiplexer's chips being addressed. But one that
        # stays silent must not keep those from being switched off.
        for _ in range(2 * self._may_be_open):
            try:
                self._switch.write(b"\0")
            except BusError:
                continue
            self._may_be_open = False
            return
