"""Seven-segment digits on HV881, whose sixteen lamps make two with a point each.

A digit's wiring is its channels for the segments a to g, and then for the point if it has one.
"""

from micropython import const

from ._ranges import channels_of, within

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from .fade import Fader

_TWO_DIGITS = (range(8), range(8, 16))
_CHARACTERS = "0123456789ABCDEFHJLNOPRTUY-_° "
# Bit 0 is the top segment, a; b to f follow clockwise, and g is the middle one.
_SHAPES = (
    b"\x3f\x06\x5b\x4f\x66\x6d\x7d\x07\x7f\x6f\x77\x7c\x39\x5e\x79\x71"
    b"\x76\x1e\x38\x54\x5c\x73\x50\x78\x3e\x6e\x40\x08\x63\x00"
)
_POINT = const(0x80)


def show_text(
    fader: "Fader",
    text: "str | int",
    ms: float = 0,
    *,
    brightness: float = 1.0,
    digits: "Sequence[Sequence[int]]" = _TWO_DIGITS,
) -> None:
    """Begin a fade to `text`, aligned right.

    :param text: An integer, or digits, points, spaces and any of `ABCDEFHJLNOPRTUY-_°`.
    :param ms: How long the fade takes.
    :param brightness: Of a lit segment, 0.0 to 1.0.
    :param digits: Each digit's wiring, from left to right.
    """
    within("brightness", brightness, 0, 1)
    if not isinstance(digits, (list, tuple)) or not all(
        isinstance(digit, (list, tuple, range)) and len(digit) in (7, 8) for digit in digits
    ):
        raise ValueError("digits must be a list with 7 or 8 channels for each, not %r" % (digits,))
    channels = channels_of(fader.chip, [channel for digit in digits for channel in digit])
    shapes = _shapes(text)
    if len(shapes) > len(digits):
        raise ValueError("%r needs %d digits, and there are %d" % (text, len(shapes), len(digits)))
    ends: list[float] = []
    for shape, digit in zip([0] * (len(digits) - len(shapes)) + shapes, digits):
        if shape >> len(digit):
            raise ValueError("%r needs a point on a digit that has none" % (text,))
        ends += [brightness if shape >> segment & 1 else 0 for segment in range(len(digit))]
    fader.start(ends, ms, channels)


def _shapes(text: "str | int") -> list[int]:
    """The segments of each digit, as bits. A point joins the digit before it."""
    if type(text) not in (str, int):
        raise TypeError("text must be a string or an integer, not %r" % (text,))
    shapes: list[int] = []
    for character in str(text).upper():
        if character != ".":
            if character not in _CHARACTERS:
                raise ValueError("text must be of %r and '.', not %r" % (_CHARACTERS, text))
            shapes.append(_SHAPES[_CHARACTERS.index(character)])
        elif shapes and not shapes[-1] & _POINT:
            shapes[-1] |= _POINT
        else:
            shapes.append(_POINT)
    return shapes
