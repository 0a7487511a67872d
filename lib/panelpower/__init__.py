"""Drivers for five display-power chips, on MicroPython and CircuitPython."""

__version__ = "0.1.0"
