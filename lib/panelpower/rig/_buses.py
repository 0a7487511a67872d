"""Opening a board's buses and pins."""

from micropython import const

from ..errors import ConfigError, StateError
from ..port._claims import Claims
from ..port._native import native_port
from ._board import address_of, is_spi, needs_hold, place_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


def held_on(port: "Any") -> list[Claims]:
    """The claims on a port's hardware, or with None on the runtime's own."""
    if port is not None and not hasattr(port, "held_by_rigs"):
        port.held_by_rigs = []
    return Claims.native if port is None else port.held_by_rigs


def claim(claims: Claims, path: tuple, make: "Callable[[Any], Any]", spec: "Any") -> "Any":
    """`make(spec)`, which `claims` then holds. `path` is its place in the board."""
    try:
        resource = make(spec)
    except (AttributeError, OSError, RuntimeError, TypeError, ValueError) as error:
        raise ConfigError("%s: cannot use %r here: %s" % (place_of(path), spec, error))
    claims.resources.append(resource)
    return resource


def require_bus(board: dict, name: str) -> dict:
    """The entry of the bus `name`."""
    if name not in board["buses"]:
        raise ConfigError("no bus %r; the board has %s" % (name, ", ".join(sorted(board["buses"]))))
    return board["buses"][name]


def open_bus(claims: Claims, board: dict, name: str) -> "Any":
    """The bus `name`, opened if it is not yet, and with the hold that its chips need."""
    buses, spec = claims.buses, require_bus(board, name)
    if "multiplexer" in spec:
        if name not in buses:
            from ..port._mux import Channel, Multiplexers

            key = ("multiplexers on", spec["bus"])
            if key not in buses:
                buses[key] = Multiplexers(open_bus(claims, board, spec["bus"]))
            buses[name] = Channel(buses[key], address_of(spec), spec["channel"])
        return buses[name]
    if name not in buses:
        port = claims.port or native_port(board.get("mcu"))
        make = port.spi_bus if is_spi(spec) else port.i2c_bus
        buses[name] = claim(claims, ("buses", name), make, spec)
    give_hold(board, name, buses[name])
    return buses[name]


def give_hold(board: dict, name: str, bus: object) -> None:
    """Lengthen the data hold of the bus `name`, if a chip needs that and the hardware can."""
    spec = board["buses"][name]
    is_hardware = not (spec.get("software") or hasattr(bus, "virtual_clock"))
    if not (is_hardware and board.get("mcu", "rp2").startswith("rp2") and needs_hold(board, name)):
        return
    from ..port._hold import lengthen

    try:
        if repr(bus).startswith("I2C("):  # MicroPython's names its controller first
            lengthen(int(repr(bus)[4]))
        elif hasattr(bus, "try_lock"):
            from ..port._board_busio import number_of

            lengthen(number_of(spec["sda"]) >> 1 & 1)
    except (StateError, ValueError):
        pass  # `panelpower check` warns of the boards that cannot
