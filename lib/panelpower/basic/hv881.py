"""HV881: sixteen EL lamps at 340 V peak to peak, with sixteen levels each.

The chip is write-only and has no registers. It takes eight bytes, lamp 1 in the low nibble of
the first.
"""

from micropython import const

from ._chip import STOPPING, Chip, Device, drive
from ._levels import Levels

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Unpack

    from . import types


class HV881(Levels, Chip):
    """Drives sixteen EL lamps. Every lit lamp has the full 340 V, and its level, 0 to 15, is the
    share of cycles in which it is lit. Every property that can be assigned is also a keyword.

    :param i2c: The bus, at up to 500 kHz. The address is always 0x06.
    :param en: An output pin on EN. Without it, off is every lamp at level 0.
    """

    SETTINGS = "levels brightness auto_write"

    label = "HV881 at 0x06"

    def __init__(
        self,
        i2c: "types.I2CBus",
        *,
        en: "types.PinObject | None" = None,
        **settings: "Unpack[types.LightSettings]",
    ) -> None:
        Levels.__init__(self, 16, 15)
        self._configure(settings)
        self._open(Device(i2c, 0x06, self.label))
        self._frame = bytearray(8)
        self._gate = en
        self._cut()
        self._off()

    def _show(self, index: int | None = None) -> None:
        """Pack one channel's level, or all, and send the frame if it is on and may differ."""
        levels, data = self._levels, self._frame
        last = 14 if index is None else 0
        index = 0 if index is None else index & 14
        while True:
            value = levels[index] | levels[index + 1] << 4
            if data[index >> 1] != value:
                self._link.stale = True
                data[index >> 1] = value
            if index >= last:
                break
            index += 2
        if self._link.stale and self._state > STOPPING and not self._asleep:
            self._link.transfer(data)
            self._link.stale = False

    _update = _show

    def _power_up(self) -> "types.Waits":
        self._link.stale = True
        self._show()
        if self._gate is not None:
            self._insist(HV881._wake, 20)  # the datasheet gives no time to its first answer
        yield 0

    def _wake(self) -> None:
        """Raise EN and write at once, since until then the lamps show whatever the chip holds."""
        if self._state > STOPPING:
            self._link.transfer(self._frame, None, self._gate)
            self._asleep = self._link.stale = False

    def _power_down(self) -> int:
        if not self._asleep:
            # Dark first: it may keep its levels, and show them when EN next rises.
            self._link.transfer(b"\0\0\0\0\0\0\0\0")
        self._cut()
        return 0

    def _cut(self) -> None:
        drive(self._gate, False)
        self._asleep = self._gate is not None  # nothing is sent while EN is low
