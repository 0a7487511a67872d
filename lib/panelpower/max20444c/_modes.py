"""External and hybrid dimming, in which all strings have one level."""

from micropython import const

from ..basic._chip import number
from ..basic._registers import choice
from ..basic.max20444c import IMODE, PWM_HZ
from ..errors import StateError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ..basic import types
    from ._dim import Dim

# In IMODE
_DIM_EXT = const(0x08)
_HDIM = const(0x04)

_SHORTEST = const(10)
_THRESHOLDS = const((0.0625, 0.125, 0.25, 0.5))
# Under its threshold, hybrid dimming stretches a pulse by 16, 8, 4 or 2, so these last as long.
_SHORTEST_HYBRID = const((1, 2, 3, 5))


class Modes:
    """Owns IMODE in the image, and the PWM on DIM if there is one. `levels` is the driver's."""

    bus: "Any" = None  # the driver's, once its constructor has checked everything
    common = 0  # the last level that the strings shared
    _dim: "Dim | None" = None

    def __init__(
        self, image: bytearray, levels: list[int], pwm: "types.PWM | None", label: str
    ) -> None:
        self._image = image
        self._levels = levels
        self._label = label
        if pwm is not None:
            from ._dim import Dim

            self._dim = Dim(pwm, label, "dim")

    # The settings

    def threshold(self) -> "float | None":
        mode = self._image[IMODE]
        return _THRESHOLDS[mode & 3] if mode & _HDIM else None

    def set_threshold(self, value: "float | None") -> None:
        code = 0
        if value is not None:
            code = _HDIM | choice(self._label, "hybrid_threshold", value, _THRESHOLDS)
            self._require_showable(code)
        self._image[IMODE] = self._image[IMODE] & _DIM_EXT | code

    def switch(self, external: bool, hz: int, can_learn: bool) -> int:
        """Change who times the pulses. Returns the frequency nearest to `hz` that they can have."""
        if external:
            self._require_showable(_DIM_EXT)
        nearest = self.tune(hz, True, can_learn) if external else _nearest_own(hz)
        self._image[IMODE] = self._image[IMODE] & ~_DIM_EXT | external * _DIM_EXT
        return nearest

    def nearest_hz(self, hz: float, can_learn: bool) -> int:
        """Check a frequency for external dimming, and `tune` to it."""
        hz = round(number(self._label, "pwm_frequency", hz, 100, 10_000))
        self._require_showable(_DIM_EXT, True)
        return self.tune(hz, True, can_learn)

    def tune(self, hz: int, insist: bool, can_learn: bool) -> int:
        """Run our PWM, if we have one yet, as near to `hz` as it can, and say at what."""
        return self._dim.retune(hz, insist, can_learn) if self._dim and self.bus else hz

    # The levels

    def shortest(self) -> int:
        """The lowest level that is lit."""
        mode = self._image[IMODE]
        shortest = _SHORTEST_HYBRID[mode & 3] if mode & _HDIM else _SHORTEST
        # DIM is sampled every 50 ns, which could miss a pulse of one count.
        return max(shortest, 2) if mode & _DIM_EXT else shortest

    def vet(self) -> None:
        """Take back an assignment of levels that this mode cannot show, and raise."""
        try:
            self._require_showable(self._image[IMODE], True)
        except StateError:
            self._levels[:] = [self.common] * len(self._levels)
            raise

    def lead(self, times: list[int], is_wanted: bool) -> None:
        """What comes before the four on-times are sent."""
        mode = self._image[IMODE]
        for index in range(1, 4):
            if index >= len(self._levels) or not times[index]:
                # Hybrid dimming follows TON1 alone, but no other on-time may be 0.
                times[index] = _SHORTEST if mode & _HDIM else 0
        if self._dim and mode & _DIM_EXT and is_wanted:
            self._dim.pulse(times[0], self.bus)

    def follow(self) -> None:
        """What comes after: the PWM stops once the chip no longer listens to it."""
        if self._dim and self._dim.duty and not self._image[IMODE] & _DIM_EXT:
            self._dim.drive(0)

    # Switching

    def before_on(self) -> None:
        if self._dim and self._image[IMODE] & _DIM_EXT:
            self._dim.retune(self._dim.hz, False, True)

    def after_off(self, is_reset: bool = False) -> None:
        """Stop the PWM. A chip that `is_reset` has forgotten its frequency."""
        if self._dim:
            self._dim.rest(self.bus)
            if is_reset:
                self._dim.learnt_hz = 0

    def in_standby(self, bus: "types.Bus") -> None:
        self.after_off()

    def _require_showable(self, mode: int, assigning: bool = False) -> None:
        """Raise unless this dimming mode can give the present levels."""
        levels = self._levels
        assigning = assigning and self.bus is not None  # a keyword may say "dark"
        if mode & _DIM_EXT and not self._dim and (assigning or levels[0]):
            raise StateError(self._label + ": setting external dimming's pulses needs a PWM on DIM")
        if mode and min(levels) != max(levels):
            raise StateError(self._label + ": hybrid and external dimming need equal levels")


def _nearest_own(hz: int) -> int:
    """The nearest of the chip's internal dimming frequencies."""
    return min(PWM_HZ, key=lambda own: abs(own - hz))
