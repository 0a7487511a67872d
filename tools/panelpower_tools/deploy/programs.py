"""The user's own programs that are on the board."""

import re

from .bundle import BOARD_FILE, BOOT_FILE, File
from .modules import PACKAGES
from .record import Record
from .targets import Target, digest

# CircuitPython writes this code.py itself, on a new drive.
_GREETING = b'print("Hello World!")'


def on_board(target: Target, record: Record) -> list[File]:
    """The user's modules on the board that mention panelpower."""
    paths = target.modules_with(b"panelpower", skipping=PACKAGES)
    files = [File(path, target.read(path)) for path in paths if path != BOARD_FILE]
    return [file for file in files if not record.owns(file.path, digest(file.data))]


def own_boot_file(target: Target, record: Record, stock: File) -> bytes | None:
    """The board's boot.py, if it has code of the user's. An ESP32 comes with one of comments."""
    data = target.read(BOOT_FILE) if target.digests([BOOT_FILE]) else b""
    if data == stock.data or record.owns(BOOT_FILE, digest(data)):
        return None
    return data if re.search(rb"^\s*[^#\s]", data, re.MULTILINE) else None


def own_startup(target: Target, record: Record, stock: File) -> str | None:
    """The path of the file that the board runs at power-up, if that is one of the user's."""
    # CircuitPython runs main.py only if there is no code.py.
    for path in target.digests(dict.fromkeys([stock.path, "main.py"])):
        data = target.read(path)
        if data == stock.data or record.owns(path, digest(data)):
            return None
        return None if data.strip() in (b"", _GREETING) else path
    return None
