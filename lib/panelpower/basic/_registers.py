"""Chips on I2C whose registers can be read, and whose faults have names."""

from micropython import const

from ..errors import BusError, FaultError, StateError
from ._chip import OFF, STOPPING, Chip, Device, drive, number, refuse, sleep_ms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from . import types

# In a set of registers, n is bit n - 1. That keeps 0x1E within an integer that needs no heap.
ALL = const(0x3FFFFFFF)


def choice(label: str, name: str, value: "Any", options: "Sequence[Any]") -> int:
    """The index of `value` in `options`. A number goes to the nearest one, within their range."""
    steps = [step for step in options if type(step) in (int, float)]
    if steps and (value is not None or None not in options):
        value = number(label, name, value, min(steps), max(steps))
        return options.index(min(steps, key=lambda step: abs(step - value)))
    is_typed = type(value) in list(map(type, options))
    if is_typed and value in options:
        return options.index(value)
    raise refuse(label, name, "one of " + repr(options), value, is_typed)


class Registers(Device):
    """`image` is what the chip should hold, and `held` what it does hold, or -1 if unknown.

    It calls `Device.transfer` through the class, since a board is slow to find an inherited method.
    """

    def __init__(self, bus: "Any", address: int, label: str, image: bytearray) -> None:
        Device.__init__(self, bus, address, label)
        self.image = image
        self.held = [0] * len(image)
        self.can_burst = False
        self.written = 0  # the registers that a write may have changed, until a guard clears this
        self._pointer = bytearray(1)  # Linux's PureIO takes no view for this
        # A view for each length, because slicing allocates.
        data = memoryview(bytearray(10))
        self._views = [data[:count] for count in range(11)]

    def forget(self, first: int, last: int) -> None:
        """Have these registers sent again."""
        for register in range(first, last + 1):
            self.held[register] = -1

    def flush(self, first: int, last: int) -> bool:
        """Write those of these registers that differ, as one burst if it can. True if any."""
        image, held = self.image, self.held
        while image[last] == held[last]:
            if last == first:
                return False
            last -= 1
        while first <= last:
            if image[first] != held[first]:
                self.write(first, image[first], last * self.can_burst)
                if self.can_burst:
                    break
            first += 1
        return True

    def write(self, register: int, value: int, last: int = 0) -> None:
        """Write one register, and after it those of the image up to `last`."""
        image, held = self.image, self.held
        last = max(last, register)
        data = self._views[last - register + 2]
        try:
            data[0] = register
            data[1] = held[register] = value
            for index in range(register + 1, last + 1):
                data[index - register + 1] = held[index] = image[index]
            Device.transfer(self, data)
        except BaseException:
            self.forget(register, last)
            raise
        # A wrong bit in its first byte can send a burst anywhere.
        self.written |= ALL if last > register else 1 << register - 1

    def sample(self, register: int, mask: int = 0xFF, reply: "Any" = None) -> int:
        """The bits `mask` of a register. A wider mask reads two bytes, and `reply` its length."""
        reply = reply or self._views[1 + (mask > 0xFF)]
        self._pointer[0] = register
        # MicroPython can return from a refused read with the buffer untouched. A byte that
        # keeps two different marks was never read.
        reply[0] = 0xA5
        Device.transfer(self, self._pointer, reply)
        if reply[0] == 0xA5:
            reply[0] = 0x5A
            Device.transfer(self, self._pointer, reply)
            if reply[0] == 0x5A:
                self.fail(OSError("nothing was read"))
        return (reply[0] << 8 | reply[1] if mask > 0xFF else reply[0]) & mask

    read = sample  # for what a wrong bit must not falsify, since a guard takes a vote on it


