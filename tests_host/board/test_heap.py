"""The counted figures, held so that they cannot creep. Heap is the 64-bit host MicroPython's."""

import pytest

from panelpower_tools.benchmark import counted, measured, programs, subjects, targets
from panelpower_tools.cli import main
from support.interpreter import on_micropython
from support.lab import board_of, entry, shipped

# In kB, for a program that has switched on, set a value and read its status. Each is a little
# above today's figure. The goals are for a Pico, where `panelpower benchmark` holds them.
HEAP_LIMITS = {
    "Basic HV881": 15.7,
    "Basic MAX20444C": 27.3,
    "All 5 basic drivers": 56.8,
    "Guarded HV881": 33,
    "HV881 through `load()`": 42.5,
    "MAX17135 through `load()`": 72,
    "MAX20444C through `load()`": 77,
    "All 5 through `load()`": 127,
    "The same, with the monitor and fades": 150,
}


@pytest.fixture(scope="module")
def host():
    with targets.host() as target:
        yield target


def test_bus_traffic_is_the_least_that_the_chips_allow():
    (figures,) = counted.traffic().values()
    assert [figure.value for figure in figures] == [18, 1, 18, 1, 1, 9, 2, 9, 1, 11]


def test_the_hot_paths_allocate_nothing(host):
    assert [figure.value for figure in measured.allocation(host)] == [0] * 5


def test_they_allocate_nothing_with_every_pin_wired(host):
    chosen = list(subjects.subjects().values())
    found = host.measure(programs.working(chosen, shipped()), *programs.single_calls(chosen))
    assert [found[name] for name in (*programs.CALLS, "poll_bytes")] == [0] * 5


def least_of_several_layouts(host, section):
    """The collector is conservative: in some layouts, a stray word keeps unloaded modules alive."""
    layouts = []
    for threshold in (-1, 23_000, 47_000):
        target = Collecting(host, threshold)
        layouts.append({figure.name: figure.value for figure in section(target)})
    return {name: min(sizes[name] for sizes in layouts) for name in layouts[0]}


class Collecting(targets.Target):
    counts_cycles = is_circuitpython = False

    def __init__(self, host, threshold):
        super().__init__()
        self.host, self.first = host, f"import gc; gc.threshold({threshold})"

    def run(self, *steps):
        return self.host.run(self.first, *steps)


def test_the_heap_of_a_working_program(host):
    sizes = least_of_several_layouts(host, measured.heap)
    assert {name: sizes[name] for name, limit in HEAP_LIMITS.items() if sizes[name] > limit} == {}


def test_growth_is_no_more_than_linear(host):
    sizes = list(least_of_several_layouts(host, measured.growth).values())
    for (small, middle, large), counts in ((sizes[:3], (1, 10, 40)), (sizes[3:], (5, 25, 50))):
        first = (middle - small) / (counts[1] - counts[0])
        assert 0 < (large - middle) / (counts[2] - counts[1]) < 1.25 * first


def test_without_firmware_the_command_says_so(capsys, monkeypatch):
    for runtime in ("MICROPYTHON", "CIRCUITPYTHON"):
        monkeypatch.delenv(f"PANELPOWER_{runtime}_UF2", raising=False)
    assert main(["benchmark"]) == 0
    printed = capsys.readouterr().out
    assert printed.startswith("No firmware file is named")
    assert ("## Flash" in printed, "## Processor time" in printed) == (True, False)
    assert "inf" not in printed


@pytest.mark.exhaustive
def test_the_other_tables(capsys, monkeypatch):
    for runtime in ("MICROPYTHON", "CIRCUITPYTHON"):
        monkeypatch.delenv(f"PANELPOWER_{runtime}_UF2", raising=False)
    assert main(["benchmark", "--only", "profile", "--only", "smallest-heap"]) == 0
    printed = capsys.readouterr().out
    assert ("MAX17135, .mpy" in printed, "inf" in printed) == (True, False)


@pytest.mark.parametrize("spare_bus", [False, True])
def test_load_drops_the_code_that_opens_buses_and_can_still_open_one(spare_bus):
    board = board_of(keypad=entry("HV881"))
    if not spare_bus:
        del board["buses"]["spi"]
    code = """
import panelpower
from panelpower.rig import port_of
rig = panelpower.load()
print(port_of(rig) is not None, "panelpower.port._board_machine" in sys.modules)
print(*[type(rig.bus(name)).__name__ for name in sorted(rig.board["buses"])])
rig.on()
print(bench.net(2).frequency > 0)
rig.deinit()
print(bench.net(2).frequency)
"""
    buses = ["I2C", "SPI"] if spare_bus else ["I2C"]
    expected = ["False", "False", *buses, "True", "0"]
    assert on_micropython(code, board=board).split() == expected


def test_switching_off_loads_no_module():
    code = """
import panelpower
rig = panelpower.load()
rig.on()
bench.fail("dead")
loaded = set(sys.modules)
try:
    rig.off()
except panelpower.BusError:
    bench.mend()
    rig.deinit()
    print("failed", *[name for name in set(sys.modules) - loaded if "_sim" not in name])
"""
    # This frees a stuck bus. Switching off also works where it cannot be loaded.
    allowed = {"panelpower.port._trouble"}
    assert set(on_micropython(code, board=shipped()).split()) - allowed == {"failed"}


@pytest.mark.parametrize("count", [5000, pytest.param(1_000_000, marks=pytest.mark.exhaustive)])
def test_polls_across_the_tick_wrap_in_a_small_heap(count):
    code = f"""
sys.path.append({str(targets.ON_DEVICE)!r})
import gc, host_machine, panelpower
from panelpower.monitor import Monitor

class Clock:
    now = 2**29 - {count // 2}
    def ticks_ms(self):
        return self.now & 2**29 - 1
    def sleep_ms(self, ms):
        self.now += ms

sys.modules["machine"] = host_machine
host_machine.attach({subjects.register_files()})
clock = host_machine.I2C.virtual_clock = host_machine.SPI.virtual_clock = Clock()
rig = panelpower.load({shipped()})
rig.on()
monitor = Monitor(rig)

def polls(count):
    for _ in range(count):
        clock.now += 1
        monitor.poll()

polls(1000)
before = grown = 0
gc.collect()
gc.disable()
before = gc.mem_alloc()
polls({count})
grown = gc.mem_alloc() - before
host_machine.FILES[0x78][0x01] |= 0x80  # and it still sees a fault
gc.enable()
polls(100)
print(grown, clock.now > 2**29, monitor.log[0].what, rig.is_on)
"""
    assert on_micropython(code, "-X", "heapsize=256k") == "0 True overtemperature False\n"
