"""`panelpower run --emulate`."""

import os
import re
import signal
import subprocess
import sys

import pytest

from panelpower_tools.built_in import MODULES
from panelpower_tools.cli import main
from panelpower_tools.emulator import Pico
from support.deploying import shipped, write

LIGHT = """\
import time
import panelpower

def main():
    frame = bytearray({size})
    with panelpower.load() as rig:
        print(open("hello.txt").read())
        time.sleep(1)
        rig.keypad.fill(15)
        rig.on()
        try:
            time.sleep(60)
        finally:
            print("tidied")
main()
"""
SLEEPS = {
    "micropython": """\
from machine import deepsleep as deep, lightsleep as light
import time
soon = lambda: 2000
""",
    "circuitpython": """\
import alarm, time
deep, light = alarm.exit_and_deep_sleep_until_alarms, alarm.light_sleep_until_alarms
soon = lambda: alarm.time.TimeAlarm(monotonic_time=time.monotonic() + 2)
""",
}


@pytest.fixture
def command(uf2, tmp_path):
    def command(program, *options):
        board = f"BOARD = {shipped(only=['keypad'])}"
        write(tmp_path, {"app.py": program, "board_config.py": board, "hello.txt": "héllo"})
        data = "--data", tmp_path / "hello.txt"
        return list(map(str, ["run", tmp_path / "app.py", "--emulate", uf2, *data, *options]))

    return command


@pytest.fixture
def run(command, capsys):
    def run(program, *options, status=0):
        found = main(command(program, *options))
        printed = "".join(capsys.readouterr())
        assert found == status, printed
        return printed

    return run


def figure(printed, label):
    return float(re.search(rf"{label} +([\d.]+)", printed)[1])


def test_the_report_counts_the_programs_own_time_and_memory(run):
    small, large = (run(LIGHT.format(size=size), "--duration", 4) for size in (0, 30_000))
    assert re.match(r"héllo\ntidied\n+After 4.00 s", large)
    assert figure(large, "first output") - figure(large, "printed") == pytest.approx(1, abs=0.1)
    # A stray word may keep a few kB of unloaded code alive in either run.
    assert figure(small, "free heap") - figure(large, "free heap") == pytest.approx(30, abs=8)
    assert re.search(r"from keypad\n.*broken rule +none", large, re.S)


def test_the_largest_block_is_what_can_be_allocated(run):
    program = "kept = bytearray(70_000)\n{}"
    size = figure(run(program.format("")), "largest free block") * 1000
    allocate = "import gc\ngc.collect()\nbytearray(%d)"
    run(program.format(allocate % (size - 2000)))
    assert "MemoryError" in run(program.format(allocate % (size + 2000)), status=1)


def test_an_exception_names_its_own_line(run):
    printed = run("print('a', end='')\n1 / 0", status=1)
    assert re.match(r'aTraceback.*\n  File "\w+.py", line 2.*\nZeroDivisionError', printed)


def test_an_exception_fails_the_run_whatever_its_message(run):
    assert "ValueError: two\nlines" in run("raise ValueError('two\\nlines')", status=1)


def test_so_does_one_that_only_ends_a_timers_callback(run, runtime):
    if runtime == "circuitpython":
        pytest.skip("CircuitPython has no callbacks")
    program = "import machine, time\nt = machine.Timer(period=9, callback=lambda t: 1 / 0)\n"
    assert "ZeroDivisionError" in run(program + "time.sleep(9)", "--duration", 0.2, status=1)


def test_printing_the_runtimes_version_does_not_end_the_run(run):
    assert "\nstill here\n" in run("import sys\nprint(sys.version)\nprint('still here')")


def test_a_program_too_large_to_compile_fails(run):
    printed = run("x = [" + "(1.5, [2])," * 9000 + "]", status=1)
    assert printed.strip().startswith("MemoryError")


@pytest.mark.breaks_rules
def test_a_broken_rule_fails_the_run_and_a_sensor_answers(run):
    program = """\
import panelpower
rig = panelpower.load()
rig.on()
i2c = rig.bus("i2c")
getattr(i2c, "try_lock", int)()
reply = bytearray(2)
i2c.readfrom_into(0x23, reply)
print(list(reply))
i2c.writeto(0x06, b"x")
"""
    printed = run(program, "--sensor", "0x23,1=7", status=1)
    assert "[0, 7]" in printed and re.search("broken rule +keypad.*frame-length", printed)


def test_sleeps_end_and_a_deep_one_ends_the_run(run, runtime):
    program = SLEEPS[runtime] + "light(soon())\nprint('awake')\ntime.sleep(0.1)\ndeep(soon())"
    printed = run(program, "--duration", 9)
    assert printed.count("awake") == 1 and 1 <= figure(printed, "printed") <= 2.1
    assert "After 9.00" not in printed


def test_ctrl_c_at_the_terminal_still_gives_the_report(command):
    arguments = [sys.executable, "-P", "-m", "panelpower_tools", *command(LIGHT.format(size=0))]
    process = subprocess.Popen(arguments, stdout=subprocess.PIPE, process_group=0)
    with process:
        process.stdout.readline()
        os.killpg(process.pid, signal.SIGINT)
        assert b"largest free block" in process.stdout.read()
    assert process.returncode == 130


def test_deploy_knows_the_firmwares_modules(uf2, runtime):
    with Pico(uf2) as pico:
        listed = pico.run("help('modules')").partition("Plus any")[0].split()
    assert {re.split(r"[./]", name)[0] for name in listed} <= MODULES[runtime]
