"""MAX20444C: oscillator, LED current, straps, overvoltage divider, power stage and heat."""

import eseries

from ...errors import ToolError
from ...quantities import format_quantity
from ...worksheet import logic
from ...worksheet.inputs import (
    AMBIENT,
    REACTANCES,
    RESISTORS,
    Choice,
    Count,
    Input,
    own_part,
    quantity,
)
from ...worksheet.sheet import AT_LEAST, AT_MOST, Sheet
from . import power_stage

INPUTS = (
    quantity("current", "A", 0.01, 0.5, "in each string", "45mA"),
    Count("strings", "LED strings", "4", high=4),
    quantity("max_current", "A", 0.01, 10, "the LEDs' rating"),
    quantity("vled", "V", 1, 100, "the highest forward voltage of a string"),
    quantity("vled_min", "V", 1, 100, "the lowest (default: --vled)"),
    quantity("vin", "V", 2, 100, "the lowest input voltage"),
    quantity("vin_max", "V", 2, 100, "the highest (default: --vin)"),
    quantity("fsw", "Hz", 50e3, 20e6, "the switching frequency", "400kHz"),
    quantity("dim_frequency", "Hz", 10, 100e3, "the dimming frequency", "203Hz"),
    quantity("ovp", "V", 2, 120, "the overvoltage threshold (default: the lowest that is safe)"),
    Choice("address", "on I2C", "0x68", options=("0x68", "0x6E")),
    quantity("fail_safe", "A", 0.001, 0.5, "the current while FSEN is high (default: disabled)"),
    Input("stand_alone", "set the chip by straps, without I2C"),
    quantity("hybrid", "%", 1, 100, "the hybrid dimming threshold (default: off)"),
    quantity("short_threshold", "V", 0.5, 52, "of shorted-LED detection", "8V"),
    Input("no_phase_shift", "light all strings at the same moment"),
    *power_stage.INPUTS,
    quantity("qg", "C", 1e-11, 1e-6, "the MOSFET's total gate charge", "5nC"),
    quantity("iq", "A", 0.001, 0.1, "the chip's operating current", "15mA"),
    AMBIENT,
    Choice("package", "for its thermal resistance", "TQFN", options=("TQFN", "SWTQFN")),
    RESISTORS,
    REACTANCES,
    own_part("rt", "ohm", 1e3, 1e6, "RT resistor"),
    own_part("iref", "ohm", 10e3, 200e3, "IREF resistor"),
    own_part("r6", "ohm", 1e3, 100e6, "upper BSTMON resistor"),
    own_part("r7", "ohm", 100, 1e6, "lower BSTMON resistor"),
    *power_stage.PARTS,
    *logic.I2C,
)

_TABLE_IREFS = (49_900, 45_300)
_STRAPS = (3480, 7150, 12_000, 18_700, 27_400, 39_000, 59_000, 84_500)  # Tables 1 and 3
_HDSET = {6.25: 3480, 12.5: 12_000, 25: 27_400, 50: 59_000}  # Table 4
_PWM_HZ = (153, 203, 305, 610, 980, 1220, 1401, 1634)
_MAX_AMPS = 0.1322  # Table 2 rounds its top step to 132 mA
_SINK_VOLTS = 1.1  # the most that regulation leaves across a sink
_VCC_AMPS = 0.06  # the typical limit of the regulator that drives the MOSFET's gate
_BSTMON_AMPS = 500e-9  # the most that flows in or out of the pin


def work(sheet: Sheet) -> None:
    for low, high in (("vled_min", "vled"), ("vin", "vin_max")):
        if sheet.given.get(low, 0) > sheet.given.get(high, 1000):
            raise ToolError(f"--{low} must not be above --{high}".replace("_", "-"))
    fsw = _oscillator(sheet)
    _gate_drive(sheet, fsw)
    iref, code = _led_current(sheet)
    amps = _amps(iref, code)
    if sheet["stand_alone"]:
        _straps(sheet, code)
    else:
        _fail_safe(sheet, iref)
        _registers(sheet)
        logic.i2c(sheet, fastest=400e3, high_level=2.1)
    gain = None
    if "vled" in sheet.given or "ovp" in sheet.given or "r6" in sheet.given:
        gain = _overvoltage(sheet)
    if not sheet.needs("the overvoltage margins and the soft start", "vled"):
        assert gain
        _soft_start(sheet, gain)
    if not sheet.needs("the power stage and its compensation", "vled", "vin"):
        assert gain
        power_stage.work(sheet, amps * sheet["strings"], fsw, gain, _dimming_hz(sheet))
    if not sheet.needs("the junction temperature", "vin"):
        _heat(sheet, amps, fsw)
    if sheet["stand_alone"]:
        sheet.settings.clear()  # no driver talks to it


