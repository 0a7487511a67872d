"""Properties whose code stays in flash until they are used."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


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
