"""MAX17135: the feedback dividers, and the time to power-good."""

import math
from dataclasses import dataclass

from ...quantities import parse_quantity, split_list
from ...worksheet import logic
from ...worksheet.inputs import RESISTORS, Count, Input, own_part, quantity
from ...worksheet.sheet import Sheet

_RAILS = ("GVEE", "NEG", "POS", "GVDD")
_REFERENCE = 1.25
_DIODE_DROPS = 1.4  # of the two diodes in each stage of a pump


@dataclass(frozen=True)
class _Delays(Input):
    @property
    def metavar(self) -> str:
        return ",".join(_RAILS)

    def parse(self, text: str) -> dict[str, int]:
        delays = [1000 * parse_quantity(item, "s", 0.001) for item in split_list(text)]
        if len(delays) != len(_RAILS) or not all(0 <= ms <= 255.001 for ms in delays):
            raise ValueError(f"must be four delays from 0 to 255 ms, for {self.metavar}")
        return {rail: round(ms) for rail, ms in zip(_RAILS, delays, strict=True)}


INPUTS = (
    quantity("vpos", "V", 2, 50, "the source rails, POS and minus NEG", "15V"),
    Input("fbp_divider", "set them by a divider, even at a whole number of volts"),
    quantity("gvdd", "V", 2, 100, "the positive gate rail", "22V"),
    quantity("gvee", "V", -100, -1, "the negative gate rail", "-20V"),
    Count("pump_stages", "in each gate rail's charge pump", "1", high=4),
    quantity("vcom", "V", -20, -0.01, "from the panel's label"),
    _Delays("power_up", "the rails' delays in ms", "30,60,90,120"),
    _Delays("power_down", "the rails' delays in ms", "120,90,60,30"),
    quantity("vin", "V", 1, 20, "the supply on IN and INN", "3.6V"),
    quantity("vdd", "V", 1, 20, "the logic supply", "3.3V"),
    *logic.I2C,
    RESISTORS,
    *(
        own_part(f"{pin}_{end}", "ohm", 100, 100e6, f"resistor from {pin.upper()} to {to}")
        for pin, rail, base in (
            ("fbp", "HVINP", "ground"),
            ("fbpg", "GVDD", "ground"),
            ("fbng", "GVEE", "REF"),
        )
        for end, to in (("top", rail), ("bottom", base))
    ),
)


def work(sheet: Sheet) -> None:
    vpos = _source_rails(sheet)
    _gate_rails(sheet, vpos)
    if not sheet.needs("its nearest step and its setting", "vcom"):
        sheet.section("VCOM")
        if sheet.limit("VCOM", sheet["vcom"], "V", -3.05, -0.5):
            sheet.settings["vcom"] = round(sheet["vcom"], 2)
            sheet.put("vcom", "Nearest step", sheet.settings["vcom"], "V")
    _timing(sheet)
    _supplies(sheet)


def _divider(sheet: Sheet, pin: str, key: str, rail: str) -> float:
    """Choose a rail's two resistors, and return the voltage that they give.

    FBP and FBPG regulate at 1.25 V above ground; FBNG regulates at 0 V, below REF's 1.25 V.
    """
    negative = pin == "fbng"
    top_key, bottom_key = f"{pin}_top", f"{pin}_bottom"
    top, bottom = sheet[top_key], sheet[bottom_key]
    top_exact = None
    if key in sheet.given or not (top and bottom):
        ratio = -sheet[key] / _REFERENCE if negative else sheet[key] / _REFERENCE - 1
        # 25 to 60 µA: far above the pins' bias current, and within what REF can give.
        bottom = bottom or (top / ratio if top else sheet.divider(ratio, 20e3, 50e3)[1])
        top_exact = ratio * bottom
    name = pin.upper()
    top = sheet.part(top_key, f"{'HVINP' if pin == 'fbp' else rail} to {name}", top_exact, "ohm")
    bottom = sheet.part(bottom_key, f"{name} to {'REF' if negative else 'ground'}", bottom, "ohm")
    if negative:
        sheet.limit("the load on REF", _REFERENCE / bottom, "A", high=100e-6)
    volts = -_REFERENCE * top / bottom if negative else _REFERENCE * (1 + top / bottom)
    return sheet.put(key, rail, volts, "V")


