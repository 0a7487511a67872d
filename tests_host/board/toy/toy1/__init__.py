"""TOY1: a chip that does not exist, to show what a sixth one takes. It has one output."""

from .._guard.driver import Driver
from .._guard.readable import Readable
from ..basic._registers import RegisterChip

_ID = 0x00
_POWER = 0x01
_VOLTS = 0x02
_FAULT = 0x03


class Basic(RegisterChip):
    """Switches a supply of 5 or 12 V."""

    KIND = "TOY1"
    ADDRESSES = (0x20,)
    SETTINGS = "volts"
    IDENTITY = (_ID, 0xFF, 0x70)
    ENABLE = (_POWER, 0x01)
    FAULTS = "warm,shorted,reset"
    STOPS = 0x06
    ADVICE = "let it cool"

    def __init__(self, i2c, **settings):
        RegisterChip.__init__(self, 0x20, _VOLTS + 1)
        self._configure(settings)
        self._connect(i2c, 0x20)

    @property
    def volts(self):
        """5 or 12."""
        return 12 if self._image[_VOLTS] else 5

    @volts.setter
    def volts(self, value):
        self._choose("volts", value, (5, 12), _VOLTS, 0)

    def _send(self):
        self._link.flush(_VOLTS, _VOLTS)

    def _restore(self):
        self._link.forget(_VOLTS, _VOLTS)

    def _power_up(self):
        self._take_over()
        self._enable(0x01)
        yield 0

    def _power_down(self):
        self._disable()
        return 0

    def _read_faults(self):
        return self._link.read(_FAULT, 0x03)


class TOY1(Readable, Driver, Basic):
    """The same, guarded."""

    STATUS = "volts"
    KEPT = b"\0\x01\x01"
    WATCHED = 0x01
    RESET = 0x04
    WARNINGS = 0x01

    def describe(self):
        return f"{self.volts} V"
