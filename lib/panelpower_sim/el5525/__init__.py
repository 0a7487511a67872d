"""EL5525: a daisy chain of 18-channel gamma references."""

from ..model import Model
from ..net import Net

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

_CHANNELS = 18
_INTERNAL_HZ = 21_000
_STEP_VOLTS = 2  # the most that one refresh moves an output
_DROOP_VOLTS_PER_US = 1e-6


class EL5525(Model):
    KIND = "EL5525"
    BUS = "spi"
    MAX_HZ = 5_000_000
    FACTS = ("chips", "vref_low", "vref_high", "rest_voltage")
    PINS = {"ENA": (1, 1), "EXT_OSC": (0, 0), "OSC_SELECT": (0, 0)}
    FAULTS = ("overtemperature", "SDO open")
    SWITCHES = (
        ("power_up_level", (0, 512), "every level at power-up"),
        ("partial_frame_latches", (True, False), "ENA rising latches whatever was shifted in"),
    )

    @staticmethod
    def rules() -> dict[str, tuple[tuple[str, ...], str]]:
        from .rules import RULES

        return RULES

    def __init__(
        self,
        chips: int = 1,
        vref_low: "Any" = 2.0,
        vref_high: "Any" = 13.0,
        rest_voltage: "Any" = None,
    ) -> None:
        if chips < 1:
            raise ValueError("a chain has at least one chip")
        self.chips = chips
        self.vref_low = self._each(vref_low)
        self.vref_high = self._each(vref_high)
        rests = self._each(vref_low if rest_voltage is None else rest_voltage)
        self._rest_levels = [
            min(1023, round(1024 * (rest - low) / (high - low))) if high > low else 0
            for rest, low, high in zip(rests, self.vref_low, self.vref_high)
        ]
        self._selected = self._hot = False
        self._bits = self._upsets = 0
        self._clock_hz: float = _INTERNAL_HZ

    def _each(self, volts: "Any") -> tuple[float, ...]:
        """A voltage for each chip, from one for all or one each."""
        each = (volts,) * self.chips if isinstance(volts, (int, float)) else tuple(volts)
        if len(each) != self.chips:
            raise ValueError("give one reference, or one for each of the %d chips" % self.chips)
        return each

    def _connect(self, pin: str) -> None:
        super()._connect(pin)
        if pin == "OSC_SELECT" and pin not in self.pins and "EXT_OSC" in self.pins:
            self._nets[pin] = Net(self.bench, None, 1)  # a board with a clock ties it high

    def _reset(self) -> None:
        self._levels = [self.switches["power_up_level"]] * (_CHANNELS * self.chips)
        self._moving_from: dict[int, tuple[float, int]] = {}  # volts and time, by channel
        self._shifted = bytearray(2 * self.chips)  # a ring, with its oldest byte at _head
        self._head = 0
        self._programmed = False

    @property
    def enabled(self) -> bool:
        """It has no enable, so: some output is not at rest."""
        return self.present and not all(self.resting)

    @property
    def resting(self) -> tuple[bool, ...]:
        """Whether each output has level 0, or the level of `rest_voltage`."""
        return tuple(
            level in (0, self._rest_levels[channel // _CHANNELS])
            for channel, level in enumerate(self._levels)
        )

    @property
    def supply_current(self) -> float:
        """Typical amperes into VS and VSD with no load. Nothing shuts the chip down."""
        return 15.17e-3 if self.present else 0.0

    @property
    def levels(self) -> tuple[int, ...]:
        """Channels 0 to 17 are on the chip nearest the controller."""
        return tuple(self._levels)

    @property
    def voltages(self) -> tuple[float, ...]:
        self.bench._catch_up()
        return tuple(self._volts(channel) for channel in range(len(self._levels)))

    @property
    def oscillator_frequency(self) -> float:
        return self._clock_hz

    def _probes(self) -> "Iterator[tuple[str, float, str]]":
        for channel, volts in enumerate(self.voltages):
            chip, output = divmod(channel, _CHANNELS)
            yield "OUT%s%s" % (chr(65 + output), chip + 1 if chip else ""), volts, "V"
        yield "oscillator", self._clock_hz, "Hz"

    def _volts(self, channel: int) -> float:
        """What an output has at this moment, on its way to its level or drooping."""
        if self._hot or not self.present:
            return 0.0
        low, high = self.vref_low[channel // _CHANNELS], self.vref_high[channel // _CHANNELS]
        target = low + self._levels[channel] / 1024 * (high - low)
        if channel not in self._moving_from:
            return target
        origin, since = self._moving_from[channel]
        elapsed = self.bench._now - since
        if not self._clock_hz:
            return max(0.0, origin - elapsed * _DROOP_VOLTS_PER_US)
        # The worst case: each word has just missed its channel's turn.
        reach = _STEP_VOLTS * int(elapsed * self._clock_hz / (_CHANNELS * 1e6))
        return max(origin - reach, min(origin + reach, target))

    def _depart(self, channel: int) -> None:
        """Note where an output stands, as the start of its next move."""
        self._moving_from[channel] = (self._volts(channel), self.bench._now)

    def _update(self) -> None:
        clock, external = self._nets["EXT_OSC"], self._nets["OSC_SELECT"].level
        clock_hz = clock.frequency if external else _INTERNAL_HZ
        hot = self.die_temperature > 120 if self._hot else self.die_temperature >= 150
        if clock_hz != self._clock_hz or hot != self._hot:
            for channel in range(len(self._levels)):
                self._depart(channel)
            self._clock_hz, self._hot = clock_hz, hot
        selected = self.present and not self._nets["ENA"].level
        if selected != self._selected:
            self._selected = selected
            if selected:
                self._select()
            elif self._bits and self.present:
                self._latch()
        if not self.present:
            self._held.clear()
            return
        if clock.driven and not external and self._nets["OSC_SELECT"].id is not None:
            self._break("osc-contention")
        wired = clock.id is not None or "EXT_OSC" not in self.pins  # a cut is nobody's fault
        self._hold(
            "osc-missing", not clock_hz and wired and self._programmed and self.enabled, 1000
        )
        if external and clock_hz > 70_000:
            self._break("osc-too-fast", round(clock_hz))
        elif external and clock_hz:
            shortest_us = min(clock.duty, 1 - clock.duty) * 1e6 / clock_hz
            if clock.duty <= 0.3 or shortest_us < 4:
                self._break("osc-pulse")

    def _select(self) -> None:
        """ENA has fallen: begin a frame."""
        self.bench.selects += 1
        self._bits = 0
        self._upsets = self.bench._upsets
        if self.wire.clock_level:
            self._break("sclk-high")

    def _shift(self, byte: int) -> int:
        """Clock a byte into the chain, and return the one that leaves it."""
        wire = self.wire
        if not self._bits:
            if (wire.frequency or 0) > self.MAX_HZ:
                self._break("bus-speed", wire.frequency)
            if wire.polarity or wire.phase:
                self._break("spi-mode", wire.polarity * 2 + wire.phase)
        self._bits += 8
        out = self._shifted[self._head]
        self._shifted[self._head] = byte
        self._head = (self._head + 1) % len(self._shifted)
        return 0 if "SDO open" in self.injected else out

    def _latch(self) -> None:
        """ENA has risen: each chip takes the word that it holds."""
        judged = self._upsets == self.bench._upsets
        if self._bits % 16 or self._bits < 16 * self.chips:
            if judged:
                self._break("partial-frame", self._bits, 16 * self.chips)
            if not self.switches["partial_frame_latches"]:
                return
            judged = False
        self._programmed = True
        frame = self._shifted[self._head :] + self._shifted[: self._head]
        for chip in range(self.chips):
            at = 2 * (self.chips - 1 - chip)  # the first word has gone furthest
            word = frame[at] << 8 | frame[at + 1]
            if word >> 10 >= _CHANNELS:
                if judged:
                    self._break("test-bit" if word & 0x8000 else "channel", word)
                continue
            channel = chip * _CHANNELS + (word >> 10)
            if self._levels[channel] != word & 0x3FF:
                self._depart(channel)
                self._levels[channel] = word & 0x3FF
