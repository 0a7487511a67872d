"""What ordinary firmware uses beside its pins: sleep, keys, its runtime's name, files, sensors."""

import re
import struct
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from panelpower_sim import Bench
from panelpower_tools.cli import main
from panelpower_tools.running import virtual
from panelpower_tools.simulate.firmware import Firmware
from panelpower_tools.testing.board import VirtualBoard
from support.deploying import board_file, shipped, write

SLEEPS = {
    "circuitpython": "import alarm, time\nalarm.light_sleep_until_alarms("
    "alarm.time.TimeAlarm(monotonic_time=time.monotonic() + 60))\n",
    "micropython": "import machine\nmachine.lightsleep(60_000)\n",
}
LIT = "import panelpower\nrig = panelpower.load()\nrig.keypad.fill(9)\nrig.keypad.on()\n"


@pytest.fixture
def project(tmp_path, monkeypatch):
    """The program's folder, which is not the current one."""
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    return tmp_path / "project"


@pytest.fixture
def run(project, capsys):
    def run(program, *options, status=0, files=None):
        write(project, {"main.py": program, **(files or {})})
        found = main(["run", str(project / "main.py"), "--simulate", *map(str, options)])
        printed = "".join(capsys.readouterr())
        assert found == status, printed
        return printed

    return run


@pytest.fixture
def started(project):
    @contextmanager
    def started(program):
        write(project, {"main.py": program})
        bench = Bench(shipped(only=["keypad"]))
        with virtual.session(bench), Firmware(project), VirtualBoard(bench, project) as board:
            board.run("main.py", seconds=1)
            yield board

    return started


@pytest.mark.parametrize("runtime", SLEEPS)
def test_after_a_light_sleep_in_standby_the_lamps_light_again(run, runtime):
    again = "rig.keypad.on()\nimport time\ntime.sleep(1)\nprint(int(time.monotonic()))"
    assert run(LIT + "rig.standby()\n" + SLEEPS[runtime] + again, "--runtime", runtime) == "61\n"


@pytest.mark.breaks_rules
@pytest.mark.parametrize("runtime", SLEEPS)
def test_sleeping_with_lamps_lit_breaks_a_rule(run, runtime):
    assert "[sel-stopped]" in run(LIT + SLEEPS[runtime], "--runtime", runtime, status=1)


DEEP = "import machine\nmachine.deepsleep(60_000)"
UNTIL_ALARMS = "import alarm\nalarm.exit_and_deep_sleep_until_alarms()"
HELD = "import machine\nmachine.Pin(32, hold=True)\n"


@pytest.mark.breaks_rules
@pytest.mark.parametrize(
    ("board", "pins", "sleep", "stays_lit"),
    [
        pytest.param("pico", {"EN": 12}, DEEP, True, id="an RP2 keeps its pins driven"),
        pytest.param("esp32", {"EN": 32}, DEEP, False, id="an ESP32 lets EN fall"),
        pytest.param("esp32", {"EN": 32}, HELD + DEEP, True, id="EN is held"),
        pytest.param("esp32", {}, DEEP, True, id="EN is tied high"),
        pytest.param("pico", {"EN": 12}, UNTIL_ALARMS, False, id="CircuitPython lets EN fall"),
        pytest.param("pico", {}, UNTIL_ALARMS, True, id="CircuitPython with EN tied high"),
    ],
)
def test_so_does_a_deep_sleep_that_leaves_them_lit(run, tmp_path, board, pins, sleep, stays_lit):
    board = shipped(board, only=["keypad"])
    board["chips"]["keypad"]["pins"] = pins | {"SEL": 18}
    runtime = "circuitpython" if sleep == UNTIL_ALARMS else "micropython"
    options = "--board", board_file(tmp_path, board), "--runtime", runtime
    assert ("[sel-stopped]" in run(LIT + sleep, *options, status=int(stays_lit))) == stays_lit
    assert run(LIT + "rig.standby()\n" + sleep, *options) == ""


def test_an_alarm_can_be_set_by_the_calendar(run):
    program = SLEEPS["circuitpython"].replace(
        "monotonic_time=time.monotonic", "epoch_time=time.time"
    )
    assert run(program + "print(round(time.monotonic()))") == "60\n"


