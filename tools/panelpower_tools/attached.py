"""Find the boards that are plugged in, without sending anything to them."""

import re
import string
import sys
from dataclasses import dataclass
from pathlib import Path

from serial.tools.list_ports import comports

from .errors import ToolError

# Raspberry Pi, Adafruit, Espressif, MicroPython; then the serial bridges on ESP32 boards.
_VENDORS = {0x2E8A, 0x239A, 0x303A, 0xF055, 0x10C4, 0x1A86, 0x0403}
_MOUNTS = ("Volumes/*", "media/*", "media/*/*", "run/media/*/*", "mnt/*")


@dataclass
class Attached:
    """One board. With CircuitPython it usually has both a drive and a port."""

    description: str
    port: str | None = None
    drive: Path | None = None

    def __str__(self) -> str:
        options = {"--drive": self.drive, "--port": self.port}
        ways = [f"{option} {value}" for option, value in options.items() if value]
        return f"{' or '.join(ways)}  ({self.description})"


def boot_report(drive: Path) -> str:
    """What CircuitPython wrote to the drive as it started, or "" for any other folder."""
    try:
        report = (drive / "boot_out.txt").read_text(errors="replace")
    except OSError:
        return ""
    return report if "CircuitPython" in report else ""


def _mount_points() -> list[Path]:
    """Every place where this system might have mounted a board's drive."""
    if sys.platform == "win32":
        return [Path(f"{letter}:/") for letter in string.ascii_uppercase[2:]]
    return sorted({path.resolve() for pattern in _MOUNTS for path in Path("/").glob(pattern)})


def _survey() -> tuple[list[Attached], list[str]]:
    """The boards, and the other USB serial ports."""
    boards: dict[str, Attached] = {}  # by serial number, which joins a drive to its port
    others = []
    for drive in _mount_points():
        if report := boot_report(drive):
            number = re.search(r"^UID:(\w+)", report, re.MULTILINE)
            key = number[1].upper() if number else str(drive)
            boards[key] = Attached(report.splitlines()[0], drive=drive)
    for port in sorted(comports(), key=lambda port: port.device):
        if port.vid in _VENDORS:
            key = (port.serial_number or "").upper()
            if key not in boards or not boards[key].drive:
                key = port.device  # cheap bridges all have the same serial number
            board = boards.setdefault(key, Attached(port.description))
            board.port = board.port or port.device  # the console comes before a data port
        elif port.vid is not None:
            others.append(f"--port {port.device}  ({port.description}; not a known board)")
    return list(boards.values()), others


def find_board() -> Attached:
    """The one attached board. With none or several, the error lists what there is."""
    boards, others = _survey()
    if len(boards) == 1:
        return boards[0]
    problem = (
        f"found {len(boards)} boards; name one"
        if boards
        else "found no board; check that the cable carries data and that the board has "
        "MicroPython or CircuitPython on it, or name its port or drive"
    )
    raise ToolError("\n  ".join([problem, *map(str, boards), *others]))


def find_port() -> str:
    """The serial port of the one attached board."""
    board = find_board()
    if board.port is None:
        raise ToolError(f"found the drive {board.drive} but not its serial port; give --port")
    return board.port
