"""The buses and pins that a self-test holds."""

from micropython import const

from .._guard.driver import attempt
from ..errors import ConfigError
from ..port import output
from ..port.clock import clock_of
from ..rig._board import driver_of, fact, order_of
from ..rig._buses import open_bus

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ..port._claims import Claims as BusClaims


class Claims:
    """Each is claimed on first use and kept, so that the chips not under test stay held off."""

    def __init__(self, board: dict, buses: "BusClaims") -> None:
        self.board = board
        self.buses = buses  # on Linux, these also keep other processes from the chips
        self.port = buses.port
        self.clock = clock_of(self.port)
        self._held: dict[tuple, Any] = {}

    def root(self, name: str) -> str:
        """The bus whose wires the bus `name` uses."""
        return self.board["buses"][name].get("bus", name)

    def bus(self, name: str) -> "Any":
        return open_bus(self.buses, self.board, name)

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
            try:
                if key in wired:
                    output(self.pin(wired[key]), key in selects, name)
            except Exception as error:
                failure = failure or error
        if failure:
            raise failure

    def make_safe(self) -> None:
        """Open the buses and rest every chip. A failure shows again in that chip's own test."""
        # Buses first: RP2040's SPI takes a default MISO pin, which a chip may then take back.
        for name in order_of(self.board):
            attempt(lambda: self.bus(self.board["chips"][name]["bus"]))  # noqa: B023
        self._rest_all()
        self.clock.sleep_ms(5)

    def close(self) -> None:
        try:
            self._rest_all()
        finally:
            while self._held:
                attempt(lambda: self.port.release(self._held.popitem()[1]))
            attempt(self.buses.release)

    def _rest_all(self) -> None:
        """Put every chip's pins at rest, last chip first, whatever fails."""
        for name in reversed(order_of(self.board)):
            attempt(lambda: self.rest(name))  # noqa: B023
