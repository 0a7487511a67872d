"""The self-test of an EL5525 chain. Every word that it leaves in a chip means the rest level."""

from micropython import const

from .._selftest.chip import ChipTest
from ..port._inputs import Input
from ..port._spi import SpiDevice
from . import nearest_level

_OUTPUTS = const(18)
_SPARE = const(8)  # a chain longer than the board file says is measured up to this many more
_MARK = const(b"\x44\x00\x28\x00")  # channels R and K
_BAUDRATE = const(4_000_000)
_SAMPLES = const(200)


class _Unwired:
    """A select that goes nowhere, for clocking the bus while ENA stays high."""

    value = True

    def switch_to_output(self, value: bool) -> None:
        pass


class Test(ChipTest):
    UNSETTLED = "its levels at power-up"

    def check(self) -> bool:
        chips = self.entry.get("chips", 1)
        baudrate = self.entry.get("baudrate", _BAUDRATE)
        self._chain = SpiDevice(self.bus, self.pin("ENA"), baudrate, self.name)
        self._levels = self._rest_levels(chips)
        self._rest = self._frame(0)
        if "OSC_SELECT" in self.wired:
            if "EXT_OSC" in self.wired:
                self.is_high("EXT_OSC")  # lets go of it, before the chip may drive it
            self.drive("OSC_SELECT", False)
        for channel in range(_OUTPUTS):
            self._chain.transfer([self._frame(channel)], 1)
        if not self._check_length(chips):
            return False
        self._check_select(SpiDevice(self.bus, _Unwired(), baudrate, self.name))
        self._check_oscillator()
        return True

    def _rest_levels(self, chips: int) -> list[int]:
        """The level at which each chip rests, by the board file."""
        # In the order of a frame: the spare chips, and then the farthest first.
        low, high = self.entry["vref_low"], self.entry["vref_high"]
        rest = self.entry.get("rest_voltage", low)
        try:
            columns = [
                volts if isinstance(volts, (list, tuple)) else [volts] * chips
                for volts in (rest, low, high)
            ]
            levels = [max(0, level) for level in map(nearest_level, *columns)]
        except (TypeError, ValueError, ArithmeticError):
            levels = [0] * chips  # what is wrong with the board file has been reported
        return levels[-1:] * _SPARE + levels[::-1]

    def _frame(self, channel: int) -> bytes:
        """A frame that gives this channel of every chip its resting level."""
        return b"".join(
            [bytes((channel << 2 | level >> 8, level & 0xFF)) for level in self._levels]
        )

    def _exchange(self, *frames: bytes) -> bytes:
        """Send the frames, and return what comes back during the last."""
        replies = [bytearray(len(frame)) for frame in frames]
        self._chain.transfer(list(frames), len(frames), replies)
        return bytes(replies[-1])

    def _check_length(self, chips: int) -> bool:
        """Send a mark through the chain, and report its length. True if it is as stated."""
        # Each chip delays the mark by one word.
        reply = self._exchange(self._rest + _MARK + self._rest)[len(self._rest) :]
        delay = reply.find(_MARK)
        if delay == 2 * chips:
            self.report.ok("words come back through a chain of %d; it has no identity" % chips)
            return True
        if delay > 0 and delay % 2 == 0:
            self.report.fail(
                'the chain is %d long, not %d: check each SDO to the next SDI, and "chips"'
                % (delay // 2, chips)
            )
        elif delay == 0:
            self.report.fail("words come back at once: MISO is joined to MOSI, not to SDO")
        elif not self._expects_sdo():
            self.report.skip(
                "nothing comes back; to test it, wire its last SDO to a MISO of its own"
            )
            self.report.cannot_see(self.name, 'wire its last SDO to the "miso" of a hardware bus')
        elif min(reply) == max(reply):
            self.report.fail(
                "nothing comes back: check its supplies, %s, SCLK, SDI, each SDO to the next SDI,"
                " and the last SDO to MISO" % self.place("ENA")
            )
        else:
            self.report.fail('words come back garbled: check SCLK and ground, or lower "baudrate"')
        return False

    def _expects_sdo(self) -> bool:
        """Whether the board file implies that this chain's SDO is wired to MISO."""
        # A software bus needs a MISO even if it goes nowhere, and two chains cannot share one.
        bus = self.entry["bus"]
        spec = self.claims.board["buses"][bus]
        chains = sum([entry["bus"] == bus for entry in self.claims.board["chips"].values()])
        return "miso" in spec and not spec.get("software") and chains == 1

    def _check_select(self, unselected: SpiDevice) -> None:
        """See that the chain shifts only while ENA is low."""
        frame = self._rest + _MARK + self._rest
        reply = bytearray(len(frame))
        unselected.transfer([frame], 1, [reply])
        place = self.place("ENA")
        if self.expect(
            bytes(reply).find(_MARK) < 0,
            place + " selects it",
            "it shifts while %s is high: that pin is tied low, or wired elsewhere" % place,
        ):
            last = self._frame(_OUTPUTS - 1)
            kept = self._exchange(last, self._rest).find(last[-2:]) >= 0
            self.settle(
                "its shift register %s while ENA is high" % ("holds" if kept else "empties")
            )

    def _is_clocking(self) -> bool:
        """Whether EXT_OSC, read as an input, is pulsing."""
        pin = Input(self.pin("EXT_OSC"), True)
        self.clock.sleep_ms(1)
        return 0 < sum([pin.read() for _ in range(_SAMPLES)]) < _SAMPLES

    def _check_oscillator(self) -> None:
        """See that OSC_SELECT stops the chip's own clock, if both pins are wired."""
        pins = [key for key in ("OSC_SELECT", "EXT_OSC") if key in self.wired]
        if len(pins) == 2 and self._is_clocking():
            self.settle("EXT_OSC is an output while OSC_SELECT is low")
            try:
                self.drive("OSC_SELECT", True)
                stopped = not self._is_clocking()
            finally:
                self.drive("OSC_SELECT", False)
            place = self.place("OSC_SELECT")
            self.expect(stopped, place + " stops the clock on EXT_OSC", place + " does nothing")
        elif pins:
            places = ", ".join([self.place(key) for key in pins])
            self.report.skip(places + ": the controller cannot see the chip's clock")
