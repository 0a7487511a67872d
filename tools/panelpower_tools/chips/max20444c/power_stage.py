"""The MAX20444C's boost, SEPIC or coupled-inductor converter. Equation numbers are its own."""

import math
from dataclasses import dataclass

from ...errors import ToolError
from ...worksheet.inputs import Choice, own_part, peak_to_peak, quantity
from ...worksheet.sheet import AT_LEAST, AT_MOST, Sheet

INPUTS = (
    Choice("topology", "default: boost where it can work", options=("boost", "sepic", "coupled")),
    peak_to_peak(quantity("ripple", "%", 5, 200, "in the inductor, peak to peak", "60%")),
    peak_to_peak(quantity("vripple", "V", 0.001, 5, "at the output, peak to peak", "200mV")),
    quantity("vd", "V", 0, 3, "the diode's forward drop", "0.6V"),
    quantity("vds", "V", 0, 3, "the MOSFET's drop while on", "0.2V"),
    quantity("esr", "ohm", 0, 100, "of the output capacitor"),
    quantity("rds_on", "ohm", 1e-4, 100, "the MOSFET's on-resistance"),
    quantity("cgd", "F", 1e-13, 1e-7, "the MOSFET's gate-drain capacitance"),
    quantity("gate_current", "A", 0.005, 5, "while the MOSFET switches, on and off", "200mA"),
    quantity("vt", "V", 0.1, 20, "the gate threshold of a disconnect pMOSFET"),
)
PARTS = (
    own_part("l1", "H", 1e-8, 0.01, "inductor"),
    own_part("l2", "H", 1e-8, 0.01, "second SEPIC inductor"),
    own_part("cs", "F", 1e-9, 0.01, "SEPIC coupling capacitor"),
    own_part("cout", "F", 1e-9, 0.1, "output capacitance"),
    own_part("rcs", "ohm", 1e-4, 100, "sense resistor"),
    own_part("rsc", "ohm", 0, 1e6, "slope resistor"),
    own_part("rcomp", "ohm", 1, 1e7, "compensation resistor"),
    own_part("ccomp", "F", 1e-12, 1e-3, "compensation capacitor"),
)

_SENSE_VOLTS = 0.3  # what the duty equations allow across the sense resistor
_RAMP_AMPS = 50e-6
_LIMIT_VOLTS = 0.39  # the current limit's lowest threshold
_GM = 600e-6
_STEADY_VOLTS = 0.2  # the most that the output may move for a stable LED current


@dataclass
class _Stage:
    """The converter at the lowest input voltage, which is its hardest work."""

    topology: str
    vin: float
    vin_max: float
    vout: float
    amps: float
    fsw: float
    duty: float
    inductance: float = 0  # of a SEPIC, both in parallel; its currents are their sums
    average: float = 0
    peak: float = 0

    @property
    def boost(self) -> bool:
        return self.topology == "boost"


def work(sheet: Sheet, amps: float, fsw: float, gain: float, dimming_hz: float = 203) -> None:
    """`amps` is for all strings, and `gain` is 1 + R6/R7."""
    stage = _duty(sheet, amps, fsw)
    _inductors(sheet, stage)
    rcs = _sensing(sheet, stage)
    cout = _capacitors(sheet, stage, dimming_hz)
    _switches(sheet, stage, max(1.28 * gain, stage.vout))
    _compensation(sheet, stage, rcs, cout, gain)


def _duty(sheet: Sheet, amps: float, fsw: float) -> _Stage:
    """Choose the topology, and work out its operating point at the lowest input."""
    sheet.section("Power stage, at the lowest input")
    vin, vin_max = sheet["vin"], sheet["vin_max"] or sheet["vin"]
    lowest = sheet["vled_min"] or sheet["vled"]
    topology = sheet["topology"] or ("boost" if lowest > vin_max else "sepic")
    if topology == "boost" and lowest <= vin_max:
        raise ToolError(
            f"a boost cannot step down: the strings ({lowest:g} V) must stay above the input"
            f" ({vin_max:g} V); use --topology sepic or coupled"
        )
    drop = sheet["vds"] + _SENSE_VOLTS
    if vin - drop < 0.1:
        raise ToolError("--vds and the sense resistor leave nothing of --vin for the inductor")
    vout = sheet["vled"] + 0.85
    top = vout + sheet["vd"]
    # Equations 9 and 10.
    duty = (top - vin) / (top - drop) if topology == "boost" else top / (vin - drop + top)
    sheet.put("topology", "Topology", topology)
    sheet.put("vout", "Output", vout, "V", "the string and 0.85 V for its sink")
    sheet.put("duty", "Duty cycle", 100 * duty, "%")
    # Guaranteed: 90% at 400 kHz and 86% at 2.2 MHz.
    most = 90 - 4 * max(0, fsw - 400e3) / 1.8e6
    sheet.limit("the duty cycle", 100 * duty, "%", high=most, advice="raise the lowest input")
    return _Stage(topology, vin, vin_max, vout, amps, fsw, duty)


