"""What every driver needs: checks of values, pins, a way to its chip, and switching on and off."""

import time

from micropython import const

from ..errors import BusError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Self

    from . import types

# A driver's states, in order. Only `on()` leads from STOPPING or below to RISING.
OFF = const(1)
STOPPING = const(2)  # off was asked for, and the chip has not yet confirmed it
RISING = const(3)
ON = const(4)

_LOCKED_OUT = const("bus lock never released")


def refuse(label: str, name: str, allowed: str, value: object, is_typed: bool) -> Exception:
    """The error to raise for a bad value. It `is_typed` if its type is not the cause."""
    text = ("%s: %s must be %s, not %r" % (label, name, allowed, value)).lstrip(": ")
    return ValueError(text) if is_typed else TypeError(text + ", of type " + type(value).__name__)


def number(
    label: str, name: str, value: "Any", low: float, high: float, kind: type = float
) -> "Any":
    """`value`, if it is a number of that `kind` from `low` to `high`. NumPy's count too.

    A float that rounding has taken just past an end gives that end.
    """
    is_typed = type(value) is not bool and (
        isinstance(value, (int, kind))
        or hasattr(value, "__index__" if kind is int else "__float__")
    )
    if is_typed:
        result = value if type(value) is int else kind(value)
        end = min(max(result, low), high)
        if result == end or (
            (result - end).__class__ is float and abs(result - end) < max(1, abs(end)) / 20_000
        ):
            return end
    allowed = ("an integer from %d to %d" if kind is int else "from %.7g to %.7g") % (low, high)
    raise refuse(label, name, allowed, value, is_typed)


def sleep_ms(bus: object, ms: int) -> None:
    """Wait on the runtime's clock, or on that of the virtual bench that `bus` belongs to."""
    clock: Any = getattr(bus, "virtual_clock", None) or time
    if hasattr(clock, "sleep_ms"):
        clock.sleep_ms(ms)
    else:
        time.sleep((ms + 0.25) / 1000)  # CircuitPython cuts a sleep to whole milliseconds


def drive(pin: "Any", level: bool) -> None:
    """Make a `machine.Pin` or a `DigitalInOut` an output at `level`. None is a pin not wired."""
    if hasattr(pin, "switch_to_output"):
        state = getattr(pin, "direction", None)
        if not (level and state is getattr(state, "OUTPUT", 0)):  # Blinka's drives low for a moment
            pin.switch_to_output(value=level)
        pin.value = level  # which U2IF needs too
    elif hasattr(pin, "OUT"):
        pin.init(pin.OUT, value=level)
    elif pin is not None:
        raise refuse("", "a pin", "a Pin or a DigitalInOut", pin, False)


def lock(bus: "types.Lockable") -> bool:
    """Wait up to 100 ms for a lock that was busy. BusDevice's `with` would wait for ever."""
    for _ in range(100):
        sleep_ms(bus, 1)
        if bus.try_lock():
            return True
    raise OSError(_LOCKED_OUT)


class Device:
    """One chip on a `machine.I2C`, a `busio.I2C`, or anything that behaves as either.

    What changes at every update is kept here, since storing is slow on a class with properties.
    """

    stale = True  # the chip may not hold what it was last sent
    locked_out = False  # its last failure was a wait for the bus's lock
    ride_out_ms = 0  # for how long a guard's `recover` sends a failed transfer again
    recover: "Any" = None  # is given a failure and the arguments; true if it sent them after all

    def __init__(self, bus: "Any", address: int, label: str) -> None:
        if not hasattr(bus, "writeto"):
            raise refuse(label, "i2c", "an I2C bus", bus, False)
        self.bus = bus
        self.address = address
        self.label = label
        self._busio: Any = None
        if hasattr(bus, "try_lock"):
            from adafruit_bus_device.i2c_device import I2CDevice

            # Its probe is an empty write and a read, which a write-only chip must not get.
            self._busio = I2CDevice(bus, address, probe=False)

    def transfer(self, data: "Any", reply: "Any" = None, pin: "Any" = None) -> None:
        """Write `data`. With `reply`, `data` is a register, read into it after a repeated START.

        `pin` rises once the bus is ours, and nothing is allocated from then until the write.
        """
        bus = self.bus
        try:
            locked = self._busio and (bus.try_lock() or lock(bus))
            try:
                if pin:
                    drive(pin, True)
                if locked and reply:
                    self._busio.write_then_readinto(data, reply)
                elif locked:
                    self._busio.write(data)
                elif reply:
                    # The one call with a repeated START on every port: ESP32 ignores stop=False.
                    bus.readfrom_mem_into(self.address, data[0], reply)
                elif bus.writeto(self.address, data) != len(data):
                    raise OSError("short write")  # which only writeto's count tells of
            finally:
                if locked:
                    bus.unlock()
        except BaseException as error:
            self.fail(error, data, reply)

    def fail(self, error: BaseException, *args: object) -> None:
        """Raise for what `transfer(*args)` has met, unless `recover` gets it through."""
        self.stale = True
        if isinstance(error, (OSError, RuntimeError, ValueError)):  # as ports differ
            self.locked_out = _LOCKED_OUT in str(error)
            error = BusError(
                "%s: transfer failed (%s); check power and wiring" % (self.label, error)
            )
        if not (self.recover and self.recover(error, args)):
            raise error


