"""Hold a bench's time to the wall clock, and show its chips as it passes."""

import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from panelpower_sim import Bench

from ..simulate.clock import follow_in_this_thread
from .picture import Picture
from .screen import Screen, open_screen

FRAME_MS = 40
_MOST_BEHIND_S = 0.25  # time that is lost beyond this, as at an input(), is not made up for
_FALL_MS = 600  # for which the outputs are still shown once everything is switched off


def _pause(seconds: float) -> None:
    """Wait in real time."""
    threading.Event().wait(seconds)  # time.sleep is the bench's


class _Pacer:
    """The bench keeps its virtual time, so a busy computer changes no result, only the pace."""

    def __init__(self, bench: Bench, screen: Screen, picture: Picture) -> None:
        self._bench = bench
        self._screen = screen
        self._picture = picture
        self._origin_s = time.perf_counter() - bench.now_us / 1e6

    def frame(self) -> None:
        early_s = self._origin_s + self._bench.now_us / 1e6 - time.perf_counter()
        if early_s > 0:
            _pause(early_s)
        elif early_s < -_MOST_BEHIND_S:
            self._origin_s -= early_s
        elif early_s < -FRAME_MS / 1000:
            return  # a frame is dropped, to catch up
        self._screen.show(self._picture.heading(), self._picture.chips())


@contextmanager
def watching(bench: Bench) -> Iterator[None]:
    """Inside, the bench's time passes no faster than real time, and its chips are on show."""
    picture = Picture(bench)
    with open_screen() as screen:
        pacer = _Pacer(bench, screen, picture)
        pacer.frame()
        ticker = bench.every(pacer.frame, ms=FRAME_MS)
        try:
            yield
            bench.advance(ms=_FALL_MS)
        finally:
            ticker.stop()
        screen.leave(picture.heading(), picture.chips())


@contextmanager
def running_on(bench: Bench) -> Iterator[None]:
    """Inside `watching`: let time pass while this thread waits for the user."""
    done = threading.Event()

    def keep_time() -> None:
        follow_in_this_thread(bench)
        while not done.is_set():
            try:
                bench.advance(ms=FRAME_MS)
            except Exception:  # from a timer's callback; a board would print it and go on too
                traceback.print_exc(limit=-1)

    thread = threading.Thread(target=keep_time, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
