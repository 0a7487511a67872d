"""Lending the chip's ramps to a Fader, and giving the user's back."""

from micropython import const

from ..errors import BusError
from ._motion import RAMPS_MS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Protocol

    from ._motion import Motion

    class Lamps(Protocol):
        wanted: bool

        @property
        def auto_write(self) -> bool: ...
        @property
        def levels(self) -> tuple[int, ...]: ...
        @property
        def ramp_ms(self) -> tuple[float, ...]: ...
        def show(self) -> None: ...


class Ramps:
    """A lamp that the fader steps has no ramp, or it would lag. One that the chip moves has the
    fade's time. A set of lamps is a bit for each.
    """

    def __init__(self, chip: "Lamps", motion: "Motion", send_again: "Callable[[], None]") -> None:
        self.fading = 0  # the lamps whose fades are left to the chip
        self._chip = chip
        self._motion = motion
        self._send_again = send_again
        self._borrowed = 0
        self._loans = [(0.0, 0.0)] * 4  # the user's ramp, and the fader's

    def fitting(self, ms: int) -> float:
        """The ramp that the chip can take `ms` with, or 0."""
        for ramp in RAMPS_MS:
            if abs(ramp - ms) < 1 and self._chip.wanted:
                return ramp
        return 0

    def level(self, lamp: int) -> int | None:
        """Where a lamp is, if the chip is moving it: for a fade, for `on()` or for the program."""
        fading = self.fading >> lamp & 1
        if self._chip.wanted and (fading or self._motion.left_ms(1 << lamp)):
            return self._motion.level(lamp)
        return self._chip.levels[lamp] if fading else None

    def take(self, lamps: int, ramp: float, ways: "dict[int, tuple[int, int]]") -> None:
        """Make these lamps ready to be stepped, or with a `ramp`, send each on its way.

        A way is the level to start from and the one to reach.
        """
        # Whether a new ramp starts from the output or from the old level is not documented, so
        # a moving lamp is first pinned where it is: the level, and only then the ramp.
        if self._pin(lamps, ways if ramp else {}) or not ramp:
            self._borrow(lamps, 0)
        if ramp:
            self._borrow(lamps, ramp)
            self.fading |= lamps
            levels = self._chip.levels
            self._set("levels", [ways[n][1] if n in ways else levels[n] for n in range(4)])

    def stop(self, lamps: int) -> None:
        """Hold these lamps where their fades have got to, and `give_back`."""
        try:
            self._pin(lamps & self.fading, {})
        finally:
            self.give_back(lamps)

    def give_back(self, lamps: int) -> None:
        """Restore the user's ramps. Where none was changed, this allocates nothing."""
        self.fading &= ~lamps
        if self._borrowed & lamps:
            ramps = list(self._chip.ramp_ms)
            for lamp in range(4):
                users, faders = self._loans[lamp]
                # One that the user has chosen since then stands.
                if (self._borrowed & lamps) >> lamp & 1 and ramps[lamp] == faders:
                    ramps[lamp] = users
            self._borrowed &= ~lamps
            self._set("ramp_ms", ramps)

    def _pin(self, lamps: int, ways: "dict[int, tuple[int, int]]") -> bool:
        levels = list(self._chip.levels)
        unsettled = False
        for lamp in range(4):
            level = self.level(lamp) if lamps >> lamp & 1 else None
            if level is None and lamp in ways and ways[lamp][0] != levels[lamp]:
                level = ways[lamp][0]  # a stepped fade has got further than its last frame
            if level is not None:
                levels[lamp] = level
                unsettled = True
        if unsettled:
            self._set("levels", levels)
        return unsettled

    def _borrow(self, lamps: int, ramp: float) -> None:
        ramps = list(self._chip.ramp_ms)
        for lamp in range(4):
            if lamps >> lamp & 1:
                users, faders = self._loans[lamp]
                if not (self._borrowed >> lamp & 1 and ramps[lamp] == faders):
                    users = ramps[lamp]
                self._loans[lamp] = users, ramp
                self._borrowed = self._borrowed & ~(1 << lamp) | (users != ramp) << lamp
                ramps[lamp] = ramp
        self.fading &= ~lamps
        if tuple(ramps) != self._chip.ramp_ms:
            self._set("ramp_ms", ramps)

    def _set(self, name: str, values: "Sequence[float]") -> None:
        chip = self._chip
        try:
            setattr(chip, name, values)
            if name == "levels" and not chip.auto_write:
                chip.show()
        except BusError:
            self._send_again()
