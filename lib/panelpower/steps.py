"""Brighter and dimmer, as by two buttons, in steps that look even and never stick."""

from micropython import const

from ._lightness import brightness_of
from .basic._chip import number

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ._guard.channels import Channels


def step_brightness(chip: "Channels", by: int = 1, *, steps: int = 10) -> float:
    """Go `by` steps up, or down if it is negative, and return the new `brightness`.

    As `brightness` does, it starts from the brightest channel and fills them all.

    :param by: -1000 to 1000.
    :param steps: How many there are from dark to full, 1 to 1000. A chip with fewer levels has
        fewer.
    """
    if not hasattr(chip, "brightness"):
        raise TypeError("stepping needs a chip that has a brightness, not %r" % (chip,))
    by, steps = number("", "by", by, -1000, 1000, int), number("", "steps", steps, 1, 1000, int)
    now = max(chip.levels)
    ahead = [level for level in _ladder(chip.max_level, steps) if (level - now) * by > 0]
    if by < 0:
        ahead.reverse()
    # A chip may round a very low level back up, and the next step down is taken then.
    for level in ahead[min(abs(by), len(ahead)) - 1 :]:
        chip.fill(level)
        if max(chip.levels) != now:
            break
    return chip.brightness


def _ladder(top: int, steps: int) -> list[int]:
    """The levels from 0 to `top` that look evenly spaced, each above the one before."""
    levels = [0]
    while levels[-1] < top:
        even = round(brightness_of(len(levels) / steps) * top)
        levels.append(min(top, max(even, levels[-1] + 1)))
    return levels
