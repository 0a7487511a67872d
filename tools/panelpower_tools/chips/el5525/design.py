"""EL5525: resolution, settling and dissipation."""

import math

from ...errors import ToolError
from ...worksheet import logic
from ...worksheet.inputs import AMBIENT, Count, quantity
from ...worksheet.sheet import Sheet

INPUTS = (
    quantity("vs", "V", 1, 50, "the analog supply", "15V"),
    quantity("vsd", "V", 1, 20, "the digital supply", "3.3V"),
    quantity("vref_low", "V", 0, 50, "on REFL", "2V"),
    quantity("vref_high", "V", 0.01, 50, "on REFH", "13V"),
    quantity("oscillator", "Hz", 100, 10e6, "a clock on EXT_OSC (default: the chip's 21kHz)"),
    quantity("change", "V", 0.001, 50, "an output's change (default: the whole range)"),
    quantity("load", "A", 0, 1, "the current in each loaded output"),
    Count("outputs", "outputs with that load", "18", high=18),
    quantity("vout", "V", 0, 50, "their mean voltage (default: the worse reference)"),
    AMBIENT,
    quantity("theta_ja", "degC/W", 1, 500, "the thermal resistance on your board"),
    logic.LOGIC,
)

_SUPPLY_AMPS = 0.018  # the maximum
_MAX_JUNCTION = 125


def work(sheet: Sheet) -> None:
    low, high = sheet["vref_low"], sheet["vref_high"]
    if high <= low:
        raise ToolError(f"--vref-high ({high:g} V) must be above --vref-low ({low:g} V)")
    sheet.limit("VS", sheet["vs"], "V", 4.5, 16.5)
    sheet.settings.update(vref_low=low, vref_high=high)
    sheet.section("Resolution")
    step = sheet.put("step", "One step", (high - low) / 1024, "V")  # Equation 1
    # Under 5 mA an output may stop 150 mV short of either rail.
    note = "a loaded output may stop 150 mV short of the rail"
    sheet.put("lowest", "Level 0", low, "V", note if low < 0.15 else "")
    sheet.put("highest", "Level 1023", high - step, "V", note if high > sheet["vs"] - 0.15 else "")
    sheet.put("nonlinearity", "Integral nonlinearity", 1.3 * step, "V", "typical")
    sheet.put("reference_current", "From REFH to REFL", (high - low) / 32e3, "A")
    _settling(sheet, high - low)
    _heat(sheet, low, high)
    _digital(sheet)
    if not sheet.limit("VREFH", high, "V", high=min(sheet["vs"], 16.5), advice="keep it within VS"):
        sheet.settings.clear()
        sheet.pins.clear()


def _settling(sheet: Sheet, span: float) -> None:
    """Work out how long an output takes to change, and how far it droops."""
    sheet.section("Settling")
    hz = sheet["oscillator"] or 21e3
    if sheet["oscillator"] and sheet.limit("the oscillator", hz, "Hz", 1e3, 70e3):
        sheet.settings["oscillator_frequency"] = round(hz)
        sheet.pins.append("EXT_OSC")
    change = sheet["change"] or span
    sheet.limit("the change", change, "V", high=span, advice="the references are no farther apart")
    sheet.put("fastest", "Up to 2 V, at best", 1 / hz, "s")
    refresh = sheet.put(
        "refresh", "Up to 2 V, at worst", 18 / hz, "s", "one refresh of all outputs"
    )
    # 5% takes the 6.86 ms of eight refreshes to the datasheet's 7.2 ms.
    seconds = math.ceil(change / 2 - 1e-9) * refresh * 1.05
    sheet.put("settling", f"A change of {change:g} V", seconds, "s", "2 V a refresh, and 5%")
    sheet.put("droop", "Droop between refreshes", 2 * refresh, "V", "at most")


def _digital(sheet: Sheet) -> None:
    """Say where OSC_SELECT goes, and check the logic levels."""
    sheet.section("Digital pins")
    level = "VSD" if sheet["oscillator"] else "GND"
    sheet.put("osc_select", "OSC_SELECT to", level, note="or to an output; it must not float")
    if sheet.limit("VSD", sheet["vsd"], "V", 3.3, 5):
        sheet.limit("VSD", sheet["vsd"], "V", high=sheet["vs"], advice="it must not be above VS")
    logic.reads_high(sheet, 2)
    logic.output_within_logic(sheet, "SDO", "vsd")


def _heat(sheet: Sheet, low: float, high: float) -> None:
    """Work out the dissipation, with outputs anywhere from `low` to `high` volts."""
    sheet.section("Dissipation")
    vs, vout = sheet["vs"], sheet["vout"]
    if vout is not None and not low <= vout <= high:
        raise ToolError(f"--vout must lie between the references, {low:g} and {high:g} V")
    watts = sheet.put("quiescent", "Without load", vs * _SUPPLY_AMPS, "W")
    if not sheet.needs("the dissipation under load", "load"):
        sheet.limit("an output's current", sheet["load"], "A", high=0.03)
        amps = sheet["load"] * sheet["outputs"]
        if vout is not None:
            low = high = vout
        # Equations 3 and 4.
        sourcing = sheet.put("sourcing", "All sourcing", watts + max(0, vs - low) * amps, "W")
        sinking = sheet.put("sinking", "All sinking", watts + high * amps, "W")
        watts = max(sourcing, sinking)
    sheet.limit("the ambient temperature", sheet["ambient"], "degC", -40, 85)
    room = max(0, _MAX_JUNCTION - sheet["ambient"])
    sheet.put("theta_ja_max", "Thermal resistance", room / watts, "degC/W", "at most")
    if not sheet.needs("the junction temperature", "theta_ja"):
        sheet.put("allowed", "Dissipation allowed", room / sheet["theta_ja"], "W")  # Equation 2
        junction = sheet["ambient"] + watts * sheet["theta_ja"]
        sheet.put("junction", "Junction", junction, "degC")
        sheet.limit("the junction temperature", junction, "degC", high=_MAX_JUNCTION)
