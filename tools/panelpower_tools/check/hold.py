"""The I2C buses on which `load()` cannot give a chip the long data hold that it asks for."""

from collections.abc import Iterator

from panelpower.rig._board import needs_hold

from ..controllers import CONTROLLERS
from .findings import Finding, caution, warning
from .parts import Board

_HOLD_NS = 850
_NEED = f"an HV881 asks for a data hold of {_HOLD_NS} ns"


def findings(board: Board) -> Iterator[Finding]:
    """For a board of the right shape."""
    controller = CONTROLLERS.get(board.get("mcu", ""))
    for name, bus in board["buses"].items():
        keys = ("buses", name)
        if not needs_hold(board, name):
            continue
        if board.get("mcu") == "linux":
            yield caution(keys, f"{_NEED}, which panelpower cannot set on a computer; measure it")
        elif bus.get("software"):
            message = f"{_NEED}, which a software bus does not give; use a hardware bus"
            yield warning((*keys, "software"), message)
        elif controller and not controller.pins_fix_roles:
            hold_ns = controller.hold_share * 1e9 / bus.get("frequency", 100_000)
            if hold_ns < _HOLD_NS:
                message = f"{_NEED}, and this speed gives {hold_ns:.0f} ns; use 100_000"
                yield warning((*keys, "frequency"), message)
