"""What to type in place of a value that the firmware refuses."""

from dataclasses import replace
from typing import Any

from ..boardfile import KeyPath, slips
from .findings import Finding
from .parts import Board, chips_of, pin_places
from .pins import tied_off

_MULTIPLEXERS = range(0x70, 0x78)


def added(finding: Finding, board: Board) -> Finding:
    """The finding, with what to type if its value is a usual slip."""
    if not finding.is_error or finding.message.startswith("unknown key"):
        return finding
    keys, value = finding.keys, value_at(board, finding.keys)
    if isinstance(value, dict) and len(keys) < 3:  # a whole board, bus or chip
        return finding
    hint = None
    if keys in dict(pin_places(board)):
        hint = tied_off(keys) if repr(value) in ("None", "False", "-1") else None
    elif (right := _unquoted(value, keys[-1])) != repr(value):
        hint = f'write "{keys[-1]}": {right}, without quotes'
    elif type(value) is float and value.is_integer() and "integer" in finding.message:
        hint = f'write "{keys[-1]}": {value:.0f}, and divide with //'
    elif type(value) is int and keys[-1] == "address":
        hint = _address(value, board, keys)
    return replace(finding, message=f"{finding.message}; {hint}") if hint else finding


def value_at(board: Any, keys: KeyPath) -> object:
    for key in keys:
        board = board.get(key) if isinstance(board, dict) else None
    return board


def _unquoted(value: object, key: object) -> str:
    """The value as it would be typed, with quotes gone from whatever is not really text."""
    if isinstance(value, str):
        return slips.meant(value, key) or repr(value)
    if isinstance(value, list):
        return f"[{', '.join(_unquoted(item, key) for item in value)}]"
    if isinstance(value, dict):
        pairs = (f"{name!r}: {_unquoted(item, key)}" for name, item in value.items())
        return f"{{{', '.join(pairs)}}}"
    return repr(value)


def _address(value: int, board: Board, keys: KeyPath) -> str | None:
    """A hint, if the value is a right address with its read/write bit, or without its 0x."""
    chip = next((chip for chip in chips_of(board) if chip.keys == keys[:2]), None)
    for address in chip.kind.addresses if chip else _MULTIPLEXERS:
        if value >> 1 == address:
            return f'0x{value:02X} includes the read/write bit: write "address": 0x{address:02X}'
        if str(value) == f"{address:x}":
            return f'it is hexadecimal: write "address": 0x{address:02X}'
    return None
