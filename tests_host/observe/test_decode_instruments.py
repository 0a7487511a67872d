"""What is peculiar to each instrument's export."""

import re
import shutil
import subprocess

import pytest

from panelpower_tools.decode._formats import sigrok as sigrok_format
from support import captures
from support.captures import kingst, linux, logic1, pulseview, sigrok, total_phase, vcd

VCOM = "write DVR: VCOM -1.25 V  [08 4B]"
needs_sigrok = pytest.mark.skipif(not shutil.which("sigrok-cli"), reason="needs sigrok-cli")


@pytest.mark.parametrize(
    "make",
    [pulseview, kingst, logic1, captures.dsview, total_phase, linux],
    ids=lambda m: m.__name__,
)
def test_a_single_write_is_not_lost(decode, make):
    status, out, _ = decode(make("W48 08 4B"))
    assert status == 0
    assert VCOM in out
    assert "CEN=0; DVR: VCOM -1.25 V" in out
    assert "under way" not in out


def test_annotations_listed_class_by_class(decode, monkeypatch):
    lines = sigrok("W48 08 4B\nW48 07 R48 4D\nW48 0B 09", 1e6).splitlines(keepends=True)
    # Each byte gets its own samples, as a real decoder gives it.
    lines = [f"{n}-{n + 1} {line.partition(' ')[2]}" for n, line in enumerate(lines)]
    by_class = sorted(lines, key=lambda line: line.split(": ")[1].strip())
    assert decode("".join(by_class)) == decode("".join(lines))
    monkeypatch.setattr(sigrok_format, "_SORTING_WINDOW", 3)
    assert "far out of order" in decode("".join(by_class)).err


def test_joined_exports_are_not_shuffled_together(decode):
    out = decode(pulseview("W48 08 00\nW48 0B 09") + pulseview("W48 08 4B")).out
    assert re.findall(r"\[(.*)\]", out) == ["08 00", "0B 09", "08 4B"]
    assert "from transfer 3 on, where the file's times run backwards" in out


@pytest.mark.parametrize("make", [kingst, total_phase])
def test_a_row_may_hold_a_displays_whole_frame(decode, make):
    assert VCOM in decode(make("W3C 40" + " 00" * 2048 + "\nW48 08 4B")).out


def test_logic_1_among_other_analyzers_and_remarks(decode):
    header, *rows = logic1("W48 08 4B").splitlines(keepends=True)
    rows[1:1] = ["0.00105,Async Serial,0x41\n", "a remark\n"]
    out = decode(header + "".join(rows)).out
    assert VCOM in out
    assert "1 line from 'Async Serial'" in out
    assert "1 line of other text" in out


def test_total_phase_marks(decode):
    out = decode(
        "# Index,m:s.ms.us,Err,S/P,Addr,Record,Data\n"
        "0,0:00.000.100,M,P,None,Write Transaction,12 34\n"
        "1,0:00.001.000,,SP,48,Write Transaction,0C 01*\n"
        "2,0:00.002.000,,SP,3C,Write Transaction,40 00 00\N{HORIZONTAL ELLIPSIS}\n"
        "3,0:00.003.000,,S,102,Write Transaction,\n"  # as 0x79 and a byte are on the wire
        "4,0:00.003.200,,SP,1XX,Read Transaction,FF*\n"
        "5,0:00.004.000,,SP,004,Write Transaction,0F\n"
    ).out
    assert "1 transfer under way when the capture began" in out
    assert "store VCOM" not in out
    assert "last byte refused  [0C 01]" in out
    assert "Final state" in out  # the shortened transfer is to another chip
    assert "MAX14521E 0x79  read FEL: 800 Hz  [02 | FF]" in out
    assert "MAX14521E 0x78  write BOOST: 1600 kHz" in out


