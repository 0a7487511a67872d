"""A chip's registers on I2C: an image of what they should hold, and what is still to send."""

from micropython import const

from .errors import BusError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

# Register n is bit n - 1, which keeps 0x1E within an integer that needs no heap.
_ALL = const(0x3FFFFFFF)


class Registers:
    """Setters `stage` values in the image. `commit` then has the driver's `write_out` send what
    changed, in the order that the chip needs, by calls to `flush`.
    """

    def __init__(self, size: int, longest: int, write_out: "Any") -> None:
        self.image = bytearray(size)
        self.bus: Any = None  # None while the constructor is checking its arguments
        self.can_burst = longest > 1
        self.unsent = 0
        self.lost = False  # the chip was seen to have reset, and is not yet restored
        self.wrote = False  # the last commit got at least one transfer through
        self._write_out = write_out
        # A view for each length, because slicing allocates. Byte 0 is the register pointer.
        buffer = memoryview(bytearray(1 + max(longest, 2)))
        self._out = []
        for count in range(1 + longest):
            self._out.append(buffer[: 1 + count])
        self._byte = buffer[1:2]
        self.block = buffer[1:]

    def stage(self, register: int, value: int, mask: int = 0xFF) -> None:
        """Put `value` into the bits `mask` of the image."""
        old = self.image[register]
        value |= old & ~mask
        if value != old or not self.bus:
            self.unsent |= 1 << register - 1
            self.image[register] = value

    def touch(self, first: int = 1, last: int = 30) -> None:
        """Have these registers sent again; by default, all."""
        self.unsent |= _ALL >> 29 - last + first << first - 1

    def note_reset(self) -> None:
        self.lost = True
        self.unsent = _ALL

    def is_unsent(self, register: int) -> int:
        return self.unsent >> register - 1 & 1

    def commit(self) -> None:
        """Send what changed. After any failure, the next commit sends everything."""
        if self.unsent and self.bus:
            self.wrote = False
            try:
                self._write_out()
            except BaseException:
                self.unsent = _ALL
                raise
            self.unsent = 0
            self.lost = False

    def flush(self, first: int, last: int) -> bool:
        """Write the unsent among these registers, as one burst if the chip can. True if any."""
        unsent = self.unsent >> first - 1 & _ALL >> 29 - last + first
        if not unsent:
            return False
        while unsent:
            count = 1
            if unsent & 1:
                while self.can_burst and unsent >> count:
                    count += 1
                self.write_span(first, count)
            first += count
            unsent >>= count
        return True

    def write_span(self, first: int, count: int) -> None:
        data = self._out[count]
        data[0] = first
        for offset in range(count):
            data[offset + 1] = self.image[first + offset]
        self.bus.transfer(data)
        self.wrote = True

    def write(self, register: int, value: int) -> None:
        """Write one register, past the image."""
        data = self._out[1]
        data[0] = register
        data[1] = value
        unsent, self.unsent = self.unsent, _ALL  # which stands if this fails
        self.bus.transfer(data)
        self.unsent = unsent

    def read(self, register: int, reply: "Any" = None) -> int:
        """Read one register, or as many as fill `reply`. Returns the first."""
        reply = reply or self._byte
        self._out[0][0] = register
        unsent, self.unsent = self.unsent, _ALL
        # MicroPython can return from a refused read with the buffer untouched. A byte that
        # keeps two different marks was never read.
        for mark in b"\xa5\x5a":
            reply[0] = mark
            self.bus.transfer(self._out[0], reply)
            if reply[0] != mark:
                self.unsent = unsent
                return reply[0]
        raise BusError(self.bus.label + ": nothing was read; check power and wiring")

    def require_id(self, found: int, expected: int) -> None:
        """Raise unless the chip is ours. Nothing may be written before this."""
        if found != expected:
            raise BusError("%s: another chip answers here (ID 0x%02X)" % (self.bus.label, found))

    def require_none(self, chip: "Any", faults: int) -> None:
        """Raise if `faults`, bits of the driver's `_health()`, has any set."""
        if faults:
            from ._extras import report

            raise report.fault_error(chip, faults)
