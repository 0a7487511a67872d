"""EL5525: eighteen 10-bit gamma references for an LCD, on SPI, alone or in a daisy chain.

A word is a zero, five bits of channel and ten of level. Every chip of a chain takes a word in
every frame, the farthest chip first.
"""

from micropython import const

from ._chip import STOPPING, Chip, number, refuse
from ._levels import Levels, sequence
from ._spi import SpiDevice

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any, Unpack

    from . import types

    class Settings(types.LevelSettings, total=False):
        voltages: Sequence[float] | None


OUTPUTS = const(18)
MOVE_CLOCKS = const(18 * 1050)  # a move of 2 V takes 18 clocks; in thousandths, and 5% more


def nearest_level(volts: float, low: float, high: float) -> int:
    """Equation 1, solved for the level."""
    return min(1023, round((volts - low) * 1024 / (high - low)))


class EL5525(Levels, Chip):
    """Sets an LCD's gamma references: eighteen voltages a chip, between REFL and REFH, with levels
    from 0 to 1023. Every property that can be assigned is also a keyword.

    :param spi: The bus.
    :param ena: An output pin on ENA, which a chain shares.
    :param vref_low: The volts on REFL, 0 to 16.5. Give one value, or one for each chip.
    :param vref_high: The volts on REFH, in the same way.
    :param rest_voltage: What every output has while off, since the chip has no enable. Give the
        panel's centre voltage, once or for each chip. Without it, that is `vref_low`.
    :param chips: The length of the chain, 1 to 256. Channels 0 to 17 are on the nearest chip.
    :param baudrate: The SPI clock in hertz, from 1 kHz to 5 MHz.
    """

    SETTINGS = "levels voltages auto_write"
    LINK = SpiDevice

    label = "EL5525"
    _state = STOPPING  # an earlier program may have left it on
    _hz = 21_000  # of the chip's own oscillator

    def __init__(
        self,
        spi: "types.SPIBus",
        ena: "types.PinObject",
        *,
        vref_low: "float | Sequence[float]",
        vref_high: "float | Sequence[float]",
        rest_voltage: "float | Sequence[float] | None" = None,
        chips: int = 1,
        baudrate: int = 4_000_000,
        **settings: "Unpack[Settings]",
    ) -> None:
        label = self.label
        chips = number(label, "chips", chips, 1, 256, int)
        baudrate = number(label, "baudrate", baudrate, 1_000, 5_000_000, int)
        Levels.__init__(self, chips * OUTPUTS, 1023)
        self._lows = self._each("vref_low", vref_low)
        self._highs = self._each("vref_high", vref_high)
        self._rests = []
        values = self._each("rest_voltage", vref_low if rest_voltage is None else rest_voltage)
        for low, high, volts in zip(self._lows, self._highs, values):
            if high <= low:
                raise refuse(label, "vref_high", "above vref_low", high, True)
            self._rests.append(
                nearest_level(number(label, "rest_voltage", volts, low, high), low, high)
            )
        # In moves of 2 V, and from 0 V, where an output is after a time without its clock.
        self._clocks = (int(max(self._highs)) // 2 + 1) * MOVE_CLOCKS
        self._configure(settings)
        self._open(self.LINK(spi, ena, baudrate, label))
        self._held = self._levels[:]  # by the chips, unless the link is stale
        self._queued = bytearray(chips)  # words in the frames, for each chip
        data = memoryview(bytearray(2 * len(self)))
        self._frames = [data[index : index + 2 * chips] for index in range(0, len(data), 2 * chips)]
        self._off()

    @property
    def voltages(self) -> "tuple[float, ...]":
        """Every channel's level in volts: `vref_low + level / 1024 * (vref_high - vref_low)`."""
        return tuple(map(self._volts, range(len(self)), self._levels))

    @voltages.setter
    def voltages(self, values: "Sequence[float]") -> None:
        values = sequence(self.label, "voltages", values, len(self))
        self.levels = list(map(self._level, range(len(self)), values))

    @property  # type: ignore[misc] # read-only, so that assigning it raises too
    def brightness(self) -> float:
        """References have none: use `voltages`."""
        raise AttributeError("an EL5525 has voltages, and no brightness")

    def set_voltage(self, channel: int, volts: float) -> None:
        """Set one channel to the level nearest to `volts`."""
        self[channel]  # which refuses a wrong one
        self[channel] = self._level(channel % len(self), volts)

    def _each(self, name: str, values: "Any") -> "tuple[float, ...]":
        """A voltage for each chip, from one for all or one each."""
        count = len(self) // OUTPUTS
        values = (
            sequence(self.label, name, values, count)
            if isinstance(values, (list, tuple))
            else [values] * count
        )
        return tuple([number(self.label, name, volts, 0, 16.5) for volts in values])

    def _volts(self, channel: int, level: float) -> float:
        """What a level gives on this channel (Equation 1)."""
        low = self._lows[channel // OUTPUTS]
        return low + level * (self._highs[channel // OUTPUTS] - low) / 1024

    def _level(self, channel: int, volts: float) -> int:
        """The level nearest to `volts`, if this channel can reach them."""
        low, high = self._lows[channel // OUTPUTS], self._highs[channel // OUTPUTS]
        name = "channel %d's voltage" % channel
        return nearest_level(
            number(self.label, name, volts, low, self._volts(channel, 1023.4)), low, high
        )

    def _show(self, index: int | None = None) -> None:
        """Send one channel's level, or all, unless it is off."""
        if self._state > STOPPING:
            self._write(self._levels, index)

    _update = _show

    def _write(self, levels: list[int], channel: int | None = None) -> None:
        """Send those of `levels` that have changed, looking at one channel or at all."""
        link, held = self._link, self._held
        queued, frames = self._queued, self._frames
        stale = link.stale
        link.stale = True  # until the chips have what `held` is about to be given
        count = 0
        for chip in range(len(queued)):
            # Put the words of this chip's changed channels into the first frames (Table 1).
            first = start = chip * OUTPUTS
            stop = first + OUTPUTS
            if channel is not None and not stale:
                start = channel % len(held)
                stop = start + (first <= start < stop)
            offset = -2 - 2 * chip
            size = 0
            for index in range(start, stop):
                level = levels[index]
                if stale or level != held[index]:
                    held[index] = level
                    data = frames[size]
                    data[offset] = index - first << 2 | level >> 8
                    data[offset + 1] = level & 0xFF
                    size += 1
            queued[chip] = size
            count = max(count, size)
        for chip in range(len(queued)):
            # There is no "do nothing" word, so a chip with less to do repeats channel A's.
            level = held[chip * OUTPUTS]
            for index in range(queued[chip], count):
                frames[index][-2 - 2 * chip] = level >> 8
                frames[index][-1 - 2 * chip] = level & 0xFF
        if count and (levels is held or self._state > STOPPING):
            link.transfer(frames, count)
        link.stale = False

    def _power_up(self) -> "types.Waits":
        self._link.stale = True
        self._show()
        yield self._clocks // self._hz + 1

    def _power_down(self) -> int:
        self._link.stale = True
        for index in range(len(self._held)):
            self._held[index] = self._rests[index // OUTPUTS]
        self._write(self._held)
        return self._clocks // self._hz + 1

    def _cut(self) -> None:
        pass  # it has no pin for that