class RegisterChip(Chip):
    """A chip's class states the facts that are named in capitals here, and supplies these steps:

    `_send`         writes what differs from the image, in the right order, but not the enables
    `_restore`      has the next `_send` give a chip that may hold anything every setting
    `_read_faults`  returns its faults as bits, without allocating
    """

    LINK: "Any" = Registers

    _gate: "Any" = None  # the pin that holds it in reset while low
    _asleep = False  # that pin is low

    if TYPE_CHECKING:
        KIND: str
        ADDRESSES: tuple[int, ...]  # the usual one first
        IDENTITY: tuple[int, int, int]  # a register, the bits of it that count, and their value
        ENABLE: tuple[int, int]  # the register and the bits that switch it on
        FAULTS: str  # the names of the bits, lowest first, separated by commas
        STOPS: int  # the faults with which it does not run
        ADVICE: str  # what to do about those

        def _send(self) -> object: ...
        def _restore(self) -> None: ...
        def _read_faults(self) -> int: ...

    def __init__(self, address: int, size: int) -> None:
        if type(address) is not int or address not in self.ADDRESSES:
            allowed = " or ".join(map(hex, self.ADDRESSES))
            raise refuse(self.KIND, "address", allowed, address, type(address) is int)
        self.label = "%s at 0x%02X" % (self.KIND, address)
        self._image = bytearray(size)

    @property
    def faults(self) -> "tuple[str, ...]":
        """What the chip reports now, as short names. Empty when it is healthy."""
        if self._asleep:  # a failure has left it in reset
            self._take_over()
        return self._names(self._read_faults())

    def _names(self, bits: int) -> "tuple[str, ...]":
        """The names of the faults in these bits."""
        names = self.FAULTS.split(",") if bits else ()  # splitting takes as long as ten transfers
        return tuple([name for bit, name in enumerate(names) if bits >> bit & 1])

    def _require_none(self, bits: int) -> None:
        """Raise for those of these faults with which it does not run."""
        if bits & self.STOPS:
            text = ", ".join(self._names(bits & self.STOPS))
            error = FaultError("%s: %s; %s" % (self.label, text, self.ADVICE))
            self._link.recover(error, ())
            raise error

    def _check(self) -> None:
        """Raise unless it runs."""
        self._require_none(self._read_faults())

    def _choose(self, name: str, value: object, options: tuple, register: int, shift: int) -> None:
        """Set the few bits of a register that select one of `options`, which are in code order."""
        code = choice(self.label, name, value, options)
        self._set(register, code << shift, len(options) - 1 << shift)

    def _set_while_off(self, name: str, register: int, value: int, mask: int = 0xFF) -> None:
        if self.is_on and self._image[register] & mask != value:
            raise StateError("%s: %s can change only while off" % (self.label, name))
        self._set(register, value, mask)

    def _set(self, register: int, value: int, mask: int = 0xFF) -> None:
        """Put a setting into the bits `mask`, and send it."""
        self._image[register] = self._image[register] & ~mask | value
        self._sync()

    def _sync(self) -> None:
        """Send what differs from the image, with the enable's register last."""
        link = self._link
        if self._state == STOPPING:
            self._off()  # which has failed
        if link and not self._asleep:
            self._send()
            register, bits = self.ENABLE
            if self._image[register] != link.held[register]:
                if link.held[register] & bits:
                    self._check()  # a chip that has reset must not be enabled again
                link.flush(register, register)

    def _connect(self, bus: "types.I2CBus", address: int, pin: "Any" = None) -> None:
        """The rest of a constructor. An earlier program may have left the chip on."""
        self._open(self.LINK(bus, address, self.label, self._image))
        self._gate = pin
        try:
            if pin is not None:
                self._cut()
            self._wake()
        except (KeyboardInterrupt, MemoryError):
            self._wake()
            self._give_up()
            raise
        self._state = STOPPING  # unless it proves to be off
        try:
            if not self._is_live():
                self._state = OFF
        finally:
            self._off()
        self._restore()
        self._send()

    def _is_live(self) -> object:
        """Whether an earlier program has left it on."""
        return self._link.read(*self.ENABLE)

    def _wake(self, ms: int = 55) -> None:
        """End a reset by the pin. Nothing may be written until the chip has proved to be ours."""
        try:
            if self._asleep:
                self._end_reset()
            register, mask, value = self.IDENTITY
            result = self._insist(lambda self: self._link.read(register), ms if self._asleep else 2)
            if result & mask != value:
                raise BusError("%s: another chip answers here (ID 0x%02X)" % (self.label, result))
        except BaseException:
            self._cut()
            raise
        self._asleep = False

    def _end_reset(self) -> None:
        """Raise the reset pin, with a pause on either side."""
        sleep_ms(self._link.bus, 3)
        drive(self._gate, True)
        sleep_ms(self._link.bus, 3)

    def _take_over(self) -> None:
        """Make ready to give a chip that is off every setting."""
        drive(self._gate, not self._asleep)  # whatever other code has done with the pin
        self._wake()
        self._restore()

    def _enable(self, bit: int, pin: "Any" = None) -> None:
        """Send the settings, and then raise an enable bit, or the pin that is wired instead."""
        self._sync()
        drive(pin, True)
        if pin is None:
            self._image[self.ENABLE[0]] |= bit
            self._sync()

    def _disable(self) -> None:
        """Clear the enable bits in one write, and see that they are clear."""
        register, bits = self.ENABLE
        self._image[register] &= ~bits
        self._link.write(register, self._image[register])
        if self._link.sample(register, bits):  # a wrong read costs only another try
            self._link.fail(OSError("it does not switch off"))

    def _cut(self) -> None:
        if self._gate is not None:
            self._asleep = True
            drive(self._gate, False)
            self._image[self.ENABLE[0]] &= ~self.ENABLE[1]
