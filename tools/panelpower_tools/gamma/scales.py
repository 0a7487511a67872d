"""Turn a column's numbers into volts across the cell, or into light on a linear scale."""

import math
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from ..quantities import MEASURES
from .grid import Problem, Row
from .headings import OF_LIGHT, SCALES, UNKNOWN, Heading, whole_words
from .units import Cell, Kind, Unit

_MAX_DRIVE = 100
# A cell answers to the RMS voltage, and a source driver's square wave has that as its amplitude.
_CREST_FACTORS = {"sine": math.sqrt(2), "triangle": math.sqrt(3), "square": 1}
_NOT_OF_A_DRIVE = {UNKNOWN, "second unit", "light", "detector", "symbol", "relative", *SCALES}
_OF_A_SIGNAL = ("detector", "signal", "output", "voltage", "amplitude")
_SWING = rf"(?!ss)(m?v ?)?({MEASURES['peak-to-peak']})|swing"
_LINEAR_OR_OD = (
    "The highest reading is the brightest with --units auto,linear, and the darkest with --units"
    " auto,OD. dB, dBV, log10, ln and L* are the other scales"
)


def _from_lightness(lightness: float) -> float:
    """Relative luminance, from CIE L*."""
    return ((lightness + 16) / 116) ** 3 if lightness > 8 else lightness * 27 / 24389


_Curve = tuple[str, Callable[[float], float]]  # a scale's name, and the way back from it
_DENSITY: _Curve = ("optical density, -log10 of the light", lambda density: 10**-density)
_CURVES: dict[str, _Curve] = {
    "absorbance": _DENSITY,
    "density": _DENSITY,
    "log10": ("log10 of the light", lambda value: 10**value),
    "ln": ("the natural logarithm of the light", math.exp),
    "lightness": ("CIE lightness, L*", _from_lightness),
}


class Column(NamedTuple):
    heading: Heading
    lines: list[int]
    cells: list[Cell]
    remarks: Sequence[Row] | None  # the rest of the file, or None if --units has overruled it

    def values(self) -> list[float]:
        """The cells that show their decimal mark settle it for those such as 1,250."""
        numbers = [cell.number for cell in self.cells]
        marks = {each.mark for each in numbers if not each.if_thousands} - {""}
        # Among 500 and 750, 1,250 may be a thousand and more; among 1 and 2 it is not.
        is_open = len(marks) == 2 if marks else any(abs(each.value) > 100 for each in numbers)
        values = []
        for line, (value, mark, if_thousands, _) in zip(self.lines, numbers, strict=True):
            if if_thousands and is_open:
                cause = f"this may be {value} or {if_thousands:f}"
                raise Problem(line, f"{cause}; save the table without thousands separators")
            values.append(float(if_thousands if if_thousands and marks - {mark} else value))
            if not abs(values[-1]) < 1e12:
                raise Problem(line, f"{value} is not a usable number")
        return values

    def refusal(self, cause: str) -> Problem:
        return Problem(None, f"{self.heading.text or 'the column'!r} {cause}")

    def refuse_words(self, senses: Collection[str], readings: str) -> None:
        for sense, word in self.heading.words.items():
            if sense in senses:
                raise self.refusal(f"says {word!r}, which may change its meaning. {readings}")

    def refuse_remarks(self, pattern: str, readings: str) -> None:
        """A title or a footer may speak of a scale that the heading leaves out."""
        sought = whole_words(pattern)
        for row in self.remarks or ():
            if found := sought.search(" ".join(row.cells)):
                raise self.refusal(
                    f"does not say {found[0]!r}, as line {row.line} does. {readings}"
                )


class Converted(NamedTuple):
    values: list[float]
    meaning: str  # what the numbers were taken as


