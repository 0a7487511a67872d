"""What `print(rig)` shows."""

from micropython import const

from .._guard.report import describe
from .._text import printable
from ..errors import BusError
from ..noise import ride_out

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .._guard.driver import Driver


def _faults(chip: "Driver") -> str:
    """A chip's faults, as the table shows them."""
    if not chip.FAULTS:
        return "-"
    try:
        return ", ".join(ride_out(lambda: chip.faults, chip.clock)) or "none"
    except BusError:
        return "no answer"


def table(names: list[str], chips: "list[Driver]") -> str:
    """A line for each chip, with its faults as they are now."""
    rows = [("name", "chip", "state", "faults", "now")]
    for name, chip in zip(names, chips):
        state = "on" if chip.is_on else "off"
        rows.append((printable(name), chip.KIND, state, _faults(chip), describe(chip)))
    widths = [max(len(row[column]) for row in rows) + 2 for column in range(len(rows[0]))]
    return "\n".join(
        "".join([cell + " " * (width - len(cell)) for cell, width in zip(row, widths)]).rstrip()
        for row in rows
    )
