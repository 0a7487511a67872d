"""Find all that is wrong with a board file, and say how to wire a right one."""

from collections.abc import Iterator
from dataclasses import replace

from ..boardfile import BoardFile
from ..controllers import CONTROLLERS
from ..errors import ToolError
from . import hints, hold, peripherals, pins, pull_ups, settings, shape
from .advice import fact
from .findings import Finding, warning
from .parts import Board, Chip, chips_of
from .wiring import wiring_table

__all__ = ["Finding", "cautions", "examine", "require_valid", "wiring_table"]

_BY_HAND = "deploy mends this file, but a board may not import a copy that is made by hand"


def examine(file: BoardFile, runtime: str | None = None) -> list[Finding]:
    """Every error and warning, in the order of the file.

    What only one runtime cannot load is an error if `runtime` names it, and a warning if
    `runtime` is None.
    """
    return [finding for finding in _findings(file, runtime) if not finding.is_caution]


def cautions(file: BoardFile, runtime: str | None = None) -> list[Finding]:
    """The hazards to know of while wiring a board that has no errors."""
    return [finding for finding in _findings(file, runtime) if finding.is_caution]


def require_valid(file: BoardFile, runtime: str | None = None) -> None:
    """Raise a ToolError that lists every error in the file. Warnings pass."""
    errors = [finding.describe(file) for finding in examine(file, runtime) if finding.is_error]
    if errors:
        raise ToolError("\n".join([f"{file.path} cannot be used:", *errors]))


def _findings(file: BoardFile, runtime: str | None) -> list[Finding]:
    """Every error and warning that applies on `runtime`, or with None on any."""
    board = pins.numbered(file.board)
    refusals = [*shape.problems(board), *settings.problems(board)]
    found = [
        *(warning((), f"{_BY_HAND}: {obstacle}") for obstacle in file.obstacles),
        *shape.duplicates(file),
        *(hints.added(finding, board) for finding in refusals),
        *_for_the_controller(board),
        *pins.odd_names(file.board),
    ]
    if not any(finding.is_error for finding in refusals):
        found += pull_ups.findings(board)
        found += hold.findings(board)
        for chip in chips_of(board):
            found += fact(chip.kind.name, "wiring", "findings", _none)(chip)
    if board.get("mcu") == "linux":
        runtime = "blinka"
    found = [
        replace(finding, is_error=False) if finding.runtime and not runtime else finding
        for finding in found
        if runtime is None or finding.runtime in (None, runtime)
    ]
    return sorted(dict.fromkeys(found), key=lambda finding: file.line_of(finding.keys))


def _none(chip: Chip) -> Iterator[Finding]:
    """The findings of a chip that has no checks of its own."""
    yield from ()


def _for_the_controller(board: Board) -> Iterator[Finding]:
    """What the board's "mcu" cannot do with these pins and buses."""
    if "mcu" not in board:
        yield warning((), 'there is no "mcu", so the pins were not checked against one')
    elif board["mcu"] == "linux":
        yield from peripherals.on_linux(board)
    elif controller := CONTROLLERS.get(str(board["mcu"])):
        yield from pins.problems(board, controller)
        yield from peripherals.problems(board, controller)