def drive_volts(column: Column) -> Converted:
    """Magnitudes: a cell answers either polarity alike."""
    heading = column.heading
    if heading.other:
        raise column.refusal(f"holds {heading.other}, not the volts across the cell")
    units = [cell.unit or heading.unit or Unit(Kind.VOLTS) for cell in column.cells]
    if wrong := [unit.kind for unit in (heading.unit, *units) if unit and unit.kind != Kind.VOLTS]:
        raise column.refusal(f"is in {wrong[0].value}, and the drive must be in volts")
    volts = [
        abs(each) / (1 / unit.scale) for each, unit in zip(column.values(), units, strict=True)
    ]
    measure, wave = _waveform(column, {unit.measure for unit in units} - {""}, max(volts))
    divisor = {"rms": 1, "peak": _CREST_FACTORS[wave]}.get(measure, 2 * _CREST_FACTORS[wave])
    for line, value in zip(column.lines, volts, strict=True):
        if value / divisor > _MAX_DRIVE:
            cause = f"{value:g} V is no cell's drive; for millivolts, put (mV) in the heading."
            raise Problem(line, f"{cause} Grey levels cannot stand in for volts")
    name = "millivolts" if all(unit.scale == 1e-3 for unit in units) else "volts"
    meaning = f"{'RMS ' * (measure == 'rms')}{name} across the cell"
    if divisor != 1:
        meaning = f"{measure} {name} of a {wave} wave, divided by {divisor:.4g}"
    return Converted([value / divisor for value in volts], meaning)


def _waveform(column: Column, measures: set[str], top: float) -> tuple[str, str]:
    """How the drive was measured, and its shape. `measures` are those that its cells state."""
    heading = column.heading
    unit = "mV" if heading.unit == Unit(Kind.VOLTS, 1e-3) else "V"
    readings = (
        f"The highest drive is {top:.4g} V with --units {unit},auto, {top / 2:.4g} V with --units"
        f' {unit}pp,auto, and {top / 8**0.5:.4g} V with --units "sine {unit}pp,auto"'
    )
    column.refuse_words(_NOT_OF_A_DRIVE, readings)
    measures |= heading.words.keys() & MEASURES.keys()
    waves = heading.words.keys() & _CREST_FACTORS.keys()
    if len(measures) > 1 or len(waves) > 1:
        raise column.refusal(f"mixes {' and '.join(sorted(measures | waves))}. {readings}")
    if not measures:
        column.refuse_remarks(_SWING, readings)
        # These two words imply a measure, unless one is stated: "AC voltage (Vpp)".
        measures = {"rms"} if heading.says("ac") else set()
        measures |= {"peak"} if heading.says("amplitude") else set()
    if not waves and measures != {"rms"}:
        column.refuse_remarks(r"sin(e|us\w*)(wave)?|triang\w*", readings)
    if waves - {"square"} and len(measures) != 1 and column.remarks is not None:
        raise column.refusal(f"does not say whether it is RMS, peak or peak to peak. {readings}")
    return min(measures, default="peak"), min(waves, default="square")


def linear_light(column: Column) -> Converted:
    heading = column.heading
    if heading.other:
        raise column.refusal(f"holds {heading.other}, not the light that the cell lets through")
    kind, values = _in_one_unit(column)
    # A unit of light says all that matters, whatever words stand beside it.
    doubtful = ["second unit"] if kind in OF_LIGHT else ["second unit", UNKNOWN, "drive"]
    column.refuse_words(doubtful, _LINEAR_OR_OD)
    if curve := _curve(column, kind, values):
        meaning, convert = curve
        try:
            return Converted([convert(value) for value in values], meaning)
        except OverflowError:
            raise column.refusal(f"has values too large for {meaning}; give --units") from None
    if kind is None and not heading.says("linear"):
        column.refuse_remarks(r"db[mv]?|absorbance|optical density|od(?! ?\d)", _LINEAR_OR_OD)
    is_signal = kind in (Kind.VOLTS, Kind.CURRENT) or heading.says("detector")
    if max(values) < -min(values) / 10 and not heading.says("linear"):
        if is_signal:
            return Converted([-each for each in values], "a detector's signal, negative for light")
        raise column.refusal(
            "is negative. Give --units auto,dB for decibels, auto,V for a signal that falls with"
            " the light, or auto,linear for one that rises"
        )
    if is_signal:
        return Converted(values, "a detector's signal, in proportion to the light")
    return Converted(values, f"linear light, in {kind.value}" if kind else "linear light")


