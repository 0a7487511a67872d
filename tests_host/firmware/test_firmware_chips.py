"""The deployed drivers on real firmware, judged by the virtual chips."""

import pytest

from panelpower_tools import paths
from panelpower_tools.deploy.modules import sources
from panelpower_tools.emulator import Pico, ScriptError, files_in
from support.deploying import shipped

LOAD = "import panelpower; rig = panelpower.load()"


def value(pico, expression):
    return float(pico.run(f"print({expression})"))


def test_all_five_chips_come_up_work_and_go_down(plug_in):
    pico = plug_in(shipped(), "--source", startup=False)
    bench, order = pico.bench, shipped()["order"]
    epaper, gamma, lamps, keypad, backlight = (bench[name] for name in order)
    changes = []

    def note_changes():
        for name in order:
            if bench[name].energized != bool(changes.count(name) % 2):
                changes.append(name)

    pico.run(LOAD)
    pico.run("""
        rig.lamps.levels = (5, 10, 15, 20)
        rig.keypad.levels = range(16)
        rig.gamma.levels = [50 * (channel + 1) for channel in range(18)]
        rig.backlight.brightness = 0.25
    """)
    assert not any(bench[name].energized for name in order)

    bench.every(note_changes, us=200)
    pico.run("rig.on()")
    pico.wait(500)
    assert changes == order
    rails = epaper.rails
    assert (rails["POS"], rails["NEG"]) == (15, -15)
    assert rails["VCOM"] == pytest.approx(-1.25, abs=0.011)
    assert list(gamma.levels) == list(range(50, 901, 50))
    assert gamma.voltages[17] == pytest.approx(2 + 11 * 900 / 1024, abs=0.011)
    assert list(lamps.levels) == [5, 10, 15, 20]
    assert lamps.frequency == pytest.approx(200, rel=0.02)
    assert list(keypad.levels) == list(range(16))
    assert keypad.frequency == pytest.approx(200, rel=0.01)
    assert list(backlight.duties) == pytest.approx([0.25] * 4, abs=0.005)

    epaper.temperature = -5.5
    pico.wait(2000)
    assert value(pico, "rig.epaper.temperature") == -5.5
    assert value(pico, "rig.backlight.measure()[0][0]") == pytest.approx(45, abs=1)
    pico.run("rig.gamma.verify_chain(); rig.keypad[3] = 15; rig.keypad.frequency = 400")
    assert keypad.levels[3] == 15
    assert keypad.frequency == pytest.approx(400, rel=0.01)
    assert pico.run("print([rig[name].faults for name in rig])") == "[(), (), (), (), ()]\n"
    backlight.inject("OUT2 open")
    assert "OUT2 open" in pico.run("print(rig.backlight.faults)")

    pico.run("rig.deinit()")
    pico.wait(1000)
    assert changes[5:] == order[::-1]
    assert not any(bench[name].enabled for name in order)
    assert not any(net.frequency for net in bench.nets.values())

    pico.run(LOAD + "; rig.deinit()")  # every pin and bus was given back


def test_a_missing_chip_is_named_and_all_stays_off(plug_in):
    pico = plug_in(shipped(), startup=False)
    pico.bench["lamps"].unplug()
    with pytest.raises(ScriptError, match=r"BusError: lamps.*0x78"):
        pico.run(LOAD)
    assert not any(model.enabled for model in pico.bench.models.values())
    pico.bench["lamps"].plug()
    pico.run(LOAD)


def test_hv881s_behind_a_multiplexer(plug_in):
    channels = {"left": 0, "middle": 3, "right": 7}
    board = {
        "mcu": "rp2040",
        "buses": {"i2c": {"scl": 5, "sda": 4}}
        | {
            f"to_{name}": {"multiplexer": "TCA9548A", "bus": "i2c", "channel": channel}
            for name, channel in channels.items()
        },
        "chips": {name: {"chip": "HV881", "bus": f"to_{name}"} for name in channels},
    }
    pico = plug_in(board, startup=False)
    pico.run(LOAD + "; rig.left.fill(1); rig.middle.fill(8); rig.on(); rig.right[15] = 15")
    levels = [list(pico.bench[name].levels) for name in channels]
    assert levels == [[1] * 16, [8] * 16, [0] * 15 + [15]]
    pico.run("rig.deinit()")
    assert not any(pico.bench[name].energized for name in channels)


