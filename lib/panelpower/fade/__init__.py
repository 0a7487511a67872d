"""Fades that are even to the eye, on any chip that has a `brightness`.

A fade only ever changes levels: switching the chip on and off stays with the program.
"""

from micropython import const

from .._ranges import channels_of, duration, within
from ..basic._levels import level_of
from ..errors import BusError, PanelPowerError, StateError
from ..port.clock import elapsed_ms
from ._track import Leg, Track

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Sequence
    from typing import Any, Protocol

    from .._guard.channels import Channels

    Chosen = int | Sequence[int] | None
    Goals = dict[int, tuple[Any, int]]  # by channel: (brightness, ms) or (pattern, delay)

    class Ramps(Protocol):
        """What `lend_ramps()` gives, on a chip that can move its levels by itself."""

        def send(self, levels: dict[int, int], ms: int, tracks: list[Any]) -> bool: ...
        def hold(self, lamps: Iterable[int], tracks: list[Any]) -> None: ...
        def give_back(self, tracks: list[Any]) -> None: ...


class Fader:
    """Runs all the fades of one chip, and sends them as one update every `frame_ms`.

    Brightness is linear, 0.0 to 1.0, as the chip's own. Times are in milliseconds, up to a day.
    `channels` is None for all of them, one index, or several. A callback may call `start()`,
    `play()`, `stop()` and `update()`.

    :param chip: A guarded driver that has a `brightness`.
    :param frame_ms: The shortest time between two updates, 1 ms or more.
    :param hardware_ramps: Whether a MAX14521E does a fade by itself where it can.
    """

    def __init__(
        self, chip: "Channels", *, frame_ms: int = 20, hardware_ramps: bool = True
    ) -> None:
        if not (hasattr(chip, "brightness") and hasattr(chip, "clock")):
            raise TypeError(
                "a Fader needs a guarded driver that has a brightness, not %r" % (chip,)
            )
        if type(hardware_ramps) is not bool:
            raise TypeError("hardware_ramps must be True or False")
        self._chip = chip
        self._clock = chip.clock
        self._frame_ms = duration("frame_ms", frame_ms, 1)
        self._framed = self._clock.ticks_ms() - self._frame_ms  # when the last frame was
        self._levels = [0] * len(chip)
        self._goals: list[Any] = [None] * len(chip)  # what each channel was last asked for
        self._tracks: list[Any] = [None] * len(chip)  # channels that move as one share theirs
        self._common: Track | None = None  # the track, if all the channels do
        self._in_use = False  # by a frame or a request, which a callback must not disturb
        self._requests: list[tuple[Any, ...]] = []  # those that have to wait for that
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
        return any(self._tracks) or any(self._requests)

    def to(
        self, brightness: "float | Sequence[float]", ms: float, channels: "Chosen" = None
    ) -> None:
        """`start()`, then `wait()` for those channels."""
        self.start(brightness, ms, channels)
        self.wait(channels)

    def start(
        self, brightness: "float | Sequence[float]", ms: float, channels: "Chosen" = None
    ) -> None:
        """Begin a fade of `ms` from the present level to one brightness, or to one a channel.

        A channel that is already on this very fade carries on with it.
        """
        chosen = channels_of(self._chip, channels)
        ms = duration("ms", ms)
        ends = brightness if isinstance(brightness, (list, tuple)) else [brightness] * len(chosen)
        if len(ends) != len(chosen):
            raise ValueError(
                "brightness must be one value or %d, not %d" % (len(chosen), len(ends))
            )
        goals = [(within("brightness", end, 0, 1), ms) for end in ends]
        self._request(self._fade, self._by_channel(chosen, goals), ms)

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
        """Begin a pattern of several fades, one after another.

        :param steps: (brightness, ms) pairs.
        :param repeat: How many rounds, 1 to 1,000,000, or None for ever.
        :param pause_ms: The time between two rounds.
        :param stagger_ms: How long each channel starts after the one before.
        :param begin_at: The brightness to start from, in place of the present level.
        """
        from ._pattern import Pattern, Rounds

        chosen = channels_of(self._chip, channels)
        pattern = Pattern(steps, repeat, pause_ms, begin_at, self._chip.max_level)
        step_ms = duration("stagger_ms", stagger_ms)
        duration("the last channel's delay", (len(chosen) - 1) * step_ms)
        goals = [(pattern, place * step_ms) for place in range(len(chosen))]
        self._request(self._launch, self._by_channel(chosen, goals), Rounds)

    def update(self) -> bool:
        """Send a frame if one is due. True while a fade is under way.

        It waits only to ride out a disturbance of the bus. If that lasts, it raises BusError; the
        fades stand, and the next frame sends all that is owed.
        """
        if not self._in_use and (self._common is not None or any(self._tracks)):
            try:
                self._in_use = True
                now = self._clock.ticks_ms()
                if elapsed_ms(now, self._framed) >= self._frame_ms:
                    self._frame(now)
            finally:
                self._in_use = False
        if self._requests:
            self._serve()
        return self._common is not None or self.busy

    def wait(self, channels: "Chosen" = None) -> None:
        """Update until these channels have arrived. An exception stops them where they are."""
        found = self._goals_to_await(channels)
        try:
            while self._update_for(found):
                self._clock.sleep_ms(self._until_frame_ms())
        except BaseException:
            self._abandon(found)
            raise

    async def run(self, channels: "Chosen" = None) -> None:
        """`wait()` for asyncio. Cancelling it stops the fades that it found under way."""
        import asyncio

        sleep_ms = getattr(asyncio, "sleep_ms", None) or (lambda ms: asyncio.sleep(ms / 1000))
        found = self._goals_to_await(channels)
        try:
            while self._update_for(found):
                await sleep_ms(self._until_frame_ms())
        except BaseException:
            self._abandon(found)
            raise

    def stop(self, channels: "Chosen" = None) -> None:
        """End the fades of these channels where they are."""
        chosen = channels_of(self._chip, channels)
        self._request(self._stop, self._by_channel(chosen, [None] * len(chosen)))

    def _by_channel(self, chosen: list[int], goals: "list[Any]") -> "Goals":
        """Give each channel its goal, unless that would part strings that are ganged."""
        chip = self._chip
        if goals.count(goals[0]) < len(chip) and chip.ganged:
            raise StateError(chip.label + ": this dimming mode fades all strings as one")
        return dict(zip(chosen, goals))

    # Waiting

    def _goals_to_await(self, channels: "Chosen") -> "Goals":
        """The goals that these channels have now, by which a later one is told apart."""
        if self._in_use:
            return {}  # a callback would wait for ever for the code that it has interrupted
        return {channel: self._goals[channel] for channel in channels_of(self._chip, channels)}

    def _update_for(self, channels: "Iterable[int]") -> bool:
        """`update()`, but true only while one of these channels fades."""
        self.update()
        for channel in channels:  # noqa: SIM110 (a generator would allocate in each frame)
            if self._tracks[channel]:
                return True
        return False

    def _until_frame_ms(self) -> int:
        return max(0, self._frame_ms - elapsed_ms(self._clock.ticks_ms(), self._framed))

    def _abandon(self, found: "Goals") -> None:
        """Stop the fades that were waited for, but none that was asked for since."""
        try:
            self._request(self._stop, [each for each in found if found[each] is self._goals[each]])
        except PanelPowerError:
            pass  # the caller is raising the first error

    # Requests. Only these and the frames change the tracks, one at a time.

    def _request(self, *call: object) -> None:
        """Make a call now or, in a callback, as soon as the code that it interrupted is done."""
        self._requests.append(call)
        self._serve()

    def _serve(self) -> None:
        """Carry out the waiting requests, unless a frame or a request has been interrupted."""
        while self._requests and not self._in_use:
            try:
                self._in_use = True
                if self._requests:  # a callback may just have served them all
                    call = self._requests.pop(0)
                    self._common = None
                    try:
                        call[0](*call[1:])
                    finally:
                        self._follow_tracks()
            finally:
                self._in_use = False

    def _fade(self, goals: "Goals", ms: int) -> None:
        """Start plain fades, on the chip's own ramps if it can do them."""
        tracks, top = self._tracks, self._chip.max_level
        for channel, goal in list(goals.items()):
            if tracks[channel] and goal == self._goals[channel]:
                del goals[channel]
            self._goals[channel] = goal
        ramps = self._ramps if self._hardware_ramps else None
        if ramps and ramps.send({n: level_of(goals[n][0], top) for n in goals}, ms, tracks):
            for channel, goal in goals.items():
                # This track only waits. Ticks are whole, and the ramp must be over before it is.
                end = Leg(goal[0], ms + 2, top)
                tracks[channel] = Track(self._clock.ticks_ms(), end, end)
        else:
            self._launch(goals, lambda now, origin, end, ms: Track(now, origin, Leg(end, ms, top)))

    def _launch(self, goals: "Goals", make_track: "Callable[..., Track]") -> None:
        """Put each channel on a track from where it is. Those that go the same way share one."""
        chip, tracks, ramps = self._chip, self._tracks, self._ramps
        now, top = self._clock.ticks_ms(), chip.max_level
        if ramps:
            ramps.hold(goals, tracks)
        shared = {}
        for channel, goal in goals.items():
            old = tracks[channel]
            level = old.level(now, top) if old else chip[channel]
            way = level, old and old.position, goal
            if way not in shared:
                origin = Leg(level / top, 0, top)
                if old:
                    # Finer than a level, or frequent new fades on a coarse chip would get nowhere.
                    origin.position = old.position
                shared[way] = make_track(now, origin, *goal)
            self._goals[channel] = goal
            tracks[channel] = shared[way]

    def _stop(self, channels: "Iterable[int]") -> None:
        """Drop these channels' tracks, and halt any of the chip's ramps that they are on."""
        fading = [channel for channel in channels if self._tracks[channel]]
        for channel in fading:
            self._tracks[channel] = None
        if self._ramps:
            self._ramps.hold(fading, self._tracks)

    def _follow_tracks(self) -> None:
        """After the tracks have changed: see whether all share one, and return unused ramps."""
        tracks = self._tracks
        if tracks.count(tracks[0]) == len(tracks):
            self._common = tracks[0]
        if self._ramps:
            self._ramps.give_back(tracks)

    # Frames

    def _frame(self, now: int) -> None:
        """Send the levels for this moment, and drop the tracks that have arrived."""
        self._framed = now
        track = self._common
        try:
            if track is None:
                arrived = self._step_each(now)
            else:
                self._chip.fill(track.level(now, self._chip.max_level))
                arrived = track.finished
            if not self._chip.auto_write:
                self._chip.show()
        except BusError:
            self._send_again()
            return
        if arrived:
            self._drop_finished()

    def _step_each(self, now: int) -> bool:
        """Give each fading channel its level, in one update. True if any has arrived."""
        arrived = False
        last = None
        for channel in range(len(self._tracks)):
            track = self._tracks[channel]
            if track and track is not last:
                last = track
                level = track.level(now, self._chip.max_level)
                arrived |= track.finished
            self._levels[channel] = level if track else self._chip[channel]
        self._chip.levels = self._levels
        return arrived

    def _drop_finished(self) -> None:
        self._common = None
        tracks = self._tracks
        for channel in range(len(tracks)):
            if tracks[channel] and tracks[channel].finished:
                tracks[channel] = None
        self._follow_tracks()

    def _send_again(self) -> None:
        """After a BusError, repeat the update for as long as a disturbance may last."""
        from ..noise import ride_out

        ride_out(self._chip.show, self._clock)  # the driver has kept what it could not send
