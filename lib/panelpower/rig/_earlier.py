"""Making way for a rig where others are still loaded, as when a script is run again.

A rig that uses any of the same chips or pins is switched off and released. Its drivers for the
same chips live on in the new rig, so that no handle to one believes something false. A rig of
other chips carries on, and shares its buses. Another process's rig cannot be reached, so its chips
are refused.
"""

from micropython import const

from .._guard.driver import attempt
from ..port import ON_HOST
from ..port._claims import Claims
from ._board import address_of, driver_of, fact

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_LINES = const(("scl", "sda", "sck", "mosi"))


def _gpio(pin: "int | str") -> str:
    """One name for a pin, however it is written."""
    # 5, "GP5", "GPIO5" and "IO5" are one pin.
    number = str(pin).lstrip("GPIO")
    return number if number.isdigit() else str(pin)


def _wires(spec: dict) -> tuple:
    """The pins of a bus, by which it is known in another board."""
    return tuple([_gpio(spec[line]) for line in _LINES if line in spec])


def _places(board: dict) -> "dict[tuple, str]":
    """The names of a board's chips, by what tells one chip from another."""
    places = {}
    for name, entry in board["chips"].items():
        spec = board["buses"][entry["bus"]]
        channel = None
        if "multiplexer" in spec:
            channel = address_of(spec), spec["channel"]
            spec = board["buses"][spec["bus"]]
        selects = [_gpio(entry["pins"][pin]) for pin in fact(driver_of(entry["chip"]), "SELECTS")]
        places[entry["chip"], _wires(spec), channel, address_of(entry), tuple(selects)] = name
    return places


def _uses(board: dict) -> "dict[str, tuple | None]":
    """For each pin, the wires of the bus that it belongs to, or None if it is a chip's."""
    uses: dict[str, tuple | None] = {}
    for spec in board["buses"].values():
        for pin in _wires(spec):
            uses[pin] = _wires(spec)
    for entry in board["chips"].values():
        for pin in entry.get("pins", {}).values():
            uses[_gpio(pin)] = None
    return uses


def _clash(board: dict, other: dict) -> bool:
    """Whether two boards have a chip in common, or use a pin in different ways."""
    ours, theirs = _uses(board), _uses(other)
    return any(place in _places(other) for place in _places(board)) or any(
        pin in theirs and (use is None or use != theirs[pin]) for pin, use in ours.items()
    )


def _renewing(chip: "Any") -> "Callable[..., Any]":
    """What constructs `chip` again in its place, and leaves it as it was if that fails."""

    def renew(bus: object, **keywords: object) -> "Any":
        before = dict(chip.__dict__)
        _replace(chip, {})
        try:
            chip.__init__(bus, **keywords)
        except BaseException:
            _replace(chip, before)
            raise
        return chip

    return renew


def _replace(chip: object, attributes: dict) -> None:
    """Give an object these attributes, in place of all its own."""
    for name in list(chip.__dict__):
        delattr(chip, name)
    for name, value in attributes.items():
        setattr(chip, name, value)


def _share_buses(claims: Claims, board: dict, other: Claims) -> None:
    """Take those of another rig's open buses that are on the same pins as ours."""
    for name, spec in board["buses"].items():
        for theirs, their_spec in other.owner.board["buses"].items():
            bus = other.buses.get(theirs)
            if _wires(spec) and _wires(spec) == _wires(their_spec) and bus in other.resources:
                claims.buses[name] = bus
                claims.resources.append(bus)


def _guard_process(claims: Claims, places: "dict[tuple, str]") -> "list[object]":
    """On a computer, take over the signals, and return what keeps other processes away."""
    from ..port._host import lock_chips, stop_on_signals

    if not hasattr(claims.port, "virtual_clock"):
        stop_on_signals()
    if hasattr(claims.port, "held_by_rigs"):
        return []  # the pins of a program's own port may be anywhere
    return lock_chips(places)


def make_way(claims: Claims, board: dict) -> "tuple[Claims, dict]":
    """The claims to build `board` with, and by name, what renews each earlier driver."""
    places = _places(board)
    renewals = {}
    locks = _guard_process(claims, places) if ON_HOST else []
    for other in list(claims.held):
        rig = other.owner
        if not _clash(board, rig.board):
            continue
        attempt(rig.deinit)
        other.release()  # even if a chip did not answer: the new driver tries again
        kept = {name: place for place, name in _places(rig.board).items() if place in places}
        for name in rig:
            if name in kept:
                renewals[places[kept[name]]] = _renewing(rig[name])
        if all(name in kept for name in rig):
            other.port = claims.port
            claims = other  # with them, the earlier rig works again
    for other in claims.held:
        _share_buses(claims, board, other)
    claims.resources += locks
    return claims, renewals