SMBUS = """\
 sh-7 [000] .... 5.000100: smbus_write: i2c-0 a=048 f=0000 c=8 BYTE_DATA l=1 [4b]
 sh-7 [000] .... 5.000110: i2c_write: i2c-0 #0 a=048 f=0000 l=2 [08-4b]
 sh-7 [000] .... 5.000400: i2c_result: i2c-0 n=1 ret=1
 sh-7 [000] .... 5.000410: smbus_result: i2c-0 a=048 f=0000 c=8 BYTE_DATA wr res=0
 sh-7 [000] .... 5.001000: smbus_read: i2c-0 a=048 f=0000 c=0 WORD_DATA
 sh-7 [000] .... 5.001010: i2c_write: i2c-0 #0 a=048 f=0000 l=1 [00]
 sh-7 [000] .... 5.001020: i2c_read: i2c-0 #1 a=048 f=0201 l=2
 sh-7 [000] .... 5.001400: i2c_reply: i2c-0 #1 a=048 f=0201 l=2 [19-80]
 sh-7 [000] .... 5.001410: i2c_result: i2c-0 n=2 ret=2
 sh-7 [000] .... 5.001420: smbus_reply: i2c-0 a=048 f=0000 c=0 WORD_DATA l=2 [19-80]
 sh-7 [000] .... 5.001430: smbus_result: i2c-0 a=048 f=0000 c=0 WORD_DATA rd res=0
 sh-7 [000] .... 5.002000: smbus_write: i2c-0 a=068 f=0000 c=12 I2C_BLOCK_DATA l=3 [02-10-08]
 sh-7 [000] .... 5.002010: i2c_write: i2c-0 #0 a=068 f=0000 l=3 [12-10-08]
 sh-7 [000] .... 5.002400: i2c_result: i2c-0 n=1 ret=1
 sh-7 [000] .... 5.002410: smbus_result: i2c-0 a=068 f=0000 c=12 I2C_BLOCK_DATA wr res=0
 sh-7 [000] .... 5.003000: smbus_write: i2c-0 a=048 f=0000 c=9 BYTE_DATA l=1 [01]
 sh-7 [000] .... 5.003010: i2c_write: i2c-0 #0 a=048 f=0000 l=2 [09-01]
 sh-7 [000] .... 5.003100: i2c_result: i2c-0 n=1 ret=-6
 sh-7 [000] .... 5.003110: smbus_result: i2c-0 a=048 f=0000 c=9 BYTE_DATA wr res=-6
"""


@pytest.mark.parametrize("layers", ["smbus_", "i2c_", "smbus_|i2c_"])
def test_each_smbus_call_counts_once(decode, layers):
    lines = [line for line in SMBUS.splitlines(keepends=True) if re.search(layers, line)]
    out = decode("".join(lines)).out
    assert re.findall(r"\[(.*)\]", out) == ["08 4B", "00 | 19 80", "12 10 08"]
    assert "4 transfers (Linux trace of i2c-0" in out
    assert "write: no answer" in out
    assert "EN=0" in out


def test_linux_takes_the_bus_that_has_a_known_chip(decode):
    text = linux("W15 01 02", 0) + linux("W48 08 4B", 1)
    status, out, _ = decode(text)
    assert (status, VCOM in out, "Final state" in out) == (0, True, True)
    text += linux("W48 08 00", 2)
    assert "VCOM -0.50 V" in decode(text, "--analyzer", "2").out
    assert "'i2c-0', 'i2c-1', 'i2c-2'" in decode(text, "--analyzer", "i2c-7").err


def test_an_instruments_own_session_file_is_named(decode):
    assert "open it in Saleae Logic 2, and export" in decode(b"PK\x03\x04", name="a.sal").err


@needs_sigrok
@pytest.mark.parametrize("ticks_per_us", [1, 1_000_000])
def test_a_value_change_dump(decode, ticks_per_us):
    script = "W48 08 4B\nW48 09 01\n+5\nW48 0C 01"
    status, out, _ = decode(vcd(script, "i2c_scl", "i2c_sda", ticks_per_us), name="a.vcd")
    assert out.split()[:2] == ["1.004", "ms"]
    assert VCOM in out
    assert (status, out.count("[memory-early]")) == (1, 2)


@needs_sigrok
def test_a_session_whose_channels_have_no_telling_names(command, tmp_path):
    dump, session = tmp_path / "a.vcd", tmp_path / "a.sr"
    dump.write_text(vcd("W48 08 4B", "D1", "D0"))
    subprocess.run(["sigrok-cli", "-I", "vcd", "-i", dump, "-o", session], check=True)
    assert "--sda NAME. Its channels are 'D1', 'D0'" in command("decode", session).err
    out = command("decode", session, "--scl", "d1", "--sda", "D0").out
    assert out.split()[:2] == ["1.004", "ms"]
    assert VCOM in out
    assert "no channel 'D7'" in command("decode", session, "--scl", "D7", "--sda", "D0").err


@needs_sigrok
def test_the_times_of_a_waveform_with_shortened_pauses_are_not_judged(command, tmp_path):
    script, dump = tmp_path / "script.py", tmp_path / "a.vcd"
    script.write_text(
        "import board, busio, time\n"
        "i2c = busio.I2C(board.GP5, board.GP4)\n"
        "i2c.try_lock()\n"
        "i2c.writeto(0x48, bytes([9, 1]))\n"
        "time.sleep(2)\n"
        "i2c.writeto(0x48, bytes([9, 3]))\n"
    )
    assert command("run", script, "--board", "pico", "--simulate", "--vcd", dump).status == 0
    status, out, _ = command("decode", dump)
    assert status == 0
    assert "EN=1, CEN=1" in out
    assert "the file has no true times" in out


def test_samples_without_sigrok_cli(decode, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert "needs sigrok-cli" in decode(vcd("W48 08 4B"), name="a.vcd").err


@pytest.mark.parametrize(("name", "cause"), [("a.sr", "not a sigrok"), ("a.vcd", "not a Value")])
def test_samples_that_are_something_else(decode, name, cause):
    assert cause in decode("hello\n", name=name).err
