"""Lending the chip's ramps to a Fader, and giving the user's back."""

from micropython import const

from ..basic.max14521e import RAMPS_MS
from ..errors import BusError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any

    from ._motion import Motion


class Ramps:
    """A lamp that the fader steps has no ramp, or it would lag. One that the chip moves has the
    fade's time. `tracks` is the fader's list, with None for each lamp that is not fading.
    """

    def __init__(self, chip: "Any", motion: "Motion", send_again: "Callable[[], None]") -> None:
        self._chip = chip
        self._motion = motion
        self._send_again = send_again
        self._loans: list[tuple[float, float] | None] = [None] * 4  # the user's ramp, and ours

    def send(self, levels: dict[int, int], ms: int, tracks: "list[Any]") -> bool:
        """Have the chip take these lamps to their levels in `ms`. False if it cannot.

        The lamps must be at rest, since where a ramp begins that interrupts another is unconfirmed.
        """
        fitting = [ramp for ramp in RAMPS_MS[1:] if abs(ramp - ms) < 1]
        moving = [lamp for lamp in levels if tracks[lamp] or self._motion.left_ms(1 << lamp)]
        if moving or not (fitting and self._chip.is_on):
            return False
        self._borrow(levels, fitting[0])
        self._set("levels", [levels.get(lamp, old) for lamp, old in enumerate(self._chip.levels)])
        return True

    def hold(self, lamps: "Iterable[int]", tracks: "list[Any]") -> None:
        """Take these lamps' ramps away. One that is on a ramp stops there, and loses its track."""
        levels = list(self._chip.levels)
        for lamp in lamps:
            if self._chip.is_on and self._motion.left_ms(1 << lamp):
                levels[lamp] = self._motion.level(lamp)
                tracks[lamp] = None
        self._set("levels", levels)  # first, or the lamp would jump to the end of its ramp
        self._borrow(lamps, 0)

    def give_back(self, tracks: "list[Any]") -> None:
        """Give idle lamps the user's ramps. Where none was changed, this allocates nothing."""
        ramps = None
        for lamp in range(4):
            loan = self._loans[lamp]
            if loan and not tracks[lamp]:
                ramps = ramps or list(self._chip.ramp_ms)
                if ramps[lamp] == loan[1]:  # one that the user has chosen since then stands
                    ramps[lamp] = loan[0]
                self._loans[lamp] = None
        if ramps:
            self._set("ramp_ms", ramps)

    def _borrow(self, lamps: "Iterable[int]", ramp: float) -> None:
        """Give these lamps a fade's ramp, and remember the user's own."""
        ramps = list(self._chip.ramp_ms)
        for lamp in lamps:
            loan = self._loans[lamp]
            users = loan[0] if loan and loan[1] == ramps[lamp] else ramps[lamp]
            self._loans[lamp] = None if users == ramp else (users, ramp)
            ramps[lamp] = ramp
        self._set("ramp_ms", ramps)

    def _set(self, name: str, values: "list[Any]") -> None:
        """Send "levels" or "ramp_ms" at once if they differ, and ride out a disturbance."""
        chip = self._chip
        try:
            if tuple(values) != getattr(chip, name):
                setattr(chip, name, values)
                if name == "levels" and not chip.auto_write:
                    chip.show()
        except BusError:
            self._send_again()
