"""HV881: the lamp, switch and slope resistors, VREG, and lamp area against load."""

from ...worksheet import logic
from ...worksheet.inputs import RESISTORS, Count, Input, own_part, peak_to_peak, quantity
from ...worksheet.sheet import AT_LEAST, AT_MOST, NEAREST, Sheet

INPUTS = (
    quantity("frequency", "Hz", 10, 20e3, "of the lamps", "200Hz"),
    Input("sel", "set that frequency by a PWM on SEL, not by a resistor"),
    quantity("fsw", "Hz", 5e3, 5e6, "the switching frequency", "90kHz"),
    quantity("vdd", "V", 1, 20, "the supply", "3.3V"),
    peak_to_peak(
        quantity("voltage", "V", 10, 800, "across a lamp, peak to peak (default: the chip's 340V)")
    ),
    quantity("fall_time", "s", 1e-6, 0.1, "of the outputs", "190us"),
    quantity("area", "in2", 0.001, 1000, "of one lamp"),
    quantity("load", "F", 1e-12, 1e-6, "of one lamp, in place of --area"),
    Count("lamps", "lamps of that size", "16", high=16),
    RESISTORS,
    own_part("rel", "ohm", 10e3, 100e6, "lamp-frequency resistor"),
    own_part("rsw", "ohm", 10e3, 100e6, "switch-frequency resistor"),
    own_part("rsl", "ohm", 1e3, 100e6, "slope resistor"),
    quantity("vth", "V", 0.1, 20, "the MOSFET's lowest gate threshold"),
    *logic.I2C,
)

_FARADS_A_SQUARE_INCH = 1e-9 / 0.3
_VREG_GAIN = 403
_STEADY_HZ = 60  # about where the eye stops seeing flashes


def work(sheet: Sheet) -> None:
    sheet.limit("VDD", sheet["vdd"], "V", 1.8, 5.5)
    sheet.section("Oscillators")
    if sheet["sel"]:
        hz = sheet["frequency"]
        sheet.put("rel", "REL-Osc to", "GND")
        sheet.put("sel", "Clock on SEL", 8 * hz, "Hz", "50% duty")
        if sheet.limit("the lamp frequency", hz, "Hz", 200, 1000):
            sheet.settings["frequency"] = round(hz)
            sheet.pins.append("SEL")
    else:
        hz = _oscillator(sheet, "rel", "frequency", "lamp", 2e6 * 200, 200, 1000)
        sheet.missing["the board-file setting, with a PWM in place of REL"] = ["sel"]
    note = "one lit cycle in fifteen" + (", which flickers" if hz / 15 < _STEADY_HZ else "")
    sheet.put("flicker", "Level 1 flashes at", hz / 15, "Hz", note)
    _oscillator(sheet, "rsw", "fsw", "switching", 1e6 * 90e3, 50e3, 200e3)
    vcs = _regulation(sheet)
    _slope(sheet, vcs, hz)
    _load(sheet, vcs, hz)
    if not sheet.needs("a check that the MOSFET can start", "vth"):
        advice = "it must not be above VDD"
        sheet.limit("the MOSFET's threshold", sheet["vth"], "V", high=sheet["vdd"], advice=advice)
    logic.i2c(sheet, fastest=500e3, high_level=1.7, low_level=0.2)
    logic.inputs_within_supply(sheet, "SDA, SCL, EN and SEL", damage_above=0.5)


def _oscillator(
    sheet: Sheet, part: str, key: str, name: str, ohm_hertz: float, low: float, high: float
) -> float:
    """Each frequency is inversely proportional to its resistor."""
    label = f"{part.upper()}, to VDD"
    wanted = sheet[key] if key in sheet.given or part not in sheet.given else None
    exact = wanted and ohm_hertz / wanted
    ohms = sheet.part(part, label, exact, "ohm", NEAREST)
    if wanted and low <= wanted <= high and not low <= ohm_hertz / ohms <= high:
        inwards = AT_MOST if ohm_hertz / ohms < low else AT_LEAST
        ohms = sheet.part(part, label, exact, "ohm", inwards)
    hz = sheet.put(key, f"{name.capitalize()} frequency", ohm_hertz / ohms, "Hz")
    sheet.limit(f"the {name} frequency", hz, "Hz", low, high)
    return hz


def _regulation(sheet: Sheet) -> float:
    """Size the divider on VREG. Returns VCS, in volts."""
    sheet.section("Output voltage")
    if sheet["voltage"] is None:
        sheet.put(
            "vreg", "VREG to", "VOUT", note="through a resistor, which sets the charging rate"
        )
        vcs, highest = 170.0, 195.0
    else:
        wanted = sheet["voltage"] / 2 / _VREG_GAIN
        top, bottom = sheet.divider(sheet["vdd"] / wanted - 1, 10e3, 47e3)
        sheet.put("vreg_top", "VDD to VREG", top, "ohm", "VDD must be regulated")
        sheet.put("vreg_bottom", "VREG to ground", bottom, "ohm")
        vreg = sheet.put("vreg", "VREG", sheet["vdd"] * bottom / (top + bottom), "V")
        sheet.limit("VREG", vreg, "V", high=0.44, advice="above 0.48 V it damages the chip")
        vcs = _VREG_GAIN * vreg
        highest = 1.1 * vcs
    sheet.put("vcs", "VCS", vcs, "V", f"up to {highest:.0f} V; CS takes 1 to 10 nF, 200 V")
    sheet.put("voltage", "Across a lamp", 2 * vcs, "V", "peak to peak")
    return vcs


def _slope(sheet: Sheet, vcs: float, hz: float) -> None:
    """Size RSL, which sets the waveform's fall time."""
    sheet.section("Slope")
    seconds_an_ohm = vcs * 3e-12 / (sheet["vdd"] - 0.85)
    wanted = "fall_time" in sheet.given or "rsl" not in sheet.given
    exact = sheet["fall_time"] / seconds_an_ohm if wanted else None
    ohms = sheet.part("rsl", "RSL, to VDD", exact, "ohm")
    fall = sheet.put("fall_time", "Fall time", ohms * seconds_an_ohm, "s", "longer is quieter")
    sheet.limit("the fall time", fall, "s", high=0.5 / hz, advice="that is half a lamp cycle")


def _load(sheet: Sheet, vcs: float, hz: float) -> None:
    """Work out the lamps' capacitance and power, and hold them to the chip's limits."""
    sheet.section("Load")
    sheet.put("max_area", "Largest lamp", 0.3, "in2", "1.9 cm2, 1 nF")
    if sheet["load"] is None and sheet.needs("the load and its power", "area"):
        return
    farads = sheet["load"] or sheet["area"] * _FARADS_A_SQUARE_INCH
    sheet.put("area", "One lamp's area", farads / _FARADS_A_SQUARE_INCH, "in2")
    sheet.put("load", "One lamp's load", farads, "F")
    total = sheet.put("total_load", "Load on COM", farads * sheet["lamps"], "F")
    # Twice a cycle, the lamps are charged from nothing to VCS.
    sheet.put("power", "Power into the lamps", 2 * hz * total * vcs**2, "W", "all at level 15")
    sheet.limit("one lamp's load", farads, "F", high=1e-9)
    sheet.limit("the load on COM", total, "F", high=16e-9)
