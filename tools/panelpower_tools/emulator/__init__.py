"""Real MicroPython or CircuitPython firmware on an emulated Raspberry Pi Pico."""

from ._flash import Firmware, files_in
from ._node import EmulatorError
from ._pico import Pico, ScriptError

__all__ = ["EmulatorError", "Firmware", "Pico", "ScriptError", "files_in"]
