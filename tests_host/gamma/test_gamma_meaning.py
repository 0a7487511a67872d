"""One panel, measured with many instruments, gives the same voltages or a refusal by name."""

import math
import re

import pytest
from pytest import approx

from panelpower_tools.cli import main
from panelpower_tools.errors import ToolError
from panelpower_tools.gamma.table import read_table

VOLTS = [n / 5 for n in range(1, 26)]


def light(volts):
    return 0.002 + 0.998 / (1 + math.exp((volts - 2.4) / 0.36))


def spellings(volts):
    """The drive and the light of one reading, on every scale."""
    share = light(volts)
    lightness = 116 * share ** (1 / 3) - 16 if share > 216 / 24389 else share * 24389 / 27
    values = {
        "v": volts,
        "mv": 1000 * volts,
        "pp": 2 * volts,
        "mvpp": 2000 * volts,
        "sine": 2 * math.sqrt(2) * volts,
        "peak": math.sqrt(2) * volts,
        "grey": round(volts * 51),
        "n": round(volts * 5),
        "t": 100 * share,
        "nits": 312 * share,
        "pd": 3.3 * share + 0.01,
        "db": 10 * math.log10(share),
        "dbv": 20 * math.log10(3.3 * share),
        "loss": -10 * math.log10(share),
        "od": -math.log10(share),
        "ln": math.log(share),
        "lstar": lightness,
        "x": 0.31 - volts / 100,
    }
    texts = {name: f"{value:.7g}" for name, value in values.items()}
    return texts | {"watts": f"{share:.6f} mW" if share > 0.1 else f"{1000 * share:.4f} µW"}


def down(header, form, volts=VOLTS):
    return header + "\n" + "".join(form.format(**spellings(each)) + "\n" for each in volts)


def across(*rows, separator=",", volts=VOLTS):
    """Each row is its label and the name of a scale."""
    lines = ([*label, *(spellings(each)[name] for each in volts)] for *label, name in rows)
    return "".join(separator.join(line) + "\n" for line in lines)


@pytest.fixture
def path(tmp_path):
    def write(text):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return tmp_path / "table.csv"

    return write


