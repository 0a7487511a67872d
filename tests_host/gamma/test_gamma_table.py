"""One table, saved in many ways, reads the same; a damaged one names its line."""

import contextlib
import random

import pytest

from panelpower_tools.errors import ToolError
from panelpower_tools.gamma.table import read_table

ROWS = [(0.5, 99.5), (1.5, 80.25), (2.5, 30), (3.5, 4.5), (4.5, 0.5)]


def body(form, comma=False):
    def spell(value):
        return f"{value:g}".replace(".", "," if comma else ".")

    return "".join(
        form.format(v=spell(v), t=spell(t), mv=round(v * 1000), n=n, e=f"{v:.3E}") + "\n"
        for n, (v, t) in enumerate(ROWS, 1)
    )


PLAIN = "Voltage (V),Transmission (%)\n" + body("{v},{t}")
SAME = {
    "plain": PLAIN,
    "no header": body("{v},{t}"),
    "semicolons": "Spannung;Transmission\n" + body("{v};{t}", comma=True),
    "semicolons, no header": body("{v};{t}", comma=True),
    "quoted decimal commas": "V,T\n" + body('"{v}","{t}"', comma=True),
    "tabs": "V\tT\n" + body("{v}\t{t}", comma=True),
    "spaces": "Voltage (V)  T (%)\n" + body("  {v}   {t}"),
    "spaces and decimal commas": body("{v} {t}", comma=True),
    "comma and space": body("{v}, {t}"),
    "sep line": "sep=;\nV;T\n" + body("{v};{t}"),
    "title": "V/T curve, panel 7\nTemperature,25\nRange,0,5\n\n" + PLAIN,
    "title, no header": "Sweep 3\n" + body("{v},{t}"),
    "blank rows": "\n,\n" + PLAIN.replace("\n", "\n,,\n\n"),
    "percent signs": "a,b\n" + body("{v},{t}%"),
    "units in cells": body("{v} V,{t} %"),
    "row of units": "Voltage,Transmission\nmV,%\n" + body("{mv},{t}"),
    "millivolt heading": "U [mV];L [cd/m²]\n" + body("{mv};{t}"),
    "millivolt cells": body("{mv}mV,{t}"),
    "exponents": body("+{e},{t}"),
    "columns swapped": "Luminance,Drive\n" + body("{t},{v}"),
    "columns swapped, no header": body("{t},{v}"),
    "more columns": "No,Time (s),Vrms,T (°C),Lv\n" + body("{n},{n}.5,{v},25,{t}"),
    "commented header": "# V,T\n" + body("{v},{t}"),
    "footer": PLAIN + "Average,42.95\nEnd of sweep\n",
    "figures below": PLAIN + "\nV10,3.1\nV90,1.1 V\nContrast,199,to one\n",
    "a row of means": "No,V,T\n" + body("{n},{v},{t}") + "Mean,2.5,42.95\n",
    "a figure beside": PLAIN.replace("80.25", "80.25,,Vth,0.75"),
    "a labelled figure beside": PLAIN.replace("80.25", "80.25,Vth,0.75"),
    "figures beside the headings": PLAIN.replace("(%)", "(%),,Max voltage (V),4.5,0.5"),
    "a small table beside": "V,T,,Voltage,Light\n" + body("{v},{t}").replace("99.5", "99.5,,1,90"),
    "wrapped headings": '"Voltage\n(V)","Light\n\nlevel\n"\n' + body("{v},{t}"),
    "inches in the title": '7" panel\n' + PLAIN,
    "a comment under the units": "Voltage,Transmission\nV,%\n,cell three\n" + body("{v},{t}"),
    "a comment between readings": PLAIN.replace("2.5,30", "lamp warm by now\n2.5,30"),
    "trailing delimiters": "V;T;\n" + body("{v};{t};"),
    "negative polarity": "V,T\n" + body("−{v},{t}"),
}


def read(tmp_path, text, columns=None, encoding="utf-8"):
    path = tmp_path / "table.csv"
    path.write_bytes(text.encode(encoding))
    return read_table(path, columns)


@pytest.mark.parametrize("name", SAME)
def test_every_form_gives_the_same_rows(tmp_path, name):
    assert read(tmp_path, SAME[name]).rows == ROWS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_every_encoding_gives_the_same_rows(tmp_path, encoding, line_end):
    text = ("Gemessen bei 25 °C\n" + SAME["semicolons"]).replace("\n", line_end)
    table = read(tmp_path, text, encoding=encoding)
    assert (table.rows, table.lines) == (ROWS, [3, 4, 5, 6, 7])


def test_the_text_that_is_passed_over_is_listed(tmp_path):
    table = read(tmp_path, PLAIN.replace("2.5,30", "overload") + "V10,3.1\n")
    assert table.notes == ["Passed over the text in line 4, 7."]


def test_lines_are_still_the_files_own_under_wrapped_headings(tmp_path):
    assert read(tmp_path, SAME["wrapped headings"]).lines == [6, 7, 8, 9, 10]


