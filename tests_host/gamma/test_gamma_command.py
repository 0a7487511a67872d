"""`panelpower gamma`, from the table to a chip that holds the pasted settings."""

import ast
import math
import re
import sys
from pathlib import Path

import pytest

import panelpower
from panelpower.gamma import Curves
from panelpower_sim import Bench
from panelpower_tools.cli import main

SAMPLE = Path(__file__).resolve().parents[2] / "examples" / "synthetic_panel.csv"


@pytest.fixture
def gamma(capsys):
    def run(*words, table=SAMPLE, status=0):
        assert main(["gamma", str(table), *map(str, words)]) == status
        out, err = capsys.readouterr()
        assert bool(out) == (status == 0)
        return out or err

    return run


def pasted(text):
    return ast.literal_eval("{" + text.partition("board file:\n")[2] + "}")


def channels(text):
    rows = [line.split() for line in text.splitlines() if " OUT" in line]
    return {int(row[0]): (int(row[3]), float(row[4]), int(row[5])) for row in rows}


def sample_light(drive):
    """The formula in the sample's first line, from black at 5 V to white at 0.2 V."""
    white, black, light = (1 / (1 + math.exp((v - 2.4) / 0.36)) for v in (0.2, 5, drive))
    return (light - black) / (white - black)


def test_the_sample_gives_its_formulas_answer_and_worst_error(gamma):
    text = gamma()
    errors = []
    for grey, ideal, level in channels(text).values():
        wanted = (grey / 255) ** 2.2
        assert sample_light(abs(ideal - 7.5)) == pytest.approx(wanted, abs=0.0005)
        errors.append(abs(sample_light(abs(2 + level * 11 / 1024 - 7.5)) - wanted))
    assert len(errors) == 18
    worst = float(re.search(r"([\d.]+) % of white", text)[1])
    assert worst == pytest.approx(100 * max(errors), abs=0.03)
    assert 0 < float(re.search(r"([\d.]+) mV", text)[1]) <= 11_000 / 2048


@pytest.mark.parametrize(
    "words",
    [
        "",
        "--gamma srgb --taps 63,0,16,48 --centre 7V4 --channels 17-10",
        "--vref-low 7.5 2 --vref-high 13 7.5 --channels 0-8,18-26",
        "--taps 0,1,16,32,64,96,128,160,192,224,254,255",
        "--vref-low 2.12345 --vref-high 9 --max-drive 3.4",
    ],
)
def test_the_pasted_settings_give_the_printed_levels(gamma, words):
    text = gamma(*words.split(), "--name", 'my "day"')
    entry = {"chip": "EL5525", "bus": "spi", "pins": {"ENA": 17}} | pasted(text)
    board = {"buses": {"spi": {"sck": 18, "mosi": 19}}, "chips": {"gamma": entry}}
    bench = Bench(board)
    with panelpower.load(board, port=bench) as rig:
        rig.on()
        printed = {channel: row[2] for channel, row in channels(text).items()}
        expected = [printed.get(channel, 0) for channel in range(len(rig.gamma))]
        assert list(bench["gamma"].levels) == expected
        rig.gamma.fill(0)
        Curves.from_rig(rig, "gamma").select('my "day"')
        assert list(bench["gamma"].levels) == expected
        rig.off()
        bench.advance(ms=20)
        centre = float(re.search(r"centre ([\d.]+) V", text)[1])
        assert list(bench["gamma"].voltages) == pytest.approx([centre] * len(expected), abs=0.006)


def test_a_chip_that_cannot_rest_at_the_centre_comes_as_near_as_it_can(gamma):
    text = gamma("--vref-low", "7.6 2", "--vref-high", "13 7.4", "--channels", "0-8,18-26")
    assert pasted(text)["rest_voltage"] == pytest.approx([7.6, 7.4 - 5.4 / 1024], abs=1e-4)
    assert "Chip 1 cannot rest at the centre. While it is off, it puts 0.10 V" in text
    assert "cannot rest" not in gamma()


def test_row_order_and_the_readings_unit_make_no_difference(gamma, tmp_path):
    rows = [line.split(",") for line in SAMPLE.read_text().splitlines()[2:]]
    other = tmp_path / "fractions.csv"
    other.write_text("V,T\n" + "".join(f"{v},{float(t) / 100}\n" for v, t in reversed(rows)))
    # The first two lines name each table's own headings.
    assert gamma(table=other).splitlines()[2:] == gamma().splitlines()[2:]


