"""A longer I2C data hold on RP2040 and RP2350, whose SDK holds SDA for 300 ns at every speed."""

import os

from micropython import const

from ..errors import StateError

_CONTROLLERS = (("RP2040", 0x40044000, 0x40048000), ("RP2350", 0x40090000, 0x40098000))
_IC_FS_SCL_LCNT = const(0x20)  # SCL's low time, in cycles of the system clock
_IC_ENABLE = const(0x6C)
_IC_SDA_HOLD = const(0x7C)  # the hold while sending, in the same cycles, is the low half

# HV881 needs 850 ns or more, and fast mode allows its neighbours 900 ns or less.
_HOLD_NS = const(875)

_lengthened: set[int] = set()  # by the SDA pin


class _MemoryMap:
    """CircuitPython's registers, in the manner of `machine.mem32`."""

    def __init__(self) -> None:
        from memorymap import AddressRange

        self._range = AddressRange

    def __getitem__(self, address: int) -> int:
        return int.from_bytes(self._range(start=address, length=4)[0:4], "little")

    def __setitem__(self, address: int, value: int) -> None:
        self._range(start=address, length=4)[0:4] = value.to_bytes(4, "little")


def _registers_and_hz() -> "tuple[_MemoryMap, int]":
    try:
        from machine import freq, mem32
    except ImportError:
        from microcontroller import cpu

        return _MemoryMap(), cpu.frequency
    return mem32, freq()  # type: ignore[return-value]


def _base_of(sda: int) -> int:
    name = os.uname().machine.upper() if hasattr(os, "uname") else ""
    for chip, first, second in _CONTROLLERS:
        if chip in name:
            return second if sda & 2 else first
    raise StateError("lengthen_hold() needs an RP2040 or RP2350; on ESP32, use 100 kHz instead")


def lengthen_hold(i2c: object, sda: int) -> int:
    """Have the hardware bus `i2c` hold its data for as long as HV881 asks. Returns the nanoseconds.

    `sda` is the GPIO number of its SDA pin. It lasts until other code sets the bus up again. A
    virtual bus has no such timing, and is left as it is.
    """
    if not hasattr(i2c, "writeto") or type(sda) is not int:
        raise TypeError("lengthen_hold() takes an I2C bus, and the GPIO number of its SDA pin")
    if sda < 0 or sda & 1:
        raise ValueError("a hardware bus has its SDA on an even GPIO, not on %d" % sda)
    if hasattr(i2c, "virtual_clock"):
        return _HOLD_NS
    base = _base_of(sda)
    registers, hz = _registers_and_hz()
    if not registers[base + _IC_ENABLE] & 1:
        raise StateError("no hardware I2C bus is open with its SDA on GPIO %d" % sda)
    cycles = -(-_HOLD_NS * hz // 1_000_000_000)
    if cycles > registers[base + _IC_FS_SCL_LCNT] - 2:
        raise StateError("this I2C bus is too fast for a longer hold; use 500 kHz or less")
    try:
        registers[base + _IC_ENABLE] = 0  # the hold can be written only then
        registers[base + _IC_SDA_HOLD] = registers[base + _IC_SDA_HOLD] & 0xFF0000 | cycles
    finally:
        registers[base + _IC_ENABLE] = 1
    _lengthened.add(sda)
    return cycles * 1_000_000_000 // hz


def restore(i2c: object, sda: int) -> None:
    """Lengthen the hold again, if it was long before panelpower set this bus up afresh."""
    if sda in _lengthened:
        lengthen_hold(i2c, sda)
