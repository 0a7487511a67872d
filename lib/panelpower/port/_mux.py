"""A board file's channels of TCA9548A I2C multiplexers."""

from micropython import const

from ..basic._chip import Device
from ..errors import BusError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..basic import types


class Multiplexers:
    """All those on one bus. At most one channel among them is open, and only for a transfer."""

    def __init__(self, bus: "types.I2CBus") -> None:
        self.bus = bus
        self._devices: dict[int, Device] = {}
        self._addresses: list[int] = []  # of the multiplexers
        self._maybe_open: dict[int, bool] = {}
        self._wanted: Channel | None = None

    def add(self, address: int) -> None:
        if address not in self._addresses:
            self._devices[address] = Device(self.bus, address, "its TCA9548A at 0x%02X" % address)
            self._maybe_open[address] = True  # an earlier program may have left it so
            self._addresses.append(address)

    def transfer(
        self, channel: "Channel", address: int, data: "types.Buffer", reply: "types.Writable | None"
    ) -> None:
        if address not in self._devices:
            self._devices[address] = Device(self.bus, address, "behind a TCA9548A")
        # A Timer's callback may have interrupted another transfer, which must get its channel back.
        interrupted = self._wanted
        try:
            self._wanted = channel
            self._close()
            self._open(channel)
            self._devices[address].transfer(data, reply)
        except BusError as error:
            raise OSError(str(error).split(";")[0])  # the chip's own message adds the advice
        finally:
            self._wanted = interrupted
            self._close()
            if interrupted:
                try:
                    self._open(interrupted)
                except BusError:
                    pass  # with every channel closed, that transfer fails and says so

    def _open(self, channel: "Channel") -> None:
        """Connect this channel, and note that its multiplexer will need closing."""
        self._maybe_open[channel.address] = True
        try:
            self._devices[channel.address].transfer(channel.control)
        finally:
            self._maybe_open[channel.address] = True  # again: a callback may have come between

    def _close(self) -> None:
        """Disconnect each multiplexer that may be open, as far as it answers."""
        # Left open, one would hear another's chips being addressed. But one that stays silent
        # must not keep those from being switched off.
        for address in self._addresses:
            for _ in range(2):
                if self._maybe_open[address]:
                    try:
                        self._devices[address].transfer(b"\0")
                    except BusError:
                        continue
                    self._maybe_open[address] = False


class Channel:
    """Behaves as a `machine.I2C`, on either runtime."""

    def __init__(self, family: Multiplexers, address: int, number: int) -> None:
        family.add(address)
        self._family = family
        self._registers: dict[int, bytearray] = {}  # one a chip, which a callback cannot disturb
        self.parent = family.bus
        self.address = address
        self.control = bytes((1 << number,))
        self.virtual_clock = getattr(family.bus, "virtual_clock", None)

    def writeto(self, address: int, data: "types.Buffer") -> int:
        self._family.transfer(self, address, data, None)
        return len(data)

    def readfrom_mem_into(self, address: int, register: int, buffer: "types.Writable") -> None:
        if address not in self._registers:
            self._registers[address] = bytearray(1)
        self._registers[address][0] = register
        self._family.transfer(self, address, self._registers[address], buffer)
