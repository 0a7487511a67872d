"""HV881, guarded: sixteen EL lamps at 340 V peak to peak."""

from micropython import const

from .._guard.channels import Channels
from .._guard.driver import STANDBY
from ..basic.hv881 import HV881 as Basic
from ..errors import StateError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Unpack

    from ..basic import types
    from ._sel import Sel

    class Settings(types.LightSettings, total=False):
        frequency: float | None


class HV881(Channels, Basic):
    """Drives sixteen EL lamps. Every lit lamp has the full 340 V, and its level, 0 to 15, is the
    share of cycles in which it is lit. Every property that can be assigned is also a keyword.

    :param i2c: The bus, at up to 500 kHz. The address is always 0x06.
    :param en: An output pin on EN. Without it, off is every lamp at level 0.
    :param sel: A PWM on SEL, for `frequency`. It runs until `standby()`.
    """

    KIND = "HV881"
    ADDRESSES = (0x06,)
    MAX_I2C_HZ = 500_000
    PINS = "EN SEL"
    PWM_PINS = "SEL"
    ENABLES = "EN"
    SETTINGS = "frequency " + Basic.SETTINGS
    FAULTS = ""
    STATUS = "levels frequency"

    _pwm: "Sel | None" = None

    def __init__(
        self,
        i2c: "types.I2CBus",
        *,
        en: "types.Pin | None" = None,
        sel: "types.PWM | None" = None,
        **settings: "Unpack[Settings]",
    ) -> None:
        if sel is not None:
            from ._sel import Sel

            self._pwm = Sel(self._adopt(sel, "pwm"), self.label, "sel")
        Basic.__init__(self, i2c, en=self._adopt(en), **settings)  # type: ignore[misc]
        if self._pwm:
            self._pwm.before_on()

    @property
    def frequency(self) -> "float | None":
        """The lamps' frequency, 200 (the default) to 1000 Hz. None without `sel`, since a resistor
        sets it then.
        """
        return self._pwm.frequency if self._pwm else None

    @frequency.setter
    def frequency(self, value: "float | None") -> None:
        if self._pwm:
            self._pwm.set(self, value)
        elif value is not None:
            raise StateError(self.label + ": frequency needs a PWM on SEL")

    @property
    def out_of_reach(self) -> bool:
        """Of the protocol: it is in standby, or its EN is low."""
        return self._asleep or self._state == STANDBY

    def _refresh(self) -> None:
        # The chip cannot say what it holds, so this always sends.
        if self.wanted:
            self._link.transfer(self._frame)
        else:
            self._power_down()
