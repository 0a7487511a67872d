"""A board file that has been read."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

KeyPath = tuple[Any, ...]
"""The keys and indices that lead from BOARD to a value."""


@dataclass
class BoardFile:
    """A board file's contents. Only `check` says whether they make sense."""

    path: Path
    source: str
    """The text, in a form that a device imports once it is encoded as UTF-8."""
    board: dict[str, Any] = field(default_factory=dict)
    duplicates: list[tuple[KeyPath, int]] = field(default_factory=list)
    """Each key that a later one overrides, with the line of the one that is lost."""
    constants: dict[str, object] = field(default_factory=dict)
    """What else the file sets, by name."""
    obstacles: list[str] = field(default_factory=list)
    """What may stop a device importing the file as it was saved, each with its remedy."""
    lines: dict[KeyPath, int] = field(default_factory=dict, repr=False)

    def line_of(self, keys: KeyPath) -> int:
        """The line of `("chips", "lamps", "pins")` or the like; if absent, of what encloses it."""
        while keys and keys not in self.lines:
            keys = keys[:-1]
        return self.lines.get(keys, 1)
