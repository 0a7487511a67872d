"""I2C and SPI as MicroPython has them, with each port's traps."""

from ._machine_pins import net_of, resolve
from .wires import NO_ANSWER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .bench import Bench
    from .wires import I2CWire, SPIWire

_EIO, _ENODEV = 5, 19


def _check(bench: "Bench", name: str, unit: "Any", pins: "tuple[Any, ...]") -> None:
    """Refuse what the port refuses. `pins` is the label, pin and RP2040 position of each."""
    for label, pin, _ in pins:
        if pin is not None:
            net_of(bench, pin, label != "MISO")
    if unit is None or bench.mcu == "linux":
        return
    if unit not in bench._mcu.buses[name]:
        raise ValueError("%s(%s) doesn't exist" % (name, unit))
    for label, pin, position in pins:
        number = None if pin is None else net_of(bench, pin).id
        if bench.mcu.startswith("rp2") and isinstance(number, int):
            found = (
                (number >> 1 & 1, number & 1) if name == "I2C" else (number >> 3 & 1, number & 3)
            )
            if found != (unit, position):
                raise ValueError("bad %s pin" % label)


def _route(bench: "Bench", name: str, unit: "Any", wire: "Any") -> "list[Any]":
    """The wires that a controller drives, its latest last. Every object for it shares the list."""
    controllers = bench._handy.setdefault("controllers", {})
    for wires in controllers.values():
        if wire in wires[:-1]:
            wires.remove(wire)
    if unit is None or "one_object_a_bus" not in bench.quirks:
        return [wire]
    wires = controllers.setdefault((name, unit), [])
    if wire not in wires:
        wires.append(wire)
    return wires


