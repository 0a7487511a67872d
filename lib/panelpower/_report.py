"""What drivers and rigs tell people. Loaded on first use."""

from micropython import const

from .errors import BusError, FaultError, StateError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ._driver import Driver
    from .rig import Rig

NO_ANSWER = "no answer"
_SHOWN_LEVELS = const(18)


def fault_names(chip: "Driver", bits: int) -> "tuple[str, ...]":
    """The names of the bits that `chip._health()` gave."""
    if not bits:
        return ()
    return tuple(name for bit, name in enumerate(chip._FAULTS.split(",")) if bits >> bit & 1)


def fault_error(chip: "Driver", bits: int, advice: str) -> FaultError:
    """The error to raise for those bits."""
    return FaultError("%s: %s; %s" % (chip._label, ", ".join(fault_names(chip, bits)), advice))


def _identity(chip: "Driver") -> "dict[str, Any]":
    return {"chip": type(chip).__name__, "is_on": chip.is_on}


def status(chip: "Driver") -> "dict[str, Any]":
    """`chip.status()`. A reading that cannot be had now is None; a failed bus raises."""
    report = _identity(chip)
    report["faults"] = list(chip.faults)
    for name in chip._STATUS.split():
        try:
            value = getattr(chip, name)
        except (FaultError, StateError):
            value = None
        report[name] = list(value) if isinstance(value, tuple) else value
    return report


def _detail(chip: "Any") -> str:
    if not hasattr(chip, "max_level"):
        return "vcom %.2f V, source %d V" % (chip.vcom, chip.source_voltage)
    levels = chip.levels
    if min(levels) == max(levels):
        shown = "%d x %d" % (len(levels), levels[0])
    elif len(levels) > _SHOWN_LEVELS:
        shown = "%d to %d" % (min(levels), max(levels))
    else:
        shown = " ".join([str(level) for level in levels])
    return "levels %s of %d" % (shown, chip.max_level)


def summary(chip: "Driver") -> str:
    """`repr(chip)`."""
    return "<%s: %s, %s>" % (chip._label, "on" if chip.is_on else "off", _detail(chip))


def rig_status(rig: "Rig") -> "dict[str, dict[str, Any]]":
    """`rig.status()`. A chip that does not answer hides none of the others."""
    report = {}
    for name in rig:
        try:
            report[name] = rig[name].status()
        except BusError as error:
            report[name] = _identity(rig[name])
            report[name].update({"faults": [NO_ANSWER], "error": str(error)})
    return report


def rig_table(rig: "Rig") -> str:
    """`str(rig)`: a line a chip, with the faults as they are now."""
    rows = [("name", "chip", "state", "faults", "now")]
    for name in rig:
        chip = rig[name]
        try:
            faults = ", ".join(chip.faults) or ("none" if hasattr(chip, "_FAULTS") else "-")
        except BusError:
            faults = NO_ANSWER
        state = "on" if chip.is_on else "off"
        rows.append((name, type(chip).__name__, state, faults, _detail(chip)))
    widths = [max(len(row[column]) for row in rows) + 2 for column in range(len(rows[0]))]
    return "\n".join(
        "".join([cell + " " * (width - len(cell)) for cell, width in zip(row, widths)]).rstrip()
        for row in rows
    )
