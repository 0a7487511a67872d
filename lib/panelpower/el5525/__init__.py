"""EL5525: eighteen 10-bit gamma references for an LCD, on SPI, alone or in a daisy chain.

A word is a zero, five bits of channel and ten of level. Every chip of a chain takes a word in
every frame, the farthest chip first.
"""

from micropython import const

from .._core.channels import Channels
from .._core.checks import integer, number, refuse, sequence
from .._core.settings import each
from ..errors import StateError
from ..port._spi import SpiDevice
from ..port.clock import Timer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Unpack

    from .._core.channels import LevelSettings
    from ..port import types
    from ._oscillator import Oscillator

    class Settings(LevelSettings, total=False):
        oscillator_frequency: float | None
        voltages: Sequence[float] | None


_OUTPUTS = const(18)
_STEPS = const(1024)
_OWN_HZ = const(21_000)


def nearest_level(volts: float, low: float, high: float) -> int:
    """Equation 1, solved for the level."""
    return min(_STEPS - 1, max(0, round((volts - low) * _STEPS / (high - low))))


class EL5525(Channels):
    """Sets an LCD's gamma references: eighteen voltages a chip, between REFL and REFH.

    `ena` and `osc_select` are output pins, and `ext_osc` a PWM. The chip has no enable, so off
    is every output at `rest_voltage`. That is `vref_low` unless it is given, and should be the
    panel's centre voltage. Every property that can be assigned is also a keyword.
    """

    KIND = "EL5525"
    PINS = "ENA OSC_SELECT EXT_OSC"
    PWM_PINS = "EXT_OSC"
    PWM_GATE = "OSC_SELECT"  # while it is low, EXT_OSC can be an output
    SELECTS = "ENA"
    REQUIRED = "ENA vref_low vref_high"
    KEYS = "vref_low vref_high rest_voltage chips baudrate"
    JOB_KEYS = "curves"
    SETTINGS = "oscillator_frequency levels voltages auto_write"
    STATUS = "levels vref_low vref_high rest_voltage oscillator_frequency settle_ms"

    label = KIND
    _bus: SpiDevice
    _timer: Timer
    _oscillator: "Oscillator | None" = None

    def __init__(
        self,
        spi: "types.SPIBus",
        ena: "types.Pin",
        *,
        vref_low: "float | Sequence[float]",
        vref_high: "float | Sequence[float]",
        rest_voltage: "float | Sequence[float] | None" = None,
        chips: int = 1,
        ext_osc: "types.PWM | None" = None,
        osc_select: "types.Pin | None" = None,
        baudrate: int = 4_000_000,
        **settings: "Unpack[Settings]",
    ) -> None:
        Channels.__init__(self, integer(self, "chips", chips, 1, 256) * _OUTPUTS, _STEPS - 1)
        self._baudrate = integer(self, "baudrate", baudrate, 1_000, 5_000_000)
        self._lows = tuple(each(self, "vref_low", vref_low, chips))
        self._highs = tuple(each(self, "vref_high", vref_high, chips))
        rests = vref_low if rest_voltage is None else rest_voltage
        self._rest_levels: list[int] = []
        for low, high, rest in zip(
            self._lows, self._highs, each(self, "rest_voltage", rests, chips)
        ):
            if number(self, "vref_high", high, 0, 16.5) <= number(self, "vref_low", low, 0, 16.5):
                raise refuse(self, "vref_high", "above vref_low", high, True)
            number(self, "rest_voltage", rest, low, high)
            self._rest_levels.append(nearest_level(rest, low, high))
        if ext_osc is not None or osc_select is not None:
            from ._oscillator import Oscillator

            self._oscillator = Oscillator(ext_osc, osc_select, self.label)
        self._configure(settings, ena, osc_select, pwm=ext_osc)
        if settings.get("oscillator_frequency", 0) is None:
            self.oscillator_frequency = None

        self._bus = SpiDevice(spi, ena, baudrate, self.label)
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
    def chips(self) -> int:
        """How many chips the chain has."""
        return len(self._lows)

    @property
    def baudrate(self) -> int:
        """The speed of the SPI clock that every update asks for, in hertz."""
        return self._baudrate

    @property
    def vref_low(self) -> "tuple[float, ...]":
        """The volts on REFL, one a chip."""
        return self._lows

    @property
    def vref_high(self) -> "tuple[float, ...]":
        """The volts on REFH, one a chip. The top level is one step below it."""
        return self._highs

    @property
    def rest_voltage(self) -> "tuple[float, ...]":
        """The volts on every output while off, one a chip."""
        return tuple(map(self._volts, range(0, len(self), _OUTPUTS), self._rest_levels))

    @property
    def voltages(self) -> "tuple[float, ...]":
        """Every channel's level, in volts."""
        return tuple(map(self._volts, range(len(self)), self._levels))

    @voltages.setter
    def voltages(self, values: "Sequence[float]") -> None:
        values = sequence(self, "voltages", values, len(self))
        self.levels = list(map(self._level, range(len(self)), values))

    @property  # type: ignore[misc] # read-only, so that assigning it raises too
    def brightness(self) -> float:
        """References have none: use `voltages`."""
        raise AttributeError("an EL5525 has voltages, and no brightness")

    @property
    def oscillator_frequency(self) -> int | None:
        """The refresh clock on EXT_OSC, 1 to 70 kHz, or None for the chip's own 21 kHz."""
        return self._oscillator.hz if self._oscillator else None

    @oscillator_frequency.setter
    def oscillator_frequency(self, hz: "float | None") -> None:
        if self._oscillator:
            running = self._bus is not None and not self.out_of_reach
            self._oscillator.set(self, hz, running)
            if running and self._timer.left_ms():
                self._start_settling()  # what is left of it goes at the new pace
        elif hz is not None:
            raise StateError(self.label + ": changing the oscillator needs the OSC_SELECT pin")

    @property
    def settle_ms(self) -> float:
        """The longest that a change can take to arrive: 18 clocks for every 2 V, and 5% more."""
        steps = max([-((low - high) // 2) for low, high in zip(self._lows, self._highs)])
        return steps * _OUTPUTS * 1050 / (self.oscillator_frequency or _OWN_HZ)

    def set_voltage(self, channel: int, volts: float) -> None:
        """Set one channel to the level nearest to `volts`."""
        if isinstance(channel, slice):
            raise refuse(self, "channel", "an integer", channel, False)
        channel = self._chosen(channel)[0] % len(self)
        self[channel] = self._level(channel, volts)

    def verify_chain(self) -> bool:
        """With the last SDO wired back to MISO, prove that the chain is whole and `chips` long.

        Returns True, or raises BusError. No output changes.
        """
        from ._chain import verify

        self._run(lambda _: verify(self._bus, self._held, _OUTPUTS))
        return True

    def _volts(self, channel: int, level: float) -> float:
        low = self._lows[channel // _OUTPUTS]
        return low + level * (self._highs[channel // _OUTPUTS] - low) / _STEPS

    def _level(self, channel: int, volts: float) -> int:
        low, high = self._lows[channel // _OUTPUTS], self._highs[channel // _OUTPUTS]
        number(self, "channel %d's voltage" % channel, volts, low, self._volts(channel, 1023.4))
        return nearest_level(volts, low, high)

    def _send(self, channel: int | None = None) -> None:
        if self.wanted:
            self._write(self._levels, None if self._bus.stale else channel)

    def _commit(self) -> None:
        # The chips cannot say what they hold, so this always sends.
        self._bus.stale = True
        self._write(self._held, None)

    def _write(self, levels: list[int], channel: int | None) -> None:
        stale = self._bus.stale
        held = self._held
        queued = self._queued
        frames = self._frames
        chips = len(queued)
        count = 0
        try:
            for chip in range(chips):
                # Put the words of this chip's changed channels into the first frames (Table 1).
                first = start = chip * _OUTPUTS
                stop = first + _OUTPUTS
                if channel is not None:
                    start, stop = channel, channel + (first <= channel < stop)
                offset = -2 - 2 * chip
                used = 0
                for index in range(start, stop):
                    level = levels[index]
                    if stale or level != held[index]:
                        held[index] = level
                        frame = frames[used]
                        frame[offset] = index - first << 2 | level >> 8
                        frame[offset + 1] = level & 0xFF
                        used += 1
                queued[chip] = used
                count = used if used > count else count
            for chip in range(chips):
                # There is no "do nothing" word, so a chip with less to do repeats channel A's.
                level = held[chip * _OUTPUTS]
                for index in range(queued[chip], count):
                    frames[index][-2 - 2 * chip] = level >> 8
                    frames[index][-1 - 2 * chip] = level & 0xFF
            if count:
                self._bus.transfer(frames, count)
        except BaseException:
            self._bus.stale = True
            raise
        self._bus.stale = False

    def _switch_on(self) -> None:
        if self._oscillator:
            self._oscillator.start()
        self._bus.stale = True
        self._send()
        self._start_settling()

    def _switch_off(self) -> None:
        for index in range(len(self._held)):
            self._held[index] = self._rest_levels[index // _OUTPUTS]
        self._commit()
        self._start_settling()

    _force_off = _switch_off

    def _start_settling(self) -> None:
        # As settle_ms, but from 0 V, where an output is after a time without its clock.
        steps = int(max(self._highs)) // 2 + 1
        self._timer.start(steps * _OUTPUTS * 1050 // (self.oscillator_frequency or _OWN_HZ) + 1)

    def _rest(self) -> None:
        if self._oscillator:
            self._oscillator.stop(self._bus.bus)
