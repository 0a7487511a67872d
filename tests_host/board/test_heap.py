"""The counted figures, held so that they cannot creep. Heap is the 64-bit host MicroPython's."""

from types import SimpleNamespace

import pytest

from panelpower_tools.benchmark import counted, figures, targets
from panelpower_tools.cli import main
from support.interpreter import on_micropython
from support.lab import shipped

FIVE = "All five drivers"
BOARD_LAYER = "The board layer on top, with its board file"
# In bytes: about 3% above today's, for the heap's own rounding.
HEAP_LIMITS = {
    "HV881 alone": 14_900,
    "MAX14521E alone": 28_900,
    "EL5525 alone": 21_900,
    "MAX20444C alone": 31_000,
    "MAX17135 alone": 28_700,
    FIVE: 52_900,
    BOARD_LAYER: 9_400,
    "The pico board file, every pin wired": 80_600,
    "The same after status() and brightness": 110_700,
}


@pytest.fixture(scope="module")
def host():
    with targets.host(figures.boards()) as target:
        yield target


def test_bus_traffic_is_the_least_that_the_chips_allow():
    assert [figure.value for figure in counted.traffic()] == [2, 9, 1, 11, 1, 9] + [18, 1] * 3


def test_the_hot_paths_allocate_nothing(host):
    assert [figure.value for figure in figures.allocation(host)] == [0] * 5


def heap_when_collected_every(host, size):
    first = f"import gc; gc.threshold({size})"
    target = SimpleNamespace(
        wiring=host.wiring, is_circuitpython=False, run=lambda *steps: host.run(first, *steps)
    )
    sizes = {figure.name: figure.value for figure in figures.heap(target)}
    sizes[BOARD_LAYER] += sizes[FIVE]  # the least of a difference could hide growth
    return sizes


def test_heap(host):
    # The collector is conservative: in some layouts a stray word keeps unloaded modules alive.
    layouts = [heap_when_collected_every(host, size) for size in (-1, 5000, 11_000, 23_000, 47_000)]
    measured = {name: min(sizes[name] for sizes in layouts) for name in layouts[0]}
    measured[BOARD_LAYER] -= measured[FIVE]
    assert {name: size for name, size in measured.items() if size > HEAP_LIMITS[name]} == {}


def test_growth_is_linear(host):
    sizes = [figure.value for figure in figures.growth(host)]
    for (small, middle, large), counts in ((sizes[:3], (1, 10, 40)), (sizes[3:], (5, 25, 50))):
        first = (middle - small) / (counts[1] - counts[0])
        assert (large - middle) / (counts[2] - counts[1]) == pytest.approx(first, rel=0.25)


def test_without_firmware_the_command_says_so(capsys, monkeypatch):
    for runtime in ("MICROPYTHON", "CIRCUITPYTHON"):
        monkeypatch.delenv(f"PANELPOWER_{runtime}_UF2", raising=False)
    assert main(["benchmark"]) == 0
    printed = capsys.readouterr().out
    assert printed.startswith("No firmware file is named")
    assert ("## Flash" in printed, "## Processor time" in printed) == (True, False)
    assert "inf" not in printed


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
    print([name for name in set(sys.modules) - loaded if "_sim" not in name])
    print("_extras" in str(loaded))
"""
    assert on_micropython(code, board=shipped()) == "[]\nFalse\n"


def test_a_million_polls_across_the_tick_wrap_in_a_small_heap():
    code = f"""
sys.path.append({str(targets._ON_DEVICE)!r})
import gc, host_machine, panelpower
from panelpower.monitor import Monitor

class Clock:
    now = 2**29 - 500_000
    def ticks_ms(self):
        return self.now & 2**29 - 1
    def sleep_ms(self, ms):
        self.now += ms

sys.modules["machine"] = host_machine
host_machine.attach({targets._CHIPS})
clock = host_machine.I2C.virtual_clock = host_machine.SPI.virtual_clock = Clock()
rig = panelpower.load({shipped()})
rig.on()
monitor = Monitor(rig)

def polls(count):
    for _ in range(count):
        clock.now += 1
        monitor.poll()

polls(2000)
before = grown = 0
gc.collect()
gc.disable()
before = gc.mem_alloc()
polls(1_000_000)
grown = gc.mem_alloc() - before
host_machine.FILES[0x78][0x01] |= 0x80  # and it still sees a fault
gc.enable()
polls(100)
print(grown, clock.now > 2**29, monitor.log[0].what, rig.is_on)
"""
    assert on_micropython(code, "-X", "heapsize=256k") == "0 True overtemperature False\n"
