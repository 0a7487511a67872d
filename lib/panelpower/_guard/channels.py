"""The base of the guarded drivers whose outputs have levels."""

from micropython import const

from ..basic._chip import number
from ..basic._levels import Levels, sequence
from .driver import Driver

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


class Channels(Driver, Levels):
    """A driver with one integer level a channel. It is indexed and sliced as a list is."""

    ganged = False  # of the protocol: all channels must have the same level for now

    if TYPE_CHECKING:

        def _show(self, index: int | None = None) -> None: ...

    def __getitem__(self, index: "Any") -> "Any":
        if type(index) is int and 0 <= index < len(self._levels):
            return self._levels[index]
        channels = self._chosen(index)
        return self.levels[index] if isinstance(index, slice) else self._levels[channels[0]]

    def __setitem__(self, index: "Any", level: "Any") -> None:
        if index.__class__ is int and 0 <= index < len(self._levels):
            Levels.__setitem__(self, index, level)
        else:
            self._set_slice(index, level)

    def _set_slice(self, index: "Any", level: "Any") -> None:
        channels = self._chosen(index)
        values = level if isinstance(index, slice) else (level,)
        values = list(map(self._checked, sequence(self.label, "levels", values, len(channels))))
        for index, level in zip(channels, values):
            self._levels[index] = level
        self._assigned()

    def _chosen(self, index: "Any") -> "Any":
        """The channels that `index` means."""
        count = len(self._levels)
        if isinstance(index, slice):
            return range(count)[index]
        try:
            return (number("", "", index, -count, count - 1, int),)
        except (TypeError, ValueError) as error:
            kind = TypeError if isinstance(error, TypeError) else IndexError
        raise kind("%s: a channel must be 0 to %d, not %r" % (self.label, count - 1, index))

    def _update(self, index: int | None = None) -> None:
        """Send the levels, now or as soon as the step that was interrupted has ended."""
        if self._link.busy:
            self.defer(Channels._update)
        else:
            self._run(self.__class__._show, index)

    def _runs_on(self) -> bool:
        """For `on()` while on: send everything, and say whether it needs no new start."""
        if self._pwm:
            self._pwm.before_on()
        self._show()
        self._refresh()
        return True