def _inductors(sheet: Sheet, stage: _Stage) -> None:
    """Size L1, and L2 of a SEPIC, for the ripple that was asked for."""
    duty = stage.duty
    averages = {"l1": stage.amps / (1 - duty)}  # Equation 11
    if stage.topology == "sepic":
        averages = {"l1": 1.1 * stage.amps * duty / (1 - duty), "l2": stage.amps}  # 14 and 15
    volt_seconds = (stage.vin - sheet["vds"] - _SENSE_VOLTS) * duty / stage.fsw
    reciprocal = 0.0
    for key, average in averages.items():
        name = key.upper()
        least = volt_seconds / (average * sheet["ripple"] / 100)  # Equations 12, 13, 16 and 17
        henries = sheet.part(key, name, least, "H", AT_LEAST)
        ripple = volt_seconds / henries
        peak = average + ripple / 2
        sheet.put(f"{key}_average", f"{name} average current", average, "A")
        sheet.put(f"{key}_ripple", f"{name} ripple", ripple, "A", f"{ripple / average:.0%}")
        sheet.put(f"{key}_peak", f"{name} peak current", peak, "A")
        sheet.put(f"{key}_saturation", f"{name} saturation", 1.1 * peak, "A", "at least")
        sheet.limit(name, henries, "H", least, advice="its ripple is above --ripple")
        reciprocal += 1 / henries
        stage.average += average
        stage.peak += peak
    stage.inductance = 1 / reciprocal  # Equations 18
    if stage.peak > 2 * stage.average * (1 + 1e-9):
        sheet.warn("the inductor current falls to zero in each cycle: these equations do not hold")


def _sensing(sheet: Sheet, stage: _Stage) -> float:
    """Size the resistors for current sense and slope compensation. Returns RCS, in ohms."""
    # Equations 20 to 23. Below 50% duty their slope is negative, and no ramp is needed.
    volts = max(0, stage.vout - (2 if stage.boost else 1) * stage.vin)
    ramp = 0.75 * volts / (stage.inductance * stage.fsw)  # as amps in the sense resistor
    most = 0.9 * _LIMIT_VOLTS / (stage.peak + stage.duty * ramp)
    rcs = sheet.part("rcs", "RCS, current sense", most, "ohm", AT_MOST)
    sheet.put("rcs_power", "RCS dissipation", stage.average**2 * stage.duty * rcs, "W")
    least = ramp * rcs / _RAMP_AMPS
    rsc = sheet.part("rsc", "RSC, slope", least, "ohm", AT_LEAST)
    sheet.limit("RSC", rsc, "ohm", least, advice="the current loop may oscillate")
    trip = max(0, _LIMIT_VOLTS - _RAMP_AMPS * rsc * stage.duty) / rcs
    sheet.put("current_limit", "Current limit", trip, "A", "at the lowest threshold")
    sheet.limit("the switch's peak current", stage.peak, "A", high=trip, advice="lower RCS or RSC")
    return rcs


def _capacitors(sheet: Sheet, stage: _Stage, dimming_hz: float) -> float:
    """Size the capacitors, and check the ripple that they leave. Returns COUT, in farads."""
    charge = stage.amps * stage.duty / stage.fsw  # what the load takes while the switch is on
    if stage.topology == "sepic":
        least = charge / (0.02 * stage.vin)  # Equation 19
        note = f"rated above {stage.vin_max:g} V"
        farads = sheet.part("cs", "CS, coupling", least, "F", AT_LEAST, note)
        sheet.limit("CS", farads, "F", least, advice="its ripple is above 2% of the input")
    cout = _output_capacitor(sheet, stage, charge, dimming_hz)
    esr = sheet["esr"]
    ripple = charge / cout + (esr or 0) * stage.peak
    sheet.put("output_ripple", "Output ripple", ripple, "V", "without ESR" if esr is None else "")
    allowed = min(sheet["vripple"], _STEADY_VOLTS)
    sheet.limit(
        "the output ripple", ripple, "V", high=allowed, advice="raise COUT or lower its ESR"
    )
    sheet.put(
        "esr_max", "COUT's ESR", max(0, allowed - charge / cout) / stage.peak, "ohm", "at most"
    )
    # A coupled inductor draws its input in pulses, and the others a triangle.
    if stage.topology != "coupled":
        charge = float(sheet.rows["l1_ripple"].value) / (8 * stage.fsw)
    sheet.part("cin", "CIN", charge / (0.01 * stage.vin), "F", AT_LEAST, "for 1% ripple")
    return cout


