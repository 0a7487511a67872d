"""Rows of pairs, and a value that follows another along straight lines between them."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


def pairs(name: str, rows: "Any", meaning: str) -> "Any":
    """`rows`, if it is a list or tuple of one or more pairs."""
    if not (
        isinstance(rows, (list, tuple))
        and all(isinstance(row, (list, tuple)) and len(row) == 2 for row in rows)
    ):
        raise TypeError("%s must be a list of (%s) pairs, not %r" % (name, meaning, rows))
    if not rows:
        raise ValueError("%s needs at least one (%s) pair" % (name, meaning))
    return rows


class Table:
    """Beyond its first and last point it stays level."""

    def __init__(self, name: str, points: "list[tuple[float, float]]") -> None:
        self._points = points = sorted(points)
        for index in range(1, len(points)):
            if points[index][0] == points[index - 1][0]:
                raise ValueError(name + " has two rows that begin with the same value")

    def at(self, x: float) -> float:
        left, low = self._points[0]
        if x <= left:
            return low
        for right, high in self._points:
            if x < right:
                return low + (high - low) * (x - left) / (right - left)
            left, low = right, high
        return low
