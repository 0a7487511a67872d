"""Two ways for a driver to declare a setting, each far smaller than a property."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


class Field:
    """A few bits of one register. `options` are its values, by code: a power of two of them."""

    def __init__(self, name: str, register: int, shift: int, options: tuple) -> None:
        self.layout = name, register, shift, options

    def __get__(self, chip: "Any", cls: "Any" = None) -> "Any":
        if chip is None:
            return self
        _, register, shift, options = self.layout
        return options[chip._registers.image[register] >> shift & len(options) - 1]

    def __set__(self, chip: "Any", value: "Any") -> None:
        from ._extras import checks

        name, register, shift, options = self.layout
        code = checks.choice(chip, name, value, options)
        chip._registers.stage(register, code << shift, len(options) - 1 << shift)
        chip._commit()


class OnDemand:
    """A property whose code is in the module that `load()` imports, as the functions
    `get_<name>(chip)` and, unless it is read-only, `set_<name>(chip, value)`.
    """

    def __init__(self, load: "Any", name: str) -> None:
        self.load = load
        self.name = name

    def __get__(self, chip: "Any", cls: "Any" = None) -> "Any":
        return self if chip is None else getattr(self.load(), "get_" + self.name)(chip)

    def __set__(self, chip: "Any", value: "Any") -> None:
        setter = getattr(self.load(), "set_" + self.name, None)
        if setter is None:
            raise AttributeError(self.name + " is read-only")
        setter(chip, value)
