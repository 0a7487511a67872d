"""Find what is wrong with a board file."""

from panelpower import _schema

from ..boardfile import BoardFile
from ..errors import ToolError


def require_valid(file: BoardFile) -> None:
    """Raise a ToolError that lists every error in the file."""
    errors = [
        f"{file.path}:{file.line_of(keys)}: {_schema.place_of(keys)}: {problem}"
        for keys, problem in _schema.problems(file.board)
    ]
    if errors:
        raise ToolError("\n".join(errors))
