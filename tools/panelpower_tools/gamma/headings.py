"""What a column's heading states. A word that is not listed here is kept, and never guessed at."""

import re
from dataclasses import dataclass, field
from functools import lru_cache

from ..quantities import MEASURES
from .units import Kind, Unit, unit_of

UNKNOWN = "unknown"


@dataclass(frozen=True)
class Heading:
    text: str
    unit: Unit | None = None
    words: dict[str, str] = field(default_factory=dict)  # by their sense, or as UNKNOWN
    other: str = ""  # what it holds, if that is neither the drive nor the light

    def says(self, *senses: str) -> bool:
        return any(sense in self.words for sense in senses)

    @property
    def kind(self) -> Kind | None:
        return self.unit.kind if self.unit else None

    @property
    def names_light(self) -> bool:
        in_percent = self.says("symbol") and self.kind is Kind.PERCENT
        return in_percent or self.says("light", "detector") or self.kind in OF_LIGHT

    @property
    def names_volts(self) -> bool:
        return self.kind is Kind.VOLTS or self.says("voltage", "drive", "amplitude")

    @property
    def may_be_light(self) -> bool:
        """As "Output" may be the drive too, and "T" a temperature."""
        hinted = self.says("signal", "output", "symbol", *SCALES)
        return (hinted or self.kind not in (None, Kind.VOLTS)) and not self.says("drive", "input")


OF_LIGHT = (Kind.LUMINANCE, Kind.ILLUMINANCE, Kind.POWER)
SCALES = {
    "absorbance": r"absorbance|optical density",
    "density": r"abs|density|od",  # which may also mean absolute, per area, or a filter
    "loss": r"attenuation|(insertion )?loss|lost|dämpfung|extinction|absor[bp](tion|ed)",
    "log10": r"log ?10|lg",
    "ln": r"ln",
    "log": r"log\w*",
    "lightness": r"(lab )?l ?\*|lstar|lightness|lab l",
}
_SENSES = {
    **SCALES,
    "light": r"trans(m\w*|p\w*)?|lum(in\w*)?|bright\w*|leucht\w*|hellig\w*|intensi\w*|light|lv"
    r"|licht\w*|reflect\w*|(?-i:Y)|透[过過射光]率?|[亮輝辉]度|光强度?|휘도|투과[율도]?|ярк\w*|пропуск\w*",
    "detector": r"[pf]h?oto\w*|i?(pd|det|ph)|dete[ck]t\w*|diode|sensor|pmt|illumin\w*|ev"
    r"|i?r?radian\w*|optical|光电[流压]?|光功率",
    "signal": r"signal|response|reading|adc|power|current|i",
    "output": r"out(put)?|meas(ured)?|(oscillo)?scope|osc|dmm",
    "symbol": r"[tl]",
    "drive": r"app(l\w*)?|driv\w+|bias|f?gen(erator)?|excit\w+|驱动|驅動|[印施外]加",
    "input": r"in(put)?|set(point)?|source|cell|lc|op(erating)?|pixel|data",
    "voltage": r"volta\w+|\w*spannung|tensi[oó]ne?|tensão|[uв]|[电電][压壓圧]|전압|напряж\w*",
    "amplitude": r"ampl(itude)?",
    "ac": r"ac",
    "sine": r"sin(e|us\w*)?( ?wave)?",
    "triangle": r"triang\w*|dreieck",
    "square": r"square( ?wave)?",
    "linear": r"linear",
    "relative": r"normali[sz]ed|relative|fraction|ratio",
    "remark": r"red|green|blue|white|[rgb]|dc|mean|avg|average|raw|pos(itive)?|neg(ative)?|up|down"
    r"|rising|falling|panel|sample|lcd|total|cent(re|er)|cie|xyz|level|value|gr[ae]y|dac|ch(annel)?"
    r"|run|trial|col(umn)?|series|wave|filter|sweep|test|control|absolute|corrected|crossed"
    r"|parallel|polari[sz]ers?|at|of|the|across|with|no",
}
# These are never the drive or the light, even beside a word for one: "Luminance error".
_DERIVED = {
    "a statistic": r"std\w*|sd|sigma|err(or)?|uncert\w*|delta|δ\w?|deviat\w*|varian\w*|dlv",
    "a target": r"target|ideal",
    "a supply or common voltage": r"v ?(com|dd|cc|gh|gl)|avdd",
    "another property of the cell": r"contrast|retard\w*|capacit\w*|(photo)?resist\w*|ldr|field",
    "temperatures": r"temp\w*|°[cf]|deg ?c|温度|色温",
    "chromaticities": r"[uv]['′’]|duv|chromatic\w*|[ab]\*",
}
# These give way to a unit, or to a word for the drive or the light: "Grey voltage".
_SETTINGS = {
    "grey levels": r"gr[ae]y\w*|grau\w*|gris|gl|ire|rgb|level|stimulus|ddl|灰[阶階度]|階調|계조",
    "codes": r"dac|codes?|lsb|pwm|register",
    "row numbers": r"(no|nr|id|idx|number|step|sample|point|row)\.?$|^[n#]$|index|unnamed|序号",
    "times": r"time\w*|zeit|date|时间",
}
# What tells one measurement from another, and says nothing of the column itself.
_LABEL = re.compile(
    r"(?<![\w.^])\d+([.,]\d+)? ?(nm|k?hz|°c?|c|k|[mμ]?s|[uμ]m)(?!\w)"  # T at 550 nm
    r"|\b(sample|panel|cell|ch|channel|run|trial) #?(\d+|[a-h])\b"  # Panel B
    r"|(?<=[a-z])(?<![/ c]m)(?<!log)([1-9]\d*(?![\w-])| \d+(?= ?([(\[]|$)))"  # V1, but not cd/m2
    r"|(?<=\b(?P<symbol>[tilpy]))/(?P=symbol) ?(0|max)\b"  # I/I0
    r"|(?<=[(\[])0(-| to |\.\.)(1|100)\b"  # T (0-100%)
    r"|^(?-i:[axXy])(?= ?[(\[]|$)",  # the name of an axis
    re.IGNORECASE,
)
_BETWEEN_WORDS = re.compile(  # as in V_cell, DriveVoltage and VoltagemV
    r"_|(?<=[a-z]{3})(?=mV|dB)|(?<=[a-z]{2})(?=[A-Z])(?!(?<=m)V\b|(?<=d)B[mV]?\b)"
)
_SUBSCRIPTED = re.compile(  # as in Vpp, mVrms and Uout
    rf"\b(?!up\b)([mk]?v|u|volts?)(?=({'|'.join([*MEASURES.values(), *_SENSES.values()])})\b)",
    re.IGNORECASE,
)
_STATED_UNIT = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]|/([^()\[\]{}]*)$")
_TOKEN = re.compile(r"""^-|%|[^-\s()\[\]{},;:="'#@%±]+""")


