"""The fail-safe: the FSEN pin, and what the levels read while it is high."""

from ..port._inputs import Input


class FullLevels:
    """Stands in for the list of levels. Every level reads as full, as the strings are, and an
    assignment goes to the list, for when the fail-safe ends.
    """

    def __init__(self, asked: list[int], full: int) -> None:
        self._asked = asked
        self._shown = [full] * len(asked)

    def __len__(self) -> int:
        return len(self._shown)

    def __getitem__(self, index: int) -> int:
        return self._shown[index]

    def __setitem__(self, index: int, level: int) -> None:
        self._asked[index] = level


class Fsen(Input):
    """It is never driven low, since its resistor sets the address as EN rises."""

    def light(self, asked: list[int], full: int) -> FullLevels:
        """Raise the pin. Returns what stands in for the levels until `release()`."""
        levels = FullLevels(asked, full)
        self.drive_high()
        return levels
