"""A chip on SPI, which may share its bus with one that a Timer's callback uses."""

from micropython import const

from ..basic import _spi

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

# The select pin of a transfer that is under way, for a callback that interrupts it.
_selecting: "list[Any]" = [None]


class SpiDevice(_spi.SpiDevice):
    def transfer(self, frames: "Any", count: int, replies: "Any" = None) -> None:  # type: ignore[override]
        pin = _selecting[0]
        was_high = pin is None or pin.value()
        try:
            if not was_high:
                pin.value(True)  # or its chip would take these frames too
            # Only MicroPython has callbacks.
            _selecting[0] = None if hasattr(self.pin, "switch_to_output") else self.pin
            _spi.SpiDevice.transfer(self, frames, count, replies)
        finally:
            _selecting[0] = pin
            if not was_high:
                pin.value(False)
