import contextlib
import io
import random
import re
import tracemalloc

import pytest

from panelpower_tools.decode import Options, _capture, _progress
from panelpower_tools.decode import decode as decode_file
from panelpower_tools.decode._formats import sigrok as sigrok_format
from support.captures import (
    analyzer,
    dsview,
    kingst,
    linux,
    logic1,
    pulseview,
    sigrok,
    table,
    total_phase,
)

SCRIPT = """
W78 00 R78 B2
W78 04 0F
W78 06 1F 2C 20 37
W78 0A 00
W78 01 01
W3C 00 AE
W6E!
W48 00 R48 E6 80
W48 08 22
W06 10 32 54 76 98 BA DC FE
"""
SAID = [
    "MAX14521E 0x78 read ID: device 0xB, revision 2 [00 | B2]",
    "MAX14521E 0x78 write BOOST: 1600 kHz, spread off [04 0F]",
    "MAX14521E 0x78 write EL1: 300 Vpp; EL2: 116 Vpp over 62.5 ms; EL3: 0 Vpp over 62.5 ms; "
    "EL4: 223 Vpp over 62.5 ms [06 1F 2C 20 37]",
    "MAX14521E 0x78 write UPDATE: apply the levels [0A 00]",
    "MAX14521E 0x78 write POWER: EN=1 [01 01]",
    "MAX20444C 0x6E no answer",
    "MAX17135 0x48 read EXT_TEMP: -25.5 C [00 | E6 80]",
    "MAX17135 0x48 write DVR: VCOM -0.84 V [08 22]",
    "HV881 0x06 write EL1-EL16: 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 of 15 "
    "[10 32 54 76 98 BA DC FE]",
]
BYTES = {"address-read", "address-write", "data-read", "data-write", "nack"}


def character(value):
    return {44: "COMMA", 32: "' '", 10: r"\n"}.get(
        value, chr(value) if 32 < value < 127 else f"'{value}'"
    )


def escaped(value):
    text = chr(value).replace('"', '""') if 32 <= value < 127 else f"\\x{value:02X}"
    return f'"{text}"'


def iso(text):
    return re.sub(r",0\.(\d{9}),", r",2026-01-02T03:04:05.\1+00:00,", text)


FORMS = {
    "sigrok": sigrok(SCRIPT),
    "sigrok, sample numbers": sigrok(SCRIPT, 1e6),
    "sigrok, unshifted": sigrok(SCRIPT, bits=8),
    "sigrok, bytes only": sigrok(SCRIPT, only=BYTES),
    "sigrok, no stop": sigrok(SCRIPT, only=BYTES | {"start"}),
    "sigrok, no start": sigrok(SCRIPT, only=BYTES | {"stop"}),
    "sigrok, verbose": re.sub(r"-1: (.*)", r'-1: "\1"', sigrok(SCRIPT)),
    "table": table(SCRIPT),
    "table, decimal": table(SCRIPT, str),
    "table, binary": table(SCRIPT, lambda value: f"0b{value:08b}"),
    "table, ascii": table(SCRIPT, escaped),
    "table, iso times": iso(table(SCRIPT)),
    "table, spreadsheet": table(SCRIPT).replace(",", ";").replace(".", ",").replace("true", "TRUE"),
    "table, tabs, title": "My capture\n\n" + table(SCRIPT).replace(",", "\t") + "\t\t\t\n",
    "analyzer": analyzer(SCRIPT),
    "analyzer, units": analyzer(SCRIPT).replace("NAK\n", "NAK\ns,,,,,\n", 1).replace("000,", " s,"),
    "analyzer, one packet id": analyzer(SCRIPT.replace("\nW", "\n+40\nW"), packets=False),
    "analyzer, 8 bits, decimal": analyzer(SCRIPT, str, bits=8),
    "analyzer, ascii": analyzer(SCRIPT, character),
    "analyzer, ascii and hex": analyzer(SCRIPT, lambda v: f"{character(v)} (0x{v:02X})"),
    "pulseview": pulseview(SCRIPT),
    "dsview": dsview(SCRIPT),
    "dsview, shifted": dsview(SCRIPT, bits=7),
    "dsview, spreadsheet": dsview(SCRIPT).replace(",", ";").replace(".", ","),
    "kingst": kingst(SCRIPT),
    "kingst, decimal": kingst(SCRIPT, str),
    "kingst, binary": kingst(SCRIPT, lambda v: f"0b{v >> 4:04b} {v & 15:04b}"),
    "kingst, a byte a row": analyzer(SCRIPT, bits=8).replace("ACK/NAK", "ACK"),
    "logic 1": logic1(SCRIPT),
    "logic 1, no header": logic1(SCRIPT).partition("\n")[2],
    "logic 1, ascii": logic1(SCRIPT, character),
    "logic 1, ascii and hex": logic1(SCRIPT, lambda v: f"{character(v)} (0x{v:02X})"),
    "total phase": total_phase(SCRIPT),
    "total phase, nanoseconds": re.sub(
        r"(:\d\d\.\d{3}\.\d{3})", r"\1.000", total_phase(SCRIPT).replace("ms.us", "ms.us.ns")
    ),
    "linux": linux(SCRIPT),
    "linux, by printk": re.sub(r" +kworker.* ([\d.]+): ", r"[  \1] ", linux(SCRIPT)),
}


