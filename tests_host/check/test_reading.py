"""Board files as people write them: constants, sums, and the usual slips."""

import pytest

from panelpower_tools import boardfile
from panelpower_tools.check import examine
from panelpower_tools.errors import ToolError

CONST = "from micropython import const\n"


def refusal(text):
    with pytest.raises(ToolError) as caught:
        boardfile.parse(text, "FILE")
    return str(caught.value)


@pytest.mark.parametrize(
    ("above", "written", "value"),
    [
        ("SCL = 5", "SCL", 5),
        ("SCL: int = 5", "SCL", 5),
        ("SCL, SDA = 5, 4", "[SCL, SDA]", [5, 4]),
        ("SDA = 4\nSCL = SDA + 1", "SCL", 5),
        (CONST + "_BASE = const(0x78)\nLAMPS = const(_BASE | 1 << 1)", "LAMPS", 0x7A),
        (CONST, "const(5)", 5),
        ("SCL = const(5)", "SCL", 5),
        ("VCOM = 1.25", "-VCOM", -1.25),
        ('NAME = "keys"\nPINS = {"EN": 12}', "{NAME: PINS}", {"keys": {"EN": 12}}),
        ("", "400 * 1000", 400_000),
        ("", "4 * 10**5", 400_000),
        ("", "0x90 >> 1", 0x48),
        ("", "1 + 230 / 10", 24.0),
        ("", "(17 // 2, 17 % 2, ~0 & 3 ^ 1)", (8, 1, 2)),
        ("", "[3] * 2 + [9]", [3, 3, 9]),
    ],
)
def test_constants_and_arithmetic(above, written, value):
    board = boardfile.parse(f"{above}\nBOARD = {{'x': {written}}}", "FILE").board
    assert repr(board) == repr({"x": value})


def test_a_constant_s_keys_keep_their_own_lines():
    file = boardfile.parse('PINS = {\n"EN": 1,\n"EN": 2}\nBOARD = {"pins": PINS}', "FILE")
    assert (file.line_of(("pins", "EN")), file.duplicates) == (3, [(("pins", "EN"), 2)])
    assert file.constants == {"PINS": {"EN": 2}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("BOARD = {'x': SCL}\nSCL = 5", 'FILE:1: SCL is not plain data: write "SCL", in quotes'),
        ("SPEED = 5\nBOARD = {'x': SPED}", "did you mean SPEED?"),
        ("A = 1\nA = 2\nBOARD = {}", "FILE:2: A is also set on line 1"),
        ("BOARD = {}\nBOARD = {}", "BOARD is also set on line 1"),
        ("A = A\nBOARD = {}", "FILE:1: A is not plain data"),
        ("PORT = 'COM3'\nBOARD = {}", "PORT has a meaning of its own"),
        ("import os\nBOARD = {}", "FILE:1: a board file holds"),
        ("A = const([1])\nBOARD = {}", "leave const() out"),
        ("A = const(-1.25)\nBOARD = {}", "leave const() out"),
        ("A = 1\nB = const(A)\nBOARD = {}", "leave const() out"),
        ("BOARD = {'x': const(1)}", "begin the file with `from micropython import const`"),
        ("A = const(1)\nBOARD = {'mcu': 'linux'}", "on Linux, begin with"),
        ("BOARD = {'x': 1 / 0}", "divides by zero"),
        ("BOARD = {'x': 9**9**9}", "too large"),
        ("BOARD = {'x': 1e308 * 10}", "too large"),
        ("BOARD = {'x': (-1) ** 0.5}", "not a real number"),
        ("BOARD = {'x': [[0] * 9999] * 9999}", "too long"),
        ("BOARD = {'x': 'a' * 10**9}", "arithmetic works on numbers"),
        ("BOARD = {'x': '%9999999999d' % (1,)}", "arithmetic works on numbers"),
        ("BOARD = {[]: 1}", "a key must be a name"),
        ("BOARD = {'x': board.GP5}", "write the pin's number, 5"),
        ("BOARD = {'x': Pin(12, Pin.OUT)}", "write the pin's number, 12"),
        ("VCOM = -1,25\nBOARD = {}", "write VCOM = -1.25"),
        ("BOARD = {\n// lamps\n}", "a comment begins with #"),
        ("BOARD = {'mcu' = 'esp32'}", "write a colon"),
    ],
)
def test_refusals(text, message):
    assert message in refusal(text)


