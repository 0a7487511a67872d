"""Chips whose outputs have a level each, and are used as a NeoPixel strip is."""

from micropython import const

from ._chip import Chip, number, refuse

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any

    _Base = Chip
else:
    _Base = object  # a board searches bases depth first, and would find Chip too soon


def level_of(brightness: float, max_level: int) -> int:
    """The nearest level. Anything above 0 is lit, but for what rounding has left of 0."""
    return round(brightness * max_level) or int(brightness > 0.0001)


def sequence(label: str, name: str, values: "Any", count: int) -> "Any":
    """`values`, if it is a sequence of `count` things."""
    try:
        size = None if isinstance(values, (str, dict, set)) else len(values)
    except TypeError:
        size = None
    if size != count:
        raise refuse(label, name, "a sequence of %d values" % count, values, size is not None)
    return values


class Levels(_Base):
    """One integer level a channel. Setting plain integers allocates nothing.

    A chip's class supplies `_update(index=None)`, which sends that channel or all of them.
    """

    if TYPE_CHECKING:

        def _update(self, index: int | None = None) -> None: ...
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
        """Whether a change of levels is sent at once, as by default, or is held back until
        `show()` or `on()`.
        """
        return self._auto_write

    @auto_write.setter
    def auto_write(self, value: bool) -> None:
        if type(value) is not bool:
            raise refuse(self.label, "auto_write", "True or False", value, False)
        self._direct = False
        self._auto_write = value

    @property
    def levels(self) -> "tuple[int, ...]":
        """Every channel's level, from the default of 0 to `max_level`. It takes any sequence, as
        one update.
        """
        return tuple(self._levels)

    @levels.setter
    def levels(self, values: "Sequence[int]") -> None:
        levels = self._levels
        kind, high = int, self._max_level  # looking these up takes longer than the checks do
        try:
            if len(values) != len(levels) or values[-1] is None:  # no set, and no dict
                raise TypeError
            for level in values:
                if level.__class__ is not kind or level < 0 or level > high:
                    raise TypeError
        except (TypeError, LookupError):
            values = list(map(self._checked, sequence(self.label, "levels", values, len(levels))))
        for _ in range(2):  # as in fill()
            index = 0
            for level in values:  # enumerate() would allocate
                levels[index] = level
                index += 1  # noqa: SIM113
            if levels[0] == values[0]:
                break
        self._assigned()

    @property
    def brightness(self) -> float:
        """0.0 (dark) to 1.0, linear. Assigning it gives every channel that level, and does not
        scale a pattern as a NeoPixel strip's does. Reading it gives the highest.
        """
        return max(self._levels) / self._max_level

    @brightness.setter
    def brightness(self, value: float) -> None:
        self.fill(level_of(number(self.label, "brightness", value, 0, 1), self._max_level))

    def fill(self, level: int) -> None:
        """Set every channel to `level`, as one update."""
        level, levels = self._checked(level), self._levels
        for _ in range(2):  # again if a callback has assigned them meanwhile, which mixes them
            for index in range(len(levels)):
                levels[index] = level
            if levels[0] == level:
                break
        self._assigned()

    def show(self) -> None:
        """Send the levels that have changed."""
        self._update()

    def __len__(self) -> int:
        return len(self._levels)

    def __getitem__(self, index: "Any") -> "Any":
        return self._levels[index]

    def __setitem__(self, index: "Any", level: "Any") -> None:
        if level.__class__ is not int or not 0 <= level <= self._max_level:
            level = self._checked(level)
        self._levels[index] = level
        if self._direct:
            self._update(index)
        else:
            self._assigned()

    def _configure(self, settings: "Any") -> None:
        if sum(settings.get(name) is not None for name in ("levels", "brightness", "voltages")) > 1:
            raise ValueError(self.label + ": give only one of levels, brightness and voltages")
        Chip._configure(self, settings)

    def _checked(self, level: object) -> int:
        """`level` as a plain integer, if it is one from 0 to `max_level`."""
        if type(level) is int and 0 <= level <= self._max_level:
            return level  # without the allocations of number()
        return number(self.label, "a level", level, 0, self._max_level, int)

    def _assigned(self) -> None:
        """What follows a change of levels."""
        if self._auto_write and self._link:
            self._update()
            if not self._direct:  # since storing is slow
                self._direct = self._auto_write
