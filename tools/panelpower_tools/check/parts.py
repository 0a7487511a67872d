"""The buses and chips of a board whose entries may be of any shape."""

import pkgutil
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import panelpower
from panelpower.rig._board import KINDS, address_of, driver_of, fact, order_of

from .. import chips as folders
from ..boardfile import KeyPath

Board = dict[str, Any]
Entry = dict[str, Any]

BUS_PINS = ("scl", "sda", "sck", "mosi", "miso")


@dataclass(frozen=True)
class Kind:
    """What a driver says of its chip."""

    name: str
    addresses: tuple[int, ...]
    pins: tuple[str, ...]
    pwm_pins: tuple[str, ...]
    enables: tuple[str, ...]
    required: tuple[str, ...]
    """The keys and pins that a board file must give."""
    settings: tuple[str, ...]
    """The keys that go to its constructor."""

    @property
    def on_spi(self) -> bool:
        return not self.addresses


def kind_of(name: str) -> Kind:
    driver = driver_of(name)
    pins, pwm_pins, enables, required = (
        tuple(fact(driver, each)) for each in ("PINS", "PWM_PINS", "ENABLES", "REQUIRED")
    )
    settings = ("address", *fact(driver, "KEYS"), *fact(driver, "SETTINGS"))
    return Kind(name, driver.ADDRESSES, pins, pwm_pins, enables, required, settings)


def kind_names() -> list[str]:
    """Every kind that the firmware has a driver for."""
    modules = pkgutil.iter_modules(panelpower.__path__)
    folders = [module.name.upper() for module in modules if module.ispkg]
    return [*KINDS, *(name for name in folders if name not in KINDS and driver_of(name))]


@dataclass(frozen=True)
class Chip:
    name: str
    kind: Kind
    entry: Entry

    @property
    def keys(self) -> KeyPath:
        return ("chips", self.name)

    @property
    def address(self) -> int | None:
        return address_of(self.entry)

    @property
    def wired(self) -> dict[str, Any]:
        """The controller's pin for each of the chip's that has one."""
        pins = self.entry.get("pins")
        return pins if isinstance(pins, dict) else {}


def entries(board: Board, section: str) -> dict[str, Entry]:
    """The buses or the chips, without those that the schema refuses outright."""
    found = board.get(section)
    return {
        name: entry
        for name, entry in (found.items() if isinstance(found, dict) else ())
        if isinstance(name, str) and isinstance(entry, dict)
    }


def chips_of(board: Board) -> list[Chip]:
    """The chips of known kinds, in the order that they come up."""
    chips = entries(board, "chips")
    known = {name: entry for name, entry in chips.items() if driver_of(entry.get("chip"))}
    order = board.get("order")
    if not isinstance(order, list | tuple) or sorted(order, key=str) != sorted(known):
        order = order_of({"chips": known})
    return [Chip(name, kind_of(known[name]["chip"]), known[name]) for name in order]


def driven_pins(board: Board) -> list[int | str]:
    """The chips' pins that the controller drives, in the order to let go of them after a reset."""
    return [
        pin
        for chip in reversed(chips_of(board))
        for name, pin in sorted(chip.wired.items())  # which has CEN fall before EN
        if name not in getattr(folders.part(chip.kind.name, "wiring"), "INPUTS", ())
    ]


def pin_places(board: Board) -> Iterator[tuple[KeyPath, Entry]]:
    """Each place that names a pin, with the dict that its last key is in."""
    for name, bus in entries(board, "buses").items():
        yield from ((("buses", name, key), bus) for key in BUS_PINS if key in bus)
    for name, chip in entries(board, "chips").items():
        if isinstance(pins := chip.get("pins"), dict):
            yield from ((("chips", name, "pins", key), pins) for key in pins)
