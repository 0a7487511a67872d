"""A chip in mode 0 on a `machine.SPI`, `SoftSPI`, `busio.SPI` or `bitbangio.SPI`."""

from micropython import const

from . import Link, failure, lock, pin_object

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from . import types
    from .types import hasattr  # noqa: A004

# The select pin of a transfer that is under way, for a Timer's callback that interrupts it.
_selecting: "list[types.MachinePin | None]" = [None]


class SpiDevice(Link):
    """Not SPIDevice, which waits for the lock for ever, and selects before the clock is low."""

    bus: "types.SPIBus"

    def __init__(self, bus: "types.SPIBus", pin: "types.Pin", baudrate: int, label: str) -> None:
        if not hasattr(bus, "write_readinto") or pin is None:
            raise TypeError(label + ": needs an SPI bus and a pin for ENA")
        Link.__init__(self, bus, label)
        self._pin = pin_object(pin)
        self._baudrate = baudrate
        self._msb: int | None = getattr(bus, "MSB", None)  # its value differs by port
        self._direction: object = "unknown"  # as a DigitalInOut calls being an output

    def transfer(
        self,
        frames: "Sequence[types.Buffer]",
        count: int,
        replies: "Sequence[types.Writable] | None" = None,
    ) -> None:
        """Send the first `count` frames, each under a select of its own.

        Each must be safe to latch twice. With `replies`, what comes back is read into those.
        """
        bus = self.bus
        locked = False
        interrupted = _selecting[0]
        was_high = interrupted is None or interrupted.value()
        try:
            if interrupted:
                interrupted.value(True)  # or its chip would take these frames too
            # Every time: a neighbour may have changed the mode.
            if hasattr(bus, "try_lock"):
                locked = bus.try_lock() or lock(bus)
                bus.configure(baudrate=self._baudrate, polarity=0, phase=0, bits=8)
            elif self._msb is None:  # a program's own class, with only one order and size
                bus.init(baudrate=self._baudrate, polarity=0, phase=0)
            elif type(bus).__name__ == "SoftSPI":  # which has no other word size
                bus.init(baudrate=self._baudrate, polarity=0, phase=0, firstbit=self._msb)
            else:
                bus.init(baudrate=self._baudrate, polarity=0, phase=0, firstbit=self._msb, bits=8)
            # Its clock polarity may stay on the pin until the next transfer, so make one that
            # nobody is selected for.
            bus.write(frames[0])
            if self.stale:
                self._deselect()  # only now: Blinka drives a new output low first
            self._send(frames, count, replies)
            if hasattr(bus, "try_lock"):
                locked = False
                bus.unlock()
        except BaseException as error:
            self.recover(failure(self, error, locked), frames, count, replies)
        finally:
            _selecting[0] = interrupted
            if interrupted:
                interrupted.value(was_high)

    def _deselect(self) -> None:
        # Not through output(), since a Pico's stack is short.
        pin = self._pin
        if not hasattr(pin, "switch_to_output"):
            pin.init(pin.OUT, value=True)
            return
        if getattr(pin, "direction", None) != self._direction:
            pin.switch_to_output(value=True)
            self._direction = getattr(pin, "direction", None)
        pin.value = True

    def _send(
        self,
        frames: "Sequence[types.Buffer]",
        count: int,
        replies: "Sequence[types.Writable] | None",
    ) -> None:
        bus = self.bus
        pin = self._pin
        index = 0
        try:
            if hasattr(pin, "switch_to_output"):
                while index < count:
                    pin.value = False
                    if replies:
                        bus.write_readinto(frames[index], replies[index])
                    else:
                        bus.write(frames[index])
                    pin.value = True
                    index += 1
                return
            _selecting[0] = pin
            while index < count:
                # MicroPython runs callbacks only at a jump, so there is none under the select.
                if replies:
                    pin.value(False)
                    bus.write_readinto(frames[index], replies[index])
                    pin.value(True)
                else:
                    pin.value(False)
                    bus.write(frames[index])
                    pin.value(True)
                index += 1
        except BaseException:
            try:
                # Deselecting latches whatever was shifted in, so push a torn frame out first.
                bus.write(frames[index % count])
            finally:
                self._deselect()
            raise