def _in_one_unit(column: Column) -> tuple[Kind | None, list[float]]:
    """What the column measures, and its values in one unit, as a meter may change its range."""
    marked = [cell.unit for cell in column.cells if cell.unit]
    usual = column.heading.unit or next(iter(marked), None)
    if not (usual and marked):
        return column.heading.kind, column.values()
    # A spreadsheet shows 0.5 as 50%, so 50 and 0.5 could each be meant beside "40%".
    is_percent = usual.kind is Kind.PERCENT and usual in marked
    needs_unit = is_percent or (not column.heading.unit and len(set(marked)) > 1)
    scaled = []
    for line, cell, value in zip(column.lines, column.cells, column.values(), strict=True):
        unit = cell.unit or usual
        if unit.kind is not usual.kind:
            cause = f"{value:g} is in {unit.kind.value}, and its column in {usual.kind.value}"
            raise Problem(line, cause)
        if needs_unit and value and not cell.unit:
            what = "% sign" if is_percent else "unit"
            raise Problem(line, f"{value:g} lacks the {what} that other rows have")
        scaled.append(value * (unit.scale / usual.scale))
    return usual.kind, scaled


def _curve(column: Column, kind: Kind | None, values: list[float]) -> _Curve | None:
    """None for a linear scale. A word may name a scale only where no unit names another."""
    heading = column.heading
    scales = heading.words.keys() & SCALES.keys()
    if kind is Kind.DECIBELS:
        column.refuse_words(scales - {"loss"}, _LINEAR_OR_OD)
        return _decibels(column, values)
    if kind is Kind.DENSITY:
        column.refuse_words(scales - {"loss", "absorbance", "density"}, _LINEAR_OR_OD)
        return _DENSITY
    if "loss" in scales:
        raise column.refusal("is light that was lost. Give its scale, dB or OD, or convert it")
    if kind in OF_LIGHT:
        scales -= {"density"}
    is_vague = "density" in scales and (heading.names_light or heading.says("signal", "symbol"))
    if kind not in (None, Kind.RELATIVE) or len(scales) > 1 or is_vague:
        column.refuse_words(scales, _LINEAR_OR_OD)
    column.refuse_words(scales - _CURVES.keys(), _LINEAR_OR_OD)
    if kind is Kind.DECIBEL_VOLTS:
        return "decibels of a detector's volts, 20 log10", lambda db: 10 ** (db / 20)
    return _CURVES[scales.pop()] if scales else None


def _decibels(column: Column, values: list[float]) -> _Curve:
    """What a column's decibels mean, in words and as a function. If in doubt, it raises."""
    heading = column.heading
    if heading.says("loss"):
        # Meters write a loss with either sign, and a cell has no gain.
        sign = 1 if max(values) <= 0 else -1
        return "decibels of loss, 10 log10", lambda db: 10 ** (sign * db / 10)
    is_open = column.remarks is not None
    words = {heading.words.get(sense, "").lower() for sense in _OF_A_SIGNAL}
    if is_open and words - {"", "optical", "power"} and not heading.says("light"):
        raise column.refusal(
            "may be decibels of the light (10 log10) or of a detector's volts (20 log10); give"
            " --units auto,dB or auto,dBV"
        )
    if is_open and min(values) >= 0 and "dbm" not in heading.text.lower():
        raise column.refusal(
            'is positive, so it may be a loss; give --units "auto,loss dB" if so, or else auto,dB'
        )
    return "decibels of light, 10 log10", lambda db: 10 ** (db / 10)
