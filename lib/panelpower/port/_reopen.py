"""Setting a `machine.I2C` up afresh, after its pins have been used for something else."""

from ..errors import StateError
from ._hold import HOLD_NS, hold_ns, lengthen


def reopen(bus: object) -> None:
    """Clock SDA free if it is stuck. The bus stays the same object, with its speed and its hold."""
    from machine import I2C, Pin

    from .bus_clear import clear_bus

    # Only its repr tells its pins: "I2C(0, freq=399361, scl=5, sda=4, timeout=50000)".
    head, *fields = repr(bus)[4:-1].split(", ")
    setup = {name: int(value) for name, value in [field.split("=") for field in fields]}
    number, scl, sda = int(head), Pin(setup.pop("scl")), Pin(setup.pop("sda"))
    try:
        was_long = not hasattr(bus, "virtual_clock") and hold_ns(number) >= HOLD_NS
    except StateError:
        was_long = False  # it is no RP2 chip
    try:
        clear_bus(scl, sda)
    finally:
        I2C(number, scl=scl, sda=sda, **setup)
        if was_long:
            lengthen(number)
