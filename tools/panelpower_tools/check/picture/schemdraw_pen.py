"""A pen with schemdraw's symbols. schemdraw is the optional extra `wiring`."""

import schemdraw
from schemdraw import elements

from .pens import BASELINE, BOX_FILL, FONT, FONT_SIZE, LINE_WIDTH, MARGIN, Align, Point

_POINTS_A_UNIT = 24  # which makes a resistor's body this long
_POINTS_AN_INCH = 72


def _units(point: Point) -> Point:
    """A point in schemdraw's units, in which y runs upwards."""
    return round(point[0] / _POINTS_A_UNIT, 4), round(-point[1] / _POINTS_A_UNIT, 4)


class SchemdrawPen:
    def __init__(self) -> None:
        schemdraw.svgconfig.text = "text"  # never outlines, which lack most scripts
        self._drawing = schemdraw.Drawing(canvas="svg", show=False)
        self._drawing.config(
            inches_per_unit=_POINTS_A_UNIT / _POINTS_AN_INCH,
            lw=LINE_WIDTH,
            margin=0,
        )

    def page(self, width: float, height: float) -> None:
        self._rectangle((-MARGIN, -MARGIN), (width + MARGIN, height + MARGIN), "white", "white", -1)

    def line(self, start: Point, end: Point) -> None:
        self._drawing.add(elements.Line().endpoints(_units(start), _units(end)))

    def box(self, corner: Point, opposite: Point) -> None:
        self._rectangle(corner, opposite, BOX_FILL, "black", 0)

    def dot(self, at: Point) -> None:
        self._place(elements.Dot(radius=0.09), at)

    def resistor(self, start: Point, end: Point) -> None:
        self._drawing.add(elements.Resistor().endpoints(_units(start), _units(end)))

    def ground(self, at: Point) -> None:
        self._place(elements.Ground(), at)

    def supply(self, at: Point) -> None:
        self._place(elements.Vdd(lead=False), at)

    def text(self, at: Point, text: str, align: Align = "left") -> None:
        # schemdraw parses a label as XML, and takes what is between dollars for mathematics.
        plain = text.replace("&", "&amp;").replace("$", "&#36;")
        # Placed by its baseline, on which all viewers agree.
        baseline = _units((at[0], at[1] + BASELINE))
        self._segment(
            schemdraw.SegmentText(
                baseline, plain, align=(align, "base"), fontsize=FONT_SIZE, font=FONT
            )
        )

    def svg(self) -> str:
        return self._drawing.get_imagedata("svg").decode() + "\n"

    def _place(self, element: elements.Element, at: Point) -> None:
        """Add an element unturned, whichever way the one before it pointed."""
        self._drawing.add(element.at(_units(at)).theta(0))

    def _segment(self, segment: schemdraw.SegmentText | schemdraw.SegmentPoly) -> None:
        """Add a bare text or polygon, which schemdraw takes only inside an element."""
        element = elements.Element()
        element.segments.append(segment)
        self._place(element, (0, 0))

    def _rectangle(self, corner: Point, opposite: Point, fill: str, edge: str, layer: int) -> None:
        corners = [corner, (opposite[0], corner[1]), opposite, (corner[0], opposite[1])]
        self._segment(
            schemdraw.SegmentPoly(list(map(_units, corners)), fill=fill, color=edge, zorder=layer)
        )
