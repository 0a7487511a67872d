"""`panelpower check`."""

import os
import subprocess
import sys

import pytest

import panelpower
from panelpower_tools import boardfile, paths
from panelpower_tools.cli import main
from panelpower_tools.simulate import simulated
from support.deploying import shipped

PICO = (paths.BOARDS / "pico.py").read_text()


def changed(name, path, value):
    board = place = shipped(name)
    *parents, key = path.split(".")
    for parent in parents:
        place = place[parent]
    place[key] = value
    return board


@pytest.mark.parametrize("name", ["pico", "esp32", "esp32s3", "raspberrypi"])
def test_the_shipped_boards_are_clean(name, capsys):
    assert main(["check", name]) == 0
    assert capsys.readouterr().out.endswith("0 errors, 0 warnings.\n")


@pytest.mark.parametrize("name", boardfile.shipped())
def test_any_chip_can_be_deleted_from_a_shipped_board(check, name):
    board = boardfile.read(name).board
    for chip, entry in board["chips"].items():
        others = {key: value for key, value in board["chips"].items() if key != chip}
        for left in (others, {chip: entry}):
            assert check(board | {"chips": left})[1].endswith("0 errors, 0 warnings.\n")


@pytest.mark.parametrize("name", boardfile.shipped())
def test_a_shipped_board_outlives_a_late_supply_and_a_moment_of_silence(name):
    board = boardfile.read(name).board
    with simulated(board, "blinka" if board["mcu"] == "linux" else "machine") as bench:
        bench["lamps"].supply_late(30)
        with panelpower.load(board) as rig:
            assert rig.gamma.rest_voltage == pytest.approx((7.5,), abs=0.01)
            rig.lamps.brightness = 0.5
            bench.i2c_wire().silence(5)
            rig.lamps.on()
            assert bench["lamps"].enabled


def test_all_mistakes_at_once_each_with_its_line(check):
    mistakes = {
        '"vcom": -1.25': ('"vcom": 1.25', "vcom must be from -3.05 to -0.5"),
        '"source_voltage": 15': ('"source_voltage": 18', "source_voltage must be from 5 to 17"),
        '"ENA": 17, ': ("", 'the key "ENA" is missing'),
        '"max_voltage"': ('"max_votlage"', 'did you mean "max_voltage"?'),
        '"EN": 12': ('"EN": 10', "pin 10 is also"),
        '"current": 45': ('"current": 200', "current must be from 45 to 120"),
    }
    text = PICO
    for right, (wrong, _) in mistakes.items():
        text = text.replace(right, wrong)
    status, printed = check(text)
    assert (status, printed.splitlines()[-1]) == (1, "6 errors, 0 warnings.")
    for (right, (_, message)), line in zip(mistakes.items(), printed.splitlines(), strict=False):
        number = PICO[: PICO.index(right)].count("\n") + 1
        assert line.startswith(f'FILE:{number}: error: BOARD["chips"]')
        assert message in line


