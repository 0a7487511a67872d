"""The emulated Pico's buses and pins, joined to a bench of virtual chips."""

from typing import TYPE_CHECKING, Any

from ._software_buses import SoftwareI2C, SoftwareSPI

if TYPE_CHECKING:
    from panelpower_sim import Bench
    from panelpower_sim.wires import I2CWire

_PIN_COUNT = 30


class Bridge:
    """Answers the calls of node/wires.cjs. The bench's time follows the Pico's."""

    def __init__(self, bench: "Bench") -> None:
        if bench.realtime:
            raise ValueError("the bench must run on virtual time")
        bench.wire_time = False
        self._bench = bench
        self._origin_us = bench.now_us
        self._i2c: dict[int | None, I2CWire] = {}  # by SCL
        self._software = [
            (SoftwareI2C if wire.KIND == "i2c" else SoftwareSPI)(wire)
            for wire in bench.wires.values()
            if wire.pins
        ]

    def follow(self, nanos: float) -> None:
        self._bench.advance(us=max(0, self._origin_us + int(nanos / 1000) - self._bench.now_us))

    def call(self, name: str, nanos: float, values: list[Any]) -> Any:
        self.follow(nanos)
        return getattr(self, "_" + name)(*values)

    def _i2c_start(self, scl: int, sda: int, frequency: int, address: int, read: bool) -> bool:
        """Address a chip on the bus with these pins. True if it acknowledges."""
        wire = self._i2c[scl] = self._bench.i2c_wire(scl, sda)
        # The firmware's divider counts the high and low times only, and rounds to the nearest.
        wire.frequency = round(frequency, -4) or frequency
        return wire.start(address, read)

    def _i2c_write(self, scl: int, byte: int) -> bool:
        return self._i2c[scl].write(byte)

    def _i2c_read(self, scl: int) -> int:
        return self._i2c[scl].read()

    def _i2c_stop(self, scl: int) -> None:
        if scl in self._i2c:
            self._i2c[scl].stop()

    def _spi(self, sck: int, mosi: int, baudrate: int, polarity: int, phase: int, byte: int) -> int:
        """Exchange one byte on the bus with these pins."""
        wire = self._bench.spi_wire(sck, mosi)
        wire.configure(baudrate, polarity, phase)
        return wire.exchange(byte)

    def _pin(
        self, pin: int, driven: int | None, pull: int | None, frequency: float, duty: float
    ) -> None:
        """Pass a GPIO's new state on to its net, and to the software buses."""
        net = self._bench.net(pin)
        if driven is None:
            net.release(pull)
        else:
            net.pwm(frequency, duty)
        for bus in self._software:
            bus.changed(pin, driven)

    def _inputs(self) -> int:
        """The level on every GPIO, a bit each."""
        levels = {pin: self._bench.net(pin).read() for pin in range(_PIN_COUNT)}
        for bus in self._software:
            levels.update(bus.levels())
        return sum(level << pin for pin, level in levels.items() if isinstance(pin, int))
