"""Switching that callbacks can interrupt: one step at a time, start and poll, and standby."""

from micropython import const

from ..basic._chip import OFF, ON, RISING, STOPPING, Chip
from ..errors import BusError, FaultError, StateError
from ..port import ON_HOST, is_pin
from ..port.clock import Deadline

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ..basic import types

    _Base = Chip
else:
    _Base = object  # a board searches bases depth first, and would find Chip too soon

STANDBY = const(0)  # the state below OFF
SWITCHED_OFF = ": it was switched off meanwhile"


def attempt(step: "types.Step") -> bool:
    """Clean up after an error without hiding it behind a second one. True if that worked."""
    try:
        step()
    except Exception:
        return False
    return True


def each(chips: "Any", action: str, failure: "Any" = None, spare: str = "") -> "Any":
    """Call a method of every chip, last first, whatever happens. Returns the failure to raise.

    A chip whose property `spare` is true is left out. This allocates nothing, so it can switch off
    with the heap full.
    """
    for index in range(len(chips) - 1, -1, -1):
        chip = chips[index]
        try:
            if not (spare and getattr(chip, spare)):
                getattr(type(chip), action)(chip)
        except BaseException as error:
            # Ctrl-C outranks a chip's error, or the program would carry on after it.
            if failure is None or not isinstance(error, Exception):
                failure = error
    return failure