def whole_words(pattern: str) -> re.Pattern[str]:
    return re.compile(f"(?<![a-z])(?:{pattern})(?![a-z])", re.IGNORECASE)


@lru_cache(maxsize=4096)
def read_heading(text: str) -> Heading:
    """Each part that is understood is taken out of the text. What is left is unknown."""
    spaced = _SUBSCRIPTED.sub(r"\1 ", _BETWEEN_WORDS.sub(" ", text).lstrip("/ "))
    spaced = _LABEL.sub(" ", spaced).strip()
    words: dict[str, str] = {}
    rest = _without(MEASURES, spaced, words)
    rest, units = _without_units(rest)
    rest = _without(_SENSES, rest, words)
    if unknown := [token for token in _TOKEN.findall(rest) if token != "."]:
        words[UNKNOWN] = unknown[0]
    if len(units) > 1:
        words["second unit"] = list(units.values())[1]
    heading = Heading(text, next(iter(units), None), words)
    is_named = heading.unit or heading.names_light or heading.names_volts
    others = _DERIVED if is_named else _DERIVED | _SETTINGS
    other = next((what for what, each in others.items() if whole_words(each).search(spaced)), "")
    return Heading(text, other=other) if other else heading


def is_unit(text: str) -> bool:
    """Whether a cell could stand in a row of units."""
    return bool(unit_of(text) or re.fullmatch(r"[-:]+|°C|K|m?s|nm|k?Hz|[(\[{].*[)\]}]", text))


def _without(senses: dict[str, str], text: str, words: dict[str, str]) -> str:
    """The text without the words of those senses, which are added to `words`."""
    for sense, pattern in senses.items():
        if found := whole_words(pattern).search(text):
            words[sense] = found[0]
            text = found.re.sub(" ", text)
    return text


def _without_units(text: str) -> tuple[str, dict[Unit, str]]:
    """The text without its units, and their spellings. Those in brackets or after / come first."""
    units: dict[Unit, str] = {}
    symbols: dict[Unit, str] = {}  # as in "V (mV)" and "Rel. light (%)", they yield to a unit

    def take(found: re.Match[str]) -> str:
        is_loose = found.re is _TOKEN
        spelling = found[found.lastindex or 0].strip()
        unit = unit_of(spelling)
        if not unit or (is_loose and spelling.lower() in ("a", "w", "pa", "od")):
            return found[0]
        yields = unit.kind is Kind.RELATIVE or (is_loose and unit == Unit(Kind.VOLTS))
        (symbols if yields else units).setdefault(unit, spelling)
        return " "

    return _TOKEN.sub(take, _STATED_UNIT.sub(take, text)), units or symbols
