"""A chip in mode 0 on a `machine.SPI`, `SoftSPI`, `busio.SPI` or `bitbangio.SPI`."""

from micropython import const

from . import bus_error, output
from .clock import await_lock

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any


class SpiDevice:
    """Not SPIDevice, which waits for the lock for ever, and selects before the clock is low."""

    def __init__(self, bus: "Any", select: "Any", baudrate: int, label: str) -> None:
        self._has_lock = hasattr(bus, "try_lock")
        if not hasattr(bus, "write_readinto"):
            raise TypeError(label + ": spi must be a machine.SPI or a busio.SPI")
        self.bus = bus
        self.label = label
        self._select_pin = select
        self._select: Any = None
        self._baudrate = baudrate
        self._locked = False

    def send(self, frames: "Sequence[Any]", count: int, replies: "Any" = None) -> None:
        """Send the first `count` frames, each under a select of its own.

        Each must be safe to latch twice. With `replies`, what comes back is read into those.
        """
        try:
            self._lock()
            self._configure()
            # A neighbour's clock polarity may stay on the pin until the next transfer.
            self.bus.write(frames[0])
            if self._select is None:
                # Only now, with the clock low: Blinka drives a new output low first.
                self._select = output(self._select_pin, True)
            for index in range(count):
                self._frame(frames[index], replies and replies[index])
            self._unlock()
        except BaseException as error:
            self._unlock()
            raise bus_error(self.label, error)

    def _lock(self) -> None:
        if self._has_lock:
            self._locked = self.bus.try_lock()
            if not self._locked:
                self._locked = await_lock(self.bus)

    def _unlock(self) -> None:
        if self._locked:
            self._locked = False
            self.bus.unlock()

    def _configure(self) -> None:
        # Every time: a neighbour may have changed the mode.
        if self._has_lock:
            self.bus.configure(baudrate=self._baudrate, polarity=0, phase=0)
        else:
            self.bus.init(baudrate=self._baudrate, polarity=0, phase=0)

    def _frame(self, frame: "Any", reply: "Any") -> None:
        try:
            self._select(False)
            if reply:
                self.bus.write_readinto(frame, reply)
            else:
                self.bus.write(frame)
        except BaseException:
            # Deselecting latches whatever was shifted in, so push a torn frame out first.
            try:
                self.bus.write(frame)
            except Exception:
                pass
            raise
        finally:
            self._select(True)