def _oscillator(sheet: Sheet) -> float:
    """Size RT. Returns the switching frequency that it gives, in hertz."""
    sheet.section("Oscillator")
    exact = None
    if "fsw" in sheet.given or "rt" not in sheet.given:
        khz = sheet["fsw"] / 1000
        exact = 1000 * (29_260 + (2200 - khz) * 0.81) / khz  # Equation 4
    rt = sheet.part("rt", "RT", exact, "ohm", note="with 100 pF beside it")
    if "rt" not in sheet.given and 400e3 <= sheet["fsw"] <= 2.2e6 and not 13.3e3 <= rt <= 76.8e3:
        rt = sheet.part("rt", "RT", exact, "ohm", AT_LEAST if rt < 20e3 else AT_MOST)
    fsw = 1000 * (29_260 + 2200 * 0.81) / (rt / 1000 + 0.81)
    sheet.put("fsw", "Switching frequency", fsw, "Hz", "+/-10%")
    # The datasheet's own 76.8 kΩ for 400 kHz works out at 399.97 kHz.
    sheet.limit("the switching frequency", round(fsw, -3), "Hz", 400e3, 2.2e6)
    return fsw


def _gate_drive(sheet: Sheet, fsw: float) -> None:
    """Check that VCC can charge the MOSFET's gate at this frequency."""
    note = "from VCC, whose voltage is specified up to 10 mA"
    amps = sheet.put("gate_drive", "Gate drive", sheet["qg"] * fsw, "A", note)
    advice = "the VCC regulator cannot supply it; lower --fsw or the MOSFET's gate charge"
    sheet.limit("the gate drive", amps, "A", high=_VCC_AMPS, advice=advice)


def _dimming_hz(sheet: Sheet) -> float:
    """The chip's own frequency if one was chosen, and otherwise the input as it is."""
    return sheet.settings.get("pwm_frequency") or sheet["dim_frequency"]


def _amps(iref: float, code: int) -> float:
    """A string's current at that step of ISET, with `iref` ohms on IREF."""
    return (0.045 + 0.005 * code) * 49_900 / iref


def _choose_iref(sheet: Sheet, ceiling: float) -> float:
    """One of the datasheet's two if it comes within 1%, or if a strap's reading depends on it."""
    wanted = sheet["current"]
    strapped = sheet["stand_alone"] or sheet["fail_safe"] or sheet["address"] != "0x68"
    candidates = list(_TABLE_IREFS)
    if not strapped:
        # Short of 70 kΩ, so that a 1% part cannot pass it.
        others = eseries.erange(sheet.series(), 45_300, 69_000)
        candidates += sorted(others, key=lambda ohms: abs(ohms - 49_900))

    def miss(iref: float) -> tuple[bool, float]:
        amps = _amps(iref, _choose_code(iref, wanted, ceiling))
        return amps > ceiling * (1 + 1e-9), max(0.01, abs(amps / wanted - 1))

    return min(candidates, key=miss)


def _choose_code(iref: float, wanted: float, ceiling: float) -> int:
    """The step of ISET nearest to `wanted` amps that does not pass `ceiling`."""
    allowed = [code for code in range(16) if _amps(iref, code) <= ceiling * (1 + 1e-9)] or [0]
    return min(allowed, key=lambda code: abs(_amps(iref, code) - wanted))


def _led_current(sheet: Sheet) -> tuple[float, int]:
    """Choose IREF and the step of ISET. Returns a string's amps, and that step."""
    sheet.section("LED current")
    wanted, rating = sheet["current"], sheet["max_current"]
    ceiling = min(_MAX_AMPS, rating or _MAX_AMPS)
    iref = sheet["iref"] or _choose_iref(sheet, ceiling)
    known = iref in _TABLE_IREFS
    note = "" if known else "accuracy and straps are specified for 49.9k and 45.3k only"
    sheet.put("iref", "IREF", iref, "ohm", note)
    code = _choose_code(iref, wanted, ceiling)
    amps = sheet.put(
        "current", "Current in a string", _amps(iref, code), "A", f"step {code} of 0-15"
    )
    sheet.put("total_current", "Current in all strings", amps * sheet["strings"], "A")
    if sheet["strings"] < 4:
        unused = ", ".join(f"OUT{n}" for n in range(sheet["strings"] + 1, 5))
        sheet.put("unused_outputs", f"{unused} to ground", 12_000, "ohm", "each")
    if sheet.limit("the current asked for", wanted, "A", high=ceiling) and (
        abs(amps / wanted - 1) > 0.02
    ):
        got, asked = format_quantity(amps, "A"), format_quantity(wanted, "A")
        sheet.warn(f"the nearest current that can be set is {got}, not {asked}")
    legal = sheet.limit("IREF", iref, "ohm", 40e3, 70e3, "the chip will not run")
    safe = sheet.limit("the lowest current", _amps(iref, 0), "A", high=ceiling)
    sheet.settings["strings"] = sheet["strings"]
    if legal and safe:
        sheet.settings["iref_ohms"] = round(iref)
        milliamps = round(1000 * _amps(round(iref), code), 2)
        # Rounded inwards at the two ends, where the driver allows nothing beyond.
        inward = milliamps - 1000 * _amps(round(iref), code)
        if (code == 0 and inward < -1e-6) or (code > 0 and inward > 1e-6):
            milliamps = round(milliamps + (0.01 if code == 0 else -0.01), 2)
        sheet.settings["current"] = int(milliamps) if milliamps % 1 == 0 else milliamps
        if rating:
            sheet.settings["max_current"] = max(round(1000 * rating, 6), milliamps)
    return iref, code


