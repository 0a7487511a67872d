"""Keys, names and addresses: the schema's findings with suggestions, and what it cannot see."""

import difflib
import keyword
import re
from collections.abc import Iterator
from typing import Any

from panelpower import rig
from panelpower.rig import _board, _schema

from ..boardfile import BoardFile
from .findings import Finding, place_of, warning
from .hints import value_at
from .parts import entries

# Where the schema's messages list what would have been right.
_UNKNOWN_KEY = re.compile(r"unknown key; the keys here are (.*)")
_BAD_VALUE = re.compile(r"(?:must be one of (.*), not .*|.* bus; the board has (.*))", re.DOTALL)


def duplicates(file: BoardFile) -> Iterator[Finding]:
    for keys, line in file.duplicates:
        yield Finding(keys, f"this key is also on line {line}, and that value would be lost")


def problems(board: dict[str, Any]) -> Iterator[Finding]:
    found = list(_schema.problems(board))
    misspelt = set()
    for keys, message in found:
        if (match := _UNKNOWN_KEY.fullmatch(message)) and (right := _nearest(keys[-1], match[1])):
            misspelt.add((keys[:-1], f'the key "{right}" is missing'))
            message = f'unknown key; did you mean "{right}"?'
        elif match := _BAD_VALUE.fullmatch(message):
            right = _nearest(value_at(board, keys), match[1] or match[2] or "")
            message += f'; did you mean "{right}"?' if right else ""
        if (keys, message) not in misspelt:
            yield Finding(keys, message)
    yield from _multiplexers(board)
    yield from _leftovers(board, {keys[1] for keys, _ in found if len(keys) == 2})


def _nearest(wrong: object, options: str) -> str | None:
    """The one of the comma-separated `options` that `wrong` may be a misspelling of."""
    by_folded = {option.lower(): option for option in options.split(", ")}
    close = difflib.get_close_matches(str(wrong)[:100].lower(), by_folded, n=1)
    return by_folded[close[0]] if close else None


def _multiplexers(board: dict[str, Any]) -> Iterator[Finding]:
    """Find chips that have the address of a multiplexer on their bus."""
    buses = entries(board, "buses")
    channels = {name: bus for name, bus in buses.items() if "multiplexer" in bus}
    switches = {
        (repr(bus.get("bus")), repr(_board.address_of(bus))): name for name, bus in channels.items()
    }
    for name, chip in entries(board, "chips").items():
        on = chip.get("bus")
        root = channels[on].get("bus") if isinstance(on, str) and on in channels else on
        address = chip.get("address")  # no chip's own address is in a multiplexer's range
        if type(address) is int and (other := switches.get((repr(root), repr(address)))):
            place = place_of(("buses", other))
            yield Finding(
                ("chips", name, "address"),
                f"address 0x{address:02X} is also the multiplexer {place}",
            )


def _leftovers(board: dict[str, Any], refused: set[object]) -> Iterator[Finding]:
    """Warn of what `load()` accepts, though it is hardly meant: no chips, or awkward names."""
    if board.get("chips") == {}:
        yield warning(("chips",), "there are no chips")
    for name in entries(board, "chips"):
        if not name.isidentifier() or keyword.iskeyword(name) or name in ("rig", "help"):
            yield warning(("chips", name), f"at the prompt this chip is only rig[{name!r}]")
        elif callable(getattr(rig.Rig, name, None)) and name not in refused:
            yield warning(("chips", name), f"this name hides rig.{name}(); choose another")
