"""The buses, byte by byte: what every style of controller object is built on."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .bench import Bench
    from .failures import Failure

NO_ANSWER = -1


class Wire:
    KIND = ""

    def __init__(self, bench: "Bench", name: str, pins: "tuple[Any, Any] | None") -> None:
        self.bench = bench
        self.name = name
        self.pins = pins  # clock and data
        self.frequency: int | None = 400_000  # None: unknown, taking no time and not judged
        self.dead = False
        self.locked = False  # by a program, through a busio-style object
        self.chips: list[Any] = []
        self._held_until_us: float = 0
        self._silent_until_us = 0
        self._failure: Failure | None = None
        self._record: Any = None

    def hold_lock(self, ms: float | None = None) -> None:
        """A neighbour takes the lock, for a time or for ever. 0 gives it back."""
        self._held_until_us = float("inf") if ms is None else self.bench.now_us + round(ms * 1000)

    @property
    def held(self) -> bool:
        """Whether the neighbour has the lock."""
        return self.bench.now_us < self._held_until_us

    def silence(self, ms: float) -> None:
        """Let nothing answer for this long."""
        self._silent_until_us = self.bench.now_us + round(ms * 1000)

    def mend(self) -> None:
        self.dead = False
        self._silent_until_us = 0

    def _outage(self) -> str | None:
        """The kind of failure that keeps every transfer from arriving now, if any."""
        if self.dead:
            return "dead"
        return "silence" if self.bench._now < self._silent_until_us else None

    def _open(self, chips: "list[Any]") -> None:
        """Begin a transfer: count it, see whether a failure strikes it, and start its record."""
        bench = self.bench
        bench._catch_up()
        bench.transfers += 1
        if bench._failures or bench._noise or self._outage():
            from .failures import strike

            self._failure = strike(self, chips)
        if bench.observers or bench.log is not None:
            from .records import Transfer

            self._record = Transfer(self)

    def _clock_out(self, bits: int) -> None:
        """Count a byte, and let the time of that many bits pass."""
        bench = self.bench
        bench.bytes += 1
        if bench.wire_time and self.frequency and not bench.realtime:
            bench._run_to(bench._now - (-bits * 1_000_000 // self.frequency))

    def _close(self) -> None:
        """End a transfer, and give its record to the log and the observers."""
        bench, record, failure = self.bench, self._record, self._failure
        self._record = self._failure = None
        if failure:
            failure._end(bench)
        if record:
            record.end_us = bench._now
            record.failure = failure.kind if failure and failure.struck else None
            if bench.log is not None:
                bench.log.append(record)
            bench._tell("on_transfer", record)


class I2CWire(Wire):
    KIND = "i2c"
    _busy = False  # between START and STOP
    _listening: "Any" = ()
    _addressed: "Any" = ()
    _count = 0
    stuck_clocks = 0  # that a chip holding SDA low still waits for

    def stick_sda(self, clocks: int = 5) -> None:
        """A chip holds SDA low until SCL has fallen this often. 0 lets go."""
        if clocks < 0:
            raise ValueError("clocks must not be negative")
        self.stuck_clocks = clocks
        if self.pins:
            scl, sda = (self.bench.net(pin) for pin in self.pins)
            scl._on_fall = self.clock if clocks else None
            sda._ground(clocks > 0)

    def clock(self) -> None:
        """A pulse on SCL outside a transfer."""
        if self.stuck_clocks:
            self.stick_sda(self.stuck_clocks - 1)

    def mend(self) -> None:
        super().mend()
        if self.stuck_clocks:
            self.stick_sda(0)

    def _outage(self) -> str | None:
        return "stuck_sda" if self.stuck_clocks else super()._outage()

    def start(self, address: int, read: bool) -> bool:
        """A START, or a repeated one, and the address byte. Returns the acknowledge."""
        chips = self._begin(address)
        for chip in self._listening:
            chip._end()
        began = self.bench._now
        self._clock_out(10)
        if self._failure and self._failure._blocks_address():
            chips = []
        self._listening = [chip for chip in chips if chip._address(read)]
        self._addressed += [chip for chip in self._listening if chip not in self._addressed]
        self._count = 0
        acked = bool(self._listening)
        if self._record:
            from .records import Segment

            self._record.segments.append(Segment(address, bool(read), acked, began))
            self._record.chips = self._addressed
        return acked

    def write(self, byte: int) -> bool:
        """One byte to the chip. Returns the acknowledge."""
        self._clock_out(9)
        acked = False
        if self._failure:
            byte = self._failure._spoil("wrong_write", byte, self._listening)
        if not (self._failure and self._failure._blocks_byte(self._count)):
            for chip in self._listening:
                acked = chip._write(byte) or acked
        self._count += 1
        if self._record and self._record.segments:
            self._record.segments[-1].data.append(byte)
            self._record.segments[-1].refused = not acked
        return acked

    def read(self) -> int:
        """One byte from the chip."""
        self._clock_out(9)
        byte = 0xFF
        for chip in self._listening:
            byte &= chip._read()
        if self._failure:
            byte = self._failure._spoil("wrong_read", byte, self._listening)
        if self._record and self._record.segments:
            self._record.segments[-1].data.append(byte)
        return byte

    def stop(self) -> None:
        if self._busy:
            for chip in self._listening:
                chip._end()
            for chip in self._addressed:
                chip._stop()
            self._busy = False
            self._listening = self._addressed = ()
            self._close()

    def transfer(self, address: int, out: "Any", into: "Any" = None, stop: bool = True) -> int:
        """Write `out`, then read `into` after a repeated START; either may be None.

        Returns how many bytes of `out` were acknowledged, or NO_ANSWER. Anything that goes wrong
        ends with a STOP.
        """
        self._begin(address)
        failure = self._failure
        count = 0
        complete = False
        try:
            if failure:
                failure._before(out, into)
            if out is not None:
                if not self.start(address, False):
                    return NO_ANSWER
                while count < len(out):
                    if not self.write(out[count]):
                        return count
                    count += 1
            if into is not None and not (failure and failure._blocks_read()):
                if not self.start(address, True):
                    return NO_ANSWER
                for index in range(len(into)):
                    into[index] = self.read()
            complete = True
            return count
        finally:
            if stop or not complete or (failure and failure._raises()):
                self.stop()
                if failure:
                    failure._after(self.bench)

    def scan(self) -> list[int]:
        """As on every runtime: an empty write to each address that is not reserved."""
        return [address for address in range(0x08, 0x78) if self.transfer(address, b"") == 0]

    def _begin(self, address: int) -> "list[Any]":
        """The chips that this address reaches. It opens a transfer, unless one is open."""
        chips = [chip for chip in self.chips if chip.address == address and chip._reachable()]
        if not self._busy:
            self._busy = True
            self._addressed = []
            self._open(chips)
        return chips


class SPIWire(Wire):
    KIND = "spi"
    polarity = phase = 0
    lsb_first = False
    bits = 8
    clock_level = 0  # where SCLK rests: a new polarity gets there only with a transfer
    has_miso = True
    miso: "Any" = None

    def configure(self, baudrate: int | None, polarity: int = 0, phase: int = 0) -> None:
        self.frequency, self.polarity, self.phase = baudrate, polarity, phase

    def set_bits(self, bits: int) -> None:
        if bits not in (8, 16):
            raise ValueError("the virtual bus carries words of 8 or 16 bits")
        self.bits = bits

    def leave_mode(self, mode: int = 3, baudrate: int = 8_000_000) -> None:
        """A neighbour has used the bus, and left it so."""
        self.configure(baudrate, mode >> 1, mode & 1)
        self.clock_level = self.polarity

    def exchange(self, byte: int) -> int:
        """One byte out and one in, as a transfer of its own."""
        into = bytearray(1)
        self.transfer(bytes((byte,)), into)
        return into[0]

    def transfer(self, out: "Any", into: "Any" = None) -> None:
        """Clock `out` to the selected chips, and what they return `into` a buffer as long."""
        if into is not None and len(into) != len(out):
            raise ValueError("buffers must be the same length")
        chips = [chip for chip in self.chips if chip._selected]
        self._open(chips)
        failure, record = self._failure, self._record
        if record:
            record.chips, record.polarity, record.phase = chips, self.polarity, self.phase
        try:
            if failure:
                failure._before(out, into)
                if into is not None and failure._blocks_read():
                    into = None
            for index in range(len(out)):
                if failure and (failure._blocks_address() or failure._blocks_byte(index)):
                    raise OSError(5)
                self.clock_level = self.polarity
                self._clock_out(8)
                sent, received = self._order(out[index]), 0
                if failure:
                    sent = failure._spoil("wrong_write", sent, chips)
                for chip in chips:
                    if self.bits == 16:  # each byte is padded to a word
                        chip._shift(0)
                    received |= chip._shift(sent)
                if not self.has_miso:
                    received = 0
                elif failure and into is not None:
                    received = failure._spoil("wrong_read", received, chips)
                if into is not None:
                    into[index] = self._order(received)
                if record:
                    record.sent.append(sent)
                    record.received.append(received)
        finally:
            self._close()
            if failure:
                failure._after(self.bench)

    def _order(self, byte: int) -> int:
        """A byte with its bits in the order that they go over the wire."""
        if not self.lsb_first:
            return byte
        return sum((byte >> bit & 1) << (7 - bit) for bit in range(8))