def test_constants_that_repeat_one_another_are_bounded():
    text = "A0 = [0] * 5000\n" + "".join(f"A{n + 1} = A{n} + A{n}\n" for n in range(60))
    assert "too many for a board file" in refusal(text)


@pytest.mark.parametrize(
    ("key", "typed", "right"),
    [
        ("frequency", "200Hz", "200"),
        ("frequency", "200 hz", "200"),
        ("frequency", "400kHz", "400_000"),
        ("frequency", "400k", "400_000"),
        ("frequency", "400,000", "400_000"),
        ("frequency", "400 000", "400_000"),
        ("boost_frequency", "1.6 MHz", "1_600_000"),
        ("boost_frequency", "1,600,000", "1_600_000"),
        ("pwm_frequency", "1,220", "1.220 or 1220, whichever you mean"),
        ("vcom", "-1,25", "-1.25"),
        ("vcom", "-1,250", "-1.250 or -1250, whichever you mean"),
        ("vcom", "-1,25V", "-1.25"),
        ("vcom", "-1250mV", "-1.25"),
        ("vcom_step_mv", "15mV", "15"),
        ("max_voltage", "150Vp-p", "150"),
        ("current", "45mA", "45"),
        ("current", "0.1A", "100"),
        ("ramp_ms", "250ms", "250"),
        ("ramp_ms", "2s", "2000"),
        ("brightness", "20%", "0.2"),
        ("brightness", "0,2", "0.2"),
        ("derate_percent", "60%", "60"),
        ("iref_ohms", "49k9", "49_900"),
        ("address", "78h", "0x78"),
        ("EN", "08", "8"),
    ],
)
def test_a_slip_in_a_number_shows_what_to_type(key, typed, right):
    message = refusal(f'BOARD = {{\n  "a": 1, "{key}": {typed}, "b": 2,  # 5 V\n}}')
    assert message == f'FILE:2: {typed} is not a number to Python: write "{key}": {right}'


def test_every_such_slip_is_reported_at_once():
    message = refusal('BOARD = {\n"a": 1,5,\n"b": 2,\n"c": [100V, 0],\n}')
    assert [line.split(": write ")[1] for line in message.splitlines()] == ['"a": 1.5', "100"]


TYPED = 'BOARD = {\n    "mcu": "rp2040",\n}\n'


@pytest.mark.parametrize(
    ("saved", "cause"),
    [
        (TYPED.encode("utf-8-sig"), "it is saved as UTF-8 with a byte-order mark"),
        (TYPED.encode("utf-16"), "it is saved as UTF-16"),
        (TYPED.encode("utf-16-le"), "it is saved as UTF-16"),
        (f"# 25 °C\n{TYPED}".encode("cp1252"), "it is saved as a Windows code page"),
        (TYPED.replace("    ", "\xa0" * 4).encode(), "line 2 has a no-break space"),
        (TYPED.replace("}", "\u200b}").encode(), "line 3 has a no-break space or an invisible"),
        (f"{TYPED}\x1a".encode(), "line 4 has a no-break space or an invisible"),
        (f"  # mine\n  {TYPED}".replace("\n}", "\n  }").encode(), "line 2 is indented"),
    ],
    ids=range(8),
)
def test_what_stops_a_board_importing_a_hand_made_copy_is_warned_of(tmp_path, saved, cause):
    (tmp_path / "saved.py").write_bytes(saved)
    file = boardfile.read(tmp_path / "saved.py")
    assert file.board == {"mcu": "rp2040"}
    warned = [each.message for each in examine(file) if not each.is_error]
    assert sum(f"made by hand: {cause}" in message for message in warned) == 1


@pytest.mark.parametrize("text", [f"# 3.3\xa0V\n{TYPED}", TYPED.replace("\n", "\r\n"), TYPED[:-1]])
def test_what_a_board_imports_is_not_warned_of(text):
    assert boardfile.parse(text, "FILE").obstacles == []