@pytest.mark.parametrize(
    ("name", "path", "value", "message"),
    [
        ("pico", "chips.lamps.pins.RB", 30, "the rp2040 has no GPIO 30"),
        ("pico", "chips.lamps.pins.RB", "GP12", "pin 12 is also"),
        ("pico", "chips.lamps.pins.RB", "11", 'write a number without quotes: "RB": 11'),
        *[
            ("pico", "chips.epaper.pins.CEN", tie, 'tied off or open: delete "CEN"')
            for tie in ("GND", "gnd", "3V3", "+3.3 V", "VDD", "N/C", "high", "None", None, -1)
        ],
        ("raspberrypi", "chips.epaper.pins.CEN", "GND", "leave out a pin that is tied off"),
        ("pico", "buses.i2c.scl", "NC", "a bus needs this one"),
        ("pico", "chips.lamps.pins.RB", "gp11", "write the number, 11"),
        ("pico", "chips.lamps.address", "0x78", 'write "address": 0x78, without quotes'),
        ("pico", "chips.lamps.address", 78, 'write "address": 0x78'),
        ("pico", "chips.epaper.address", 0x90, 'read/write bit: write "address": 0x48'),
        ("pico", "chips.lamps.frequency", "200 Hz", 'write "frequency": 200, without quotes'),
        ("pico", "chips.epaper.vcom", "-1,25", 'write "vcom": -1.25'),
        ("pico", "chips.lamps.levels", ["1", "2", 3, 4], 'write "levels": [1, 2, 3, 4]'),
        ("pico", "chips.lamps.damping", "false", 'write "damping": False'),
        ("pico", "buses.i2c.frequency", "400k", 'write "frequency": 400_000'),
        ("pico", "buses.i2c.frequency", 4e5, 'write "frequency": 400000'),
        ("raspberrypi", "monitor", {"watchdog_ms": 2000}, "Blinka has no watchdog"),
        ("raspberrypi", "buses.i2c.software", True, "no software buses"),
        ("pico", "chips.lamps.pins.rb", 3, 'did you mean "RB"?'),
        ("pico", "chips.lamps.pins.AUX", 3, "shares PWM slice 1"),
        ("pico", "chips.lamps.chip", "MAX14521", 'did you mean "MAX14521E"?'),
        ("pico", "chips.lamps.bus", "I2C", 'did you mean "i2c"?'),
        ("pico", "chips.lamps.audio", "amplitude", "above max_voltage"),
        ("pico", "buses.i2c.scl", 27, "GPIO 27 cannot be SCL of I2C0"),
        ("pico", "buses.spi.mosi", 15, "GPIO 15 cannot be MOSI of SPI0"),
        ("pico", "buses.spi.id", 2, "the SPI controllers are 0 and 1"),
        ("pico", "buses.more", {"scl": 1, "sda": 0}, "I2C0 is also"),
        ("pico", "chips.more", {"chip": "HV881", "bus": "i2c"}, "address 0x06 is also"),
        ("pico", "chips.gamma.curves", {"day": [14] * 18}, "curve 'day'"),
        ("pico", "chips.gamma.vref_low", 13.5, "above vref_low"),
        ("pico", "chips.epaper.vcom_table", [[0, 1.2]], "a VCOM must be"),
        ("pico", "chips.backlight.levels", [1, 2], "a sequence of 4"),
        ("pico", "monitor", {"intervall_ms": 5}, 'did you mean "interval_ms"?'),
        ("esp32", "chips.lamps.pins.RB", 7, "reserved for the flash"),
        ("esp32", "chips.lamps.pins.RB", 1, "reserved for the console"),
        ("esp32", "chips.lamps.pins.RB", 37, "input only"),
        ("esp32", "chips.lamps.pins.RB", 24, "has no GPIO 24"),
        ("esp32s3", "chips.lamps.pins.RB", 19, "reserved for USB"),
        ("esp32s3", "chips.lamps.pins.RB", 27, "reserved for the flash"),
    ],
)
def test_errors(check, name, path, value, message):
    board = changed(name, path, value)
    board.pop("order")
    status, printed = check(board)
    assert status == 1
    assert any(": error: " in line and message in line for line in printed.splitlines()), printed


def test_an_esp32_has_two_hardware_buses_of_a_kind(check):
    board = shipped("esp32s3")
    board["buses"] |= {"b": {"scl": 38, "sda": 39}, "c": {"scl": 40, "sda": 41}}
    assert 'no hardware I2C bus is left for it; add "software": True' in check(board)[1]
    board["buses"]["c"]["software"] = True
    assert check(board)[0] == 0


@pytest.mark.parametrize(
    ("name", "pin", "message"),
    [
        *[("esp32", pin, "strapping") for pin in (0, 2, 5, 12, 15)],
        *[("esp32s3", pin, "strapping") for pin in (0, 3, 45, 46)],
        ("esp32", 16, "PSRAM"),
        ("pico", 25, "not on its header"),
        ("pico", "LED", "only the runtime knows"),
    ],
)
def test_warnings(check, name, pin, message):
    status, printed = check(changed(name, "chips.lamps.pins.RB", pin))
    assert (status, printed.splitlines()[-1]) == (0, "0 errors, 1 warning.")
    assert message in printed


