"""The clock on the SEL pin: eight times the lamps' frequency, at half duty."""

from micropython import const

from ..basic._chip import number
from ..port._pwm import HALF, Pwm
from ..port.clock import clock_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..basic import types
    from ..basic._chip import Chip

_RATIO = const(8)
_MIN_HZ = const(200)
_MAX_HZ = const(1000)


class Sel(Pwm):
    _asked = 0  # by the constructor, which tunes nothing until it has checked everything

    @property
    def frequency(self) -> float:
        return self.hz / _RATIO

    def set(self, chip: "Chip", hz: object) -> None:
        asked = round(number(chip.label, "frequency", hz, _MIN_HZ, _MAX_HZ) * _RATIO)
        if self.hz:
            self.tune(asked, _MIN_HZ * _RATIO, _MAX_HZ * _RATIO)
        self._asked = asked  # only now, or a frequency that was refused would fail every on()

    def before_on(self) -> None:
        low = _MIN_HZ * _RATIO
        self.tune(self._asked or low, low, _MAX_HZ * _RATIO, self._asked > 0)
        self.drive(HALF)

    def after_off(self) -> None:
        pass  # it runs until standby

    def in_standby(self, bus: "types.Bus") -> None:
        """Stop once the last cycle is over, or a lamp that is still lit would be left with DC."""
        if self.duty:
            clock_of(bus).sleep_ms(1000 * _RATIO // self.hz + 1)
        self.stop(bus)
