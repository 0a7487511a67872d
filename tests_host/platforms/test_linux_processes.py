"""On Linux, a signal switches off, and two processes never drive the same chips."""

import os
import signal
import subprocess
import sys
from contextlib import ExitStack

import pytest

from panelpower_tools.benchmark.targets import ON_DEVICE

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="this is about Linux")

# The pins' names keep this run apart from any other on the same computer.
BOARD = f"""
def board(*names):
    buses = {{name: {{"scl": "{os.getpid()} " + name, "sda": "sda " + name}} for name in names}}
    chips = {{name: {{"chip": "HV881", "bus": name, "brightness": 1}} for name in names}}
    return {{"mcu": "linux", "buses": buses, "chips": chips}}
import os, signal, sys, time, panelpower
"""
# Without the simulator in the process, the chips count as real.
REAL = f"""{BOARD}
sys.path.append({str(ON_DEVICE)!r})
import host_machine
sys.modules["machine"] = host_machine
host_machine.attach({{0x06: {{}}}})
host_machine.Pin.__init__ = lambda pin, name: print(end="." * ("-v" in sys.argv))
"""
VIRTUAL = f"""{BOARD}
from panelpower_tools.simulate import simulated
for number in signal.SIGTERM, signal.SIGHUP:
    signal.signal(number, signal.SIG_DFL)
simulation = simulated(board("keys"), "machine")
bench = simulation.__enter__()
"""
WAIT = "\nprint('ready', flush=True); input()\n"
TRY = """
try:
    panelpower.load(board(%s))
    print("loaded")
except panelpower.StateError as error:
    print(error)
"""


@pytest.fixture
def start():
    """Starts a program, and waits until it is ready."""
    with ExitStack() as stack:

        def start(code):
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
            child = stack.enter_context(subprocess.Popen([sys.executable, "-Pc", code], **pipes))
            stack.callback(child.kill)
            assert child.stdout.readline() == "ready\n"
            return child

        yield start


def run(code, *arguments):
    command = [sys.executable, "-Pc", code, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_switches_off_and_a_second_does_not_interrupt_that(start, number):
    child = start(f"""{VIRTUAL}
try:
    with panelpower.load() as rig:
        rig.on()
        try:
            print("ready" if bench["keys"].energized else "dark", flush=True); input()
        except KeyboardInterrupt:
            signal.raise_signal(signal.SIGHUP)
            print("unwinding")
            raise
finally:
    print(bench["keys"].energized)
""")
    child.send_signal(number)
    assert (child.stdout.read().split(), child.wait()) == (["unwinding", "False"], 128 + number)


def test_a_programs_own_handler_stays_and_so_does_nohup():
    code = f"""{VIRTUAL}
signal.signal(signal.SIGTERM, lambda *_: print("mine"))
signal.signal(signal.SIGHUP, signal.SIG_IGN)
panelpower.load()
signal.raise_signal(signal.SIGTERM); signal.raise_signal(signal.SIGHUP)
"""
    assert run(code) == "mine"


def test_another_thread_can_load():
    code = (
        "import threading; threading.Thread(target=lambda: print(len(panelpower.load()))).start()"
    )
    assert run(VIRTUAL + code) == "1"


def test_a_second_process_is_refused_by_name_until_the_first_has_gone(start):
    first = start(REAL + "for _ in range(2): panelpower.load(board('keys'))" + WAIT)
    refusal = "'keys' (HV881) is in use by another process; stop that one first"
    assert run(REAL + TRY % "'logo', 'keys'", "-v") == refusal  # with no pin touched
    assert run(REAL + TRY % "'logo'") == "loaded"
    first.kill()
    first.wait()
    assert run(REAL + TRY % "'keys'") == "loaded"


def test_deinit_lets_another_process_in(start):
    start(REAL + "rig = panelpower.load(board('keys')); rig.deinit()" + WAIT)
    assert run(REAL + TRY % "'keys'") == "loaded"


@pytest.mark.parametrize("first", [REAL, VIRTUAL], ids=["real", "virtual"])
def test_virtual_chips_are_never_refused(start, first):
    start(first + "panelpower.load(board('keys'))" + WAIT)
    assert run(VIRTUAL + TRY % "'keys'") == "loaded"
