"""What the layout draws with. Distances are in points, and y runs down the page."""

import xml.etree.ElementTree as ET
from typing import Literal, Protocol

from rich.cells import cell_len

Point = tuple[float, float]
Align = Literal["left", "center", "right"]

FONT_SIZE = 11
BASELINE = 4  # below the middle of a line of text
FONT = "Helvetica, Arial, sans-serif"
BOX_FILL = "#f2f4f7"
LINE_WIDTH = 1.2
MARGIN = 12


def text_width(text: str) -> float:
    """Generous for any usual font, since the viewer chooses which."""
    return cell_len(text) * FONT_SIZE * 0.62


class Pen(Protocol):
    def page(self, width: float, height: float) -> None:
        """Say how far the drawing reaches from (0, 0)."""

    def line(self, start: Point, end: Point) -> None: ...

    def box(self, corner: Point, opposite: Point) -> None: ...

    def dot(self, at: Point) -> None: ...

    def resistor(self, start: Point, end: Point) -> None: ...

    def ground(self, at: Point) -> None: ...

    def supply(self, at: Point) -> None: ...

    def text(self, at: Point, text: str, align: Align = "left") -> None:
        """One line, centred on the height of `at`."""

    def svg(self) -> str: ...


class PlainPen:
    """Needs no library. A resistor is a rectangle."""

    def __init__(self) -> None:
        self._root = ET.Element("svg", xmlns="http://www.w3.org/2000/svg")
        self._paper = ET.SubElement(
            self._root, "rect", x=f"{-MARGIN}", y=f"{-MARGIN}", fill="white"
        )
        self._shapes = ET.SubElement(
            self._root, "g", {"stroke": "black", "stroke-width": str(LINE_WIDTH)}
        )
        self._words = ET.SubElement(
            self._root, "g", {"font-family": FONT, "font-size": str(FONT_SIZE)}
        )

    def page(self, width: float, height: float) -> None:
        across, down = f"{width + 2 * MARGIN:g}", f"{height + 2 * MARGIN:g}"
        self._paper.attrib |= {"width": across, "height": down}
        self._root.attrib |= {"width": f"{across}pt", "height": f"{down}pt"}
        self._root.set("viewBox", f"{-MARGIN} {-MARGIN} {across} {down}")

    def line(self, start: Point, end: Point) -> None:
        self._shape("line", x1=start[0], y1=start[1], x2=end[0], y2=end[1])

    def box(self, corner: Point, opposite: Point) -> None:
        (left, top), (right, bottom) = corner, opposite
        shape = self._shape("rect", x=left, y=top, width=right - left, height=bottom - top)
        shape.set("fill", BOX_FILL)

    def dot(self, at: Point) -> None:
        self._shape("circle", cx=at[0], cy=at[1], r=2)

    def resistor(self, start: Point, end: Point) -> None:
        self.line(start, end)
        x, y = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
        across, down = (4, 11) if start[0] == end[0] else (11, 4)
        self.box((x - across, y - down), (x + across, y + down))

    def ground(self, at: Point) -> None:
        x, y = at
        self.line(at, (x, y + 9))
        for depth, reach in ((9, 7), (12, 4), (15, 1)):
            self.line((x - reach, y + depth), (x + reach, y + depth))

    def supply(self, at: Point) -> None:
        self.line((at[0] - 7, at[1]), (at[0] + 7, at[1]))

    def text(self, at: Point, text: str, align: Align = "left") -> None:
        anchor = {"left": "start", "center": "middle", "right": "end"}[align]
        place = {"x": f"{at[0]:g}", "y": f"{at[1] + BASELINE:g}", "text-anchor": anchor}
        ET.SubElement(self._words, "text", place).text = text

    def svg(self) -> str:
        ET.indent(self._root)
        return ET.tostring(self._root, encoding="unicode") + "\n"

    def _shape(self, tag: str, **sizes: float) -> ET.Element:
        """Add an SVG element that has these measures."""
        return ET.SubElement(self._shapes, tag, {key: f"{size:g}" for key, size in sizes.items()})