def assert_is_the_panel(table):
    volts, readings = zip(*table.rows, strict=True)
    assert volts == approx(VOLTS, rel=1e-6)
    white, black = light(0.2), light(5)
    shares = [(each - readings[-1]) / (readings[0] - readings[-1]) for each in readings]
    assert shares == approx([(light(v) - black) / (white - black) for v in VOLTS], abs=1e-5)
    assert readings[0] > readings[-1]


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Vapp,Photodiode (V)", "{v},{pd}"),
        ("Photodiode (V),Vapp", "{pd},{v}"),
        ("Detector voltage (mV),Voltage (V)", "{nits},{v}"),
        ("V_PD,V_LC", "{pd},{v}"),
        ("Vout,Vin", "{pd},{v}"),
        ("Signal (V),Drive signal (V)", "{pd},{v}"),
        ("CH2 (V),Drive", "{pd},{v}"),
        ("Output voltage (V),Luminance", "{v},{nits}"),
        ("V,Photodiode (V)", "{v},-{pd}"),
        ("V,Photocurrent (nA)", "{v},{nits}"),
        (",fgen,Vosc", "{n},{v},{pd}"),
        ("x,y", "{v},{t}"),
        ("Voltage,Sample 1", "{v},{t}"),
        ("Voltage,550 nm", "{v},{t}"),
        ("V,25 °C", "{v},{t}"),
        ("V,T (no filter)", "{v},{t}"),
        ("Sample no.,V,Panel B", "{n},{v},{t}"),
        ("#,V,T", "{n},{v},{t}"),
        ("Level (V),Light level (arb. units)", "{v},{t}"),
        ("V,Power", "{v},{watts}"),
        ("Voltage (V),Transmission (dB)", "{v},{db}"),
        ("voltage_mV,T_dB", "{mv},{db}"),
        ("VoltagemV,TransmissiondB", "{mv},{db}"),
        ("U/mV,P/dBm", "{mv},{db}"),
        ("V,T", "{v},{db} dB"),
        ("V,Photodiode (dBV)", "{v},{dbv}"),
        ("V,Insertion loss [dB]", "{v},{loss}"),
        ("V,Attenuation [dB]", "{v},{db}"),
        ("V,OD", "{v},{od}"),
        ("V,Absorbance", "{v},{od}"),
        ("V,Optical density", "{v},{od}"),
        ("V,log10(T)", "{v},-{od}"),
        ("V,ln T", "{v},{ln}"),
        ("V,L*,a*,b*", "{v},{lstar},{x},{x}"),
        ("Voltage (Vpp),T", "{pp},{t}"),
        ("Vp-p,T", "{pp},{t}"),
        ("Amplitude (V pk-pk),T", "{pp},{t}"),
        ("Peak to peak voltage,T", "{pp},{t}"),
        ("V_pp,T", "{pp},{t}"),
        ("Uss (V),T", "{pp},{t}"),
        ("Drive (mVpp),T", "{mvpp},{t}"),
        ("Voltage,Transmission\nVpp,dB", "{pp},{db}"),
        ("Applied,Photodiode\nVpp,V", "{pp},{pd}"),
        ("V,T", "{pp}Vpp,{t}"),
        ("Vpp,T", "{pp} V,{t}"),
        ("Sine voltage (Vpp),T", "{sine},{t}"),
        ("Sine voltage (Vrms),T", "{v},{t}"),
        ("Voltage (Vp–p),T", "{pp},{t}"),
        ("V_p_p,T", "{pp},{t}"),
        ("Voltage pk to pk (V),T", "{pp},{t}"),
        ("Voltage (V peak/peak),T", "{pp},{t}"),
        ("AC voltage (Vpp),T", "{pp},{t}"),
        ("AC voltage (V),T", "{v},{t}"),
        ("AC peak voltage sine (V),T", "{peak},{t}"),
        ("Sine amplitude (V),T", "{peak},{t}"),
        ("Sine drive of 10 Vpp at most\nVrms,T", "{v},{t}"),
        ("V,Power density (mW/cm2)", "{v},{pd}"),
        ("V,Luminance abs (cd/m2)", "{v},{pd}"),
        ("V,Power behind OD2 (µW)", "{v},{pd}"),
        ("V,Absorbance (a.u.)", "{v},{od}"),
        ("V,Abs", "{v},{od}"),
        ("V,Transmission (OD)", "{v},{od}"),
        ("V,Rel. transmission (%)", "{v},{t}"),
        ("U/V,I/I0", "{v},{t}"),
        ("Vpp,Vrms,Photodiode (V),Transmission (%)", "{pp},{v},{pd},{t}"),
        ("Bias (V),Voltage (V),T", "2,{v},{t}"),
        ("Voltage (V),Signal (V),Transmission (%)", "{v},{pd},{t}"),
        ("Voltage,Current (mA),Luminance", "{v},{x},{nits}"),
        ("Voltage at 1 kHz (V),Transmission at 550 nm", "{v},{t}"),
        ("Applied voltage (Vpp)  Optical power (dBm)", "{pp} {db}"),
        ("Applied voltage (Vpp) Optical power (dBm)", "{pp} {db}"),
        ("# V T", "{v} {t}"),
        ("| Vpp | T (dB) |\n|---|--:|", "| {pp} | {db} |"),
        ("电压(V),透射率(%)", "{v},{t}"),
        ("Voltage,Lv,x,y,T,duv", "{v},{nits},{x},{x},65{n},0.003"),
        ("No.,V,x,y,Y", "{n},{v},{x},{x},{nits}"),
        ("V,X,Y,Z,u,v,T", "{v},{x},{nits},{x},{x},{x},6500"),
        ("V,X (cd/m²),Y (cd/m²),Z (cd/m²),L*", "{v},{x},{nits},{x},{lstar}"),
        ("Gray,Voltage [V],Lv [fL],u',v',Flicker [%]", "{grey},{v},{nits},{x},{x},{x}"),
        ("Cell,Vcom,Volts,Sensor temp,Lv,Lv std", "7,5.1,{v},25,{nits},{x}"),
        ("Time,Level,V,Le,Lv,Tcp", "12:00:{n},{grey},{v},{x},{nits},6500"),
    ],
)
def test_each_heading_and_unit_is_honoured(path, header, form):
    assert_is_the_panel(read_table(path(down(header, form))))