class Driver(_Base):
    """The base of every guarded driver. A public call reaches the chip only through `_run`.

    A chip's class states the facts that are named in capitals here, and supplies the step
    `_refresh`, which sends what the chip may not hold and switches nothing on. `Channels` or
    `Readable` supplies `_runs_on`.

    Only a chip that needs them has these, so shared code asks for them with a default:

    :PINS: the pins that a board file can give, of which `PWM_PINS` is the PWM
    :KEYS: what its constructor is told about the parts around it
    :JOB_KEYS: keys of a board file that are for a job, and not for the constructor
    :REQUIRED: the keys and pins that a board file must give
    :ENABLES: the pins that hold it off while low, in the order to lower them
    :SELECTS: the pins that must be high at rest
    :PWM_GATE: a pin that must be high before its PWM pin is driven
    :describe(): a few words on what it is set to, in place of its levels
    """

    # How a board file describes the chip. Names are separated by spaces.
    MAX_I2C_HZ = 400_000
    PINS = PWM_PINS = ""
    FINISHES_FALL = False  # its outputs must have fallen before they rise again

    # The protocol by which the rig, the monitor and the jobs use a driver, with the members
    # under the same heading below. It is not for programs, and may change.
    off_count: int  # of the calls of off(), by which a longer job notices one
    on_count: int  # of the requests to switch on, even those that failed
    left_lit = False  # it is lit in a way that a monitor must leave alone
    alarm: "Any" = None  # reads its fault pin, which is low for a fault

    _pwm: "types.Clocking | None" = None
    _own_pins: "Any" = None
    _rising: "types.Waits | None" = None  # what is left of `_power_up`
    _asleep: bool

    if TYPE_CHECKING:
        KIND: str
        ADDRESSES: Any  # on I2C, the usual one first; none on SPI
        FAULTS: str  # empty for a chip that cannot be read
        STATUS: str  # the properties in status()

        def _refresh(self) -> None: ...
        def _runs_on(self) -> bool: ...

    else:
        is_on = Chip.is_on
        faults = Chip.faults

    @property
    def disturbances(self) -> int:
        """How many transfers have failed, or have brought a byte that proved to be wrong."""
        return self._link.disturbances

    @property
    def clock(self) -> "types.Clock":
        """The `ticks_ms()` and `sleep_ms()` that waits run on: the runtime's, or a bench's."""
        return self._deadline.clock

    def on(self) -> None:
        """Apply the settings and levels, switch on, and wait until the outputs are up.

        If that fails, it switches off. If a callback switches off meanwhile, it raises StateError.
        """
        self.start_unless_off(self.off_count, True)

    def start_on(self) -> None:
        """Begin `on()`. Call `poll_on()` until it returns True."""
        self.start_unless_off(self.off_count)

    def poll_on(self) -> bool:
        """True once the outputs are up. A failure, or the deadline, switches off and raises."""
        if self._state == RISING and not self._deadline.left_ms():
            self._run(Driver._advance)
        state = self._state
        if state < RISING:
            text = SWITCHED_OFF if self.on_count else ": call start_on() first"
            raise StateError(self.label + text)
        return state == ON

    def off(self) -> None:
        """Switch off, whatever the driver believes. The outputs may still be falling."""
        self.off_count += 1
        self._state = min(self._state, STOPPING)  # at once, for the step that this may interrupt
        if not self.defer(Driver._finish_off):
            self._run(type(self)._off)

    def poll_off(self) -> bool:
        """True once it is off and its outputs have fallen, as far as the datasheet gives a time."""
        return not (self.is_on or self._deadline.left_ms())

    def wait_off(self) -> None:
        """After `off()`, wait until the outputs have fallen."""
        if self.is_on:
            raise StateError(self.label + ": call off() first")
        self._deadline.wait()
        self.poll_off()

    def standby(self) -> None:
        """Switch off, let the outputs fall, and go to the lowest supply current until `on()`."""
        self.off()
        try:
            if not self.is_on:
                self._deadline.wait()  # outside the step, so that a monitor can go on polling
            self._run(type(self)._stand_by)
        finally:
            if self._state == OFF:
                self._state = STANDBY  # however that ends, its bus may be released next

    def deinit(self) -> None:
        """As `standby()`, and then release the pins that were given by number or name.

        The bus, and pins that were given as objects, stay the caller's to release.
        """
        self.standby()
        if self._own_pins and not self.is_on:
            self._own_pins.release()

    def status(self) -> "dict[str, Any]":
        """State, settings, readings and faults, for people and for JSON.

        A reading that cannot be had now is None. A failed bus raises.
        """
        result = {"chip": self.KIND, "is_on": self.is_on, "faults": list(self.faults)}
        for name in self.STATUS.split():
            try:
                value = getattr(self, name)
            except (FaultError, StateError):
                value = None
            if isinstance(value, (tuple, dict)):
                value = list(value) if isinstance(value, tuple) else dict(value.items())
            result[name] = value
        return result

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self.deinit()

    def __repr__(self) -> str:
        from .report import line

        return line(self)

    # The protocol

    @property
    def wanted(self) -> bool:
        """Whether the last switching that was asked for was to on."""
        return self._state > STOPPING

    @property
    def out_of_reach(self) -> bool:
        """Whether it is not to be asked anything now."""
        return self._state == STANDBY

    def join(self, label: str, ride_out_ms: int) -> None:
        """Become part of a rig, which has its own name for the chip, and its own patience."""
        self.label = self._link.label = label
        self._link.ride_out_ms = ride_out_ms

    def start_unless_off(self, off_count: int, wait: bool = False) -> None:
        """`start_on()` or `on()`, unless `off()` has been called since `off_count` was read."""
        self._run(Driver._start, off_count)
        try:
            while not self.poll_on() and wait:
                self._deadline.nap()
        except BaseException:
            if self._state > STOPPING and not self._link.busy:
                self._run(Chip._give_up)
            raise

    def sync(self) -> None:
        """Send what the chip may not hold, and switch nothing on."""
        self._run(type(self)._refresh)

    def defer(self, step: "types.Step | None") -> bool:
        """True if a callback has interrupted this driver. `step(driver)` then follows that."""
        link = self._link
        if link.busy and step and step not in link.owed:
            link.owed.insert(len(link.owed) * (step is not Driver._finish_off), step)
        return link.busy

    # The one path to the chip

    def _run(self, step: "types.Step", value: object = None) -> "Any":
        """Take one step at a time, since a Timer's callback can come between any two lines."""
        link = self._link
        if link.busy:
            raise StateError(self.label + ": in use by the code that this call interrupted")
        if link.pause:
            link.pause.wait()
        try:
            link.busy = True
            return step(self) if value is None else step(self, value)
        finally:
            link.busy = False
            if not link.stale:
                link.patient = True
            if link.owed and not link.catching_up:
                self._catch_up()

    def _catch_up(self) -> None:
        """Make the calls that callbacks left owing."""
        # In a loop, and never within itself: callbacks can go on coming, and the stack is short.
        link = self._link
        try:
            link.catching_up = True
            while link.owed:
                link.owed.pop(0)(self)
        finally:
            link.catching_up = False
            if link.owed:  # a call that fails must not keep an off() from being made
                self._catch_up()

    def _finish_off(self) -> None:
        """The `off()` that a callback has left owing."""
        self._run(type(self)._off)

    def _recover(self, error: BaseException, args: tuple) -> object:
        """Count a failed transfer, and try to get it through. True if that worked."""
        if type(error) is BusError:
            is_waking = getattr(self, "_asleep", False)  # and so is expected to be silent
            self._link.disturbances += not is_waking
            try:
                from ..port._trouble import recover

                return recover(self._link, args, self._state == STOPPING, is_waking)
            except Exception:
                pass  # no heap or stack to load it with, which must not keep a chip from going off
        return False

    # Constructing

    def _adopt(self, pin: "Any", kind: str = "pin") -> "Any":
        """`pin` if it is an object, or else a stand-in for the one that `_open` will make."""
        if pin is None or (
            hasattr(pin, "duty_u16") or hasattr(pin, "duty_cycle") if kind == "pwm" else is_pin(pin)
        ):
            return pin
        from ..port._own import OwnPins

        self._own_pins = self._own_pins or OwnPins()
        return self._own_pins.add(pin, kind)

    def _open(self, link: "Any") -> None:
        """Open the driver's own pins, and give the link what the guard keeps in it."""
        if self._own_pins:
            self._own_pins.open(self.label)
        if hasattr(link.bus, "tca"):
            from ..port._tca9548a import Guard

            link.bus = Guard(link.bus)
        if ON_HOST:
            stop_on_signals()
        link.busy = link.catching_up = False  # in a step, and in what callbacks left owing
        self.off_count = self.on_count = 0  # now, since a new attribute may allocate
        link.owed = []
        link.pause = None  # a Deadline until which the chip must be left alone
        link.disturbances = 0
        link.patient = True  # a failed transfer may be sent again
        self._deadline = Deadline(link.bus)  # of the wait that switching on or off is in
        Chip._open(self, link)

    # Steps

    def _start(self, off_count: int) -> None:
        """Go to RISING, unless it runs already or `off()` has been called since `off_count`."""
        self.on_count += 1
        if off_count != self.off_count:
            raise StateError(self.label + SWITCHED_OFF)
        try:
            if self._state == STOPPING or (self._state == ON and not self._runs_on()):
                self._off()
            if self._state < STOPPING:
                self._state = RISING
                if off_count != self.off_count:  # again, since an off() just now is overwritten
                    self._state = STOPPING
                if not self.FINISHES_FALL:
                    self._deadline.start(0)
        except BaseException:
            self._give_up()
            raise

    def _advance(self) -> None:
        """Run `_power_up` from its start, or from the wait that has ended, to its next wait."""
        if self._state != RISING or self._deadline.left_ms():
            return  # a callback has got there first
        try:
            if self._rising:
                ms = self._rising.send(self._deadline.passed_ms())
            else:
                if self._pwm:
                    self._pwm.before_on()
                self._rising, ms = self._power_up(), 0
            while not ms:
                ms = next(self._rising)
            self._deadline.start(ms)
        except StopIteration:
            self._rising = None
            self._state += self._state == RISING  # to ON, in one statement: off wins
        except BaseException:
            self._give_up()
            raise

    def _off(self) -> None:
        """The step of `off()`. It sets the deadline by which the outputs will have fallen."""
        was_on, self._state = self._state > OFF, min(self._state, STOPPING)
        falling_ms = 0 if self._rising else self._deadline.left_ms()
        self._rising = None
        self._link.patient = True  # even if the failure that led here has used that up
        try:
            self._deadline.start(max(self._shut_down() * was_on, falling_ms))
            self._state = min(self._state, OFF)
        finally:
            if self._pwm:
                self._pwm.after_off()

    def _stand_by(self) -> None:
        """The step of `standby()`, once the outputs have fallen."""
        if self.is_on:  # a callback has switched it on again
            self._off()
            self._deadline.wait()
        self._state = STANDBY
        self._cut()
        if self._pwm:
            self._pwm.in_standby(self._link.bus)
        if self.FAULTS:
            self._refresh()


if ON_HOST:
    from ..port._host import stop_on_signals
    from .strays import warn_of_strays

    warn_of_strays(Driver)
