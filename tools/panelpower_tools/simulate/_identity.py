"""The `sys` that a user's firmware sees. Python itself and its libraries need the real one."""

import sys
from collections.abc import Callable
from types import ModuleType, SimpleNamespace

from ..controllers import CONTROLLERS

_VERSIONS = {"micropython": (1, 25, 0, ""), "circuitpython": (9, 2, 4, "")}


def board_sys(mcu: str, runtime: Callable[[], str]) -> ModuleType:
    """`sys`, with the `implementation` and `platform` of a board that has this controller."""
    if mcu not in CONTROLLERS:  # a computer with Blinka
        return sys
    title = CONTROLLERS[mcu].title

    class BoardSys(ModuleType):
        @property
        def implementation(self) -> SimpleNamespace:
            name = runtime()
            return SimpleNamespace(
                name=name, version=_VERSIONS[name], _machine=f"Virtual board with {title}"
            )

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
