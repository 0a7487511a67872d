"""A program that runs for a while, stands still while a test looks at it, and runs on."""

import threading
from collections.abc import Callable

from panelpower_sim import Bench

from ..simulate.alarm import Alarm, Halted, TimeUp
from ..simulate.clock import follow_in_this_thread
from ..simulate.runtime import as_a_program


class Program:
    """It has a thread only to keep its place. It and the test take turns, and never overlap."""

    def __init__(self, bench: Bench, alarm: Alarm, body: Callable[[], object]) -> None:
        self.running = True
        self._bench = bench
        self._alarm = alarm
        self._body = body
        self._error: BaseException | None = None
        self._stopping = False
        self._paused = True
        self._its_turn = threading.Semaphore(0)
        self._our_turn = threading.Semaphore(0)
        threading.Thread(target=self._live, name="firmware", daemon=True).start()

    @property
    def paused(self) -> bool:
        """Whether it stands still, and can run on."""
        return self.running and self._paused

    def resume(self, seconds: float) -> None:
        """Let it run this long, or to its end. Raises what it raised."""
        __tracebackhide__ = True
        self._alarm.set(seconds, self._pause)
        self._give_turn()

    def stop(self) -> None:
        """Press Ctrl-C, and let it end."""
        __tracebackhide__ = True
        if self.paused:  # one that is stuck in a real wait cannot be reached
            self._stopping = True
            self._give_turn()

    def _give_turn(self) -> None:
        """Let the program's thread run until it pauses or ends, and raise what it raised."""
        __tracebackhide__ = True
        self._paused = False
        self._its_turn.release()
        self._our_turn.acquire()
        error, self._error = self._error, None
        if error is not None:
            raise error

    def _pause(self) -> None:
        """In the program's thread: hand over to the test, and wait to be resumed."""
        self._paused = True
        self._our_turn.release()
        self._its_turn.acquire()
        if self._stopping:
            self._alarm.interrupt()

    def _live(self) -> None:
        """The body of the program's thread. It keeps any failure for the test to raise."""
        __tracebackhide__ = True
        follow_in_this_thread(self._bench)
        self._its_turn.acquire()
        try:
            with as_a_program(self._bench):
                self._body()
        except (TimeUp, Halted):
            pass
        except SystemExit as stop:
            if stop.code:
                self._error = _failure(f"the program ended with sys.exit({stop.code!r})", stop)
        except KeyboardInterrupt as interrupt:  # an injected one must not end pytest's whole run
            self._error = _failure("the program ended with KeyboardInterrupt", interrupt)
        except BaseException as error:
            self._error = error
        finally:
            self._alarm.cancel()
            self.running = False
            self._our_turn.release()


def _failure(message: str, cause: BaseException) -> AssertionError:
    failure = AssertionError(message)
    failure.__cause__ = cause
    return failure
