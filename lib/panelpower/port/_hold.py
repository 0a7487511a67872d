"""The I2C data hold of RP2040 and RP2350, whose SDK holds SDA for 300 ns at every speed."""

import os

from micropython import const

from ..errors import StateError

_IC_FS_SCL_LCNT = const(0x20)  # SCL's low time, in cycles of the system clock
_IC_ENABLE = const(0x6C)
_IC_SDA_HOLD = const(0x7C)  # the hold while sending, in the same cycles, is the low half

HOLD_NS = const(875)  # HV881 needs 850 ns or more, and fast mode allows its neighbours 900 or less


def _word(number: int, register: int, value: int | None = None) -> int:
    """Read a register of the I2C controller `number`, after writing `value` if there is one."""
    name = os.uname().machine.upper() if hasattr(os, "uname") else ""
    if "RP2040" in name:
        address = 0x40044000 + 0x4000 * number + register
    elif "RP2350" in name:
        address = 0x40090000 + 0x8000 * number + register
    else:
        raise StateError("lengthen_hold() needs an RP2040 or RP2350; on ESP32, use 100 kHz instead")
    try:
        from machine import mem32
    except ImportError:
        from memorymap import AddressRange

        memory = AddressRange(start=address, length=4)
        if value is not None:
            memory[0:4] = value.to_bytes(4, "little")
        return int.from_bytes(memory[0:4], "little")
    if value is not None:
        mem32[address] = value
    return mem32[address]


def _cpu_hz() -> int:
    try:
        from machine import freq
    except ImportError:
        from microcontroller import cpu

        return cpu.frequency
    return freq()


def hold_ns(number: int) -> int:
    """The hold that a controller has now."""
    return (_word(number, _IC_SDA_HOLD) & 0xFFFF) * 1_000_000_000 // _cpu_hz()


def lengthen(number: int) -> int:
    """Give a controller the long hold, and return it in ns. A StateError changes nothing."""
    if not _word(number, _IC_ENABLE) & 1:
        raise StateError("no hardware I2C bus is open with its SDA on that GPIO")
    cycles = -(-HOLD_NS * _cpu_hz() // 1_000_000_000)
    if cycles > _word(number, _IC_FS_SCL_LCNT) - 2:
        raise StateError("this I2C bus is too fast for a longer hold; use 500 kHz or less")
    try:
        _word(number, _IC_ENABLE, 0)  # the hold can be written only then
        _word(number, _IC_SDA_HOLD, _word(number, _IC_SDA_HOLD) & 0xFF0000 | cycles)
    finally:
        _word(number, _IC_ENABLE, 1)
    return cycles * 1_000_000_000 // _cpu_hz()
