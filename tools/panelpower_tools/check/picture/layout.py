"""Where everything goes: the controller on the left, and the chips down the right.

Each wire runs straight across. A bus does so to its first chip, and then down to the others.
Pins that are tied off leave a chip on its far side.
"""

from collections import Counter

from ..advice import SERIES, SUPPLY, Lead, Resistor
from ..wiring import Part, Wire
from .pens import Pen, text_width

_ROW = 22
_RESISTOR = 36
_RAIL = 16  # the room for a ground or supply symbol
_PAD = 6
_STUB = 18
_TRUNK = 14  # between two bus wires that run down the page
_HEADING = 44
_BETWEEN_PARTS = 20
_FOOTNOTE = "Join all grounds. Supplies and power stages are not shown."


def lay_out(pen: Pen, controller: str, parts: list[Part]) -> None:
    _Layout(pen, controller, parts).draw()


def _widest(texts: list[str]) -> float:
    return max(map(text_width, texts), default=0)


def _subtitle(part: Part) -> str:
    """What stands under a part's kind: its name and its address."""
    if part.name.startswith(part.kind):  # a multiplexer, which is named by its address
        return part.name.removeprefix(part.kind).strip()
    return part.name if part.address is None else f"{part.name}, 0x{part.address:02X}"


def _tie_label(tie: Lead) -> str:
    """The text beside a pin that does not go to the controller."""
    return tie.unwired.value if isinstance(tie.unwired, Resistor) else tie.unwired


class _Layout:
    def __init__(self, pen: Pen, controller: str, parts: list[Part]) -> None:
        self._pen, self._controller, self._parts = pen, controller, parts
        wires = [wire for part in parts for wire in part.wires]
        ties = [tie for part in parts for tie in part.ties]
        own = [wire.source for wire in wires if wire.from_controller]
        shared = [name for name, count in Counter(own).items() if count > 1]

        self._controller_edge = _widest([controller, *own]) + 4 * _PAD
        others = [wire.source for wire in wires if not wire.from_controller]
        self._resistors_x = self._controller_edge + _widest(others) + 2 * _STUB
        values = [wire.resistor.value for wire in wires if wire.resistor]
        trunks_x = self._resistors_x + max(_widest(values), _RESISTOR) + 2 * _STUB
        self._trunk_x = {name: trunks_x + _TRUNK * index for index, name in enumerate(shared)}
        self._left = trunks_x + _TRUNK * len(shared) + _PAD
        pins = _widest([wire.pin for wire in wires]) + _widest([tie.pin for tie in ties])
        titles = _widest([text for part in parts for text in (part.kind, _subtitle(part))])
        self._right = self._left + max(pins + _STUB, titles) + 4 * _PAD
        self._width = self._right + _widest(list(map(_tie_label, ties))) + _RESISTOR + 2 * _STUB
        self._reached: dict[str, float] = {}  # how far down each source's wire has come

    def draw(self) -> None:
        top = 0.0
        for part in self._parts:
            top = self._part(part, top) + _BETWEEN_PARTS
        bottom = max(top - _BETWEEN_PARTS, _HEADING)
        self._pen.box((0, 0), (self._controller_edge, bottom))
        self._pen.text((self._controller_edge / 2, 14), self._controller, "center")
        self._pen.text((0, bottom + _ROW), _FOOTNOTE)
        self._pen.page(max(self._width, text_width(_FOOTNOTE)), bottom + _ROW + _PAD)

    def _part(self, part: Part, top: float) -> float:
        """Draw one chip with its wires, and return the height of its lower edge."""
        middle = (self._left + self._right) / 2
        self._pen.text((middle, top + 14), part.kind, "center")
        self._pen.text((middle, top + 29), _subtitle(part), "center")
        left_y = right_y = top + _HEADING - _ROW / 2
        for wire in part.wires:
            left_y = self._wire(wire, left_y)
        for tie in part.ties:
            right_y = self._tie(tie, right_y)
        bottom = max(left_y, right_y) + _ROW * 0.75
        self._pen.box((self._left, top), (self._right, bottom))
        return bottom

    def _wire(self, wire: Wire, above: float) -> float:
        """Draw a wire below the height `above`, and return the lowest height that it takes."""
        pen = self._pen
        resistor = None if wire.source in self._reached else wire.resistor
        place = resistor.place if resistor else None
        y = above + _ROW + {SUPPLY: _RESISTOR + _RAIL, SERIES: _RAIL + _PAD}.get(place or "", 0)
        pen.text((self._left + _PAD, y), wire.pin)
        if wire.from_controller and wire.source in self._reached:
            self._tap(wire, y)
            return y
        self._reached[wire.source] = y
        start = self._controller_edge if wire.from_controller else self._resistors_x - _STUB
        pen.text((start - _PAD, y), wire.source, "right")
        return self._across(start, y, resistor)

    def _tap(self, wire: Wire, y: float) -> None:
        """Draw a branch at height `y`, from a bus's trunk to the part."""
        x, last = self._trunk_x[wire.source], self._reached[wire.source]
        self._pen.dot((x, last))
        self._pen.line((x, last), (x, y))
        self._pen.line((x, y), (self._left, y))
        self._reached[wire.source] = y

    def _across(self, start: float, y: float, resistor: Resistor | None) -> float:
        """Draw a wire from `start` to the part, with its resistor. Returns the lowest y used."""
        pen, x = self._pen, self._resistors_x
        if resistor and resistor.place == SERIES:
            pen.line((start, y), (x, y))
            pen.resistor((x, y), (x + _RESISTOR, y))
            pen.text((x + _RESISTOR / 2, y - 15), resistor.value, "center")
            pen.line((x + _RESISTOR, y), (self._left, y))
            return y
        pen.line((start, y), (self._left, y))
        if resistor is None:
            return y
        end = y - _RESISTOR if resistor.place == SUPPLY else y + _RESISTOR
        pen.dot((x, y))
        pen.resistor((x, y), (x, end))
        pen.text((x + 2 * _PAD, (y + end) / 2), resistor.value)
        if resistor.place == SUPPLY:
            pen.supply((x, end))
            pen.text((x, end - 11), "3.3 V", "center")
            return y
        pen.ground((x, end))
        return end + _RAIL - _PAD

    def _tie(self, tie: Lead, above: float) -> float:
        """Draw a pin that does not go to the controller, below `above`.

        Returns the lowest y used.
        """
        pen, x = self._pen, self._right
        has_resistor = isinstance(tie.unwired, Resistor)
        y = above + _ROW + _PAD * has_resistor
        pen.text((x - _PAD, y), tie.pin, "right")
        pen.line((x, y), (x + _STUB, y))
        if not has_resistor:
            pen.text((x + _STUB + _PAD, y), _tie_label(tie))
            return y
        end = x + _STUB + _RESISTOR
        pen.resistor((x + _STUB, y), (end, y))
        pen.ground((end, y))
        pen.text((end + 2 * _PAD, y), _tie_label(tie))
        return y + _RAIL
