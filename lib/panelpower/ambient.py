"""Let a light follow the light around it, from any reading in lux."""

from math import log

from micropython import const

from ._lightness import brightness_of, lightness_of
from ._ranges import channels_of, duration, within
from ._table import Table, pairs
from .basic._levels import level_of
from .errors import PanelPowerError
from .port.clock import elapsed_ms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from .fade import Chosen, Fader

_MAX_LUX = const(10_000_000)
_LASTING = const(5)  # readings


class AmbientFollower:
    """Fades a light to the brightness that suits each reading of the light around it.

    :param curve: (lux, brightness) pairs, with lux from 0 to 10,000,000 and brightness from 0.0 to
        1.0. Beyond its ends it stays level.
    :param smoothing_ms: How long the fade takes that each reading starts, so that a passing shadow
        moves the light only a little.
    :param deadband: A reading that would change the lightness by less than this, 0.0 to 1.0, is
        passed over.
    """

    def __init__(
        self,
        fader: "Fader",
        curve: "Sequence[tuple[float, float]]" = ((1, 0.01), (10_000, 1.0)),
        *,
        smoothing_ms: float = 2000,
        deadband: float = 0.02,
        channels: "Chosen" = None,
    ) -> None:
        self._fader = fader
        self._channels = channels_of(fader.chip, channels)
        self._smoothing_ms = duration("smoothing_ms", smoothing_ms)
        self._deadband = within("deadband", deadband, 0, 1)
        # Straight lines between the logarithm of the light and the lightness: both as eyes go.
        self._points = {}
        rows = []
        for lux, brightness in pairs("curve", curve, "lux, brightness"):
            brightness = within("a curve's brightness", brightness, 0, 1)
            lightness = lightness_of(brightness)
            self._points[lightness] = brightness
            rows.append((_log_of(lux), lightness))
        self._curve = Table("curve", rows)
        self._target: float | None = None
        self._odd = 0  # readings in a row that failed, or made no sense

    @property
    def target(self) -> "float | None":
        """The brightness that the light is at or heading for. None before the first reading."""
        return self._target

    def feed(self, lux: "float | None") -> None:
        """Take a reading; None, which sensors give for no reading, changes nothing.

        A number that cannot be a reading is passed over too, unless it is the fifth in a row.
        """
        if lux is None:
            return
        try:
            lightness = self._curve.at(_log_of(lux))
        except ValueError:
            if self._trouble_lasts():
                raise
            return
        self._odd = 0
        target = self._points.get(lightness)  # the curve's own points are reached exactly
        if target is None:
            target = self._target
            if target is None or abs(lightness - lightness_of(target)) >= self._deadband:
                target = brightness_of(lightness)
        if target != self._target or self._rests_elsewhere(target):
            self._fader.play(((target, self._smoothing_ms),), self._channels)
            self._target = target

    async def run(self, read_lux: "Callable[[], float | None]", interval_ms: float = 100) -> None:
        """Read, feed and update the fader as an asyncio task. Its end stops the light there.

        :param read_lux: Returns a reading in lux, or None.
        :param interval_ms: The time between two readings, 1 ms or more.
        """
        import asyncio

        interval_ms = duration("interval_ms", interval_ms, 1)
        fader = self._fader
        clock = fader.chip.clock
        read_at = clock.ticks_ms() - interval_ms
        try:
            while True:
                if elapsed_ms(clock.ticks_ms(), read_at) >= interval_ms:
                    read_at = clock.ticks_ms()
                    self.feed(self._read(read_lux))
                fader.update()
                # Boards cut a sleep to whole milliseconds, and one short would skip a frame.
                await asyncio.sleep((fader.frame_ms + 0.25) / 1000)
        except BaseException:
            try:
                fader.stop(self._channels)
            except PanelPowerError:
                pass  # the first error is the one to tell
            raise

    def _read(self, read_lux: "Callable[[], float | None]") -> "float | None":
        """A reading, or None if the sensor has failed. A failure that lasts is raised."""
        try:
            return read_lux()
        except (ArithmeticError, OSError, RuntimeError, ValueError):  # as sensors' drivers raise
            if self._trouble_lasts():
                raise
        return None

    def _trouble_lasts(self) -> bool:
        """Count a bad reading. True if there have been too many in a row."""
        self._odd += 1
        return self._odd >= _LASTING

    def _rests_elsewhere(self, target: float) -> bool:
        """Whether the program has stopped the fade, or set a level of its own."""
        chip = self._fader.chip
        level = level_of(target, chip.max_level)
        return not self._fader.busy and any(chip[channel] != level for channel in self._channels)


def _log_of(lux: float) -> float:
    """A checked reading, on the curve's logarithmic scale."""
    return log(1 + within("lux", lux, 0, _MAX_LUX))
