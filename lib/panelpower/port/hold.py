"""A longer I2C data hold on RP2040 and RP2350, for a bus that the program has opened itself."""

from ._hold import HOLD_NS, lengthen

_lengthened: set[int] = set()  # by the SDA pin


def lengthen_hold(i2c: object, sda: int) -> int:
    """Have the hardware bus `i2c` hold its data for as long as HV881 asks. Returns the nanoseconds.

    `sda` is the GPIO number of its SDA pin. It lasts until other code sets the bus up again. A
    virtual bus has no such timing, and is left as it is. `load()` does this by itself.
    """
    if not hasattr(i2c, "writeto") or type(sda) is not int:
        raise TypeError("lengthen_hold() takes an I2C bus, and the GPIO number of its SDA pin")
    if sda < 0 or sda & 1:
        raise ValueError("a hardware bus has its SDA on an even GPIO, not on %d" % sda)
    if hasattr(i2c, "virtual_clock"):
        return HOLD_NS
    ns = lengthen(sda >> 1 & 1)
    _lengthened.add(sda)
    return ns


def restore(i2c: object, sda: int) -> None:
    """Call `lengthen_hold()` again, if it has been called for this pin."""
    if sda in _lengthened:
        lengthen_hold(i2c, sda)
