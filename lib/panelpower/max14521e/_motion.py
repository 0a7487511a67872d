"""Where the lamps are on their ramps. The chip does not tell, so this goes by the clock."""

from micropython import const

from ..port.clock import elapsed_ms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..port import types

RAMPS_MS = (0, 62.5, 125, 250, 500, 750, 1000, 2000)  # Table 14
_FINE = const(8)  # bits below a level, or frequent updates on a slow ramp would never get anywhere


class Motion:
    """Each lamp goes from where it is to its new level in its whole ramp time, in a straight line.

    Following them allocates nothing.
    """

    def __init__(self, clock: "types.Clock") -> None:
        self._clock = clock
        self._origins = [0] * 4
        self._targets = [0] * 4
        self._starts = [0] * 4
        self._spans = [0] * 4  # in milliseconds, or 0 for a lamp that went at once

    def follow(self, codes: "bytes | bytearray", first: int) -> None:
        """The chip has just applied the four codes from `first` on: ramp[7:5], level[4:0]."""
        for lamp in range(4):
            code = codes[first + lamp]
            if code < 0x20:
                self._spans[lamp] = 0
            elif code & 0x1F != self._targets[lamp]:
                self._origins[lamp] = self._position(lamp)
                self._starts[lamp] = self._clock.ticks_ms()
                self._spans[lamp] = int(RAMPS_MS[code >> 5]) + 2  # for parts of a millisecond
            self._targets[lamp] = code & 0x1F

    def level(self, lamp: int) -> int:
        """The level nearest to where the lamp is."""
        return self._position(lamp) + (1 << _FINE - 1) >> _FINE

    def left_ms(self, lamps: int = 0x0F) -> int:
        """How long until these lamps, a bit each, have all arrived."""
        left = 0
        now = self._clock.ticks_ms()
        for lamp in range(4):
            if lamps >> lamp & 1:
                left = max(left, self._spans[lamp] - elapsed_ms(now, self._starts[lamp]))
        return left

    def _position(self, lamp: int) -> int:
        target = self._targets[lamp] << _FINE
        left = self.left_ms(1 << lamp)
        return target + (left and (self._origins[lamp] - target) * left // self._spans[lamp])
