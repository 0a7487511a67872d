"""One chip on a `busio.I2C`, a `bitbangio.I2C` or a multiplexer channel."""

from adafruit_bus_device.i2c_device import I2CDevice
from micropython import const

from . import bus_error

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


class BusioDevice:
    def __init__(self, bus: "Any", address: int, label: str) -> None:
        if hasattr(bus, "tca"):
            from ._mux import GuardedChannel

            bus = GuardedChannel(bus)
        self.bus = bus
        self.label = label
        # Its probe is an empty write and a read, and HV881 may be given neither.
        self._device = I2CDevice(bus, address, probe=False)

    def read(self, data: "Any", reply: "Any" = None) -> None:
        """Write `data`, and with `reply`, read into that after a repeated START."""
        # The lock is taken here because I2CDevice's `with` waits for it for ever.
        bus = self.bus
        locked = False
        try:
            locked = bus.try_lock()
            if not locked:
                from .clock import await_lock

                locked = await_lock(bus)
            if reply is not None:
                self._device.write_then_readinto(data, reply)
            elif data is not None:
                self._device.write(data)
            locked = False
            bus.unlock()
        except BaseException as error:
            if locked:
                try:
                    bus.unlock()
                except OSError:
                    pass  # a multiplexer on the same dead bus; its guard has let go
            raise bus_error(self.label, error)

    write = read

    def check_free(self) -> None:
        """Raise now if a transfer would have to give up on the lock."""
        self.read(None)
