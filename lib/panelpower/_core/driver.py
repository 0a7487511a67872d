"""What every driver does: switching, reporting, and keeping the promise about faults."""

from micropython import const

from ..errors import FaultError, StateError
from ..port import ON_HOST, pin_object

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Mapping
    from typing import Any, Self, TypeVar

    from ..port import Link, types
    from ..port._own import OwnPins
    from ..port.clock import Timer

    Result = TypeVar("Result")


def attempt(step: "Callable[[], object]") -> bool:
    """Clean up after an error without hiding it behind a second one. True if that worked."""
    try:
        step()
    except Exception:
        return False
    return True


class Driver:
    """The base of every driver.

    A chip's class states the facts that are named in capitals here, and supplies these steps:

    `_switch_on`, `_is_up`  start, and then poll, with `_timer` if that takes time
    `_switch_off`           and `_force_off`, the last resort when that has failed
    `_rest`                 once the outputs have fallen, go to the lowest supply current
    `_commit`               send what the chip may not hold, and switch nothing on

    Public calls run the steps through `_run`. A step calls other steps, never a public call.

    Only a chip that needs them has these, so shared code asks for them with a default:

    `KEYS`       what its constructor is told about the parts around it
    `JOB_KEYS`   keys of a board file that are for a job, and not for the constructor
    `REQUIRED`   the keys and pins that a board file must give
    `SELECTS`    the pins that must be high at rest
    `PWM_GATE`   a pin that must be high before its PWM pin is driven
    `describe()` a few words on what it is set to, in place of its levels
    `left_lit`   true while it is lit in a way that a monitor must leave alone
    """

    # How a board file describes the chip. Names are separated by spaces.
    KIND = ""
    ADDRESSES: "tuple[int, ...]" = ()  # on I2C, the usual one first; none on SPI
    MAX_I2C_HZ = 400_000
    PINS = ""
    PWM_PINS = ""
    ENABLES = ""  # the pins that hold it off while low, in the order to lower them
    SETTINGS = ""  # the properties that are keywords too, in the order to assign them in
    STATUS = ""  # the properties in status()
    FAULTS = ""  # see `Readable`

    # The protocol by which the rig, the monitor and the jobs use a driver, with the methods
    # under the same heading below. It is not for programs, and may change.
    label = ""  # what messages call it
    wanted = False  # the last switching that was asked for was to on
    retry_pending = False  # a monitor means to switch it on again; any on() or off() ends that
    out_of_reach = False  # it is not to be asked anything now

    _bus: "Link" = None  # type: ignore[assignment] # until the constructor has checked everything
    _timer: "Timer | None" = None
    _own_pins: "OwnPins | None" = None
    _may_be_on = False
    _catching_up = False

    if TYPE_CHECKING:

        def _switch_on(self) -> None: ...
        def _switch_off(self) -> None: ...
        def _force_off(self) -> None: ...
        def _rest(self) -> None: ...
        def _commit(self) -> None: ...

    @property
    def is_on(self) -> bool:
        """True from the start of `on()` until a switch-off has succeeded. Touches no bus."""
        return self._may_be_on

    @property
    def faults(self) -> "tuple[str, ...]":
        """Always empty, since this chip cannot be read."""
        return ()

    @property
    def disturbances(self) -> int:
        """How many transfers have failed, or have brought a byte that proved to be wrong."""
        return self._bus.disturbances

    @property
    def clock(self) -> "types.Clock":
        """The `ticks_ms()` and `sleep_ms()` that waits run on: the runtime's, or a bench's."""
        from ..port.clock import clock_of

        return clock_of(self._bus.bus)

    def on(self) -> None:
        """Apply the settings and levels, switch on, and wait until the outputs are up."""
        self.start_on()
        try:
            while not self.poll_on() and self._timer:
                self._timer.nap()
        except BaseException:
            if self.wanted:
                attempt(self.off)
            raise

    def start_on(self) -> None:
        """Begin `on()`. Call `poll_on()` until it returns True."""
        self._run(Driver._start)

    def poll_on(self) -> bool:
        """True once the outputs are up. A failure, or the deadline, switches off and raises."""
        if not self.wanted:
            raise StateError(self.label + ": call start_on() first")
        return self._run(Driver._or_off, self._is_up)

    def off(self) -> None:
        """Switch off, whatever the driver believes. The outputs may still be falling."""
        if not self.defer(self.off):
            self._run(Driver._off)

    def poll_off(self) -> bool:
        """True once it is off and its outputs have fallen, as far as the datasheet gives a time."""
        return not (self._may_be_on or (self._timer and self._timer.left_ms()))

    def wait_off(self) -> None:
        """After `off()`, wait until the outputs have fallen."""
        if self._may_be_on:
            raise StateError(self.label + ": call off() first")
        if self._timer:
            self._timer.wait()

    def standby(self) -> None:
        """Switch off, let the outputs fall, and go to the lowest supply current until `on()`."""
        self.off()
        try:
            self.wait_off()
            self._run(type(self)._rest)
        finally:
            self.out_of_reach = True  # however that ends, its bus may be released next

    def deinit(self) -> None:
        """As `standby()`, and then release the pins that were given by number or name.

        The bus, and pins that were given as objects, stay the caller's to release.
        """
        self.standby()
        if self._own_pins:
            self._own_pins.release()

    def status(self) -> "dict[str, Any]":
        """State, settings, readings and faults, for people and for JSON.

        A reading that cannot be had now is None. A failed bus raises.
        """
        report = {"chip": self.KIND, "is_on": self.is_on, "faults": list(self.faults)}
        for name in self.STATUS.split():
            try:
                value = getattr(self, name)
            except (FaultError, StateError):
                value = None
            if isinstance(value, tuple):
                value = list(value)
            elif isinstance(value, dict):
                value = dict(value.items())
            report[name] = value
        return report

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *error: object) -> None:
        self.deinit()

    def __repr__(self) -> str:
        from . import report

        return report.line(self)

    # The protocol

    def join(self, label: str, ride_out_ms: int) -> None:
        """Become part of a rig, which has its own name for the chip, and its own patience."""
        self.label = self._bus.label = label
        self._bus.ride_out_ms = ride_out_ms

    def sync(self) -> None:
        """Send what the chip may not hold, and switch nothing on."""
        if self._bus and self._bus.busy:
            self._bus.stale = self.defer(self.sync)
        elif self._bus:
            self._run(type(self)._commit)

    def defer(self, call: "Callable[[], object]") -> bool:
        """If a callback has interrupted this driver, have `call` made as soon as it is free."""
        bus = self._bus
        if bus.busy and call not in bus.owed:
            bus.owed.append(call)
        return bus.busy

    # For the chips' classes

    def _run(self, step: "Callable[..., Result]", argument: object = None) -> "Result":
        # One step at a time, since a Timer's callback can come between any two lines.
        # `step` is unbound, because binding a method allocates.
        if self._bus.busy:
            raise StateError(self.label + ": in use by the code that this call interrupted")
        try:
            self._bus.busy = True
            return step(self) if argument is None else step(self, argument)
        finally:
            self._bus.busy = False
            if self._bus.owed:
                self._catch_up()

    def _catch_up(self) -> None:
        # In a loop, and never within itself: callbacks can go on coming, and the stack is short.
        if self._catching_up:
            return
        try:
            self._catching_up = True
            while self._bus.owed:
                self._bus.owed.pop(0)()
        finally:
            self._catching_up = False

    def _configure(
        self, settings: "Mapping[str, Any]", *pins: "types.Pin | None", pwm: object = None
    ) -> None:
        # The last of a constructor's checks. There is no bus yet, so nothing is sent.
        if settings:
            from .settings import assign

            assign(self, settings)
        names = []
        for pin in pins:
            if pin is not None and pin_object(pin) is not pin:
                names.append(pin)
        if hasattr(pwm, "duty_u16") or hasattr(pwm, "duty_cycle"):
            pwm = None
        if names or pwm is not None:
            from ..port._own import OwnPins

            self._own_pins = OwnPins(self.label, names, pwm)

    def _start(self) -> None:
        self._may_be_on = self.wanted = True
        self.retry_pending = self.out_of_reach = False
        try:
            self._switch_on()  # not through _or_off: a Pico's stack is short
        except BaseException:
            attempt(self._off)
            raise

    def _is_up(self) -> bool:
        return not (self._timer and self._timer.left_ms())

    def _off(self) -> None:
        self.wanted = self.retry_pending = False
        try:
            self._switch_off()
        except BaseException:
            attempt(self._force_off)
            raise
        self._may_be_on = False

    def _or_off(self, step: "Callable[[], Result]") -> "Result":
        try:
            return step()
        except BaseException:
            attempt(self._off)
            raise


if ON_HOST:
    from .strays import warn_of_strays

    warn_of_strays(Driver)
