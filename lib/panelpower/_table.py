"""A value that follows another along straight lines between points."""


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
