"""What every driver is: something that switches on and off, and never lies about which."""

from micropython import const

from .errors import StateError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Self

    from .port.clock import Clock

_POLL_MS = const(5)


def attempt(action: "Callable[[], object]") -> bool:
    """Clean up after an error without hiding it behind a second one. True if that worked."""
    try:
        action()
    except Exception:
        return False
    return True


class Driver:
    """A chip's driver supplies `_switch_on` and `_switch_off`, and what else it needs of:

    `_is_up`      the poll step of switching on
    `_force_off`  the last resort when `_switch_off` has failed
    `_refresh`    send everything again, and switch nothing on
    `_health`     the faults as bits, without allocating; `_FAULTS` names them, lowest first
    `_STATUS`     the properties that `status()` shows
    """

    _label: str
    _bus: "Any"
    _switch_on: "Callable[[], None]"
    _switch_off: "Callable[[], None]"
    _refresh: "Callable[[], None]"
    _FAULTS: str
    _STATUS: str

    _wanted = False  # what the caller last asked for
    _may_be_on = False  # what the chip might be doing
    _may_resume = False  # set by a monitor that means to retry; any off() overrules it

    @property
    def is_on(self) -> bool:
        """True from the start of `on()` until a switch-off has succeeded. Touches no bus."""
        return self._may_be_on

    @property
    def faults(self) -> "tuple[str, ...]":
        """What the chip reports now. Empty when healthy, and for a chip that cannot be read."""
        from ._report import fault_names

        return fault_names(self, self._health())

    @property
    def clock(self) -> "Clock":
        """The clock that this chip's waits run on: the runtime's, or a virtual bench's."""
        from .port.clock import clock_of

        return clock_of(self._bus.bus)

    def on(self) -> None:
        """Apply the settings and levels, switch on, and wait until the outputs are up."""
        self.start_on()
        self._or_off(lambda: self._wait(self.poll_on))

    def start_on(self) -> None:
        """Begin `on()`. Call `poll_on()` until it returns True."""
        self._may_be_on = self._wanted = True
        self._or_off(self._switch_on)

    def poll_on(self) -> bool:
        """True once the outputs are up. A failure, or the deadline, switches off and raises."""
        if not self._wanted:
            raise StateError(self._label + ": call start_on() first")
        return self._or_off(self._is_up)

    def off(self) -> None:
        """Switch off, whatever the driver believes. The outputs may still be falling."""
        self._wanted = self._may_resume = False
        try:
            self._switch_off()
        except BaseException:
            attempt(self._force_off)
            raise
        self._may_be_on = False

    def deinit(self) -> None:
        """Switch off, and quieten the pins. The bus and pins stay the caller's to release."""
        self.off()

    def status(self) -> "dict[str, Any]":
        """State, settings, readings and faults, for people and for JSON."""
        from ._report import status

        return status(self)

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self.deinit()

    def __repr__(self) -> str:
        from ._report import summary

        return summary(self)

    def _is_up(self) -> bool:
        return True

    def _force_off(self) -> None:
        self._switch_off()

    def _health(self) -> int:
        return 0

    def _or_off(self, step: "Callable[[], Any]") -> "Any":
        try:
            return step()
        except BaseException:
            attempt(self.off)
            raise

    def _wait(self, poll: "Callable[[], Any]") -> "Any":
        # Each poll step keeps its own deadline.
        while True:
            result = poll()
            if result:
                return result
            self.clock.sleep_ms(_POLL_MS)
