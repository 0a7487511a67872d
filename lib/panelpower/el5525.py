"""EL5525: eighteen 10-bit gamma references for an LCD, on SPI, alone or in a daisy chain.

A word is a zero, five bits of channel and ten of level. Every chip of a chain takes a word in
every frame, the farthest chip first.
"""

from micropython import const

from ._on_demand import OnDemand
from .channels import Channels
from .port._spi import SpiDevice
from .port.clock import Timer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

_OUTPUTS = const(18)


def _more() -> "Any":
    from ._extras import el5525

    return el5525


class EL5525(Channels):
    """`ena` and `osc_select` are output pins, and `ext_osc` a PWM. Off is every output at
    level 0, which is `vref_low` and not 0 V.

    `settings`: oscillator_frequency, levels, voltages, auto_write.
    """

    _KIND = _label = "EL5525"
    _bus: "Any" = None
    _oscillator: "Any" = None

    vref_low = OnDemand(_more, "vref_low")
    """The volts on REFL, one a chip."""

    vref_high = OnDemand(_more, "vref_high")
    """The volts on REFH, one a chip. The top level is one step below it."""

    voltages = OnDemand(_more, "voltages")
    """Every channel's level, in volts."""

    oscillator_frequency = OnDemand(_more, "oscillator_frequency")
    """The refresh clock on EXT_OSC, 1 to 70 kHz, or None for the chip's own 21 kHz."""

    brightness: "Any" = OnDemand(_more, "brightness")  # has none

    def __init__(
        self,
        spi: "Any",
        ena: "Any",
        *,
        vref_low: "float | Sequence[float]",
        vref_high: "float | Sequence[float]",
        chips: int = 1,
        ext_osc: "Any" = None,
        osc_select: "Any" = None,
        baudrate: int = 4_000_000,
        **settings: "Any",
    ) -> None:
        from ._extras import checks

        self._levels = [0] * (checks.integer(self, "chips", chips, 1, 256) * _OUTPUTS)
        self._max_level = 1023
        checks.integer(self, "baudrate", baudrate, 1_000, 5_000_000)
        checks.references(self, vref_low, vref_high, chips)
        checks.pins(self, ena, osc_select)
        if ext_osc is not None or osc_select is not None:
            from ._oscillator import Oscillator

            self._oscillator = Oscillator(ext_osc, osc_select, self._label)
        checks.apply(self, settings)

        self._bus = SpiDevice(spi, ena, baudrate, self._label)
        self._timer = Timer(spi)
        self._held = self._levels[:]  # by the chips, unless the bus is stale
        self._queued = bytearray(chips)  # words in the frames, for each chip
        buffer = memoryview(bytearray(2 * len(self._levels)))
        self._frames = []
        for start in range(0, len(buffer), 2 * chips):
            self._frames.append(buffer[start : start + 2 * chips])
        try:
            if self._oscillator:
                self._oscillator.start()
        finally:
            self.off()

    @property
    def settle_ms(self) -> float:
        """The longest that a change can take to arrive: 18 clocks for every 2 V, and 5% more."""
        hz = (self._oscillator and self._oscillator.hz) or 21_000
        return self._steps * _OUTPUTS * 1050 / hz

    def set_voltage(self, channel: int, volts: float) -> None:
        """Set one channel to the level nearest to `volts`."""
        _more().set_voltage(self, channel, volts)

    def verify_chain(self) -> bool:
        """With the last SDO wired back to MISO, prove that the chain is whole and `chips` long.

        Returns True, or raises BusError. No output changes.
        """
        return _more().verify_chain(self)

    def deinit(self) -> None:
        """Switch off, and hand the refresh back to the chip if OSC_SELECT is wired. The bus and
        pins stay the caller's to release.
        """
        self.off()
        if self._oscillator:
            self._oscillator.stop(self._bus.bus)

    def _send(self, start: int, stop: int) -> None:
        if self._wanted:
            self._write(self._levels, start, stop)

    def _refresh(self) -> None:
        self._bus.stale = True
        self._write(self._held, 0, 0)

    def _write(self, levels: "list[int]", start: int, stop: int) -> None:
        stale = self._bus.stale
        self._bus.stale = True
        if stale:
            start, stop = 0, len(levels)
        held = self._held
        queued = self._queued
        frames = self._frames
        count = 0
        for chip in range(len(queued)):
            # Put the words of this chip's changed channels into the first frames.
            first = chip * _OUTPUTS
            offset = -2 - 2 * chip
            used = 0
            for index in range(max(start, first), min(stop, first + _OUTPUTS)):
                level = levels[index]
                if stale or level != held[index]:
                    held[index] = level
                    frame = frames[used]
                    frame[offset] = index - first << 2 | level >> 8
                    frame[offset + 1] = level & 0xFF
                    used += 1
            queued[chip] = used
            count = max(count, used)
        for chip in range(len(queued)):
            # There is no "do nothing" word, so a chip with less to do repeats channel A's.
            level = held[chip * _OUTPUTS]
            for index in range(queued[chip], count):
                frames[index][-2 - 2 * chip] = level >> 8
                frames[index][-1 - 2 * chip] = level & 0xFF
        if count:
            self._bus.transfer(frames, count)
        self._bus.stale = False

    def _switch_on(self) -> None:
        if self._oscillator:
            self._oscillator.start()
        self._bus.stale = True
        self.show()
        self._timer.start(int(self.settle_ms) + 1)

    def _is_up(self) -> bool:
        return not self._timer.left_ms()

    def _switch_off(self) -> None:
        for index in range(len(self._held)):
            self._held[index] = 0
        self._refresh()

    _force_off = _switch_off
