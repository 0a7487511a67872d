"""Which runtime's buses and pins a board file gets."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable

    from ..basic.types import Port


def native_port(mcu: str | None, buses: "Iterable[object]" = ()) -> "Port":
    """`machine`'s if there is one, else `busio`'s. `buses` are the program's own."""
    try:
        from machine import Pin  # noqa: F401
    except ImportError:
        from ._board_busio import BusioPort

        return BusioPort()
    from ._board_machine import MachinePort

    return MachinePort(mcu, buses)