class Chip:
    """The base of every driver. A chip's class supplies these steps:

    `_power_up`    a generator that switches on, and yields the milliseconds to wait as it goes
    `_power_down`  switches off without allocating, and returns how long the outputs take to fall
    `_cut`         the last resort when that fails: lowers the chip's enable pins, if it has any
    """

    _link: "Any" = None  # the Device, once the constructor has checked everything
    _state = OFF

    if TYPE_CHECKING:
        SETTINGS: str  # the properties that are keywords too, in the order to assign them in
        label: str  # what messages call it
        STOPS: int

        def _read_faults(self) -> int: ...
        def _power_up(self) -> types.Waits: ...
        def _power_down(self) -> int: ...
        def _cut(self) -> None: ...

    @property
    def is_on(self) -> bool:
        """True from the start of `on()` until a switch-off has succeeded. Touches no bus."""
        return self._state > OFF

    @property
    def faults(self) -> "tuple[str, ...]":
        """Always empty, since this chip cannot be read."""
        return ()

    def on(self) -> None:
        """Apply the settings and levels, switch on, and wait until the outputs are up."""
        try:
            if self._state != ON or (self.faults and self._read_faults() & self.STOPS):
                if self.is_on:
                    self.off()
                self._state = RISING
                for ms in self._power_up():
                    sleep_ms(self._link.bus, ms)
                self._state = ON
            elif hasattr(self, "show"):
                self._link.stale = True  # a chip that cannot be read may have lost its levels
                self.show()
        except BaseException:
            self._give_up()
            raise

    def off(self) -> None:
        """Switch off, whatever the driver believes, and wait until the outputs have fallen."""
        was_on, self._state = self._state > OFF, min(self._state, STOPPING)
        ms = self._shut_down()
        self._state = OFF
        sleep_ms(self._link.bus, ms * was_on)

    _off = off  # for use within a call; a guard has a step of this name

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self.off()

    def _configure(self, settings: "Any") -> None:
        """Assign the keywords. There is no link yet, so nothing is sent."""
        for name in self.SETTINGS.split():
            if name in settings:
                value = settings.pop(name)
                try:
                    setattr(self, name, value)
                except TypeError:
                    if value is not None:  # which means "not given" where it is no value
                        raise
        for name in settings:
            raise TypeError("%s: no setting %s; it has %s" % (self.label, name, self.SETTINGS))

    def _open(self, link: "Any") -> None:
        """Take the link. From here on, settings are sent."""
        self._link = link
        link.recover = self._recover

    def _recover(self, error: BaseException, args: tuple) -> object:
        """What follows a failed transfer. `on()` and `off()` deal with their own."""
        if hasattr(self._link.bus, "tca"):
            # A channel of Adafruit's TCA9548A may have kept this lock, and would wait for it.
            self._link.bus.tca.i2c.try_lock()
            self._link.bus.tca.i2c.unlock()
        if self._state == ON:
            self._give_up()
        return False

    def _insist(self, step: "types.Step", ms: int) -> "Any":
        """Repeat `step(self)` each millisecond until the chip answers, for about `ms`."""
        for _ in range(ms):
            try:
                return step(self)
            except BusError:
                sleep_ms(self._link.bus, 1)
        return step(self)

    def _shut_down(self) -> int:
        """`_power_down`, for long enough to outlast a passing silence, and then `_cut`."""
        try:
            for tries in range(6):
                try:
                    return self._power_down()
                except Exception:
                    if tries and self._link.locked_out:
                        raise  # a second wait for the lock is long enough
                    sleep_ms(self._link.bus, 1)
            return self._power_down()
        except KeyboardInterrupt:
            self._shut_down()
            raise
        except BaseException:
            self._cut()
            raise

    def _give_up(self) -> None:
        """Switch off after an error, without hiding it behind a second one."""
        try:
            self._off()
        except Exception:
            pass
