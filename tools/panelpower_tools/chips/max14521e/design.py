"""MAX14521E: lamp area against load, AUX levels, the boost frequency and the snubber."""

from itertools import pairwise

from ...worksheet import logic
from ...worksheet.inputs import REACTANCES, RESISTORS, Choice, Count, peak_to_peak, quantity
from ...worksheet.sheet import AT_LEAST, Sheet

INPUTS = (
    quantity("area", "in2", 0.001, 1000, "of one lamp"),
    quantity("load", "F", 1e-12, 1e-5, "of one lamp, in place of --area"),
    Count("lamps", "lamps of that size", "4", high=4),
    peak_to_peak(
        quantity("voltage", "V", 10, 1000, "the most across a lamp, peak to peak", "300V")
    ),
    quantity("frequency", "Hz", 5, 20e3, "of the lamps", "200Hz"),
    quantity("fsw", "Hz", 50e3, 20e6, "the boost frequency", "1.6MHz"),
    quantity("vdd", "V", 1, 20, "the supply", "3.7V"),
    quantity("vbat", "V", 1, 50, "on the inductor (default: --vdd)"),
    quantity("inductor", "H", 1e-7, 1e-3, "the tapped inductor's primary", "2.3uH"),
    quantity("saturation", "A", 0.01, 20, "its saturation current", "700mA"),
    quantity("aux", "V", 0, 20, "a DC level on AUX, to find the lamps' voltage"),
    quantity("audio_peak", "V", 0.01, 100, "a signal's peak, to divide down for AUX"),
    Choice("address", "on I2C", "0x78", options=("0x78", "0x79", "0x7A", "0x7B")),
    RESISTORS,
    REACTANCES,
    *logic.I2C,
)

_LAMP_HZ = [base * (1 + n / 63) for base in (50, 100, 200, 400) for n in range(64)]
_BOOST_HZ = [base * (1 + n / 15) for base in (400e3, 800e3) for n in range(16)]
_FARADS_A_SQUARE_INCH = (2.5e-9, 3.5e-9)
_AUX_GAIN = 250
_TOLERANCE = ((0, 0), (8, 90), (16, 172), (31, 320))  # a level, and its highest peak-to-peak volts


def work(sheet: Sheet) -> None:
    sheet.limit("VDD", sheet["vdd"], "V", 2.7, 5.5)
    sheet.section("Lamps")
    sheet.limit("the lamp voltage", sheet["voltage"], "V", high=300)
    volts = min(sheet["voltage"], 300)
    level = int(volts * 31 / 300 + 1e-4)
    note = f"peak to peak, at level {level}"
    reached = sheet.put("voltage", "Highest voltage", level * 300 / 31, "V", note)
    note = "with the chip's tolerance; the lamps must be rated for it"
    sheet.put("voltage_max", "At worst", _at_worst(level), "V", note)
    hz = _step(sheet, "frequency", "Lamp frequency", _LAMP_HZ)
    total = _load(sheet, reached, hz)
    _aux(sheet, volts)
    vbat = sheet["vbat"] or sheet["vdd"]
    fsw = _boost(sheet, vbat)
    _snubber(sheet, total, vbat, fsw)
    logic.i2c(sheet, fastest=400e3, high_level=1.5)
    logic.inputs_within_supply(sheet, "SDA and SCL", damage_above=0.3)
    sheet.section("Address")
    address = int(sheet["address"], 16)
    for bit in (1, 0):
        sheet.put(f"a{bit}", f"A{bit} to", "VDD" if address >> bit & 1 else "GND")
    sheet.settings.update(
        address=address,
        max_voltage=int(volts) if volts % 1 == 0 else volts,
        frequency=int(hz) if hz % 1 == 0 else round(hz, 1),
        boost_frequency=round(fsw),
    )


def _at_worst(level: int) -> float:
    """On straight lines between the datasheet's three points."""
    (low, low_most), (high, high_most) = next(
        pair for pair in pairwise(_TOLERANCE) if level <= pair[1][0]
    )
    return low_most + (high_most - low_most) * (level - low) / (high - low)


def _step(sheet: Sheet, key: str, label: str, steps: list[float]) -> float:
    """Put the chip's nearest frequency to the input `key` on the sheet, and return it."""
    sheet.limit(f"the {label.lower()}", sheet[key], "Hz", steps[0], steps[-1])
    nearest = min(steps, key=lambda step: abs(step - sheet[key]))
    return sheet.put(key, label, nearest, "Hz", "the nearest step")


