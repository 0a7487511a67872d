"""The buses and pins that a self-test holds."""

from micropython import const

from .._guard.driver import attempt
from ..errors import ConfigError
from ..port import output
from ..port.clock import clock_of
from ..rig._board import address_of, driver_of, fact, is_spi, order_of
from ..rig._buses import give_hold

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


class Claims:
    """Each is claimed on first use and kept, so that the chips not under test stay held off."""

    def __init__(self, board: dict, port: "Any") -> None:
        self.board = board
        self.port = port
        self.clock = clock_of(port)
        self._held: dict[tuple, Any] = {}
        self._channels: dict[str, Any] = {}

    def root(self, name: str) -> str:
        """The bus whose wires the bus `name` uses."""
        return self.board["buses"][name].get("bus", name)

    def bus(self, name: str) -> "Any":
        buses = self.board["buses"]
        root = self.root(name)
        make = self.port.spi_bus if is_spi(buses[root]) else self.port.i2c_bus
        parent = self.claim(("bus", root), make, buses[root])
        give_hold(self.board, root, parent)
        if name != root and name not in self._channels:
            from ..port._mux import Channel, Multiplexers

            family = Multiplexers(parent)
            for other, spec in buses.items():
                if spec.get("bus") == root:
                    address = address_of(spec)
                    self._channels[other] = Channel(family, address, spec["channel"])
        return parent if name == root else self._channels[name]

    def pin(self, pin: "int | str") -> "Any":
        return self.claim(("pin", pin), self.port.pin, pin)

    def pwm(self, pin: "int | str") -> "Any":
        return self.claim(("pin", pin), self.port.pwm, pin)

    def claim(self, key: tuple, make: "Any", what: "Any") -> "Any":
        if key not in self._held:
            try:
                self._held[key] = make(what)
            except (AttributeError, OSError, RuntimeError, TypeError, ValueError) as error:
                raise ConfigError("cannot use %s %s: %s" % (key[0], key[1], error))
        return self._held[key]

    def release(self, key: tuple) -> None:
        if key in self._held:
            self.port.release(self._held.pop(key))

    def rest(self, name: str) -> None:
        """Put one chip's control pins at rest, and only then raise the first failure."""
        entry = self.board["chips"][name]
        wired = entry.get("pins", {})
        driver = driver_of(entry["chip"])
        selects = fact(driver, "SELECTS")
        failure = None
        for key in fact(driver, "ENABLES") + selects:
            if key in wired:
                try:
                    output(self.pin(wired[key]), key in selects, name)
                except Exception as error:
                    failure = failure or error
        if failure:
            raise failure

    def make_safe(self) -> None:
        """Open the buses and rest every chip. A failure shows again in that chip's own test."""
        # Buses first: RP2040's SPI takes a default MISO pin, which a chip may then take back.
        for name in order_of(self.board):
            try:
                self.bus(self.board["chips"][name]["bus"])
            except ConfigError:
                pass
        self._rest_all()
        self.clock.sleep_ms(5)

    def close(self) -> None:
        try:
            self._rest_all()
        finally:
            while self._held:
                attempt(lambda: self.port.release(self._held.popitem()[1]))

    def _rest_all(self) -> None:
        for name in reversed(order_of(self.board)):
            try:
                self.rest(name)
            except Exception:
                pass
