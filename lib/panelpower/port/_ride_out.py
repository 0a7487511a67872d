"""Sending a failed transfer again, for a link that has `ride_out_ms`."""

from micropython import const

from ..errors import BusError
from .clock import Timer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from . import types

_WARY_MS = const(100)  # after one chip was waited for in vain, its neighbours are not
_in_vain: "list[tuple[types.Retrying, Timer]]" = []  # the last such wait


def once(link: "types.Sending", *arguments: object) -> None:
    """`link.transfer(*arguments)`, which is not sent again if it fails."""
    ms = link.ride_out_ms
    try:
        link.ride_out_ms = 0
        link.transfer(*arguments)
    finally:
        link.ride_out_ms = ms


def try_again(link: "types.Retrying", arguments: "tuple[object, ...]") -> bool:
    """True if the transfer went through in time. All the tries count as one disturbance."""
    for other, wary in _in_vain:
        # Or a dead bus would delay a switch-off by one wait for every chip on it.
        if other.bus is link.bus and not other.ride_out_ms and wary.left_ms():
            _lose_patience(link)
            return False
    disturbances = link.disturbances
    timer = Timer(link.bus)
    timer.start(link.ride_out_ms)
    is_last = False
    while not is_last:
        is_last = timer.left_ms() <= 1  # so a garbage collection cannot use up the last try
        timer.clock.sleep_ms(1)
        try:
            once(link, *arguments)
            return True
        except BusError:
            link.disturbances = disturbances
    timer.start(_WARY_MS)
    _in_vain[:] = [(link, timer)]
    _lose_patience(link)
    return False


def _lose_patience(link: "types.Retrying") -> None:
    # Switching off takes several transfers, and a dead bus must not make each of them wait.
    transfer, ms = link.transfer, link.ride_out_ms

    def until_one_works(data: object, *more: object) -> None:
        transfer(data, *more)
        if data:
            link.transfer, link.ride_out_ms = transfer, ms

    link.transfer, link.ride_out_ms = until_one_works, 0
