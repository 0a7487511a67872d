"""Breathe, blink, chase and bar graph. Each only starts its pattern: the fader runs it.

`brightness` is linear, 0.0 to 1.0, and times are in milliseconds, up to a day. `repeat` is the
number of rounds, or None for ever. `channels` is one index, several, or None for all.
"""

from micropython import const

from ._lightness import brightness_of, lightness_of
from ._ranges import channels_of, duration, within
from .fade import _pattern  # noqa: F401 (which a fragmented heap may have no room for later)

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .fade import Chosen, Fader


def breathe(
    fader: "Fader",
    period_ms: float = 3000,
    *,
    brightness: float = 1.0,
    low: float = 0.0,
    repeat: int | None = None,
    channels: "Chosen" = None,
) -> None:
    """Rise to `brightness` and fall to `low`, once every `period_ms`, which is 2 or more."""
    period_ms = duration("period_ms", period_ms, 2)
    rise_ms = period_ms // 2
    steps = ((brightness, rise_ms), (within("low", low, 0, 1), period_ms - rise_ms))
    fader.play(steps, channels, repeat=repeat)


def blink(
    fader: "Fader",
    on_ms: float = 500,
    off_ms: float = 500,
    *,
    brightness: float = 1.0,
    repeat: int | None = None,
    channels: "Chosen" = None,
) -> None:
    """Be lit for `on_ms` and dark for `off_ms`, each 1 or more."""
    on_ms, off_ms = duration("on_ms", on_ms, 1), duration("off_ms", off_ms, 1)
    fader.play(((brightness, 0), (brightness, on_ms), (0, 0), (0, off_ms)), channels, repeat=repeat)


def chase(
    fader: "Fader",
    step_ms: float = 100,
    *,
    tail_ms: float = 0,
    brightness: float = 1.0,
    repeat: int | None = None,
    channels: "Chosen" = None,
) -> None:
    """Light the channels in turn, each for `step_ms`, and let each fade out over `tail_ms`.

    A step is 1 ms or more, and a tail must end before that channel's next turn.
    """
    step_ms = duration("step_ms", step_ms, 1)
    rest_ms = step_ms * (len(channels_of(fader.chip, channels)) - 1)
    tail_ms = round(within("tail_ms", tail_ms, 0, rest_ms))
    steps = ((brightness, 0), (brightness, step_ms), (0, tail_ms))
    fader.play(
        steps, channels, repeat=repeat, pause_ms=rest_ms - tail_ms, stagger_ms=step_ms, begin_at=0
    )


def bar_graph(
    fader: "Fader",
    fraction: float,
    ms: float = 0,
    *,
    brightness: float = 1.0,
    channels: "Chosen" = None,
) -> None:
    """Fade over `ms` to a bar that fills `fraction` of the channels, from 0.0 to 1.0.

    The channel at its tip is partly lit.
    """
    count = len(channels_of(fader.chip, channels))
    # Rounded, so that a float just past a whole channel does not light the next.
    whole, part = divmod(round(within("fraction", fraction, 0, 1) * count * 100), 100)
    tip = brightness_of(lightness_of(within("brightness", brightness, 0, 1)) * part / 100)
    fader.start(([brightness] * whole + [tip] + [0] * count)[:count], ms, channels)
