"""A chip in mode 0 on a `machine.SPI`, `SoftSPI`, `busio.SPI` or `bitbangio.SPI`."""

from micropython import const

from ._chip import Device, drive, lock

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


class SpiDevice(Device):
    """Not SPIDevice, which waits for the lock for ever, and selects before the clock is low."""

    def __init__(self, bus: "Any", pin: "Any", baudrate: int, label: str) -> None:
        if not hasattr(bus, "write_readinto") or pin is None:
            raise TypeError(label + ": needs an SPI bus and a pin for ENA")
        self.bus = bus
        self.pin = pin
        self.label = label
        self.baudrate = baudrate

    def transfer(self, frames: "Any", count: int, replies: "Any" = None) -> None:  # type: ignore[override]
        """Send the first `count` frames, each under a select of its own.

        Each must be safe to latch twice. With `replies`, what comes back is read into those.
        """
        bus, pin = self.bus, self.pin
        baudrate = self.baudrate
        index = -1
        try:
            locked = hasattr(bus, "try_lock") and (bus.try_lock() or lock(bus))
            try:
                # Every time: a neighbour may have changed the mode.
                if locked:
                    bus.configure(baudrate=baudrate, polarity=0, phase=0, bits=8)
                elif not hasattr(bus, "MSB"):  # a program's own class, with only one order and size
                    bus.init(baudrate=baudrate, polarity=0, phase=0)
                elif type(bus).__name__ == "SoftSPI":  # which has no other word size
                    bus.init(baudrate=baudrate, polarity=0, phase=0, firstbit=bus.MSB)
                else:
                    bus.init(baudrate=baudrate, polarity=0, phase=0, firstbit=bus.MSB, bits=8)
                # Its clock polarity may stay on the pin until the next transfer, so make one that
                # nobody is selected for.
                bus.write(frames[0])
                if self.stale:
                    drive(pin, True)  # only now: Blinka drives a new output low first
                is_busio = hasattr(pin, "switch_to_output")
                for index in range(count):
                    setattr(pin, "value", False) if is_busio else pin.value(False)
                    if replies:
                        bus.write_readinto(frames[index], replies[index])
                    else:
                        bus.write(frames[index])
                    setattr(pin, "value", True) if is_busio else pin.value(True)
                index = -1
            finally:
                try:
                    # Deselecting latches whatever was shifted in, so push a torn frame out first.
                    if index >= 0:
                        bus.write(frames[index])
                finally:
                    if index >= 0:
                        drive(pin, True)
                    if locked:
                        bus.unlock()
        except BaseException as error:
            self.fail(error, frames, count, replies)
