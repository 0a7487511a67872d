"""The `sys` that a user's firmware sees. Python itself and its libraries need the real one."""

import sys
from collections.abc import Callable
from operator import itemgetter
from types import ModuleType

from ..controllers import CONTROLLERS

_MPY = 0x306  # version 6.3 of .mpy files, with no machine code
_VERSIONS = {"micropython": (1, 25, 0, ""), "circuitpython": (9, 2, 4, "")}


class _Implementation(tuple):
    """On a board it is a tuple, whose items have names too."""

    name = property(itemgetter(0))
    version = property(itemgetter(1))
    _machine = property(itemgetter(2))
    _mpy = property(itemgetter(3))


def board_sys(mcu: str, runtime: Callable[[], str]) -> ModuleType:
    """`sys`, with the `implementation` and `platform` of a board that has this controller."""
    if mcu not in CONTROLLERS:  # a computer with Blinka
        return sys
    title = CONTROLLERS[mcu].title

    class BoardSys(ModuleType):
        @property
        def implementation(self) -> _Implementation:
            name = runtime()
            return _Implementation((name, _VERSIONS[name], f"Virtual board with {title}", _MPY))

        @property
        def platform(self) -> str:
            if runtime() == "micropython":
                return "rp2" if mcu.startswith("rp2") else "esp32"
            return title if mcu.startswith("rp2") else "Espressif"

        def __getattr__(self, name: str) -> object:
            return getattr(sys, name)

        def __setattr__(self, name: str, value: object) -> None:
            setattr(sys, name, value)

    return BoardSys("sys")
