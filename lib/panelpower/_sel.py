"""The clock on HV881's SEL pin: eight times the lamps' frequency, at half duty."""

from micropython import const

from .errors import StateError
from .port._pwm import HALF, Pwm

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .hv881 import HV881

_RATIO = const(8)
_MIN_HZ = const(200)
_MAX_HZ = const(1000)


class Sel(Pwm):
    _asked = 0  # by the constructor, which tunes nothing until it has checked everything

    @property
    def frequency(self) -> float:
        return self.hz / _RATIO

    @staticmethod
    def set(chip: "HV881", hz: float) -> None:
        from ._extras.checks import number

        sel = chip._sel
        if hz is sel is None:
            return  # what it reads as
        number(chip, "frequency", hz, _MIN_HZ, _MAX_HZ)
        if sel is None:
            raise StateError(chip._label + ": frequency needs a PWM on SEL")
        sel._asked = round(hz * _RATIO)
        if sel.hz:
            sel._tune()

    def start(self) -> None:
        if not self.hz:
            self._tune()
        self.drive(HALF)

    def _tune(self) -> None:
        low = _MIN_HZ * _RATIO
        self.tune(self._asked or low, low, _MAX_HZ * _RATIO, self._asked > 0)
