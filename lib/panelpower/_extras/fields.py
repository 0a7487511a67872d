"""Settings that are a few bits of one register."""

from micropython import const

from .checks import choice

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


def field(name: str, register: int, shift: int, options: tuple) -> "tuple[Any, Any]":
    """The getter and the setter. `options` are the values by code: a power of two of them."""
    mask = len(options) - 1

    def getter(chip: "Any") -> "Any":
        return options[chip._registers.image[register] >> shift & mask]

    def setter(chip: "Any", value: "Any") -> None:
        chip._registers.stage(register, choice(chip, name, value, options) << shift, mask << shift)
        chip._commit()

    return getter, setter
