"""Carrying on through a passing disturbance of the bus."""

from micropython import const

from .errors import BusError
from .port.clock import clock_of, elapsed_ms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TypeVar

    from .basic import types

    Result = TypeVar("Result")

# Twice the 5 ms of silence that must pass unseen, which leaves room for several tries after it.
_PASSING_MS = const(10)
_TRIES = const(3)  # at least, for a call that takes longer than that


def ride_out(call: "Callable[[], Result]", clock: "types.Clock | None" = None) -> "Result":
    """Make `call`, and again after a BusError, until it works or the trouble has lasted 10 ms.

    `clock` is a driver's `clock`, and by default the runtime's.
    """
    clock = clock or clock_of(None)
    began = tries = 0
    while True:
        try:
            return call()
        except BusError:
            tries += 1
            if tries == 1:
                began = clock.ticks_ms()
            elif tries >= _TRIES and elapsed_ms(clock.ticks_ms(), began) > _PASSING_MS:
                raise
        clock.sleep_ms(1)