def test_software_buses(plug_in):
    board = shipped(only=["epaper", "gamma", "keypad"])
    for bus in board["buses"].values():
        bus["software"] = True
    pico = plug_in(board, startup=False)
    pico.bench["epaper"].temperature = 31.5
    pico.run(LOAD + "; rig.keypad.fill(9); rig.gamma[17] = 1000; rig.on()")
    assert list(pico.bench["keypad"].levels) == [9] * 16
    assert pico.bench["gamma"].levels[17] == 1000
    assert value(pico, "rig.epaper.temperature") == 31.5
    pico.run("rig.deinit()")


def test_a_chain_whose_frames_go_by_dma(plug_in):
    board = shipped(only=["gamma"])
    board["chips"]["gamma"]["chips"] = 20  # both runtimes use DMA from 32 bytes
    pico = plug_in(board, startup=False)
    pico.run(LOAD + "; rig.gamma.levels = range(360); rig.on()", timeout_ms=10_000)
    assert pico.bench["gamma"].levels == tuple(range(360))
    assert pico.run("print(rig.gamma.verify_chain())") == "True\n"
    pico.run("rig.deinit()")


# CircuitPython compiles every module on the Pico, and has not the heap for all five at once.
SIMULATED = {
    "micropython": [shipped()["order"]],
    "circuitpython": [["epaper"], ["lamps"], ["gamma", "keypad"], ["backlight"]],
}


def test_simulate_fits_and_works_on_a_bare_pico(uf2, runtime, deployed):
    flags = ["--source"] if runtime == "circuitpython" else []  # as each runtime's users get it
    for chips in SIMULATED[runtime]:
        with Pico(uf2, deployed(shipped(only=chips), "--simulate", *flags)) as pico:
            assert chips[0] in pico.expect("Watching.")
            pico.interrupt()
            pico.expect("Everything is off.")
            pico.run("""
                from panelpower.repl import *
                from board_config import PORT as bench
                for name in rig:
                    if name != "epaper":
                        rig[name].fill(10)
                rig.on()
                rig.status()
            """)
            assert value(pico, "sum(bench[name].energized for name in rig)") == len(chips)
            if "epaper" in chips:
                assert value(pico, "bench['epaper'].rails['POS']") == 15
            pico.run("rig.off(); import gc; gc.collect()")
            assert value(pico, "sum(bench[name].enabled for name in rig)") == 0
            assert pico.run("print(bench.finish())") == "[]\n"
            assert value(pico, "gc.mem_free()") > 20_000  # room to play


@pytest.mark.exhaustive
def test_every_module_imports_from_source(uf2):
    names = sources("panelpower", "panelpower_sim")
    files = files_in(paths.LIB, "lib")
    files["board_config.py"] = f"BOARD = {shipped(only=['keypad'])}"  # the REPL helper loads it
    with Pico(uf2, files, i2c={0x06: {}}) as pico:
        other_runtime = "adafruit_bus_device" if pico.runtime == "micropython" else "machine"
        failures = {}
        for name in names:
            try:
                pico.run(f"import {name}")
            except ScriptError as error:
                failures[name] = error.traceback
            if int(pico.run("import gc; gc.collect(); print(gc.mem_free())")) < 110_000:
                pico.soft_reset()
    # The halves of the port for the other runtime have compiled, and lack only its modules.
    expected = {
        name
        for name, traceback in failures.items()
        if name.startswith("panelpower.port._") and f"named '{other_runtime}" in traceback
    }
    assert {name: failures[name] for name in failures.keys() - expected} == {}
