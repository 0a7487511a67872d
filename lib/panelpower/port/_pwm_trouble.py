"""What follows when tuning a `Pwm` has not simply worked."""

from micropython import const

from ..errors import StateError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_NUDGES = const(8)


def nudge(pwm: "Any", hz: int, low: int, high: int, insist: bool) -> "tuple[int, int]":
    """A request near `hz` that does not round past a limit, and its result. Or undo, and raise."""
    request = hz
    for _ in range(_NUDGES):
        actual = pwm.request(request)
        if not low <= actual <= high:
            request += (1 if actual < low else -1) * (hz // 200 + 1)
        elif not insist or abs(actual - hz) <= hz // 20:
            return request, actual
    if pwm.hz:
        pwm.request(pwm.requested)
    if not actual:
        raise StateError("%s has no timer left for %d Hz" % (pwm.name, hz))
    raise StateError(
        "%s runs at %d Hz, not %d; give the pin itself, or a PWMOut that was made with"
        " variable_frequency=True near that frequency" % (pwm.name, actual, hz)
    )


def spare(other: "Any", pwm: "Any") -> None:
    """On RP2, MicroPython silently retunes both PWMs of a slice. Undo that, and raise."""
    hz = pwm.actual_hz()
    if other.duty and other.actual_hz() != other.hz:
        other.request(other.hz)
        if pwm.actual_hz() != hz:
            raise StateError(
                "%s shares its counter with %s; move one to a pin of another PWM slice"
                % (pwm.name, other.name)
            )