def _fail_safe(sheet: Sheet, iref: float) -> None:
    """Choose FSEN's resistor, which sets both the address and the fail-safe's current."""
    sheet.section("Address and fail-safe")
    second, wanted = sheet["address"] == "0x6E", sheet["fail_safe"]
    sheet.put("address", "I2C address", sheet["address"])
    sheet.settings["address"] = int(sheet["address"], 16)
    if not (wanted or second):
        sheet.put("fsen", "FSEN/ISET to ground", 0, "ohm", "fail-safe disabled")
        return
    row = min(3, max(0, int((wanted or 0) / 0.025 + 1e-9) - 1))  # Table 1, never above `wanted`
    sheet.put("fsen", "FSEN/ISET to ground", _STRAPS[2 * row + second], "ohm")
    # The resistor is read as EN rises, which must wait until the pad's own pull is off.
    note = "if a pin drives FSEN: its pull can change the address or light the LEDs"
    sheet.put("en", "EN to", "an output", note=note)
    note = "while FSEN is high" + ("" if iref == 49_900 else "; may scale with IREF")
    amps = sheet.put("fail_safe", "Fail-safe current", 0.025 * (row + 1), "A", note)
    if wanted and abs(wanted - amps) > 1e-6:
        sheet.warn(f"the fail-safe current can be 25, 50, 75 or 100 mA: took {1000 * amps:g} mA")
    sheet.limit("the fail-safe current", amps, "A", high=sheet["max_current"])


def _nearest(sheet: Sheet, name: str, unit: str, steps: tuple[float, ...]) -> float:
    """The step nearest to the input `name`, with a warning if it is over 5% away."""
    step = min(steps, key=lambda each: abs(each - sheet[name]))
    if abs(step / sheet[name] - 1) > 0.05:
        choices = ", ".join(f"{each:g}" for each in steps)
        what = name.replace("_", "-")
        sheet.warn(f"--{what} can be {choices} {unit}: took {format_quantity(step, unit)}")
    return step


def _registers(sheet: Sheet) -> None:
    """Turn the inputs that are set over I2C into a board file's settings."""
    if "dim_frequency" in sheet.given:
        sheet.settings["pwm_frequency"] = _nearest(sheet, "dim_frequency", "Hz", _PWM_HZ)
    if sheet["hybrid"]:
        sheet.settings["hybrid_threshold"] = _nearest(sheet, "hybrid", "%", tuple(_HDSET)) / 100
    if "short_threshold" in sheet.given:
        sheet.settings["short_threshold"] = _nearest(sheet, "short_threshold", "V", (3, 6, 8))
    if sheet["no_phase_shift"]:
        sheet.settings["phase_shift"] = False


def _straps(sheet: Sheet, code: int) -> None:
    """Give the resistors and ties that set the chip up when it has no I2C."""
    sheet.section("Stand-alone straps")
    sheet.put("iset", "FSEN/ISET to ground", _STRAPS[code % 8], "ohm")
    sheet.put("irange", "SCL/IRANGE to", "VCC" if code >= 8 else "GND")
    sheet.put("psen", "SDA/PSEN to", "GND" if sheet["no_phase_shift"] else "VCC")
    if sheet["hybrid"]:
        percent = _nearest(sheet, "hybrid", "%", tuple(_HDSET))
        sheet.put("hdset", "HDSET to ground", _HDSET[percent], "ohm", f"hybrid at {percent:g}%")
    else:
        sheet.put("hdset", "HDSET to", "VCC", note="no hybrid dimming")
    # The threshold is four times the pin's voltage, divided down from the 5 V on VCC.
    if sheet["short_threshold"] >= 20:
        raise ToolError("--short-threshold must be below 20 V: it is four times a share of VCC")
    top, bottom = sheet.divider(20 / sheet["short_threshold"] - 1, 10e3, 47e3)
    sheet.put("rsdt_top", "VCC to I2CDIS/RSDT", top, "ohm")
    sheet.put("rsdt_bottom", "I2CDIS/RSDT to ground", bottom, "ohm")
    volts = sheet.put("short_threshold", "Short threshold", 20 * bottom / (top + bottom), "V")
    sheet.limit("the short threshold", volts, "V", 5.2, 9.2, "RSDT must be from 1.3 to 2.3 V")
    sheet.limit("the frequency on DIM", sheet["dim_frequency"], "Hz", 100)


