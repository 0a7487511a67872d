"""Where the lamps are on their ramps. The chip does not tell, so this goes by the clock."""

from micropython import const

from ..basic.max14521e import EL1, RAMPS_MS
from ..port.clock import elapsed_ms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..basic import types

_FINE = const(8)  # bits below a level, or frequent updates on a slow ramp would never get anywhere


class Motion:
    """Each lamp goes from where it is to its new level in its whole ramp time, in a straight line.

    Following them allocates nothing.
    """

    def __init__(self, clock: "types.Clock", image: bytearray, is_lit: bool) -> None:
        self._clock = clock
        self._image = image
        self._origins = [0] * 4
        self._targets = [image[EL1 + lamp] & 0x1F * is_lit for lamp in range(4)]
        self._starts = [0] * 4
        self._spans = [0] * 4  # in milliseconds, or 0 for a lamp that went at once

    def follow(self, is_lit: bool) -> None:
        """The chip has just been sent the image, which has each lamp's ramp[7:5] and level[4:0]."""
        for lamp in range(4):
            code = self._image[EL1 + lamp] * is_lit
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
        """Where a lamp's ramp has got to, in fractions of a level."""
        target = self._targets[lamp] << _FINE
        left = self.left_ms(1 << lamp)
        return target + (left and (self._origins[lamp] - target) * left // self._spans[lamp])
