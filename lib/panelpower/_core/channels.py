"""Chips whose outputs have a level each, and are used as a NeoPixel strip is."""

from micropython import const

from .checks import integer, number, refuse, sequence
from .driver import Driver

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any, TypedDict

    class LevelSettings(TypedDict, total=False):
        levels: Sequence[int] | None
        auto_write: bool | None

    class LightSettings(LevelSettings, total=False):
        brightness: float | None


class Channels(Driver):
    """One integer level a channel. Setting plain integers allocates nothing.

    A chip's class supplies the step `_send(channel=None)`. It brings the chip up to date with
    that channel, or with all of them, as it must after a failure.
    """

    ganged = False  # of the protocol: all channels must have the same level for now

    if TYPE_CHECKING:

        def _send(self, channel: int | None = None) -> None: ...
        def __iter__(self) -> Iterator[int]: ...

    def __init__(self, count: int = 0, max_level: int = 0) -> None:
        self._levels = [0] * count
        self._max_level = max_level
        self._auto_write = True
        self._direct = False  # a level may be sent by itself, since no other is held back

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
            raise refuse(self, "auto_write", "True or False", value, False)
        self._direct = False
        self._auto_write = value

    @property
    def levels(self) -> "tuple[int, ...]":
        """Every channel's level. Reads a tuple; takes any sequence, as one update."""
        return tuple(self._levels)

    @levels.setter
    def levels(self, values: "Sequence[int]") -> None:
        levels = self._levels
        kind, top = int, self._max_level  # looking these up takes longer than the checks do
        try:
            if len(values) != len(levels) or values[-1] is None:  # no set, and no dict
                raise TypeError
            for level in values:
                if level.__class__ is not kind or level < 0 or level > top:
                    raise TypeError
        except (TypeError, LookupError):
            values = self._checked(values, len(levels))
        index = 0
        for level in values:  # enumerate() would allocate
            levels[index] = level
            index += 1  # noqa: SIM113
        self._update()

    @property
    def brightness(self) -> float:
        """0.0 (dark) to 1.0, linear. Writing fills every channel; reading gives the highest."""
        return max(self._levels) / self._max_level

    @brightness.setter
    def brightness(self, value: float) -> None:
        number(self, "brightness", value, 0, 1)
        self.fill(max(1, round(value * self._max_level)) if value else 0)

    def fill(self, level: int) -> None:
        """Set every channel to `level`, as one update."""
        if type(level) is not int or not 0 <= level <= self._max_level:
            level = self._checked((level,), 1)[0]
        levels = self._levels
        for index in range(len(levels)):
            levels[index] = level
        self._update()

    def show(self) -> None:
        """Send the levels that have changed."""
        bus = self._bus
        if bus.busy:
            self.defer(self.show)
            return
        try:  # as _run() would, without the frame that it takes from the heap
            bus.busy = True
            self._send()
        finally:
            bus.busy = False
            if bus.owed:
                self._catch_up()
        if self._direct != self._auto_write:  # storing is slow on a class with properties
            self._direct = self._auto_write

    def __len__(self) -> int:
        return len(self._levels)

    def __getitem__(self, index: "int | slice") -> "Any":
        if type(index) is int and 0 <= index < len(self._levels):
            return self._levels[index]
        levels = []
        for channel in self._chosen(index):  # a comprehension would make every call allocate
            levels.append(self._levels[channel])
        return tuple(levels) if isinstance(index, slice) else levels[0]

    def __setitem__(self, index: "int | slice", level: "int | Sequence[int]") -> None:
        if not (
            type(index) is int
            and type(level) is int
            and 0 <= level <= self._max_level
            and 0 <= index < len(self._levels)
        ):
            self._put(self._chosen(index), level if isinstance(index, slice) else (level,))
            return
        self._levels[index] = level
        if self._direct and not self._bus.busy:
            self._run(type(self)._send, index)
        else:
            self._update()

    def _chosen(self, index: "Any") -> "Sequence[int]":
        # The channels that `index` means, as it would in a list.
        count = len(self._levels)
        if isinstance(index, slice):
            return range(count)[index]
        try:
            return (integer(self, "", index, -count, count - 1),)
        except (TypeError, ValueError) as error:
            kind = TypeError if isinstance(error, TypeError) else IndexError
        raise kind("%s: a channel must be 0 to %d, not %r" % (self.label, count - 1, index))

    def _checked(self, values: object, count: int) -> list[int]:
        levels = []
        for level in sequence(self, "levels", values, count):
            levels.append(integer(self, "a level", level, 0, self._max_level))
        return levels

    def _put(self, channels: "Sequence[int]", values: object) -> None:
        for channel, level in zip(channels, self._checked(values, len(channels))):
            self._levels[channel] = level
        self._update()

    def _update(self) -> None:
        if self._auto_write and self._bus:
            self.show()