def _overvoltage(sheet: Sheet) -> float:
    """Size the divider on BSTMON. Returns its ratio, 1 + R6/R7."""
    sheet.section("Overvoltage divider")
    vled = sheet["vled"]
    # In place of Equation 6: 10% covers the threshold's tolerance and its hysteresis.
    floor = vled and 1.1 * (vled + _SINK_VOLTS)
    wanted = sheet["ovp"] or floor
    r7_exact = sheet["r6"] / (wanted / 1.23 - 1) if sheet["r6"] and wanted else 10e3
    r7 = sheet.part("r7", "R7, BSTMON to ground", r7_exact, "ohm", AT_MOST)
    exact = wanted and r7 * (wanted / 1.23 - 1)
    r6 = sheet.part("r6", "R6, output to BSTMON", exact, "ohm", AT_LEAST)
    gain = sheet.put("boost_divider", "1 + R6/R7", 1 + r6 / r7)
    spread = f"{1.18 * gain:.1f} to {1.28 * gain:.1f} V"
    ovp = sheet.put("ovp", "Overvoltage threshold", 1.23 * gain, "V", spread)  # Equation 5
    sheet.put("output_step", "Output step", 0.0025 * gain, "V")  # Equation 1
    sheet.limit("the highest output", 1.28 * gain, "V", high=52, advice="OUT pins can be damaged")
    what, advice = "the threshold's error from BSTMON's own current", "lower R6 and R7"
    sheet.limit(what, _BSTMON_AMPS * r6, "V", high=0.03 * ovp, advice=advice)
    if gain <= 100:
        sheet.settings["boost_divider"] = round(gain, 2)
    if vled:
        lowest = sheet["vled_min"] or vled
        what = "the overvoltage threshold"
        sheet.limit(what, ovp, "V", floor, advice="it can trip before the strings are lit")
        sheet.limit(what, ovp, "V", high=2 * lowest, advice="the output cannot regulate so low")
        straps = sheet.rows.get("short_threshold")
        threshold = straps.value if straps else sheet.settings.get("short_threshold", 8)
        sheet.limit(
            "the voltage on the lowest string's OUT pin",
            vled - lowest + _SINK_VOLTS,
            "V",
            high=float(threshold),
            advice="strings that differ so much read as shorted",
        )
    return gain


def _soft_start(sheet: Sheet, gain: float) -> None:
    """Work out how long the output takes to come up, dimmed and at full brightness."""
    sheet.section("Soft start")
    steps = max(0, (sheet["vled"] + 0.91 - 0.6 * gain) / (0.01 * gain))  # Equation 3
    hz = _dimming_hz(sheet)
    sheet.put("soft_start", f"Dimmed at {hz:g} Hz", 0.052 + steps / hz, "s")
    sheet.put("soft_start_full", "At full brightness", 0.052 + steps / 100, "s")


def _heat(sheet: Sheet, amps: float, fsw: float) -> None:
    """Check the input's range, and work out the junction's temperature."""
    sheet.section("Heat in the chip")
    vin = sheet["vin_max"] or sheet["vin"]
    sheet.limit("the lowest input", sheet["vin"], "V", 4.5, advice="it runs on to 4.2 V once up")
    sheet.limit("the highest input", vin, "V", high=36)
    watts = _SINK_VOLTS * amps * sheet["strings"] + vin * (sheet["iq"] + sheet["qg"] * fsw)
    theta = 36 if sheet["package"] == "TQFN" else 41.27
    sheet.put("dissipation", "Dissipation", watts, "W", "with matched strings")
    junction = sheet.put("junction", "Junction", sheet["ambient"] + watts * theta, "degC")
    sheet.limit("the ambient temperature", sheet["ambient"], "degC", -40, 125)
    if sheet.limit("the junction temperature", junction, "degC", high=150):
        advice = "the chip will give its thermal warning"
        sheet.limit("the junction temperature", junction, "degC", high=125, advice=advice)
    if sheet["strings"] > 1:
        rise = (sheet["strings"] - 1) * amps * theta
        note = "more for each volt that the other strings lie below the highest"
        sheet.put("junction_per_volt", "Mismatch", rise, "degC", note)
