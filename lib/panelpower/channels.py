"""Chips with channels, used as a NeoPixel strip is."""

from micropython import const

from ._driver import Driver

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any


class Channels(Driver):
    """One integer level a channel. A subclass supplies `_send(start, stop)`, which brings the
    chip up to date with those channels, or with all of them after a failure.
    """

    _send: "Callable[[int, int], None]"

    def __init__(self, label: str, count: int, max_level: int) -> None:
        self._label = label
        self._levels = [0] * count
        self._max_level = max_level
        self._auto_write = False  # until the constructor has a chip to write to
        self._held_back = True  # channels other than the one being set may await sending

    @property
    def max_level(self) -> int:
        """The highest level."""
        return self._max_level

    @property
    def auto_write(self) -> bool:
        """Whether a change of levels is sent at once, or held back until `show()`."""
        return self._auto_write

    @auto_write.setter
    def auto_write(self, enabled: bool) -> None:
        if type(enabled) is not bool:
            raise TypeError(self._label + ": auto_write must be True or False")
        self._held_back = True
        self._auto_write = enabled

    @property
    def levels(self) -> "Sequence[int]":
        """Every channel's level. Reads a tuple; takes any sequence, as one update."""
        return tuple(self._levels)

    @levels.setter
    def levels(self, levels: "Sequence[int]") -> None:
        if not self._all_plain(levels):
            from ._levels import checked_levels

            levels = checked_levels(self, levels)
        self._store(levels)

    def fill(self, level: int) -> None:
        """Set every channel to `level`, as one update."""
        if type(level) is not int or not 0 <= level <= self._max_level:
            self.levels = [level] * len(self._levels)  # converts it, or says what is wrong
            return
        levels = self._levels
        for index in range(len(levels)):
            levels[index] = level
        self._changed()

    def show(self) -> None:
        """Send the levels that have changed."""
        self._held_back = True
        self._send(0, len(self._levels))
        self._held_back = not self._auto_write

    def __len__(self) -> int:
        return len(self._levels)

    def __iter__(self) -> "Any":
        return iter(self._levels)

    def __getitem__(self, index: "Any") -> "Any":
        if type(index) is int and 0 <= index < len(self._levels):
            return self._levels[index]
        from ._levels import read_item

        return read_item(self, index)

    def __setitem__(self, index: "Any", level: "Any") -> None:
        count = len(self._levels)
        if not (
            type(index) is type(level) is int
            and -count <= index < count
            and 0 <= level <= self._max_level
        ):
            from ._levels import with_item

            self._store(with_item(self, index, level))
            return
        index %= count
        self._levels[index] = level
        if self._held_back:
            self._changed()
        else:
            self._send(index, index + 1)

    def _all_plain(self, levels: "Any") -> bool:
        # The usual case, told apart without allocating; `_levels` sees to all others.
        highest = self._max_level
        try:
            for index in range(len(levels)):
                level = levels[index]
                if type(level) is not int or not 0 <= level <= highest:
                    return False
        except (TypeError, LookupError):
            return False
        return len(levels) == len(self._levels)

    def _store(self, levels: "Sequence[int]") -> None:
        own = self._levels
        for index in range(len(own)):
            own[index] = levels[index]
        self._changed()

    def _changed(self) -> None:
        if self._auto_write:
            self.show()

    def _preset(self, **first: "Any") -> None:
        # A constructor's `levels`, `brightness` or `voltages`: three ways to say one thing.
        given = [name for name in first if first[name] is not None]
        if len(given) > 1:
            raise ValueError("%s: give only one of %s" % (self._label, ", ".join(given)))
        for name in given:
            setattr(self, name, first[name])


class Lights(Channels):
    """Channels that give light."""

    @property
    def brightness(self) -> float:
        """0.0 (dark) to 1.0, linear. Writing fills every channel; reading gives the highest."""
        return max(self._levels) / self._max_level

    @brightness.setter
    def brightness(self, brightness: float) -> None:
        from ._levels import level_of

        self.fill(level_of(self, brightness))
