"""HV881: sixteen EL lamps at 340 V peak to peak, with sixteen levels each.

The chip is write-only and has no registers. It takes eight bytes, lamp 1 in the low nibble of
the first.
"""

from micropython import const

from .channels import Lights
from .errors import StateError
from .port import check_pins, open_i2c, output

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

_ADDRESS = const(0x06)
_LAMPS = const(16)
_MIN_HZ = const(200)
_MAX_HZ = const(1000)
_SEL_RATIO = const(8)
_SEL_DUTY = const(0x8000)
_DARK = const(b"\0\0\0\0\0\0\0\0")


class HV881(Lights):
    """`en` is an output pin and `sel` a PWM. Without `en`, off is every lamp at level 0."""

    _STATUS = "levels frequency"

    def __init__(
        self,
        i2c: "Any",
        *,
        en: "Any" = None,
        sel: "Any" = None,
        frequency: "float | None" = None,
        levels: "Sequence[int] | None" = None,
        brightness: "float | None" = None,
        auto_write: bool = True,
    ) -> None:
        super().__init__("HV881 at 0x06", _LAMPS, 15)
        self._preset(levels=levels, brightness=brightness)
        self.auto_write = auto_write
        sel_hz = _MIN_HZ * _SEL_RATIO if frequency is None else self._sel_hz(frequency, sel)

        self._bus = open_i2c(i2c, _ADDRESS, self._label)
        check_pins(self._label, en=en)
        if sel is not None:
            from .port._pwm import Pwm

            sel = Pwm(sel, self._label, "sel", i2c)
        self._sel = sel
        self._frame = bytearray(_LAMPS // 2)
        self._stale = True  # the chip may not hold the frame
        self._listening = en is None  # nothing is sent while EN is low
        self._en = None if en is None else output(en, False)
        self.off()
        if sel is not None:
            sel.tune(sel_hz, _MIN_HZ * _SEL_RATIO, _MAX_HZ * _SEL_RATIO, frequency is not None)
            sel.drive(_SEL_DUTY)

    @property
    def frequency(self) -> "float | None":
        """The lamps' frequency, 200 to 1000 Hz. None without `sel`: a resistor sets it then."""
        return None if self._sel is None else self._sel.hz / _SEL_RATIO

    @frequency.setter
    def frequency(self, hz: float) -> None:
        sel_hz = self._sel_hz(hz, self._sel)
        self._sel.tune(sel_hz, _MIN_HZ * _SEL_RATIO, _MAX_HZ * _SEL_RATIO)

    def deinit(self) -> None:
        """Switch off, and stop SEL."""
        try:
            self.off()
        finally:
            # Lamps that may still be lit need their clock, or they would be left with DC.
            if self._sel is not None and not (self._listening and self._may_be_on):
                self._sel.stop()

    def _sel_hz(self, hz: float, sel: object) -> int:
        from ._checks import number

        number(self, "frequency", hz, _MIN_HZ, _MAX_HZ)
        if sel is None:
            raise StateError(self._label + ": frequency needs a PWM on SEL")
        return round(hz * _SEL_RATIO)

    def _send(self, start: int, stop: int) -> None:
        if not self._wanted:
            return
        levels = self._levels
        frame = self._frame
        changed = self._stale
        self._stale = True
        for lamp in range(start & ~1, stop, 2):
            pair = levels[lamp] | levels[lamp + 1] << 4
            if frame[lamp >> 1] != pair:
                frame[lamp >> 1] = pair
                changed = True
        if changed:
            self._bus.write(frame)
        self._stale = False

    def _refresh(self) -> None:
        if self._listening:
            self._bus.write(self._frame if self._wanted else _DARK)

    def _switch_on(self) -> None:
        if self._sel is not None:
            self._sel.drive(_SEL_DUTY)
        if self._en is not None:
            # Until the write, the lamps show whatever the chip holds, so it must not wait.
            self._bus.check_free()
            self._listening = True
            self._en(True)
        self._stale = True
        self.show()

    def _switch_off(self) -> None:
        try:
            # Dark first: the chip may keep its levels, and show them when EN next rises.
            self._refresh()
        finally:
            if self._en is not None:
                self._en(False)
                self._listening = False
