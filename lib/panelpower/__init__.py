"""Drivers for five display-power chips, on MicroPython and CircuitPython.

Importing the package loads no driver: use `load()`, or import a chip's own module.
"""

from micropython import const

from .errors import BusError as BusError
from .errors import ConfigError as ConfigError
from .errors import FaultError as FaultError
from .errors import PanelPowerError as PanelPowerError
from .errors import StateError as StateError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Mapping

    from .basic import types
    from .rig import Rig

__version__ = "0.3.0"


def load(
    board: "dict | None" = None,
    *,
    buses: "Mapping[str, types.Bus] | None" = None,
    port: "types.Port | None" = None,
) -> "Rig":
    """Build the rig that `board` describes, with every output off.

    :param board: A board file's dict. Without it, the module `board_config` supplies it.
    :param buses: Buses that the program has opened itself and that stay its own, by their names in
        the board.
    :param port: Stands in for the runtime's buses and pins, as a `panelpower_sim.Bench` does.
    :raises ConfigError: If the board is wrong. Nothing has been touched then.
    :raises BusError: If a chip does not answer. The others are off and released then.
    """
    from .rig._loader import build

    return build(board, buses, port)
