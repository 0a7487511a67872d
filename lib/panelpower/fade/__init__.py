"""Fades that are even to the eye, on any chip that has a `brightness`.

A fade only ever changes levels: switching the chip on and off stays with the program.
"""

from micropython import const

from .._ranges import channels_of, duration, pairs, within
from ..errors import BusError, PanelPowerError, StateError
from ..noise import ride_out
from ..port.clock import elapsed_ms
from ._track import Leg, Track

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any, Protocol

    from .._core.channels import Channels

    Chosen = int | Sequence[int] | None

    class Ramps(Protocol):
        """What `lend_ramps()` gives, on a chip that can move its levels by itself."""

        fading: int

        def fitting(self, ms: int) -> float: ...
        def level(self, lamp: int) -> int | None: ...
        def take(self, lamps: int, ramp: float, ways: dict[int, tuple[int, int]]) -> None: ...
        def stop(self, lamps: int) -> None: ...
        def give_back(self, lamps: int) -> None: ...


class Fader:
    """Runs all the fades of one chip, and sends them as one update every `frame_ms`.

    Brightness is linear, 0.0 to 1.0, as the chip's own. `channels` is None for all of them, one
    index, or several.
    """

    def __init__(
        self, chip: "Channels", *, frame_ms: int = 20, hardware_ramps: bool = True
    ) -> None:
        if not hasattr(chip, "brightness"):
            raise TypeError("a Fader needs a chip that has a brightness, not %r" % (chip,))
        if type(hardware_ramps) is not bool:
            raise TypeError("hardware_ramps must be True or False")
        self._chip = chip
        self._clock = chip.clock
        self._frame_ms = duration("frame_ms", frame_ms, 1)
        self._framed = self._clock.ticks_ms() - self._frame_ms  # when the last frame was
        self._max_level = chip.max_level
        self._levels = [0] * len(chip)
        self._tracks: list[Any] = [None] * len(chip)  # channels that move as one share theirs
        self._together = False  # all the channels do
        self._busy = 0  # a bit for each channel with a track
        self._hardware_ramps = hardware_ramps
        self._ramps: Ramps | None = None
        if hasattr(chip, "lend_ramps"):
            self._ramps = chip.lend_ramps(self._send_again)

    @property
    def chip(self) -> "Channels":
        """The driver whose levels this fades."""
        return self._chip

    @property
    def frame_ms(self) -> int:
        """The shortest time from one update of the chip to the next."""
        return self._frame_ms

    @property
    def busy(self) -> bool:
        """Whether any fade is under way."""
        return self._busy != 0

    def to(
        self, brightness: "float | Sequence[float]", ms: float, channels: "Chosen" = None
    ) -> None:
        """`start()`, then `wait()` for those channels."""
        self.start(brightness, ms, channels)
        self.wait(channels)

    def start(
        self, brightness: "float | Sequence[float]", ms: float, channels: "Chosen" = None
    ) -> None:
        """Begin a fade from the present level to one brightness, or to one for each channel."""
        chosen = channels_of(self._chip, channels)
        ms = duration("ms", ms)
        ends: Any = brightness
        if not isinstance(ends, (list, tuple)):
            ends = [ends] * len(chosen)
        elif len(ends) != len(chosen):
            raise ValueError(
                "brightness must be one value or %d, not %d" % (len(chosen), len(ends))
            )
        self._follow_max_level()
        ramp = self._ramps.fitting(ms) if self._ramps and self._hardware_ramps else 0
        if ramp:
            ms += 2  # ticks are whole: the ramp must be over before the user's is put back
        legs = {end: self._legs(((end, ms),), 0) for end in set(map(_brightness, ends))}
        self._check_ganged(chosen, len(legs) > 1)
        now = self._clock.ticks_ms()
        shared: dict[tuple, Track] = {}
        tracks = []
        ways = {}
        for channel, end in zip(chosen, ends):
            origin = self._origin(channel, now, 0)
            tracks.append(_shared_track(shared, origin, legs[end], 1, now))
            ways[channel] = origin.level, legs[end][0].level
        self._launch(chosen, tracks, ramp, ways)

    def play(
        self,
        steps: "Sequence[tuple[float, float]]",
        channels: "Chosen" = None,
        *,
        repeat: int | None = 1,
        pause_ms: float = 0,
        stagger_ms: float = 0,
        begin_at: "float | None" = None,
    ) -> None:
        """Begin fading through (brightness, ms) pairs, `repeat` times or, with None, for ever.

        `pause_ms` comes between two rounds, and each channel starts `stagger_ms` after the one
        before. They start from the present level, unless `begin_at` gives a brightness.
        """
        chosen = channels_of(self._chip, channels)
        self._follow_max_level()
        legs = self._legs(pairs("steps", steps, "brightness, ms"), duration("pause_ms", pause_ms))
        if repeat is not None and type(within("repeat", repeat, 1, 1_000_000)) is not int:
            raise TypeError("repeat must be an integer or None, not %r" % repeat)
        duration("the time of one round", sum(leg.ms for leg in legs), int(repeat != 1))
        stagger_ms = duration("stagger_ms", stagger_ms)
        self._check_ganged(chosen, stagger_ms > 0 and len(chosen) > 1)
        now = self._clock.ticks_ms()
        shared: dict[tuple, Track] = {}
        tracks = []
        for place, channel in enumerate(chosen):
            delay = duration("the last channel's delay", place * stagger_ms)
            if begin_at is None:
                origin = self._origin(channel, now, delay)
            else:
                origin = Leg(within("begin_at", begin_at, 0, 1), delay, self._max_level)
            tracks.append(_shared_track(shared, origin, legs, repeat, now))
        self._launch(chosen, tracks, 0, {})

    def update(self) -> bool:
        """Send a frame if one is due. True while a fade is under way.

        It waits only to ride out a disturbance of the bus. If that lasts, it raises BusError; the
        fades stand, and the next frame sends all that is owed.
        """
        if self._busy:
            now = self._clock.ticks_ms()
            if elapsed_ms(now, self._framed) >= self._frame_ms:
                self._framed = now
                try:
                    self._frame(now)
                except BusError:
                    self._send_again()
        return self._busy != 0

    def wait(self, channels: "Chosen" = None) -> None:
        """Update until these channels have arrived. An exception stops them where they are."""
        mask = _mask(channels_of(self._chip, channels))
        tracks = list(self._tracks)
        try:
            while self.update() and self._busy & mask:
                self._clock.sleep_ms(self._until_frame_ms())
        except BaseException:
            self._abandon(mask, tracks)
            raise

    async def run(self, channels: "Chosen" = None) -> None:
        """`wait()` for asyncio. Cancelling it stops the fades that it found under way."""
        import asyncio

        sleep_ms = getattr(asyncio, "sleep_ms", None) or (lambda ms: asyncio.sleep(ms / 1000))
        mask = _mask(channels_of(self._chip, channels))
        tracks = list(self._tracks)
        try:
            while self.update() and self._busy & mask:
                await sleep_ms(self._until_frame_ms())
        except BaseException:
            self._abandon(mask, tracks)
            raise

    def stop(self, channels: "Chosen" = None) -> None:
        """End the fades of these channels where they are."""
        chosen = channels_of(self._chip, channels)
        self._check_ganged(chosen, False)
        self._stop(_mask(chosen))

    def _legs(self, steps: "Any", pause_ms: int) -> "list[Leg]":
        legs = [Leg(_brightness(end), duration("ms", ms), self._max_level) for end, ms in steps]
        return legs + [Leg(legs[-1].brightness, pause_ms, self._max_level)]

    def _check_ganged(self, chosen: list[int], unequal: bool) -> None:
        chip = self._chip
        if (unequal or len(chosen) < len(chip)) and chip.ganged:
            raise StateError(chip.label + ": this dimming mode fades all strings as one")

    def _origin(self, channel: int, now: int, delay_ms: int) -> Leg:
        level = self._ramps.level(channel) if self._ramps else None
        track = self._tracks[channel] if level is None else None
        if level is None:
            level = track.level(now, self._max_level) if track else self._chip[channel]
        origin = Leg(level / self._max_level, delay_ms, self._max_level)
        if track:
            # Finer than a level, or frequent new fades on a coarse chip would never get anywhere.
            origin.position = track.position
        return origin

    def _launch(self, chosen: list[int], tracks: "list[Track]", ramp: float, ways: dict) -> None:
        mask = _mask(chosen)
        try:
            if self._ramps:
                self._ramps.take(mask, ramp, ways)
            for channel, track in zip(chosen, tracks):
                if ramp:
                    track.postpone(self._clock.ticks_ms())  # the chip has only now begun
                self._tracks[channel] = track
            self._busy |= mask
            self._together = self._tracks.count(tracks[0]) == len(self._tracks)
        except BaseException:
            self._abandon(mask, self._tracks)
            raise

    def _stop(self, mask: int) -> None:
        self._drop(mask)
        if self._ramps:
            self._ramps.stop(mask)

    def _abandon(self, mask: int, tracks: "list[Any]") -> None:
        for channel, track in enumerate(tracks):
            if track is not self._tracks[channel]:
                mask &= ~(1 << channel)  # a newer fade has taken over
        try:
            self._stop(mask)
        except PanelPowerError:
            pass  # the caller is raising the first error

    def _until_frame_ms(self) -> int:
        return max(0, self._frame_ms - elapsed_ms(self._clock.ticks_ms(), self._framed))

    def _follow_max_level(self) -> None:
        if self._chip.max_level != self._max_level:  # as it does with pwm_frequency
            self._max_level = self._chip.max_level
            for track in self._tracks:
                if track:
                    track.fit(self._max_level)

    def _frame(self, now: int) -> None:
        self._follow_max_level()
        moving = self._ramps.fading if self._ramps else 0
        if self._together:
            level = self._tracks[0].level(now, self._max_level)
            stepped = not moving
            if stepped:
                self._chip.fill(level)
            finished = self._busy if self._tracks[0].finished else 0
        else:
            finished = self._step_each(now, moving)
            stepped = self._busy & ~moving != 0
            if stepped:
                self._chip.levels = self._levels
        if stepped and not self._chip.auto_write:
            self._chip.show()
        if finished:
            if self._ramps:
                self._ramps.give_back(finished)
            self._drop(finished)

    def _step_each(self, now: int, moving: int) -> int:
        """Put each channel's level into the frame. Returns a bit for each that has arrived."""
        finished = level = 0
        last = None
        for channel in range(len(self._levels)):
            track = self._tracks[channel]
            if track and track is not last:
                last = track
                level = track.level(now, self._max_level)
            stepped = track and not moving >> channel & 1
            self._levels[channel] = level if stepped else self._chip[channel]
            if track and track.finished:
                finished |= 1 << channel
        return finished

    def _send_again(self) -> None:
        ride_out(self._chip.show, self._clock)  # the driver has kept what it could not send

    def _drop(self, mask: int) -> None:
        self._together = False
        self._busy &= ~mask
        for channel in range(len(self._tracks)):
            if mask >> channel & 1:
                self._tracks[channel] = None


def _shared_track(
    shared: dict, origin: Leg, legs: "list[Leg]", repeat: int | None, now: int
) -> Track:
    """A track, or the one in `shared` that goes the same way."""
    way = origin.level, origin.position, origin.ms, legs[0]
    if way not in shared:
        shared[way] = Track(origin, legs, repeat, now)
    return shared[way]


def _brightness(value: float) -> float:
    return within("brightness", value, 0, 1)


def _mask(channels: list[int]) -> int:
    return sum(1 << channel for channel in channels)