def _source_rails(sheet: Sheet) -> float:
    """Set POS and NEG over I2C or by a divider. Returns POS, in volts."""
    sheet.section("Source rails")
    by_parts = sheet["fbp_divider"] or sheet["fbp_top"] or sheet["fbp_bottom"]
    if not by_parts and sheet["vpos"] in range(5, 18):
        sheet.put("fbp", "FBP to", "GND", note="set over I2C; --fbp-divider for resistors")
        sheet.settings["source_voltage"] = round(sheet["vpos"])
        vpos = sheet.put("vpos", "POS", sheet["vpos"], "V")
    else:
        vpos = _divider(sheet, "fbp", "vpos", "POS")
    sheet.put("vneg", "NEG", -vpos, "V")
    if sheet.limit("POS", vpos, "V", 7, 17, "the gate pumps need 7 V, and the chip stands 17 V"):
        sheet.limit("POS", vpos, "V", 7.3, advice="VCOM and timing cannot be stored")
    return vpos


def _gate_rails(sheet: Sheet, vpos: float) -> None:
    """Size the dividers and pumps of GVDD and GVEE."""
    sheet.section("Gate rails")
    gvdd = _divider(sheet, "fbpg", "gvdd", "GVDD")
    gvee = _divider(sheet, "fbng", "gvee", "GVEE")
    sheet.limit("GVDD", gvdd, "V", 7, 40)
    sheet.limit("GVEE", gvee, "V", -40, -7)
    sheet.limit("GVDD above NEG", gvdd + vpos, "V", high=60, advice="an absolute maximum")
    _pumps(sheet, vpos, {"GVDD": gvdd, "GVEE": gvee})


def _pumps(sheet: Sheet, vpos: float, rails: dict[str, float]) -> None:
    """A pump starts from the source rail, and each stage adds it again, less two diode drops."""
    stages = sheet["pump_stages"]
    reach = vpos + stages * (vpos - _DIODE_DROPS)
    sheet.put("pump_reach", "The pumps reach", reach, "V", "without load")
    pump = "one pump stage reaches" if stages == 1 else f"{stages} pump stages reach"
    for rail, volts in rails.items():
        if abs(volts) > reach * (1 + 1e-9):
            needed = (abs(volts) + stages * _DIODE_DROPS) / (stages + 1)
            remedy = f"raise --vpos to {math.ceil(10 * needed) / 10:g} V, or " * (needed <= 17)
            sheet.warn(
                f"the source voltage, {vpos:.4g} V, is too low for {rail} at {volts:.4g} V: {pump}"
                f" {reach:.4g} V, and a rail below 80% latches the chip off; {remedy}add a stage"
                " and give --pump-stages"
            )


def _supplies(sheet: Sheet) -> None:
    """Check IN and VDD, and the logic levels that follow from VDD."""
    vdd = sheet["vdd"]
    sheet.limit("IN", sheet["vin"], "V", 2.7, 5.5)
    sheet.limit("VDD", vdd, "V", 1.6, 5.5)
    # Its inputs stand 6 V at any VDD, but their thresholds and POK's level follow VDD.
    logic.i2c(sheet, fastest=400e3, high_level=0.7 * vdd)
    logic.output_within_logic(sheet, "POK", "vdd")
    if vdd - 0.4 < 0.75 * sheet["logic"]:
        sheet.warn(
            f"VDD is {vdd:g} V, below the pull-ups' {sheet['logic']:g} V: the inputs stand that,"
            f" but POK may rise to only {vdd - 0.4:.3g} V, which the controller may read as low"
        )


def _timing(sheet: Sheet) -> None:
    """Work out when each rail is up, and when the last discharge begins."""
    sheet.section("Timing")
    up, down = sheet["power_up"], sheet["power_down"]
    # HVINP and then HVINN start in 5 ms each; then each rail waits, and starts in 10 ms.
    for rail in sorted(_RAILS, key=up.get):
        sheet.put(f"{rail.lower()}_up", f"{rail} is up after", (20 + up[rail]) / 1000, "s")
    sheet.put("power_good", "Power-good after", (20 + max(up.values())) / 1000, "s", "typical")
    sheet.put("power_down", "Last discharge begins", max(down.values()) / 1000, "s")
    for name in ("power_up", "power_down"):
        if name in sheet.given:
            sheet.settings[name + "_ms"] = sheet[name]
