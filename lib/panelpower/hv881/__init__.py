"""HV881: sixteen EL lamps at 340 V peak to peak, with sixteen levels each.

The chip is write-only and has no registers. It takes eight bytes, lamp 1 in the low nibble of
the first.
"""

import time

from micropython import const

from .._core.channels import Channels
from ..errors import BusError, StateError
from ..port import Device, output

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Unpack

    from .._core.channels import LightSettings
    from ..port import types
    from ._sel import Sel

    class Settings(LightSettings, total=False):
        frequency: float | None


_WAKE_MS = const(20)  # ours: the datasheet gives no time from EN high to the first answer
_INT = int  # a board finds this sooner than a built-in name


class HV881(Channels):
    """Drives sixteen EL lamps. Every lit lamp has the full 340 V, and its level, 0 to 15, is the
    share of cycles in which it is lit.

    `en` is an output pin and `sel` a PWM. Without `en`, off is every lamp at level 0. Every
    property that can be assigned is also a keyword.
    """

    KIND = "HV881"
    ADDRESSES = (0x06,)
    MAX_I2C_HZ = 500_000
    PINS = "EN SEL"
    PWM_PINS = "SEL"
    ENABLES = "EN"
    SETTINGS = "frequency levels brightness auto_write"
    STATUS = "levels frequency"

    label = "HV881 at 0x06"
    _bus: Device
    _sel: "Sel | None" = None

    def __init__(
        self,
        i2c: "types.I2CBus",
        *,
        en: "types.Pin | None" = None,
        sel: "types.PWM | None" = None,
        **settings: "Unpack[Settings]",
    ) -> None:
        Channels.__init__(self, 16, 15)
        if sel is not None:
            from ._sel import Sel

            self._sel = Sel(sel, self.label, "sel")
        self._configure(settings, en, pwm=sel)

        self._bus = Device(i2c, 0x06, self.label)
        self._frame = bytearray(8)
        self._awake = en is None  # nothing is sent while EN is low
        self._en = None if en is None else output(en, False, self.label)
        self.off()
        if self._sel:
            self._sel.start()

    @property
    def frequency(self) -> "float | None":
        """The lamps' frequency, 200 to 1000 Hz. None without `sel`: a resistor sets it then."""
        return self._sel.frequency if self._sel else None

    @frequency.setter
    def frequency(self, value: "float | None") -> None:
        if self._sel:
            self._sel.set(self, value)
        elif value is not None:
            raise StateError(self.label + ": frequency needs a PWM on SEL")

    def __setitem__(self, index: "Any", level: "Any") -> None:
        # The usual case, made quick: both are integers, and both 0 to 15. It needs no _run(),
        # since it is one transfer of a frame that is always whole.
        bus = self._bus
        if index.__class__ is level.__class__ is _INT and not (index | level) >> 4:  # noqa: SIM102
            if self._direct and self.wanted and not (bus.stale or bus.busy):
                levels = self._levels
                levels[index] = level
                self._frame[index >> 1] = levels[index & 14] | levels[index | 1] << 4
                bus.transfer(self._frame)
                if not self.wanted:  # a callback has switched it off in between
                    self.off()
                return
        Channels.__setitem__(self, index, level)

    def _send(self, channel: int | None = None) -> None:
        if self.wanted:
            levels, frame = self._levels, self._frame
            for index in range(0, 16, 2):
                value = levels[index] | levels[index + 1] << 4
                if frame[index >> 1] != value:
                    self._bus.stale = True
                    frame[index >> 1] = value
            if self._bus.stale:
                self._bus.transfer(frame)
                self._bus.stale = False

    def _commit(self) -> None:
        # The chip cannot say what it holds, so this always sends.
        if self._awake:
            self._bus.transfer(self._frame if self.wanted else b"\0\0\0\0\0\0\0\0")

    def _switch_on(self) -> None:
        if self._sel:
            self._sel.start()
        bus = self._bus
        disturbances = bus.disturbances
        tries = 0
        if self._en:
            # Until the write, the lamps show whatever the chip holds, so it must not wait.
            bus.transfer(None)
            self._awake = True
            tries = 0 if self._en(True) else _WAKE_MS
        bus.stale = True
        for _ in range(tries):
            try:
                self._send()
                bus.disturbances = disturbances  # a chip that is waking is no disturbance
                return
            except BusError:
                # Not by port.clock, which a program with only this chip can do without.
                bench = getattr(bus.bus, "virtual_clock", None)
                bench.sleep_ms(1) if bench else time.sleep(0.001)
        self._send()

    def _switch_off(self) -> None:
        try:
            # Dark first: the chip may keep its levels, and show them when EN next rises.
            self._commit()
        finally:
            if self._en:
                self._en(False)
                self._awake = False
                self.out_of_reach = True

    _force_off = _switch_off

    def _rest(self) -> None:
        if self._sel:
            self._sel.rest(self._bus.bus)