@pytest.mark.parametrize(("edge", "held_first"), [(False, False), (True, True)])
def test_a_pin_wakes_a_light_sleep(started, edge, held_first):
    program = f"""\
import board, time
from alarm import light_sleep_until_alarms, pin, time as timed
time.sleep(2)
button = pin.PinAlarm(board.GP22, False, edge={edge}, pull=True)
woke = light_sleep_until_alarms(timed.TimeAlarm(monotonic_time=100), button) is button
"""
    with started(program) as board:
        button = board.bench.net(22)
        if held_first:
            button.drive(0)
        board.wait(5)
        button.drive(1)
        board.wait(1)
        assert board.running
        button.drive(0)
        board.wait(0.01)
        assert board.globals["woke"]


def test_a_deep_sleep_leaves_the_with_block_and_ends_the_program(run):
    program = """\
import alarm.time
alarm.sleep_memory[0] += 1
try:
    alarm.exit_and_deep_sleep_until_alarms(alarm.time.TimeAlarm(monotonic_time=9))
    print("carried on")
finally:
    print(alarm.sleep_memory[0], alarm.wake_alarm)
"""
    assert run(program) == run(program) == "1 None\n"


def test_a_programs_own_alarm_py_is_not_hidden(run):
    assert run("import alarm", files={"alarm.py": "print('ring')"}) == "ring\n"


def test_keys_are_scanned_on_virtual_time(started):
    program = "import board, keypad\nkeys = keypad.Keys([board.GP22], value_when_pressed=False)"
    with started(program) as board:
        keys = board.globals["keys"]
        keys.reset()
        for level in (0, 1):
            board.bench.net(22).drive(level)
            board.wait(1)
        press, release = keys.events.get(), sys.modules["keypad"].Event()
        assert press.pressed and keys.events.get_into(release) and release.released
        assert (release.timestamp - press.timestamp, len(keys.events)) == (1000, 0)
        keys.deinit()
        assert 22 not in board.bench.claimed


def test_an_analog_input_reads_its_wire(started):
    with started("import analogio, board\nknob = analogio.AnalogIn(board.GP26)") as board:
        board.bench.net(26).analog(0.2)
        assert board.globals["knob"].value == 13107


@pytest.mark.parametrize(
    ("options", "first", "said"),
    [
        ((), "", "circuitpython RP2040"),
        ((), "import machine", "micropython rp2"),
        (("--runtime", "micropython", "--board", "esp32"), "", "micropython esp32"),
        (("--board", "raspberrypi"), "", f"cpython {sys.platform}"),
    ],
)
def test_the_runtime_names_itself(run, options, first, said):
    helper = {"lib/which.py": "from sys import implementation"}
    program = f"import sys\n{first}\nimport which\nprint(which.implementation.name, sys.platform)"
    assert run(program + "\nsys.exit(3)", *options, files=helper, status=3) == said + "\n"


def test_the_implementation_is_a_tuple_as_on_a_board(run):
    program = "import machine, sys\nprint(*sys.implementation[:2], sys.implementation._mpy & 0xFF)"
    assert run(program + "\nsys.exit(3)", status=3) == "micropython (1, 25, 0, '') 6\n"


def test_files_beside_the_program_open_by_their_names_on_a_board(run):
    program = """\
import os
print(open("a.txt").read(), open("/a.txt").read(), open("/lib/b.bin", "rb").read())
print(os.stat("/a.txt")[6], os.listdir(), os.listdir("/fonts"))
"""
    files = {"a.txt": "abc", "lib/b.bin": b"\xff", "fonts/c": ""}
    assert run(program, files=files) == (
        "abc abc b'\\xff'\n3 ['a.txt', 'fonts', 'lib', 'main.py'] ['c']\n"
    )


def test_a_folder_beside_the_program_comes_before_this_computers(run):
    assert run("import os\nprint(os.listdir('/lib'))", files={"lib/a.py": ""}) == "['a.py']\n"


def test_temporary_files_stay_out_of_the_project(run):
    program = "from tempfile import *\nwith TemporaryDirectory() as d: TemporaryFile(dir=d).close()"
    assert run(program, files={"tmp/a": ""}) == ""


def test_a_program_writes_to_the_current_folder(run, project):
    program = """\
import os
with open("/new.tmp", "w") as file:
    file.write("new")
os.rename("/new.tmp", "/a.txt")
print(open("/a.txt").read())
"""
    assert run(program, files={"a.txt": "old"}) == "new\n"
    assert [path.read_text() for path in sorted(project.parent.glob("*/a.txt"))] == ["new", "old"]