def _output_capacitor(sheet: Sheet, stage: _Stage, charge: float, dimming_hz: float) -> float:
    """Size COUT for the ripple or for the droop, whichever needs more."""
    for_ripple = charge / (sheet["vripple"] / 2)  # the other half is left for the ESR
    # The converter stops between dimming pulses, for nearly a whole period at a low brightness,
    # while the overvoltage divider goes on draining the capacitor.
    divider = float(sheet.rows["r6"].value) + float(sheet.rows["r7"].value)
    drained = stage.vout / divider / dimming_hz
    for_droop = drained / _STEADY_VOLTS
    reason = "droop" if for_droop > for_ripple else "ripple"
    note = f"set by the {reason}; what remains under DC bias"
    cout = sheet.part("cout", "COUT", max(for_ripple, for_droop), "F", AT_LEAST, note)
    note = f"between dimming pulses at {dimming_hz:g} Hz; the diode's leakage adds to it"
    droop = sheet.put("output_droop", "Output droop", drained / cout, "V", note)
    what = "the output's droop between dimming pulses"
    advice = "short pulses will start dim; raise COUT or --dim-frequency"
    sheet.limit(what, droop, "V", high=_STEADY_VOLTS, advice=advice)
    return cout


def _switches(sheet: Sheet, stage: _Stage, highest_output: float) -> None:
    """Work out the ratings and losses of the MOSFET and the diode."""
    sheet.section("MOSFET and diode")
    # Without a boost's direct path, both see the input on top of the output.
    stress = highest_output + (0 if stage.boost else stage.vin_max)
    squared = stage.average**2 * stage.duty
    sheet.put("mosfet_voltage", "MOSFET voltage", 1.3 * (stress + sheet["vd"]), "V", "at least")
    sheet.put("mosfet_current", "MOSFET RMS current", 1.3 * math.sqrt(squared), "A", "at least")
    if not sheet.needs("the MOSFET's conduction loss", "rds_on"):
        sheet.put("conduction_loss", "Conduction loss", squared * sheet["rds_on"], "W")
    if not sheet.needs("the MOSFET's switching loss", "cgd"):
        swing = stage.vout + (0 if stage.boost else stage.vin)
        watts = stage.average * swing**2 * sheet["cgd"] * stage.fsw / sheet["gate_current"]
        sheet.put("switching_loss", "Switching loss", watts, "W")  # Equation 26
    sheet.put("diode_voltage", "Schottky voltage", 1.2 * stress, "V", "at least")
    diode_amps = 1.2 * stage.average * (1 - stage.duty)  # derived, in place of Equation 27
    sheet.put("diode_current", "Schottky current", diode_amps, "A", "at least")
    if not stage.boost:
        sheet.put("rpgate", "PGATE to", "GND", note="no disconnect MOSFET is needed")
    elif not sheet.needs("a disconnect pMOSFET's gate resistor", "vt"):
        note = "add an 18 V Zener diode" if stage.vin_max > 20 else "or more"
        sheet.part("rpgate", "RPGATE", sheet["vt"] / 170e-6, "ohm", AT_LEAST, note)  # 36


def _compensation(sheet: Sheet, stage: _Stage, rcs: float, cout: float, gain: float) -> None:
    """Size RCOMP and CCOMP, for a crossover at a fifth of the right-half-plane zero."""
    sheet.section("Compensation")
    share = 1 if stage.boost else stage.duty  # all that sets Equations 29, 31 and 33 apart
    off = 1 - stage.duty
    zero = stage.vout * off**2 / (2 * math.pi * stage.inductance * stage.amps * share)
    pole = stage.amps * share / (math.pi * stage.vout * cout)
    sheet.put("rhp_zero", "Right-half-plane zero", zero, "Hz")
    sheet.put("output_pole", "Output pole", pole, "Hz")
    exact = zero * rcs * stage.amps * gain * share / (5 * pole * _GM * stage.vout * off)
    rcomp = sheet.part("rcomp", "RCOMP", exact, "ohm", AT_MOST)
    crossover = sheet.put("crossover", "Crossover", zero / 5 * rcomp / exact, "Hz")
    ccomp = sheet.part("ccomp", "CCOMP", 5 / (2 * math.pi * crossover * rcomp), "F", AT_LEAST)
    corner = sheet.put("comp_zero", "Compensation zero", 1 / (2 * math.pi * rcomp * ccomp), "Hz")
    most = min(zero / 5, stage.fsw / 10)
    sheet.limit("the crossover", crossover, "Hz", high=most, advice="lower RCOMP")
    sheet.limit("the compensation zero", corner, "Hz", high=crossover / 5, advice="raise CCOMP")
    esr = sheet["esr"]
    if esr and 1 / (2 * math.pi * esr * cout) < crossover:
        # In place of Equation 35: the pole that RCOMP makes with it must fall on the ESR's zero.
        sheet.part("cpar", "CPAR, COMP to ground", esr * cout / rcomp, "F")
