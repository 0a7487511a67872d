"""Where the files that go onto a device are, in a checkout, a wheel or a user's folder."""

from pathlib import Path

import panelpower

LIB = Path(panelpower.__file__).resolve().parent.parent
"""The folder that holds the packages `panelpower` and `panelpower_sim`."""

_PACKAGED = Path(__file__).resolve().parent / "data"
_DATA = _PACKAGED if _PACKAGED.is_dir() else LIB.parent

BOARDS = _DATA / "boards"
STARTUP = _DATA / "code.py"

BOARD_FILE = "board_config.py"


def own_board_file(program: Path | None = None) -> Path | None:
    """The user's board file: the one beside their program, or else the one in this folder."""
    folders = [program.parent, Path()] if program else [Path()]
    return next((each / BOARD_FILE for each in folders if (each / BOARD_FILE).is_file()), None)