def _load(sheet: Sheet, volts: float, hz: float) -> float | None:
    """Work out the lamps' capacitance and power. Returns the total in farads, if it is known."""
    least, most = _FARADS_A_SQUARE_INCH
    sheet.put("max_area", "Area for 40 nF", 40e-9 / most, "in2", "all lamps; specified at 10 nF")
    if sheet["load"]:
        farads = sheet["load"]
        sheet.put(
            "area", "One lamp's area", farads / most, "in2", f"up to {farads / least:.3g} in2"
        )
    elif sheet.needs("the load and its power", "area"):
        return None
    else:
        farads = sheet["area"] * most
        note = f"down to {sheet['area'] * least * 1e9:.3g} nF"
        sheet.put("load", "One lamp's load", farads, "F", note)
    total = sheet.put("total_load", "Total load", farads * sheet["lamps"], "F")
    # Twice a cycle, the lamps are charged from nothing to the peak.
    sheet.put("power", "Power into the lamps", 2 * hz * total * (volts / 2) ** 2, "W", "at most")
    return total


def _aux(sheet: Sheet, volts: float) -> None:
    """Work out what AUX needs for the lamps' voltage, and a divider for an audio signal."""
    sheet.section("AUX")
    full = sheet.put("aux_level", f"DC for {volts:g} V", volts / _AUX_GAIN, "V")
    sheet.put("aux_duty", f"PWM duty for {volts:g} V", volts / 3, "%", "at 100 kHz to 10 MHz")
    lamps = None
    if sheet["aux"] is not None:
        lamps = min(300, _AUX_GAIN * sheet["aux"])
        sheet.put("aux_voltage", f"Lamps at {sheet['aux']:g} V on AUX", lamps, "V")
        sheet.limit("AUX", sheet["aux"], "V", high=sheet["vdd"])
        sheet.limit("the lamp voltage from AUX", lamps, "V", high=volts)
    peak = sheet["audio_peak"]
    if peak and peak > full * 1.001:
        bottom = sheet.part("aux_bottom", "AUX to ground", 10e3, "ohm")
        top = sheet.part("aux_top", "Signal to AUX", bottom * (peak / full - 1), "ohm", AT_LEAST)
        peak *= bottom / (top + bottom)
    if peak:
        sheet.put("audio_voltage", "Lamps at the signal's peak", min(300, _AUX_GAIN * peak), "V")
    if volts < 300 and (peak or lamps is not None):
        sheet.warn(
            "a signal on AUX can take the lamps to 300 V, so with a lower max_voltage the driver"
            " refuses to follow one that is not its own PWM"
        )


def _boost(sheet: Sheet, vbat: float) -> float:
    """Work out the converter's parts. Returns its frequency, in hertz."""
    sheet.section("Boost")
    fsw = _step(sheet, "fsw", "Boost frequency", _BOOST_HZ)
    seconds = sheet["inductor"] * sheet["saturation"] / vbat
    note = f"{seconds * fsw:.0%} of a period; the chip's duty is not published"
    sheet.put("saturation_time", "On-time to saturation", seconds, "s", note)
    sheet.put("ccs", "CS to ground", 3.3e-9, "F", "after a fast 200 V diode")
    if sheet.limit("VBAT", vbat, "V", high=13.2) and vbat > 5.5:
        sheet.warn(
            "with VBAT above 5.5 V too low a boost frequency destroys the chip: start at 1.6 MHz,"
            " and lower it only while watching the inductor's current"
        )
    return fsw


def _snubber(sheet: Sheet, total: float | None, vbat: float, fsw: float) -> None:
    """Size RSN and CSN, for lamps of `total` farads."""
    sheet.section("Snubber on LX")
    volts = max(vbat, sheet["vdd"])
    # The datasheet says only to raise it: in proportion to the load and the stored energy.
    scale = max(1, (total or 0) / 40e-9) * max(1, volts / 5) ** 2
    sheet.put("rsn", "RSN", 20, "ohm")
    if volts < 5 and (total or 0) < 40e-9:
        farads = sheet.put("csn", "CSN", 330e-12, "F", "enough below 5 V and 40 nF")
    else:
        farads = sheet.part("csn", "CSN", 330e-12 * scale, "F", AT_LEAST, "a first guess")
        sheet.warn(
            "330 pF is enough only below 5 V and 40 nF: raise CSN until the spikes on LX stay"
            " under 30 V"
        )
    sheet.put("rsn_power", "RSN dissipation", farads * 30**2 * fsw, "W", "at most, at a 30 V swing")
