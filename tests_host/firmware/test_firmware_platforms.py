"""What only real firmware can show of the port: a stuck bus, resets, and pins given by name."""

import random
from types import SimpleNamespace

import pytest

from support.lab import board_of, entry, shipped

KEYPAD = board_of(it=entry("HV881", brightness=1))


def test_a_stuck_bus_is_freed_at_load_and_later_and_pins_go_by_name(plug_in, runtime):
    board = board_of(paper=entry("MAX17135", False), keys=entry("HV881"))
    pico = plug_in(board, "--all", startup=False)
    bench, wire = pico.bench, pico.bench.i2c_wire()
    pico.run("import panelpower")
    wire.stick_sda(5)
    pico.run("rig = panelpower.load(); bus = rig.bus('i2c')")
    assert wire.stuck_clocks == 0

    wire.stick_sda(9)
    pico.run("try: rig.paper.faults\nexcept panelpower.BusError: pass")
    assert pico.run("print(rig.paper.temperature, rig.bus('i2c') is bus)") == "25.0 True\n"
    assert wire.frequency == 400_000

    by_name = {
        "micropython": "import machine; bus = machine.I2C(0, scl=5, sda=4); en = machine.Pin(12)",
        "circuitpython": "import board; bus = board.STEMMA_I2C(); en = board.GP12",
    }
    pico.run("rig.deinit(); from panelpower.hv881 import HV881\n" + by_name[runtime])
    for _ in range(2):  # the second takes the pins over
        pico.run("keys = HV881(bus, en=en, sel=2, brightness=1, frequency=400); keys.on()")
        assert bench["keys"].energized
        assert bench["keys"].frequency == pytest.approx(400, rel=0.01)
    pico.run("keys.deinit()")
    assert (bench["keys"].energized, bench.net(2).driven) == (False, None)


@pytest.mark.exhaustive
def test_the_stack_has_room_to_ride_out_any_transfer(plug_in):
    pico = plug_in(shipped() | {"ride_out_ms": 8}, startup=False)
    pico.run(
        "import panelpower; rig = panelpower.load(); rig.lamps.fill(9); rig.backlight.fill(900)"
    )
    chance, refusals = random.Random(1), []

    def refuse_some(transfer):  # but never two running, which could outlast the patience
        worked = any(part.data for part in transfer.segments) and not transfer.failure
        if worked and chance.random() < 0.4:
            refusals.append(pico.bench.fail("nack", chip=transfer.chips[0].name))

    pico.bench.observers.append(SimpleNamespace(on_transfer=refuse_some, on_pin=lambda _: None))
    pico.run("rig.on(); rig.status(); rig.backlight.current = 50; rig.backlight.measure()")
    assert pico.bench["lamps"].energized
    pico.run("rig.deinit()")
    assert len(refusals) > 100
    assert not any(model.energized for model in pico.bench.models.values())


@pytest.fixture
def only_micropython(runtime):
    if runtime != "micropython":
        pytest.skip("CircuitPython releases its pins, and tells its resets apart, by itself")


@pytest.mark.usefixtures("only_micropython")
def test_micropythons_resets(plug_in):
    boot = "from panelpower.port.boot import release_pins\nrelease_pins()\n"
    pico = plug_in(
        KEYPAD, "--all", startup=False, files={"boot.py": boot}, unjudged=["sel-stopped"]
    )
    lamps = pico.bench["it"]
    pico.run("import machine, panelpower; rig = panelpower.load(); machine.Pin(2, 0); rig.on()")
    assert (lamps.energized, round(lamps.frequency)) == (True, 200)
    pico.soft_reset()
    assert not lamps.energized

    ask = "from panelpower.port import _watchdog; print(_watchdog.caused_reset())"
    for reset, expected in (("WDT(timeout=100)", "True\n"), ("reset()", "False\n")):
        pico.write(f"import machine; machine.{reset}\x04")
        pico.wait(1000)
        assert pico.run(ask) == expected
