"""CIE 1976 lightness: how bright a light looks, as against how much of it there is."""

from micropython import const

FULL = const(25_600)  # a position is L*, 0 to 100, in steps of 1/256
_KNEE = const(2048)  # L* = 8; below it the curve is a straight line
_OFFSET = const(4096)  # the 16 and the 116 of Y = ((L* + 16) / 116) ** 3
_SPAN = const(29_696)  # its square is 841 << 20


def lightness_of(brightness: float) -> float:
    """Both from 0 to 1."""
    if brightness <= 216 / 24389:
        return brightness * 243.89 / 27
    return 1.16 * brightness ** (1 / 3) - 0.16


def brightness_of(lightness: float) -> float:
    """Both from 0 to 1."""
    if lightness <= 0.08:
        return lightness * 27 / 243.89
    return min(1, ((lightness + 0.16) / 1.16) ** 3)


def level_at(position: int, max_level: int) -> int:
    """The level for a position. Nothing here reaches 2**30, where a board would allocate."""
    # The light is a fraction with 20 bits, and is scaled ten bits at a time.
    if position <= _KNEE:
        light = position * 110_592 // 24_389
    else:
        position += _OFFSET
        light = position * position // _SPAN * position // 841
    return ((light >> 10) * max_level + ((light & 1023) * max_level >> 10) + 512) >> 10