@pytest.mark.parametrize(
    ("typed", "same"),
    [
        ("--taps 0 64 128 255 --channels 7 – 0", "--taps 0,64,128,255 --channels 7-0"),
        ("--centre 7.4VDC --max-drive 8Vp-p", "--centre 7.4 --max-drive 4"),
        ("--max-drive 4Vrms --vref-low 1,5", "--max-drive 4 --vref-low 1.5"),
        ("--vref-low 2 V, 1 V --vref-high 13,0;14,0", "--vref-low 2 1 --vref-high 13 14"),
        ("--columns 1 2", ""),
    ],
)
def test_options_as_people_type_them(gamma, typed, same):
    assert gamma(*typed.split()) == gamma(*same.split())


@pytest.mark.parametrize("option", ["--taps 0,255", "--taps 0 255", "--columns 1,2", "--gamma 2"])
def test_the_table_may_follow_an_option(gamma, capsys, option):
    expected = gamma(*option.split())
    assert main(["gamma", *option.split(), str(SAMPLE)]) == 0
    assert capsys.readouterr().out == expected


def test_names_and_headings_stay_text(gamma, tmp_path):
    table = tmp_path / "table.csv"
    table.write_text(SAMPLE.read_text().replace("Voltage", "\x1b[2J Voltage\u202e"), "utf-8")
    name = "日\x1b\x9b\u202e\n'\\"
    text = gamma("--name", name, "--units", "V,%", table=table)
    text = gamma(table=table, status=1) + text
    assert all(line.isprintable() for line in text.split("\n"))
    assert list(pasted(text)["curves"]) == [name]
    assert gamma(table=tmp_path / "a\x1b.csv", status=1).strip().isprintable()


def test_noise_is_smoothed_and_a_stray_reading_names_its_line(gamma, tmp_path):
    table = tmp_path / "table.csv"
    table.write_text(re.sub(r"(?m)^0\.6,.*", "0.6,99.70", SAMPLE.read_text()))
    text = gamma(table=table)
    assert "Smoothed noise" in text
    assert pasted(text)["voltages"] == pytest.approx(pasted(gamma())["voltages"], abs=0.011)
    table.write_text(re.sub(r"(?m)^3\.6,.*", "3.6,90", SAMPLE.read_text()))
    assert "line 20: the transmission turns back near 3.6 V" in gamma(table=table, status=1)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--centre 8.5", "channel 0 (OUTA) needs 13.500 V"),
        ("--centre 6.5", "channel 17 (OUTR) needs 1.500 V"),
        ("--centre nan", "--centre"),
        ("--gamma nan", "gamma must be"),
        ("--gamma linear", "sRGB"),
        ("--taps 0", "two or more"),
        ("--taps 0,x", "--taps takes whole numbers"),
        ("--taps 0-9999", "at most 256"),
        ("--white 0", "white must be"),
        ("--channels 0-3", "need 18 channels"),
        ("--vref-low 13 --vref-high 2", "must be above"),
        ("--vref-low 1 2 --vref-high 9 10 11", "one a chip"),
        ("--max-drive 0.1", "--max-drive leaves too few readings"),
        ("--columns 1", "--columns"),
        ("--units V", "--units takes one for the voltage"),
        ("--units V,foo", "'foo' is no unit"),
        ("--columns 1,7", "transmission is missing"),
        ("--plot curve.xyz", ".png"),
        ("--plot no/such/curve.png", "there is no folder"),
        ("--plot .", "it is a folder"),
    ],
)
def test_bad_options_are_refused(gamma, words, message):
    assert message in gamma(*words.split(), status=1)


def test_the_plot_shows_target_and_result(gamma, tmp_path):
    pytest.importorskip("matplotlib")
    gamma("--gamma", "sRGB", "--plot", tmp_path / "curve.SVG")
    drawn = (tmp_path / "curve.SVG").read_text()
    assert all(label in drawn for label in ("target, sRGB", "positive taps", "negative taps"))


def test_without_matplotlib_the_message_says_what_to_install(gamma, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert 'pip install "panelpower[plot]"' in gamma("--plot", tmp_path / "curve.png", status=1)