def trace(out):
    lines = out.split("\n\n")[0].splitlines()
    return [" ".join(line[13:].split()) for line in lines]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_tells_the_same(decode, form):
    status, out, err = decode(FORMS[form])
    assert (status, err) == (0, "")
    assert trace(out) == SAID
    assert "10 transfers" in out
    assert "MAX14521E 0x78: on" in out
    assert "EL1-EL4 as applied: 300 116 0 223 Vpp" in out
    assert "1 transfer to unknown addresses (0x3C: 1)" in out


@pytest.mark.parametrize("form", ["sigrok", "table", "analyzer", "pulseview", "dsview", "linux"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_encodings_and_line_ends(decode, form, encoding, end):
    saved = ("Prüfung" + end + FORMS[form].strip().replace("\n", end)).encode(encoding)
    assert decode(saved) == decode(FORMS[form])


def test_times_are_the_captures(decode):
    assert decode(FORMS["table"]).out.split()[:2] == ["1.000", "ms"]
    assert decode(sigrok(SCRIPT, 24e6), "--samplerate", "24MHz").out.split()[:2] == ["1.000", "ms"]
    assert decode(sigrok(SCRIPT, 24e6)).out.split()[0] == "@24000"
    for make in (dsview, kingst, logic1, total_phase, linux):
        first = decode(make("+61000\nW48 08 4B")).out.split()[0]
        assert float(first) == pytest.approx(61_001, abs=0.011)  # the address follows its START


@pytest.mark.parametrize("form", ["sigrok", "table"])
def test_a_capture_may_start_and_end_anywhere(decode, form):
    lines = FORMS[form].splitlines(keepends=True)
    header = lines[:1] if form == "table" else []
    stop = next(index for index, line in enumerate(lines) if "stop" in line.lower())
    for cut in range(len(header), stop + 1):
        status, out, _ = decode("".join(header + lines[cut:]))
        assert status == 0
        assert trace(out)[-8:] == SAID[1:]
    assert "1 transfer under way when the capture began" in out
    status, out, _ = decode("".join(lines[:-6])[:-3])
    assert status == 0
    assert "the last transfer, which the capture cuts off" in out


def test_one_analyzer_of_several_can_be_named(decode):
    serial = '"Async Serial","data",0.0001,1e-05,,,,0x41\n'
    header, *first = table("W48 08 00", name="left").splitlines(keepends=True)
    second = table("W48 08 FF", name="right").splitlines(keepends=True)[1:]
    text = header + serial + "".join(a + b for a, b in zip(first, second, strict=True))
    out = decode(text, "--analyzer", "left").out
    assert "VCOM -0.50 V" in out
    assert "5 lines from 'right'" in out
    assert decode(header + serial + "".join(first)).out.endswith("No rule was broken.\n")
    assert "VCOM -3.05 V" in decode(text, "--analyzer", "right").out
    assert "'left', 'right'" in decode(text, "--analyzer", "middle").err


def test_an_address_that_fits_both_widths_is_not_guessed(decode):
    text = analyzer("W06 11 11 11 11 11 11 11 11", bits=8)
    assert "give --address-bits 8 or 7" in decode(text).err
    assert "HV881 0x06: lit" in decode(text, "--address-bits", "8").out


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "the file is empty"),
        ("Time [s],Channel 0,Channel 1\n0.0,1,1\n", "raw samples must be decoded"),
        (b"PK\x03\x04" + bytes(range(128, 256)) * 100, "is it text?"),
        (table(SCRIPT).splitlines()[0], "no I2C transfer"),
        (table(SCRIPT).replace("0xB2", "B2"), "line 7: 'B2' is not a byte"),
        (table(SCRIPT).replace("0xB2", "0x1B2"), "line 7: '0x1B2' is not a byte"),
        (table(SCRIPT).replace("0.001000000", "nan"), "line 2: 'nan' is not a time"),
        (analyzer(SCRIPT).replace("0.001100000000000", "#REF!"), "line 2: '#REF!' is not a time"),
        (table(SCRIPT).replace(".", ","), "line 3 has 10 cells"),
        (sigrok(SCRIPT).replace("read: B2", "read: ZZ"), "'i2c-1: Data read: ZZ' is no annotation"),
        (sigrok(SCRIPT, only={"data-write"}), "no addresses"),
        (kingst(SCRIPT).replace("0x2C", "0x"), "line 5: '0x' is not a byte"),
        (logic1(SCRIPT).replace("0xB2 + NAK", "oops"), "line 5: 'oops' is no result"),
        (dsview(SCRIPT).replace("read: B2", "read: 178"), "set to hexadecimal"),
        (dsview(SCRIPT).replace("Address/Data", "Warnings"), "tick Address/Data"),
        (total_phase(SCRIPT).replace("B2*", "B2?"), "line 6: 'B2?' is not a byte"),
        (total_phase(SCRIPT).replace(",Data", ",Summary"), "no Data column"),
        (linux(SCRIPT).replace("[b2]", "[b]"), "is not a message as the kernel writes it"),
        (logic1(SCRIPT).replace("] + ACK", "] + ACK?", 1), "line 2: 'Setup Write"),
        (analyzer(SCRIPT).replace("Data", "Notes"), "no Data column"),
        (total_phase(SCRIPT).replace(",B2*", ","), "line 6: its length is '1 B', but"),
        (total_phase(SCRIPT).replace(",SP,", ",yes,"), "line 6: 'YES' is none of S, P"),
        ("# tracer: nop\n", "no I2C transfer"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "bytes",
)
def test_bad_files_are_named_with_their_cause(decode, content, cause):
    status, _, err = decode(content)
    assert status == 1
    assert "capture.txt" in err
    assert cause in err


@pytest.mark.parametrize("count", [80, pytest.param(2000, marks=pytest.mark.exhaustive)])
def test_damaged_files_never_crash_it(decode, count):
    chance = random.Random(7)
    for _ in range(count):
        text = list(chance.choice(list(FORMS.values())))
        for _ in range(chance.randint(1, 6)):
            at = chance.randrange(len(text))
            text[at : at + chance.choice((0, 1, 1, 40))] = chance.choice('0189AF,"\n-e\0:')
        status, out, err = decode("".join(text))
        assert "Not judged" in out or (status == 1 and err.startswith("panelpower: "))


class Discard(io.TextIOBase):
    def write(self, text):
        return len(text)


def test_progress_is_told(decode, monkeypatch):
    monkeypatch.setattr(_progress, "_EVERY_IN_A_LOG", 8)
    told = decode(FORMS["table"]).err.splitlines()
    assert told[0] == "reading: 8 transfers, 100% of the file"
    assert told[-1] == "replaying: 8 transfers"


@pytest.mark.exhaustive
@pytest.mark.parametrize("make", [table, analyzer, lambda script: sigrok(script, 1e6, only=BYTES)])
def test_memory_is_bounded_and_progress_is_told(tmp_path, monkeypatch, make):
    monkeypatch.setattr(_capture, "_LOOKAHEAD", 50)
    monkeypatch.setattr(sigrok_format, "_SORTING_WINDOW", 50)
    monkeypatch.setattr(_progress, "_EVERY_IN_A_LOG", 1000)
    peaks, progress = [], io.StringIO()
    for count in (10, 600, 1400):  # the first fills the caches, the others the read buffer
        path = tmp_path / "long.txt"
        path.write_text(make("W78 0B 00\nW48 0A R48 00\nW3C 00\n" * count))
        tracemalloc.start()
        with contextlib.redirect_stderr(progress):
            assert decode_file(path, Options(), Discard()) == 1
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + 8 * 2400  # under one pointer for each added transfer
    assert re.search(
        r"^reading: 4,000 transfers, 9\d% of the file$", progress.getvalue(), re.MULTILINE
    )