def test_columns_can_be_named_or_numbered(tmp_path):
    text = "V,T red,T green\n" + body("{v},{n},{t}")
    with pytest.raises(ToolError, match=r"(?s)cannot tell .* --columns 1,2 .* --columns 1,3"):
        read(tmp_path, text)
    assert read(tmp_path, text, ["v", "green"]).rows == ROWS
    assert read(tmp_path, text, ["1", "3"]).rows == ROWS
    with pytest.raises(ToolError, match="no one column is 'blue'"):
        read(tmp_path, text, ["v", "blue"])


def test_thousands_are_read_where_the_column_shows_its_decimal_mark(tmp_path):
    table = read(tmp_path, "V;L\n0,500;1.250\n1,500;1.100,5\n2,500;300\n")
    assert table.rows == [(0.5, 1250), (1.5, 1100.5), (2.5, 300)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no row has two numbers"),
        ("V,T\n1,(3)\n2,(9)\n", r"no row has two numbers.*line 3 has '2,\(9\)'"),
        (PLAIN.replace("30", "n/a"), "line 4: the transmission 'n/a' is not a number"),
        (PLAIN.replace("0.5,99.5", "#N/A,99.5"), "line 2: the voltage '#N/A'"),
        (PLAIN.replace("2.5,30", "2.5,"), "line 4: the transmission is missing"),
        (PLAIN.replace("2.5,30", "V50,30"), "line 4: the voltage 'V50' is not a number"),
        (PLAIN.replace("4.5,0.5", "4.5,low"), "line 6: the transmission 'low' is not a number"),
        (PLAIN.replace("4.5,0.5", "4.5x,0.5"), "line 6: the voltage '4.5x' is not a number"),
        (PLAIN + "Vrms,OD\n5,2\n", "line 7: these headings begin another table"),
        ('"' + PLAIN, "line 1: a quotation mark opens a cell, and none closes it"),
        (PLAIN.replace("30", "1e999"), r"line 4: 1E\+999 is not a usable number"),
        (PLAIN.replace("30", "3.0.1"), "line 4: the transmission '3.0.1' is not a number"),
        (PLAIN.replace("30", "30%"), "line 2: 99.5 lacks the % sign"),
        (PLAIN.replace("30", "30V"), "line 4: 30 is in volts, and its column in percent"),
        (body("{v},{t}").replace("99.5", "x"), "line 1: the transmission 'x'"),
        ("V,T\n" + body("{v},{t}", comma=True), "line 2: more numbers than headings"),
        ("V,T\n" + body("{mv},{t}"), r"line 2: 500 V .* \(mV\)"),
        ("V;L\n1;1,250\n2;900\n3;20\n", "line 2: this may be 1.250 or 1250"),
        ("PK\x03\x04" + PLAIN, "not a text file"),
        pytest.param("1," * 20_000, "line 1: too long", id="one long line"),
        pytest.param(("1," * 2001 + "\n") * 50, "line 1: 2,001 columns; .* 2,000", id="wide"),
        pytest.param(f"1,{'1' * 1001}\n" * 50, "line 1: a cell of 1,001 .* 1,000", id="digits"),
        pytest.param(f"1,{'x ' * 600}x\n" * 50, "line 1: a cell of 1,201", id="words"),
        pytest.param(PLAIN + "5," + "x" * 1001, "line 7: a cell of 1,001", id="last cell"),
        pytest.param(PLAIN * 200 + ("1," * 2000 + "\n") * 500, "1,000,000 cells", id="cells"),
        pytest.param(
            "1,2\n" * 100_001,
            "more than 100,000 rows",
            id="one row too many",
            marks=pytest.mark.exhaustive,
        ),
    ],
)
def test_damage_is_named(tmp_path, text, message):
    with pytest.raises(ToolError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize("row", ["1," * 3000, "1," + "9" * 6000], ids=["wide", "huge cell"])
def test_what_is_too_wide_is_refused_from_its_first_rows(tmp_path, row):
    with pytest.raises(ToolError, match=r"line 1: .* may have"):
        read(tmp_path, f"{row}\n" * 30 + "\0 would be another error\n")


def test_a_huge_table_is_refused_without_being_read_to_its_end(tmp_path):
    with pytest.raises(ToolError, match="more than 100,000 rows"):
        read(tmp_path, "1,2\n" * 120_000 + "\0 would be another error\n")


def test_a_damaged_file_is_read_or_refused(tmp_path):
    chance, read_whole = random.Random(7), 0
    for _ in range(300):
        text = list(chance.choice(list(SAME.values())))
        for _ in range(chance.randint(1, 4)):
            at = chance.randrange(len(text))
            text[at : at + chance.choice((0, 1, 1, 20))] = chance.choice('019,;. "\n-eV%(#\t')
        with contextlib.suppress(ToolError):
            read_whole += bool(read(tmp_path, "".join(text)).rows)
    assert 0 < read_whole < 300
