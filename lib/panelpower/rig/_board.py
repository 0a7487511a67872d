"""Reading a board's description: its kinds of chip, their order, and their addresses."""

import gc
import sys

from micropython import const

from .._guard.driver import Driver
from ..errors import ConfigError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

KINDS = ("MAX17135", "EL5525", "MAX14521E", "HV881", "MAX20444C")
"""In the order that they come up by default. Any other driver in the package comes after them."""

_TCA9548A = const(0x70)


def driver_of(kind: "Any") -> "Any":
    """The driver class for a kind of chip, imported now. None if there is no such kind."""
    if not (isinstance(kind, str) and kind[:1].isalpha() and "." not in kind):
        return None
    if "panelpower." + kind.lower() not in sys.modules:
        gc.collect()  # or what stays of a driver lands among garbage, and splits up the heap
    try:
        module = __import__("panelpower." + kind.lower(), None, None, [kind])
    except ImportError as error:
        if kind in KINDS:
            raise ConfigError("cannot import the %s driver (%s); deploy again" % (kind, error))
        return None
    driver = getattr(module, kind, None)
    return driver if isinstance(driver, type) and issubclass(driver, Driver) else None


def fact(driver: "Any", name: str) -> list[str]:
    """The names that a driver class lists under `name`, if it has any."""
    return getattr(driver, name, "").split()


def is_spi(bus: dict) -> bool:
    """Whether a bus's entry describes SPI."""
    return "sck" in bus or "mosi" in bus


def address_of(entry: dict) -> "Any":
    """The I2C address of a chip's or a multiplexer's entry. None for a chip on SPI."""
    driver = driver_of(entry.get("chip"))
    return entry.get("address", (driver.ADDRESSES or (None,))[0] if driver else _TCA9548A)


def needs_hold(board: dict, name: str) -> bool:
    """Whether a chip on the bus `name`, or on a channel of it, needs a long data hold."""
    buses = [entry["bus"] for entry in board["chips"].values() if entry["chip"] == "HV881"]
    return name in [board["buses"][bus].get("bus", bus) for bus in buses]


def order_of(board: dict) -> "tuple[str, ...]":
    """The chips' names, first up first. The same on every runtime, though dicts are not."""
    chips = board["chips"]

    def rank(name: str) -> "tuple[int, str]":
        kind = chips[name]["chip"]
        return KINDS.index(kind) if kind in KINDS else len(KINDS), name

    return tuple(board["order"] if "order" in board else sorted(chips, key=rank))


def place_of(path: tuple) -> str:
    """A path of keys, as it would be typed."""
    return "BOARD" + "".join(["[%r]" % key for key in path]).replace("'", '"')
