"""Where the files that go onto a device are, in a checkout and in an installed wheel."""

from pathlib import Path

import panelpower

LIB = Path(panelpower.__file__).resolve().parent.parent
"""The folder that holds the packages `panelpower` and `panelpower_sim`."""

_PACKAGED = Path(__file__).resolve().parent / "data"
_DATA = _PACKAGED if _PACKAGED.is_dir() else LIB.parent

BOARDS = _DATA / "boards"
STARTUP = _DATA / "code.py"
