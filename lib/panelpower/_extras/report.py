"""What drivers and rigs tell people."""

from micropython import const

from ..errors import BusError, FaultError, StateError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ..channels import Driver
    from ..rig import Rig

NO_ANSWER = "no answer"
_SHOWN_LEVELS = const(18)

# The bits of each driver's `_health()`, lowest first.
FAULTS = {
    "MAX14521E": "overtemperature,reset",
    "MAX20444C": "overtemperature,thermal warning,reset,"
    "boost overvoltage,boost undervoltage,IREF out of range,"
    "OUT1 open,OUT2 open,OUT3 open,OUT4 open,"
    "OUT1 shorted to ground,OUT2 shorted to ground,OUT3 shorted to ground,OUT4 shorted to ground,"
    "OUT1 shorted LED,OUT2 shorted LED,OUT3 shorted LED,OUT4 shorted LED,FLTB low",
    "MAX17135": "GVDD undervoltage,HVINP undervoltage,HVINN undervoltage,GVEE undervoltage,"
    "HVINP short,HVINN short,overtemperature,reset,power not good,diode open,diode short,FLT low",
}
_ADVICE = {
    "MAX14521E": "check the supply and the load, then reset() or cycle RB",
    "MAX20444C": "check the supply and the strings, then clear_faults()",
    "MAX17135": "check the supply, the load, EN and POK; a latched fault may need VDD cycled",
}
_STATUS = {
    "MAX14521E": "address revision levels voltages max_voltage ramp_ms frequency boost_frequency"
    " spread_spectrum slope damping audio_settings",
    "HV881": "levels frequency",
    "EL5525": "levels vref_low vref_high oscillator_frequency settle_ms",
    "MAX20444C": "address revision levels max_level brightness current dimming pwm_frequency"
    " hybrid_threshold phase_shift spread_spectrum short_threshold fault_mask low_dim derating",
    "MAX17135": "address revision power_good vcom vcom_enabled source_voltage power_up_ms"
    " power_down_ms temperature die_temperature sensor_enabled conversion_rate",
}


def fault_names(chip: "Driver", bits: int) -> "tuple[str, ...]":
    """The names of the bits that `chip._health()` gave."""
    if not bits:
        return ()
    return tuple(name for bit, name in enumerate(FAULTS[chip._KIND].split(",")) if bits >> bit & 1)


def faults(chip: "Driver") -> "tuple[str, ...]":
    """`chip.faults`."""
    return fault_names(chip, chip._health()) if chip._KIND in FAULTS else ()


def fault_error(chip: "Driver", bits: int) -> FaultError:
    """The error to raise for those bits."""
    names = ", ".join(fault_names(chip, bits))
    return FaultError("%s: %s; %s" % (chip._label, names, _ADVICE[chip._KIND]))


def _identity(chip: "Driver") -> "dict[str, Any]":
    return {"chip": chip._KIND, "is_on": chip.is_on}


def status(chip: "Driver") -> "dict[str, Any]":
    """`chip.status()`. A reading that cannot be had now is None; a failed bus raises."""
    report = _identity(chip)
    report["faults"] = list(chip.faults)
    for name in _STATUS[chip._KIND].split():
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


def line(chip: "Driver") -> str:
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
            found = ", ".join(chip.faults) or ("none" if chip._KIND in FAULTS else "-")
        except BusError:
            found = NO_ANSWER
        state = "on" if chip.is_on else "off"
        rows.append((name, chip._KIND, state, found, _detail(chip)))
    widths = [max(len(row[column]) for row in rows) + 2 for column in range(len(rows[0]))]
    return "\n".join(
        "".join([cell + " " * (width - len(cell)) for cell, width in zip(row, widths)]).rstrip()
        for row in rows
    )