ACROSS = {
    "two rows": across(("V", "v"), ("T", "t")),
    "no labels": across(("v",), ("t",)),
    "light first": across(("Photodiode (V)", "pd"), ("Vpp", "pp"), separator="\t"),
    "spaces": across(("Drive voltage (mV)", "mv"), ("T (dB)", "db"), separator=" "),
    "a column of units": "Panel 7\n" + across(("Drive", "Vpp", "pp"), ("Light", "dB", "db")),
    "decimal commas": across(("U", "v"), ("L", "nits"), separator=";").replace(".", ","),
    "colorimeter": across(("Point", "n"), ("V", "v"), ("x", "x"), ("y", "x"), ("Y", "nits")),
    "in blocks": "\n".join(
        across(("V", "v"), ("T", "t"), volts=part) for part in (VOLTS[:12], VOLTS[12:])
    ),
}


@pytest.mark.parametrize("name", ACROSS)
def test_a_table_may_run_across(path, name):
    assert_is_the_panel(read_table(path(ACROSS[name])))


def test_damage_in_a_table_that_runs_across_names_its_column(path):
    with pytest.raises(ToolError, match="column 2: the transmission 'n/a' is not a number"):
        read_table(path("V,1,2,3,4\nT,n/a,80,30,1\n"))
    with pytest.raises(ToolError, match="column 5: the transmission is missing"):
        read_table(path("V,1,2,3,4\nT,90,80,30\n"))


