"""The one error that the command reports without a traceback."""


class ToolError(Exception):
    """Something the user can mend. The message says what, and how."""