def lamps_on(mcu, *pins, **bus):
    """Two buses of MAX14521E, each chip with a PWM on one of `pins`."""
    buses = {"a": bus or {"scl": 41, "sda": 40}, "b": {"scl": 39, "sda": 38, "software": True}}
    chips = {
        f"lamps{n}": {"chip": "MAX14521E", "bus": "ab"[n // 4], "address": 0x78 + n % 4}
        | {"pins": {"AUX": pin}}
        for n, pin in enumerate(pins)
    }
    return {"mcu": mcu, "buses": buses, "chips": chips}


@pytest.mark.parametrize(
    ("board", "message"),
    [
        (lamps_on("rp2350", 48), "the rp2350 has no GPIO 48"),
        (lamps_on("rp2350", 34, 43), "shares PWM slice 9"),
        (lamps_on("rp2350", 2, scl=43, sda=40), "GPIO 43 cannot be SCL of I2C0"),
        (lamps_on("esp32s2", 46), "input only"),
        (lamps_on("esp32s2", 47), "has no GPIO 47"),
        (lamps_on("esp32c3", 14), "reserved for the flash"),
        (lamps_on("esp32c3", 18), "reserved for USB"),
        (lamps_on("esp32c3", 0, scl=5, sda=4, id=1), "the I2C controller is 0"),
        (lamps_on("esp32c6", 24), "reserved for the flash"),
        (lamps_on("esp32c6", 0, 1, 2, 3, 18, 19, 20), "only 6 PWM channels"),
    ],
)
def test_each_family_s_pins(check, board, message):
    assert any(": error: " in line and message in line for line in check(board)[1].splitlines())


@pytest.mark.parametrize(
    ("board", "fails_on", "message"),
    [
        (lamps_on("esp32s3", 4, 5, 6, 7, 15), "circuitpython", "only 4 PWM timers"),
        (lamps_on("esp32s3", 4, scl=45, sda=46), "circuitpython", "refuses GPIO 45 for I2C"),
        (changed("esp32", "buses.i2c.scl", "GPIO22"), "micropython", "write the number, 22"),
        (changed("esp32", "buses.i2c.scl", "IO22"), "micropython", "write the number, 22"),
    ],
)
def test_what_only_one_runtime_cannot_load(check, board, fails_on, message):
    status, printed = check(board)
    assert (status, message in printed) == (0, True)
    for runtime in ("micropython", "circuitpython"):
        assert check(board, "--runtime", runtime)[0] == (runtime == fails_on)


@pytest.mark.parametrize(("chip", "address"), [("epaper", 0x48), ("keypad", 0x06)])
def test_a_fixed_address_may_be_written_out(check, chip, address):
    assert check(changed("pico", f"chips.{chip}.address", address))[0] == 0


def test_names_stay_text_on_a_windows_console(tmp_path):
    chips = {
        "背光": {"chip": "MAX20444C", "bus": "i2c"},
        "a\x1b[31m\nb": {"chip": "HV881", "bus": "i2c"},
    }
    path = tmp_path / "names.py"
    path.write_text(f"BOARD = {shipped(chips=chips, order=list(chips))!r}", encoding="utf-8")
    done = subprocess.run(
        [sys.executable, "-P", "-m", "panelpower_tools", "check", path],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
    )
    assert (done.returncode, done.stderr, b"\x1b" in done.stdout) == (0, b"", False)
    assert rb"SCL of \u80cc\u5149, a\x1b[31m\nb" in done.stdout


@pytest.mark.parametrize("name", ["bus", "standby"])
def test_a_name_that_hides_a_method_of_the_rig(check, name):
    status, printed = check(shipped(chips={name: {"chip": "HV881", "bus": "i2c"}}, order=[name]))
    assert (status, f"this name hides rig.{name}()" in printed) == (0, True)


def test_a_key_given_twice(check):
    status, printed = check(PICO.replace('"strings": 4,', '"strings": 4, "strings": 3,'))
    assert (status, "this key is also on line" in printed) == (1, True)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252"])
def test_as_windows_editors_save_it(check, tmp_path, encoding, newline):
    text = "# 25 °C\n" + PICO
    status, printed = check(text.replace("\n", newline).encode(encoding))
    assert (status, "save it as plain UTF-8" in printed) == (0, True)
    assert check(text.replace("\n", newline).encode()) == check(text)
    (tmp_path / "saved.py").write_bytes(text.replace("\n", newline).encode(encoding))
    assert boardfile.read(tmp_path / "saved.py").source == text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("open('RAN', 'w')\nBOARD = {}", "FILE:1: a board file holds comments and one"),
        ("BOARD = {'mcu': open('RAN', 'w')}", "FILE:1: this is not plain data"),
        ("BOARD = {'start_on': true}", "write True"),
        ("BOARD = {\n'mcu': “rp2040”}", "FILE:2: invalid character"),
        ("BOARD = {},", "a comma after its last brace"),
        ("", "there is no `BOARD"),
        ("BOARD = {'a': " + "[" * 20 + "]" * 20 + "}", "nested too deeply"),
        ("BOARD = " + "[" * 50_000, "nested too deeply"),
        ("BOARD = " + "-" * 100_000 + "1", "nested too deeply"),
        ("BOARD = {}\n" + "#" * 256_000, "over 256 kB"),
    ],
    ids=range(10),
)
def test_what_is_refused_and_never_run(check, tmp_path, monkeypatch, text, message):
    monkeypatch.chdir(tmp_path)
    status, printed = check(text)
    assert (status, message in printed, (tmp_path / "RAN").exists()) == (1, True, False), printed


def test_a_missing_file(capsys):
    assert main(["check", "nothing.py"]) == 1
    assert "esp32, esp32s3, pico" in capsys.readouterr().err


@pytest.mark.parametrize(
    "value",
    [
        [[]],
        *(
            pytest.param(v, marks=pytest.mark.exhaustive)
            for v in (None, {"x": {}}, -1.5, "5", True)
        ),
    ],
    ids=repr,
)
def test_no_wrong_value_anywhere_ends_in_a_traceback(check, value):
    def places(entry, path=()):
        for key, value in entry.items():
            yield (*path, key)
            if isinstance(value, dict):
                yield from places(value, (*path, key))

    for path in places(shipped()):
        status, printed = check(changed("pico", ".".join(path), value))
        assert (status == 0) == ("MCU pin" in printed), (path, value)
