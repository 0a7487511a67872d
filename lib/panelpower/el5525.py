"""EL5525: eighteen 10-bit gamma references for an LCD, on SPI, alone or in a daisy chain.

A word is a zero, five bits of channel and ten of level. Every chip of a chain takes a word in
every frame, the farthest chip first.
"""

from micropython import const

from ._checks import each, integer, number, refuse, sequence
from .channels import Channels
from .errors import StateError
from .port import check_pins, output
from .port._spi import SpiDevice
from .port.clock import Timer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

_OUTPUTS = const(18)
_STEPS = const(1024)
_INTERNAL_HZ = const(21_000)
_MIN_HZ = const(1_000)  # ours: the outputs droop by up to 2 mV a millisecond between refreshes
_MAX_HZ = const(70_000)
_CLOCK_DUTY = const(0x8000)


class EL5525(Channels):
    """`ena` and `osc_select` are output pins, and `ext_osc` a PWM. Off is every output at
    level 0, which is `vref_low` and not 0 V.
    """

    _STATUS = "levels vref_low vref_high oscillator_frequency settle_ms"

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
        oscillator_frequency: "Any" = "auto",
        levels: "Sequence[int] | None" = None,
        voltages: "Sequence[float] | None" = None,
        auto_write: bool = True,
    ) -> None:
        self._label = "EL5525"
        super().__init__(self._label, integer(self, "chips", chips, 1, 256) * _OUTPUTS, _STEPS - 1)
        integer(self, "baudrate", baudrate, 1_000, 5_000_000)
        self._low = tuple(each(self, "vref_low", vref_low, chips))
        self._high = tuple(each(self, "vref_high", vref_high, chips))
        for low, high in zip(self._low, self._high):
            if number(self, "vref_high", high, 0, 16.5) <= number(self, "vref_low", low, 0, 16.5):
                raise refuse(self, "vref_high", "above vref_low", high, True)
        self._ext_osc = ext_osc
        self._osc_select = osc_select
        automatic = oscillator_frequency == "auto"
        if automatic:
            # A PWM on EXT_OSC drives that pin, so the chip must be listening to it.
            oscillator_frequency = None if ext_osc is None else _INTERNAL_HZ
        self._check_oscillator(oscillator_frequency)
        self._preset(levels=levels, voltages=voltages)
        self.auto_write = auto_write

        self._bus = SpiDevice(spi, ena, baudrate, self._label)
        if ena is None:
            raise TypeError(self._label + ": ena must be a machine.Pin or a DigitalInOut")
        check_pins(self._label, ena=ena, osc_select=osc_select)
        if ext_osc is not None:
            from .port._pwm import Pwm

            self._ext_osc = Pwm(ext_osc, self._label, "ext_osc", spi)
        self._settling = Timer(spi)
        self._held = [0] * len(self)  # by the chips, unless stale
        self._stale = True
        self._queued = bytearray(chips)  # words in the frames, for each chip
        self._frames = [bytearray(2 * chips) for _ in range(_OUTPUTS)]
        if osc_select is not None:
            self._osc_select = output(osc_select, oscillator_frequency is not None)
        try:
            self._use_oscillator(oscillator_frequency, not automatic)
        finally:
            self.off()

    @property
    def vref_low(self) -> "tuple[float, ...]":
        """The volts on REFL, one a chip."""
        return self._low

    @property
    def vref_high(self) -> "tuple[float, ...]":
        """The volts on REFH, one a chip. The top level is one step below it."""
        return self._high

    @property
    def voltages(self) -> "Sequence[float]":
        """Every channel's level, in volts."""
        return tuple(self._volts(channel, level) for channel, level in enumerate(self._levels))

    @voltages.setter
    def voltages(self, voltages: "Sequence[float]") -> None:
        voltages = sequence(self, "voltages", voltages, len(self))
        self.levels = [self._level(channel, volts) for channel, volts in enumerate(voltages)]

    @property
    def oscillator_frequency(self) -> "int | None":
        """The refresh clock on EXT_OSC, 1 to 70 kHz, or None for the chip's own 21 kHz."""
        return self._hz

    @oscillator_frequency.setter
    def oscillator_frequency(self, hz: "float | None") -> None:
        self._check_oscillator(hz)
        self._use_oscillator(hz, True)

    @property
    def settle_ms(self) -> float:
        """The longest that a change can take to arrive: 2 V for every 18 clocks, and 5% more."""
        span = max([high - low for low, high in zip(self._low, self._high)])
        return -(-span // 2) * _OUTPUTS * 1050 / (self._hz or _INTERNAL_HZ)

    def set_voltage(self, channel: int, volts: float) -> None:
        """Set one channel to the level nearest to `volts`."""
        from ._levels import checked_index

        channel = checked_index(self, channel) % len(self)
        self[channel] = self._level(channel, volts)

    def verify_chain(self) -> bool:
        """With the last SDO wired back to MISO, prove that the chain is whole and `chips` long.

        Returns True, or raises BusError. No output changes.
        """
        from ._el5525_chain import verify

        return verify(self)

    def deinit(self) -> None:
        """Switch off, and hand the refresh back to the chip if OSC_SELECT is wired."""
        self.off()
        if self._osc_select is not None and self._ext_osc is not None:
            self._ext_osc.stop()
            self._osc_select(False)

    def _volts(self, channel: int, level: float) -> float:
        chip = channel // _OUTPUTS
        return self._low[chip] + level * (self._high[chip] - self._low[chip]) / _STEPS

    def _level(self, channel: int, volts: float) -> int:
        chip = channel // _OUTPUTS
        low = self._low[chip]
        number(self, "channel %d's voltage" % channel, volts, low, self._volts(channel, 1023.4))
        return min(_STEPS - 1, max(0, round((volts - low) * _STEPS / (self._high[chip] - low))))

    def _check_oscillator(self, hz: "float | None") -> None:
        if hz is not None:
            number(self, "oscillator_frequency", hz, _MIN_HZ, _MAX_HZ)
        # Unwired, OSC_SELECT is taken to be tied high if there is a PWM on EXT_OSC, else low.
        if self._osc_select is None and (hz is None) != (self._ext_osc is None):
            raise StateError(self._label + ": changing the oscillator needs the OSC_SELECT pin")

    def _use_oscillator(self, hz: "float | None", insist: bool) -> None:
        pwm = self._ext_osc
        if hz is not None:
            hz = round(hz) if pwm is None else pwm.tune(round(hz), _MIN_HZ, _MAX_HZ, insist)
        # While OSC_SELECT is low, EXT_OSC can be an output: never clock it then.
        if pwm is not None and hz is None:
            pwm.drive(0)
        if self._osc_select is not None:
            self._osc_select(hz is not None)
        if pwm is not None and hz is not None:
            pwm.drive(_CLOCK_DUTY)
        self._hz = hz

    def _send(self, start: int, stop: int) -> None:
        if not self._wanted:
            return
        if self._stale:
            start, stop = 0, len(self._levels)
        self._write(self._levels, start, stop)

    def _refresh(self) -> None:
        self._stale = True
        self._write(self._held, 0, len(self._held))

    def _write(self, levels: "list[int]", start: int, stop: int) -> None:
        everything = self._stale
        self._stale = True
        held = self._held
        queued = self._queued
        for chip in range(len(queued)):
            queued[chip] = 0
        for channel in range(start, stop):
            if everything or levels[channel] != held[channel]:
                held[channel] = levels[channel]
                self._queue(channel)
        count = max(queued)
        for chip in range(len(queued)):
            # There is no "do nothing" word, so a chip with less to do repeats what it holds.
            while queued[chip] < count:
                self._queue(chip * _OUTPUTS)
        if count:
            self._bus.send(self._frames, count)
        self._stale = False

    def _queue(self, channel: int) -> None:
        chip = channel // _OUTPUTS
        position = self._queued[chip]
        self._queued[chip] = position + 1
        frame = self._frames[position]
        level = self._held[channel]
        frame[-2 - 2 * chip] = channel % _OUTPUTS << 2 | level >> 8
        frame[-1 - 2 * chip] = level & 0xFF

    def _switch_on(self) -> None:
        self._use_oscillator(self._hz, False)
        self._stale = True
        self.show()
        self._settling.start(int(self.settle_ms) + 1)

    def _is_up(self) -> bool:
        return not self._settling.left_ms()

    def _switch_off(self) -> None:
        for channel in range(len(self._held)):
            self._held[channel] = 0
        self._refresh()