@pytest.mark.parametrize(
    ("header", "form", "message"),
    [
        ("Grey level,Luminance (cd/m2)", "{grey},{nits}", "'Grey level' holds grey levels, not"),
        ("Gray,Lv", "{n},{nits}", "'Gray' holds grey levels"),
        ("IRE,x,y,Y", "{n},{x},{x},{nits}", "'IRE' holds grey levels"),
        (
            "Index,Lv,x,y,T,duv",
            "{n},{nits},{x},{x},6500,0.1",
            "'Index' holds row numbers, not the volts",
        ),
        ("", "{grey},{nits}", "Grey levels cannot stand in for volts"),
        ("Time (s),Photodiode (V)", "{v},{pd}", r"'Time \(s\)' holds times"),
        ("Voltage code,T", "{n},{t}", "says 'code'"),
        ("Drive (%),T", "{n},{t}", "is in percent, and the drive must be in volts"),
        ("Drive (dBV),T", "{v},{t}", "is in decibels"),
        ("Field (V/µm),T", "{v},{t}", "another property"),
        ("Voltage (div),T", "{v},{t}", "says 'div'"),
        ("V,Transmission (Np)", "{v},{t}", "says 'Np'"),
        ("Voltage,Transmission\nV,stops", "{v},{t}", "says 'stops'"),
        ("V,Photodiode (dB)", "{v},{dbv}", "auto,dB or auto,dBV"),
        ("V,Transmission (dB)", "{v},{loss}", "may be a loss"),
        ("V,Transmission", "{v},{db}", "is negative"),
        ("V,Attenuation", "{v},{loss}", "light that was lost"),
        ("V,Absorption (%)", "{v},{t}", "light that was lost"),
        ("V,Capacitance (pF)", "{v},{t}", "another property"),
        ("V,Retardance (nm)", "{v},{t}", "another property"),
        ("V,LDR (kΩ)", "{v},{t}", "another property"),
        ("V,x,y", "{v},{x},{x}", "no two columns hold"),
        ("V,Power (dBm)", "{v},{mv}", "too large"),
        ("Vrms,T", "{pp}Vpp,{t}", "mixes"),
        ("V,Power (dBm)", "{v},{watts}", "is in optical power, and its column in decibels"),
        ("Voltage swing (V),T", "{pp},{t}", "says 'swing'.* 10 V with --units V,auto, 5 V with"),
        ("Voltage swing (mV),T", "{mvpp},{t}", "5 V with --units mVpp,auto"),
        ("Normalised voltage,T", "{v},{t}", "says 'Normalised'"),
        ("Sawtooth (Vpp),T", "{pp},{t}", "says 'Sawtooth'"),
        ("Voltage x10 (V),T", "{v},{t}", "says 'x'"),
        ("Voltage (0.1 V),T", "{v},{t}", "says '0.1'"),
        ("Vpp/2,T", "{v},{t}", "says '"),
        ("V²,T", "{v},{t}", "says '"),
        ("Peak voltage (Vpp),T", "{pp},{t}", "mixes peak and peak-to-peak"),
        ("Sine voltage (V),T", "{v},{t}", "whether it is RMS, peak or peak to peak"),
        ("# All in Vpp\nV,T", "{pp},{t}", "does not say 'Vpp', as line 1 does"),
        ("V,T,,peak to peak", "{pp},{t}", "does not say 'peak to peak', as line 1 does"),
        ("V,T\nswing,", "{pp},{t}", "does not say 'swing', as line 2 does"),
        ("Vpp,T,Waveform", "{sine},{t},sine", "does not say 'sine', as line 2 does"),
        ("Readings in dB\nV,Light", "{v},{loss}", "does not say 'dB', as line 1 does"),
        ("V,Photodiode with OD 1 filter (V)", "{v},{pd}", "says .*auto,linear.*auto,OD"),
        ("V,Abs. intensity", "{v},{pd}", "says 'Abs'"),
        ("V,Power density", "{v},{pd}", "says 'density'"),
        ("V,Absorbance (%)", "{v},{t}", "says 'Absorbance'"),
        ("V,log10 luminance (cd/m2)", "{v},{pd}", "says 'log10'"),
        ("V,log T", "{v},{ln}", "says 'log'"),
        ("V,-log10(T)", "{v},{od}", "says '-'"),
        ("V,1/T", "{v},{t}", "says '"),
        ("V,Blocked light (%)", "{v},{t}", "says 'Blocked'"),
        ("V,Transmission % (dB)", "{v},{db}", "says '%'"),
        ("CH2 (V),CH1 (V)", "{pd},{v}", "(?s)--columns 1,2 takes.*--columns 2,1 takes"),
        ("", "{pd},{v}", "(?s)--columns 1,2 takes.*--columns 2,1 takes"),
        ("", "{mv},{pd}", "(?s)--columns 1,2 takes.*--columns 2,1 takes"),
        ("Vin,Output voltage,Lv", "{v},{pp},{t}", "(?s)--columns 1,3 takes.*--columns 2,3 takes"),
        ("V,Brightness,Photodiode", "{v},{n},{pd}", "(?s)--columns 1,2 takes.*--columns 1,3 takes"),
        ("Drive voltage Photodiode voltage", "{v} {pd}", "two spaces between headings"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(path, header, form, message):
    with pytest.raises(ToolError, match=message):
        read_table(path(down(header, form)))


def test_options_settle_what_the_table_does_not(path):
    assert_is_the_panel(read_table(path(down("", "{pp},{db}")), ["1", "2"], ["Vpp", "dB"]))
    assert_is_the_panel(read_table(path(down("Level,PD (dB)", "{v},{dbv}")), None, ["V", "dBV"]))
    assert_is_the_panel(read_table(path(down("V,y,Y", "{v},{x},{nits}")), ["V", "Y"]))
    swing = path(down("Swing (V),T (dB)", "{pp},{db}"))
    assert_is_the_panel(read_table(swing, None, ["Vpp", "auto"]))
    titled = path(down("# 10 Vpp sine at most\nV,T", "{peak},-{od}"))
    assert_is_the_panel(read_table(titled, None, ["sine V", "log"]))
    with pytest.raises(ToolError, match="holds grey levels"):
        read_table(path(down("Grey,V,Lv", "{n},{v},{nits}")), ["1", "3"])


def test_a_drive_that_only_its_range_tells_gets_a_note(path):
    assert "No heading names the drive" in read_table(path(down("", "{v},{t}"))).notes[0]


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        (down("Vpp,T", "{mv},{t}"), "Drive   column 1, 'Vpp'"),
        (down("Vpp,T", "{pp},{t}") + "3,oops\n", "Light   column 2, 'T'"),
        (down("Vpp,T", "{pp},{t}") + "3,1\n", "Drive   column 1, 'Vpp', taken as peak-to-peak"),
        (down("V,OD", "{pp},{od}"), "Light   column 2, 'OD', taken as optical density"),
        (down("V,T,T", "{v},{t},{n}"), "runs down from line 2, with the headings 'V', 'T', 'T'"),
    ],
    ids=["no drive", "damage", "a stray reading", "out of reach", "two lights"],
)
def test_a_refusal_shows_how_the_table_was_read(path, capsys, text, shown):
    assert main(["gamma", str(path(text))]) == 1
    assert shown in capsys.readouterr().err


@pytest.mark.parametrize(("limit", "black"), [("5", "5.000"), ("5.5", "5.000"), ("3.9", "3.900")])
def test_max_drive_leaves_out_a_part_that_turns_back(path, capsys, limit, black):
    table = str(path(down("V,T", "{v},{t}") + "6,20\n7,70\n8,120\n"))
    assert main(["gamma", table]) == 1
    assert "end the table before the turn with --max-drive" in capsys.readouterr().err
    assert main(["gamma", table, "--max-drive", limit]) == 0
    out = capsys.readouterr().out
    assert "normally white" in out and f"black at {black} V" in out


def drive_for_grey_128():
    share = light(5) + (128 / 255) ** 2.2 * (light(0.2) - light(5))
    return 2.4 + 0.36 * math.log(0.998 / (share - 0.002) - 1)


@pytest.mark.parametrize(
    ("text", "drive", "reading"),
    [
        (
            down("Vapp,Photodiode (V)", "{v},{pd}"),
            "column 1, 'Vapp', taken as volts",
            "column 2, 'Photodiode (V)', taken as a detector's signal",
        ),
        (
            down("Voltage (V),Transmission (dB)", "{v},{db}"),
            "column 1, 'Voltage (V)', taken as volts",
            "column 2, 'Transmission (dB)', taken as decibels",
        ),
        (ACROSS["two rows"], "row 1, 'V', taken as volts", "row 2, 'T', taken as linear light"),
    ],
    ids=["photodiode", "decibels", "two rows"],
)
def test_the_report_says_what_it_took(path, capsys, text, drive, reading):
    assert main(["gamma", str(path(text))]) == 0
    out = capsys.readouterr().out
    assert f"Drive   {drive}" in out and f"Light   {reading}" in out
    assert "black at 5.000 V" in out
    ideal = float(re.search(r"OUTE +positive +128 +(\S+)", out)[1])
    assert ideal == approx(7.5 + drive_for_grey_128(), abs=0.001)
    assert ideal == approx(10.357, abs=0.001)


def test_peak_to_peak_is_halved_for_each_side(path, capsys):
    text = down("Voltage (Vpp),Transmission (%)", "{pp},{t}", VOLTS[:13])
    assert main(["gamma", str(path(text))]) == 0
    out = capsys.readouterr().out
    assert "taken as peak-to-peak volts" in out and "black at 2.600 V" in out
    assert re.findall(r"OUT[AR] +\w+ +0 +(\S+)", out) == ["10.1000", "4.9000"]
