"""What drivers share: switching on and off, and channels that are used as a NeoPixel strip's."""

from micropython import const

from .errors import StateError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Self


def attempt(step: "Any") -> bool:
    """Clean up after an error without hiding it behind a second one. True if that worked."""
    try:
        step()
    except Exception:
        return False
    return True


class Driver:
    """A chip's driver supplies:

    `_switch_on`, `_is_up`  the start step and the poll step, the latter with a `_timer`
    `_switch_off`           and `_force_off`, the last resort when that has failed
    `_refresh`              send everything again, and switch nothing on
    `_health`               if the chip can be read: its faults as bits, without allocating
    """

    if TYPE_CHECKING:
        _label: str

        def __getattr__(self, name: str) -> Any: ...

    # What the caller last asked for: None is a monitor's "off, until I retry", which any other
    # on() or off() overrules.
    _wanted: "bool | None" = False
    _may_be_on = False

    @property
    def is_on(self) -> bool:
        """True from the start of `on()` until a switch-off has succeeded. Touches no bus."""
        return self._may_be_on

    @property
    def faults(self) -> "tuple[str, ...]":
        """What the chip reports now. Empty when healthy, and for a chip that cannot be read."""
        from ._extras import report

        return report.faults(self)

    @property
    def clock(self) -> "Any":
        """The `ticks_ms()` and `sleep_ms()` that waits run on: the runtime's, or a bench's."""
        from .port.clock import clock_of

        return clock_of(self._bus.bus)

    def on(self) -> None:
        """Apply the settings and levels, switch on, and wait until the outputs are up."""
        self.start_on()
        while not self.poll_on():
            self._or_off(self._timer.nap)

    def start_on(self) -> None:
        """Begin `on()`. Call `poll_on()` until it returns True."""
        self._may_be_on = self._wanted = True
        try:
            self._switch_on()  # not through _or_off: a Pico's stack is short
        except BaseException:
            attempt(self.off)
            raise

    def poll_on(self) -> bool:
        """True once the outputs are up. A failure, or the deadline, switches off and raises."""
        if not self._wanted:
            raise StateError(self._label + ": call start_on() first")
        return self._or_off(self._is_up)

    def off(self) -> None:
        """Switch off, whatever the driver believes. The outputs may still be falling."""
        self._wanted = False
        try:
            self._switch_off()
        except BaseException:
            attempt(self._force_off)
            raise
        self._may_be_on = False

    def status(self) -> "dict[str, Any]":
        """State, settings, readings and faults, for people and for JSON."""
        from ._extras import report

        return report.status(self)

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *error: object) -> None:
        self.deinit()

    def __repr__(self) -> str:
        from ._extras import report

        return report.line(self)

    def _or_off(self, step: "Any") -> "Any":
        try:
            return step()
        except BaseException:
            attempt(self.off)
            raise


class Channels(Driver):
    """One integer level a channel.

    A subclass supplies `_send(start, stop)`, which brings the chip up to date with those channels,
    or with all of them after a failure. Plain integers take the paths here, which allocate
    nothing; `_extras.levels` converts or refuses all else.
    """

    _levels: "list[int]"
    _max_level: int
    _auto_write = True
    _direct = False  # a level may be sent by itself, since no other is held back

    @property
    def max_level(self) -> int:
        """The highest level."""
        return self._max_level

    @property
    def auto_write(self) -> bool:
        """Whether a change of levels is sent at once, or held back until `show()`."""
        return self._auto_write

    @auto_write.setter
    def auto_write(self, value: bool) -> None:
        if type(value) is not bool:
            raise TypeError(self._label + ": auto_write must be True or False")
        self._direct = False
        self._auto_write = value

    @property
    def levels(self) -> "Any":
        """Every channel's level. Reads a tuple; takes any sequence, as one update."""
        return tuple(self._levels)

    @levels.setter
    def levels(self, values: "Any") -> None:
        kind, top = int, self._max_level  # looking these up takes longer than the checks do
        try:
            if len(values) != len(self._levels) or values[-1] is None:  # no set, and no dict
                raise TypeError
            for level in values:
                if level.__class__ is not kind or level < 0 or level > top:
                    raise TypeError
        except (TypeError, LookupError):
            from ._extras import levels

            values = levels.check(self, values)
        index = 0
        for level in values:  # enumerate() would allocate
            self._levels[index] = level
            index += 1  # noqa: SIM113
        self._update()

    @property
    def brightness(self) -> float:
        """0.0 (dark) to 1.0, linear. Writing fills every channel; reading gives the highest."""
        return max(self._levels) / self._max_level

    @brightness.setter
    def brightness(self, value: float) -> None:
        from ._extras import levels

        self.fill(levels.level(self, value))

    def fill(self, level: int) -> None:
        """Set every channel to `level`, as one update."""
        levels = self._levels
        if type(level) is int and 0 <= level <= self._max_level:
            for index in range(len(levels)):
                levels[index] = level
            self._update()
        else:
            self.levels = [level] * len(levels)

    def show(self) -> None:
        """Send the levels that have changed."""
        self._send(0, len(self._levels))
        if self._direct != self._auto_write:  # storing is slow on a class with properties
            self._direct = self._auto_write

    def __len__(self) -> int:
        return len(self._levels)

    def __getitem__(self, index: "Any") -> "Any":
        if type(index) is int and 0 <= index < len(self._levels):
            return self._levels[index]
        from ._extras import levels

        return levels.get(self, index)

    def __setitem__(self, index: "Any", level: "Any") -> None:
        if (
            type(index) is type(level) is int
            and 0 <= level <= self._max_level
            and 0 <= index < len(self._levels)
        ):
            self._levels[index] = level
            if self._direct:
                self._send(index, index + 1)
            else:
                self._update()
        else:
            from ._extras import levels

            levels.put(self, index, level)

    def _update(self) -> None:
        if self._auto_write:
            self.show()
