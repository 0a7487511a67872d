"""Find all that is wrong with a board file, and say how to wire a right one."""

from ..boardfile import BoardFile
from ..errors import ToolError
from . import mcus, settings, shape
from .findings import Finding
from .wiring import wiring_table

__all__ = ["Finding", "examine", "require_valid", "wiring_table"]


def examine(file: BoardFile) -> list[Finding]:
    """Every error and warning, in the order of the file."""
    board = mcus.numbered(file.board)
    found = [
        *shape.duplicates(file),
        *shape.problems(board),
        *settings.problems(board),
        *mcus.problems(board),
        *mcus.odd_names(file.board),
    ]
    return sorted(dict.fromkeys(found), key=lambda finding: file.line_of(finding.keys))


def require_valid(file: BoardFile) -> None:
    """Raise a ToolError that lists every error in the file. Warnings pass."""
    errors = [finding.describe(file) for finding in examine(file) if finding.is_error]
    if errors:
        raise ToolError("\n".join([f"{file.path} cannot be used:", *errors]))
