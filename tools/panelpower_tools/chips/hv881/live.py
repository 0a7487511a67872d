"""HV881 in the live view: sixteen lamps, and the same lamps as two seven-segment digits."""

from collections.abc import Sequence

from rich.text import Text

from panelpower_sim.hv881 import HV881

from ...live.drawing import LAMP_GREEN, cells, glow, tint

# A digit's eight lamps, wired as `panelpower.segments` takes them by default.
_SEGMENTS = "abcdefg."
# Each cell names the segments that fill it, and then those that fill only its lower half.
_DIGIT = (
    (("", "af"), ("", "a"), ("", "a"), ("", "ab"), ("", ""), ("", "")),
    (("f", "eg"), ("", "g"), ("", "g"), ("b", "cg"), ("", ""), ("", "")),
    (("e", "d"), ("", "d"), ("", "d"), ("c", "d"), ("", ""), ("", ".")),
)


def draw(model: HV881) -> list[Text]:
    duties, probes = model.duties, model.probes()
    lamps = [
        cells([glow(duty, 2, LAMP_GREEN) for duty in duties], 3),
        cells([f"{round(duty * 15):2}" for duty in duties], 3),
        cells([f"{probes['VLAMP']:.0f} Vpp at {model.frequency:.0f} Hz" * model.energized], 48),
    ]
    rows = zip(lamps, _digit(duties[:8]), _digit(duties[8:]), strict=True)
    return [Text.assemble(line, "    ", left, " ", right) for line, left, right in rows]


def _digit(duties: Sequence[float]) -> list[Text]:
    """The lines of a seven-segment digit whose lamps have these duties."""
    duty_of = dict(zip(_SEGMENTS, duties, strict=True))

    def cell(whole: str, lower: str) -> tuple[str, str]:
        for shape, segments in (("█", whole), ("▄", lower)):
            if duty := max((duty_of[segment] for segment in segments), default=0):
                return shape, tint(LAMP_GREEN, duty)
        return "·" if whole or lower else " ", "bright_black"

    return [Text.assemble(*(cell(*each) for each in row)) for row in _DIGIT]
