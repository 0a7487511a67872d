"""All that differs between `machine` and `busio`.

Objects are told apart by what they can do, so stand-ins work too. I2C and output pins are here,
because every chip needs them; the rest is loaded by those who use it.
"""

import sys
import time

from micropython import const

from ..errors import BusError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from . import types
    from .types import hasattr  # noqa: A004

ON_HOST = sys.implementation.name == "cpython"


class Link:
    """The way to one chip, and what its driver notes about it at every update.

    That is kept here because storing an attribute is slow on a class with properties.
    """

    ride_out_ms = 0  # for how long a failed transfer is sent again before it raises

    if TYPE_CHECKING:
        transfer: "Callable[..., None]"

    def __init__(self, bus: "types.Bus", label: str) -> None:
        self.bus = bus
        self.label = label
        self.stale = True  # the chip may not hold what it was last sent
        self.busy = False  # its driver is in the middle of a step
        self.owed: list[Callable[[], object]] = []  # the calls that wait for that step to end
        self.disturbances = 0

    def recover(self, error: BaseException, *sent: object) -> None:
        """`transfer(*sent)` has failed. Raise `error`, unless it goes through after all."""
        if type(error) is BusError:
            self.disturbances += 1
            try:
                from ._trouble import recover

                if recover(self, sent):
                    return
            except Exception:
                pass  # no heap or stack to load it with, which must not keep a chip from going off
        raise error


class Device(Link):
    """One chip on a `machine.I2C`, a `busio.I2C`, or anything that behaves as either."""

    bus: "types.EitherI2C"

    def __init__(self, bus: "types.I2CBus", address: int, label: str) -> None:
        if not hasattr(bus, "writeto"):
            raise TypeError(label + ": i2c must be an I2C bus")
        self._busio = None
        if hasattr(bus, "try_lock"):
            from adafruit_bus_device.i2c_device import I2CDevice

            if hasattr(bus, "tca"):
                from ._tca9548a import Guard

                bus = Guard(bus)
            # Its probe is an empty write and a read, and HV881 may be given neither.
            self._busio = I2CDevice(bus, address, probe=False)  # type: ignore[arg-type]
        Link.__init__(self, bus, label)
        self.address = address

    def transfer(self, data: "types.Buffer | None", reply: "types.Writable | None" = None) -> None:
        """Write `data`. With `reply`, `data` is a register, read into it after a repeated START.

        With no `data`, only make sure that the bus is free.
        """
        locked = False
        try:
            if not self._busio:
                if reply and data:
                    # The one call with a repeated START on every port: ESP32 ignores stop=False.
                    self.bus.readfrom_mem_into(self.address, data[0], reply)
                elif data and self.bus.writeto(self.address, data) != len(data):
                    # Only writeto's count tells of a refused byte; writeto_mem drops it.
                    raise OSError("short write")
                return
            # Not I2CDevice's `with`, which waits for the lock for ever.
            locked = self.bus.try_lock() or lock(self.bus)
            if reply and data:
                # PureIO 1.1.11 takes no memoryview for the register.
                self._busio.write_then_readinto(bytes(data) if ON_HOST else data, reply)
            elif data:
                self._busio.write(data)
            locked = False
            self.bus.unlock()
        except BaseException as error:
            # In two steps, for a smaller frame: MicroPython must find room for it on the heap.
            error = failure(self, error, locked)
            self.recover(error, data, reply)


def lock(bus: "types.Lockable") -> bool:
    """Wait up to 100 ms for a lock that was busy."""
    for _ in range(100):
        time.sleep(0.001)
        if bus.try_lock():
            return True
    raise OSError("bus lock never released")


def failure(device: Link, error: BaseException, locked: bool) -> BaseException:
    """A transfer has failed. Let go of the bus, and say what to raise."""
    device.stale = True
    if locked and hasattr(device.bus, "try_lock"):
        try:
            device.bus.unlock()
        except OSError:
            pass  # a multiplexer on the same dead bus, whose guard has let go
    if not isinstance(error, (OSError, RuntimeError, ValueError)):
        return error
    # Error numbers differ by port, so none is read.
    return BusError("%s: transfer failed (%s); check power and wiring" % (device.label, error))


def pin_object(pin: "types.Pin") -> "types.PinObject":
    """`pin` if it is a `machine.Pin` or a `DigitalInOut`, or else a stand-in for one."""
    # The pins of Blinka's `board` have `init` too, but only they have LOW.
    if hasattr(pin, "switch_to_output") or (hasattr(pin, "init") and not hasattr(pin, "LOW")):
        return pin  # type: ignore[return-value]
    from ._own import Own

    return Own(pin, "pin")


def output(pin: "types.Pin", level: bool, label: str) -> "Callable[[bool], object]":
    """Make `pin` an output at `level`, with no glitch between. Returns its setter.

    That makes it an output again, whatever other code has done, and returns the level it had.
    """
    line = pin_object(pin)

    def setter(level: bool, first: bool = False) -> object:
        if not hasattr(line, "switch_to_output"):
            before = line.value()
            line.init(line.OUT, value=level)
            return before
        before = first or line.value
        try:
            if first:
                line.switch_to_output(value=level)  # only then: Blinka's drives low for a moment
            line.value = level  # which U2IF also needs after that call
        except AttributeError:
            setter(level, True)  # other code has made it an input
        return before

    setter(level, True)
    return setter