def test_esp32s_own_keywords(run):
    program = """\
from machine import PWM, Pin
Pin(18, Pin.OUT, value=1, hold=True)
print(PWM(Pin(19), 1000, duty=512).duty(), PWM(Pin(23), 1000, 256).duty())
"""
    assert run(program, "--board", "esp32") == "512 256\n"


@pytest.mark.parametrize(
    "line",
    [
        "import network",
        "import wifi",
        "from rp2 import PIO",
        "import pulseio",
        "import ulab.numpy",
        "from machine import UART",
        "import machine; machine.RTC()",
        "import gc; gc.mem_free()",
        "import supervisor; supervisor.reload()",
        "import microcontroller; microcontroller.cpu.temperature",
        "from alarm import touch",
        "import alarm.touch",
        "import usb_hid",
        "import onewireio",
        "import board, busio; busio.UART(board.GP0, board.GP1)",
        "import supervisor; supervisor.runtime.usb_connected",
        "import os; os.ilistdir()",
        "import asyncio; asyncio.ThreadSafeFlag()",
        "import machine; machine.Pin.DRIVE_0",
        "import machine; machine.ADC(26).read_uv()",
        "import machine; machine.PWM(machine.Pin(1), invert=True)",
        "import keypad; keypad.Keys([], value_when_pressed=False, debounce_threshold=2)",
    ],
)
def test_what_is_not_simulated_says_so(run, line):
    assert "is not simulated" in run(line, status=1).splitlines()[-1]


def test_it_says_so_in_a_test_too(started):
    with (
        pytest.raises(AttributeError, match="is not simulated"),
        started("import machine\nmachine.Pin.ALT"),
    ):
        pass


def test_a_program_can_still_ask_what_is_there(run):
    program = "import gc\ntry: import wifi\nexcept ImportError: print(hasattr(gc, 'mem_free'))"
    assert run(program) == "False\n"
    assert "No module named 'helpr'" in run("import helpr", status=1)
    assert "simulated" not in run("'Pin'.on()", status=1)


def test_a_sensor_shares_the_bus_with_its_own_library(run):
    program = """\
import adafruit_bh1750, panelpower
with panelpower.load() as rig:
    print(round(adafruit_bh1750.BH1750(rig.bus("i2c")).lux))
"""
    # Its command for the finest mode is 0x11, and there a count is 1 / 2.4 lux.
    sensors = "--sensor", "i2c:0x23,0x11=0x09,0x12=0x60", "--sensor", "0x76"
    assert run(program, *sensors) == "1000\n"
    assert "Foreign" in run(program, *sensors, "--trace", "--vcd", "a.vcd", "--live")


@pytest.mark.parametrize("text", ["", "x", "0x80", "0x23,1", "0x23,1=256", "0x23,1=2=3"])
def test_a_misspelt_sensor_is_refused(run, capsys, text):
    with pytest.raises(SystemExit, match="2"):
        run("", f"--sensor={text}")
    assert re.search("such as 0x76,0xD0=0x60|from 0x08 to 0x77", capsys.readouterr().err)


def test_a_sensor_needs_a_place(run):
    assert "epaper already has address 0x48" in run("", "--sensor", "0x48", status=1)
    assert "no I2C bus 'spi'" in run("", "--sensor", "spi:0x23", status=1)


def uf2(family=0xE48BFF56, blocks=1):
    header = b"UF2\nWQ]\x9e" + struct.pack("<6I", 0, 0x1000_0000, 256, 0, blocks, family)
    return (header + b"MicroPython").ljust(512, b"\0")


@pytest.mark.parametrize(
    ("firmware", "options", "why"),
    [
        (None, (), "cannot read"),
        (b"text", (), "not a whole .uf2"),
        (uf2(blocks=2), (), "not a whole .uf2"),  # a download that stopped between two blocks
        (uf2(0xE48BFF59), (), "not a .uf2 file for the Raspberry Pi Pico"),
        (uf2(), ("--board", "esp32"), "only an RP2040 can be emulated"),
        (uf2(), ("--live",), "not with --emulate"),
        (uf2(), ("--data", "huge.bin"), "too full"),
        (uf2(), (), "needs Node.js"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_the_emulator_lacks_is_explained(project, monkeypatch, capsys, firmware, options, why):
    monkeypatch.setenv("PATH", "")
    write(Path(), {"main.py": "", "huge.bin": bytes(2 << 20)})
    write(Path(), {"pico.uf2": firmware} if firmware else {})
    assert main(["run", "main.py", "--emulate", "pico.uf2", "--source", *options]) == 1
    assert why in capsys.readouterr().err
