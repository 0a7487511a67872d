"""A chip's registers on I2C: an image of what they should hold, and what is still to send."""

from micropython import const

from ._checks import choice
from .errors import BusError
from .port import bus_error

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# Register n is bit n - 1, which keeps 0x1E within an integer that needs no heap.
_ALL = const(0x3FFFFFFF)
_UNREAD = const(0xA5)


class Registers:
    """Setters `stage` values in the image. `commit` then has the driver's `write_out` send what
    changed, in the order that the chip needs, by calls to `flush`.
    """

    def __init__(self, size: int, longest: int, write_out: "Callable[[], None]") -> None:
        self.image = bytearray(size)
        self.bus: Any = None  # None while the constructor is checking its arguments
        self.can_burst = longest > 1
        self.unsent = _ALL
        self.lost = False  # the chip was seen to have reset, and is not yet restored
        self.wrote = False  # the last commit got at least one transfer through
        self._write_out = write_out
        # A view for each length, because slicing allocates. Byte 0 is the register pointer.
        buffer = memoryview(bytearray(1 + max(longest, 2)))
        self._out = [buffer[:length] for length in range(1, 2 + longest)]
        self._byte = buffer[1:2]
        self.block = buffer[1:]

    def stage(self, register: int, value: int, mask: int = 0xFF) -> None:
        """Put `value` into the bits `mask` of the image."""
        old = self.image[register]
        value |= old & ~mask
        if value != old:
            self.unsent |= 1 << register - 1
            self.image[register] = value

    def touch(self, first: int = 1, last: int = 30) -> None:
        """Have these registers sent again; by default, all."""
        self.unsent |= _ALL >> 29 - last + first << first - 1

    def note_reset(self) -> None:
        self.lost = True
        self.unsent = _ALL

    def is_unsent(self, register: int) -> bool:
        return bool(self.unsent >> register - 1 & 1)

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
        self._transfer(data, None)

    def write(self, register: int, value: int) -> None:
        """Write one register, past the image."""
        data = self._out[1]
        data[0] = register
        data[1] = value
        self._transfer(data, None)

    def read(self, register: int, reply: "Any" = None) -> int:
        """Read one register, or as many as fill `reply`. Returns the first."""
        reply = reply or self._byte
        pointer = self._out[0]
        pointer[0] = register
        # MicroPython can return from a refused read with the buffer untouched. A byte that
        # keeps two different marks was never read.
        mark = _UNREAD
        for _ in range(2):
            reply[0] = mark
            self._transfer(pointer, reply)
            if reply[0] != mark:
                return reply[0]
            mark ^= 0xFF
        self.unsent = _ALL
        raise bus_error(self.bus.label, "nothing was read")

    def identify(self, register: int, expected: int, mask: int = 0xFF) -> None:
        """Raise unless the chip is ours. Nothing may be written before this."""
        found = self.read(register)
        if found & mask != expected:
            raise BusError(
                "%s: another chip answers here (identity 0x%02X); check the address"
                % (self.bus.label, found)
            )

    def _transfer(self, data: "Any", reply: "Any") -> None:
        try:
            if reply is None:
                self.bus.write(data)
                self.wrote = True
            else:
                self.bus.read(data, reply)
        except BaseException:
            self.unsent = _ALL
            raise


class Field:
    """A setting that is a few bits of one register. `options` are its values, by code."""

    def __init__(self, name: str, register: int, shift: int, options: tuple) -> None:
        self._name = name
        self._register = register
        self._shift = shift
        self._options = options  # a power of two of them

    def __get__(self, chip: "Any", owner: "Any" = None) -> "Any":
        if chip is None:
            return self
        code = chip._registers.image[self._register] >> self._shift
        return self._options[code & len(self._options) - 1]

    def __set__(self, chip: "Any", value: "Any") -> None:
        code = choice(chip, self._name, value, self._options)
        mask = len(self._options) - 1
        chip._registers.stage(self._register, code << self._shift, mask << self._shift)
        chip._commit()
