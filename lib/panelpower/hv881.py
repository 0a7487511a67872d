"""HV881: sixteen EL lamps at 340 V peak to peak, with sixteen levels each.

The chip is write-only and has no registers. It takes eight bytes, lamp 1 in the low nibble of
the first.
"""

from micropython import const

from .channels import Channels
from .port import Device, output

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


class HV881(Channels):
    """`en` is an output pin and `sel` a PWM. Without `en`, off is every lamp at level 0.

    `settings`: frequency, levels, brightness, auto_write.
    """

    _KIND = "HV881"
    _label = "HV881 at 0x06"
    _sel: "Any" = None

    def __init__(
        self, i2c: "Any", *, en: "Any" = None, sel: "Any" = None, **settings: "Any"
    ) -> None:
        self._levels = [0] * 16
        self._max_level = 15
        if sel is not None:
            from ._sel import Sel

            self._sel = Sel(sel, self._label, "sel")
        if settings:
            from ._extras import checks

            checks.apply(self, settings)
        self._bus = Device(i2c, 0x06, self._label)
        self._frame = bytearray(8)
        self._awake = en is None  # nothing is sent while EN is low
        self._en = None if en is None else output(en, False, self._label)
        self.off()
        if self._sel:
            self._sel.start()

    @property
    def frequency(self) -> "float | None":
        """The lamps' frequency, 200 to 1000 Hz. None without `sel`: a resistor sets it then."""
        return self._sel and self._sel.frequency

    @frequency.setter
    def frequency(self, value: float) -> None:
        from ._sel import Sel

        Sel.set(self, value)

    def deinit(self) -> None:
        """Switch off, and stop SEL. The bus and pins stay the caller's to release."""
        self.off()
        if self._sel:  # only now: lamps that are still lit would be left with DC
            self._sel.stop(self._bus.bus)

    def __setitem__(self, index: "Any", level: "Any") -> None:
        # The usual case, with one call less: both are integers, and both 0 to 15.
        bus = self._bus
        if index.__class__ is level.__class__ is int and not (index | level) >> 4:  # noqa: SIM102
            if self._direct and self._wanted and not bus.stale:
                bus.stale = True
                levels = self._levels
                levels[index] = level
                self._frame[index >> 1] = levels[index & 14] | levels[index | 1] << 4
                bus.transfer(self._frame)
                bus.stale = False
                return
        Channels.__setitem__(self, index, level)

    def _send(self, start: int, stop: int) -> None:
        if self._wanted:
            levels = self._levels
            for index in range(0, 16, 2):
                value = levels[index] | levels[index + 1] << 4
                if self._frame[index >> 1] != value:
                    self._bus.stale = True
                    self._frame[index >> 1] = value
            if self._bus.stale:
                self._bus.transfer(self._frame)
                self._bus.stale = False

    def _refresh(self) -> None:
        if self._awake:
            self._bus.transfer(self._frame if self._wanted else b"\0\0\0\0\0\0\0\0")

    def _switch_on(self) -> None:
        if self._sel:
            self._sel.start()
        if self._en:
            # Until the write, the lamps show whatever the chip holds, so it must not wait.
            self._bus.transfer(None)
            self._awake = True
            self._en(True)
        self._bus.stale = True
        self.show()

    def _is_up(self) -> bool:
        return True

    def _switch_off(self) -> None:
        try:
            # Dark first: the chip may keep its levels, and show them when EN next rises.
            self._refresh()
        finally:
            if self._en:
                self._en(False)
                self._awake = False

    _force_off = _switch_off