class I2C:
    def __init__(
        self,
        id: int | None = 0,  # noqa: A002 (MicroPython's name)
        *,
        scl: "Any" = None,
        sda: "Any" = None,
        freq: int = 400_000,
        timeout: int = 50_000,
        bench: "Bench | None" = None,
    ) -> None:
        bench = resolve(bench)
        _check(bench, "I2C", id, (("SCL", scl, 1), ("SDA", sda, 0)))
        wire = bench.i2c_wire(getattr(scl, "id", scl), getattr(sda, "id", sda))
        self._wires = _route(bench, "I2C", id, wire)
        self.virtual_mcu = bench.mcu
        self.wire.frequency = freq
        self._id = id
        self._timeout = timeout
        for pin in self.wire.pins or ():
            bench._taken.discard(pin)
        self.virtual_clock = bench.virtual_clock
        soft = isinstance(self, SoftI2C)
        self._quirks = ("short_count", "silent_mem_read") if soft else bench.quirks
        self._no_answer = _EIO if bench.mcu.startswith("rp2") and not soft else _ENODEV

    @property
    def wire(self) -> "I2CWire":
        return self._wires[-1]

    def __repr__(self) -> str:
        hertz = self.wire.frequency
        if hertz and "i2c_repr_too_fast" in self._quirks:
            hertz = 80_000_000 // max(1, 80_000_000 // hertz - 14)  # from registers that lack 14
        pins = "" if self.wire.pins is None else " scl=%s, sda=%s," % self.wire.pins
        name = "SoftI2C(" if isinstance(self, SoftI2C) else "I2C(%s, " % self._id
        return "%sfreq=%s,%s timeout=%d)" % (name, hertz, pins, self._timeout)

    def scan(self) -> list[int]:
        return self.wire.scan()

    def writeto(self, addr: int, buf: "Any", stop: bool = True) -> int:
        return self._transfer(addr, buf, None, stop, "short_count")

    def writevto(self, addr: int, vector: "Any", stop: bool = True) -> int:
        return self.writeto(addr, b"".join(bytes(part) for part in vector), stop)

    def readfrom_into(self, addr: int, buf: "Any", stop: bool = True) -> None:
        self._transfer(addr, None, buf, stop, "")

    def readfrom(self, addr: int, nbytes: int, stop: bool = True) -> bytes:
        buf = bytearray(nbytes)
        self.readfrom_into(addr, buf, stop)
        return bytes(buf)

    def writeto_mem(self, addr: int, memaddr: int, buf: "Any", *, addrsize: int = 8) -> None:
        self.writeto(addr, memaddr.to_bytes(addrsize // 8, "big") + bytes(buf))

    def readfrom_mem_into(self, addr: int, memaddr: int, buf: "Any", *, addrsize: int = 8) -> None:
        self._transfer(addr, memaddr.to_bytes(addrsize // 8, "big"), buf, True, "silent_mem_read")

    def readfrom_mem(self, addr: int, memaddr: int, nbytes: int, *, addrsize: int = 8) -> bytes:
        buf = bytearray(nbytes)
        self.readfrom_mem_into(addr, memaddr, buf, addrsize=addrsize)
        return bytes(buf)

    def _transfer(self, addr: int, out: "Any", into: "Any", stop: bool, hiding_quirk: str) -> int:
        """One transfer, failing as the port does. With `hiding_quirk`, a short write passes."""
        if isinstance(out, str):
            out = out.encode()
        taken = self.wire.bench._taken
        if self._id is not None and not taken.isdisjoint(self.wire.pins or ()):
            raise OSError(self._no_answer)  # the controller no longer reaches its pins
        for earlier in self._wires[:-1] if len(self._wires) > 1 and into is None else ():
            if taken.isdisjoint(earlier.pins or ()):
                earlier.transfer(addr, out)
        count = self.wire.transfer(addr, out, into, stop or "ignores_stop" in self._quirks)
        clears = isinstance(self, SoftI2C) or "i2c_clears_itself" in self._quirks
        if self.wire.stuck_clocks and clears:
            for _ in range(9):  # SoftI2C clocks the address out whatever SDA does
                self.wire.clock()
        if count == NO_ANSWER or (count < len(out or b"") and hiding_quirk not in self._quirks):
            raise OSError(self._no_answer)
        return count


class SoftI2C(I2C):
    def __init__(self, scl: "Any", sda: "Any", **settings: "Any") -> None:
        super().__init__(None, scl=scl, sda=sda, **settings)


class SPI:
    MSB, LSB = 0, 1

    def __init__(
        self,
        id: int | None = 0,  # noqa: A002 (MicroPython's name)
        baudrate: int = 1_000_000,
        *,
        polarity: int = 0,
        phase: int = 0,
        bits: int = 8,
        firstbit: int = MSB,
        sck: "Any" = None,
        mosi: "Any" = None,
        miso: "Any" = None,
        bench: "Bench | None" = None,
    ) -> None:
        bench = resolve(bench)
        _check(bench, "SPI", id, (("SCK", sck, 2), ("MOSI", mosi, 3), ("MISO", miso, 0)))
        wire = bench.spi_wire(getattr(sck, "id", sck), getattr(mosi, "id", mosi))
        self._wires = _route(bench, "SPI", id, wire)
        self._id = id
        self.virtual_clock = bench.virtual_clock
        if miso is None and id in (0, 1) and "default_miso" in bench.quirks:
            bench._taken.add(8 if id else 16)
            bench.net(8 if id else 16).release()
        self._rounds_up = "baud_rounds_up" in bench.quirks and not isinstance(self, SoftSPI)
        self.wire.set_bits(bits)
        self.init(baudrate, polarity=polarity, phase=phase, firstbit=firstbit)

    @property
    def wire(self) -> "SPIWire":
        return self._wires[-1]

    def __repr__(self) -> str:
        wire = self.wire
        unit = "id=%s, " if wire.bench.mcu.startswith("esp32") else "%s, "
        return "SPI(%sbaudrate=%s, polarity=%d, phase=%d%s)" % (
            "" if self._id is None else unit % self._id,
            wire.frequency,
            wire.polarity,
            wire.phase,
            ", sck=%s, mosi=%s" % wire.pins if wire.pins else "",
        )

    def init(
        self,
        baudrate: int | None = None,
        *,
        polarity: int | None = None,
        phase: int | None = None,
        bits: int | None = None,
        firstbit: int | None = None,
    ) -> None:
        """What is not given stays as the last user of the bus left it."""
        wire = self.wire
        if bits is not None:
            if isinstance(self, SoftSPI):
                raise TypeError("extra keyword arguments given")
            wire.set_bits(bits)
        if baudrate is not None:
            if not isinstance(baudrate, int):
                raise TypeError("can't convert to int")
            if baudrate < 1:
                raise ValueError("bad baudrate")
            rounded = 80_000_000 // max(1, 80_000_000 // baudrate)
            wire.frequency = rounded if self._rounds_up else baudrate
        if polarity is not None:
            wire.polarity = polarity
        if phase is not None:
            wire.phase = phase
        if firstbit is not None:
            wire.lsb_first = firstbit == self.LSB

    def deinit(self) -> None:
        """Leaves the pins as they are."""

    def write(self, buf: "Any") -> None:
        self.wire.transfer(buf)

    def write_readinto(self, write_buf: "Any", read_buf: "Any") -> None:
        self.wire.transfer(write_buf, read_buf)

    def readinto(self, buf: "Any", write: int = 0) -> None:
        self.wire.transfer(bytes([write] * len(buf)), buf)

    def read(self, nbytes: int, write: int = 0) -> bytes:
        buf = bytearray(nbytes)
        self.readinto(buf, write)
        return bytes(buf)


class SoftSPI(SPI):
    def __init__(self, baudrate: int = 500_000, **settings: "Any") -> None:
        if any(settings.get(pin) is None for pin in ("sck", "mosi", "miso")):
            raise ValueError("must specify all of sck/mosi/miso")
        super().__init__(None, baudrate, **settings)
