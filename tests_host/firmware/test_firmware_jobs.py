"""Fades, e-paper and the asyncio example on real firmware, with its 31-bit integers."""

import pytest

from panelpower_sim import Bench
from panelpower_tools.emulator import Pico, files_in
from support.jobs_bench import ROOT, pico_board
from support.jobs_runtimes import adafruit_asyncio

LOAD = """
import gc, time, panelpower
from panelpower.fade import Fader
from panelpower.patterns import breathe, chase
rig = panelpower.load()
"""
COUNT = """
def count(fader, frames):
    sleep_ms = getattr(time, "sleep_ms", None) or (lambda ms: time.sleep(ms / 1000))
    gc.collect()
    gc.disable()
    before = gc.mem_alloc()
    while frames and fader.update():
        frames -= 1
        sleep_ms(fader.frame_ms)
    after = gc.mem_alloc()
    gc.enable()
    print(after - before)
"""


def example(name):
    return (ROOT / "examples" / f"{name}.py").read_text(encoding="utf-8")


@pytest.fixture
def pico(uf2, runtime):
    """With the library as source, which takes the most memory to import."""
    files = files_in(ROOT / "lib" / "panelpower", "lib/panelpower")
    files["board_config.py"] = f"BOARD = {pico_board()!r}"
    if runtime == "circuitpython":
        files |= {f"lib/{name}": content for name, content in adafruit_asyncio().items()}
    with Pico(uf2, files, bench=Bench(pico_board())) as pico:
        yield pico
    assert pico.bench.finish() == []


def test_no_frame_allocates(pico):
    pico.run(LOAD + COUNT)
    for name in ("lamps", "keypad", "backlight"):
        if name == "backlight":
            pico.run("rig.backlight.pwm_frequency = 153")  # its largest levels
        pico.run(f"rig.{name}.on(); fader = Fader(rig.{name})")
        assert pico.run("fader.start(1, 400); count(fader, 1000)") == "0\n"
        assert pico.bench[name].levels[0] == int(pico.run("print(fader.chip.max_level)"))
        for start in (
            "chase(fader, 30, tail_ms=60)",
            "breathe(fader, 400)",
        ):
            before = pico.bench.transfers
            assert pico.run(f"{start}; count(fader, 12)") == "0\n"
            assert pico.bench.transfers - before >= 5
    pico.run("rig.deinit()")


def test_the_largest_products_need_no_heap(pico):
    output = pico.run("""
        import gc
        from panelpower.fade._pattern import Leg, Pattern, Rounds
        def count(ms):
            pattern = Pattern(((1, ms), (0, ms)), None, 0, None, 201_000)
            track = Rounds(2**29 - 5, Leg(0, 0, 201_000), pattern, 0)
            now, step, highest = 2**29 - 5, ms // 16, 0
            gc.collect()
            before = gc.mem_alloc()
            for _ in range(40):
                now = (now + step) & 0x1FFFFFFF
                highest = max(highest, track.level(now, 201_000))
            print(gc.mem_alloc() - before, highest)
        for ms in (32_752, 65_520, 43_200_000):
            count(ms)
    """)
    assert output == "0 201000\n" * 3


def test_fades_land_exactly_in_single_precision(pico):
    pico.run(LOAD + "rig.backlight.on(); fader = Fader(rig.backlight)")
    for level in (10, 11, 877, 54_321, 99_013):
        pico.run(f"fader.to({level} / rig.backlight.max_level, 50)")
        assert pico.bench["backlight"].levels == (level,) * 4
    pico.run("rig.deinit()")


def test_the_asyncio_example(pico):
    lines = pico.run(example("asyncio_monitor")).splitlines()
    assert sorted(lines) == [
        "backlight at 10%",
        "events: 0",
        "keypad blinked",
        "page drawn at 25.0 C",
    ]
    assert not any(model.energized for model in pico.bench.models.values())


def test_ctrl_c_in_an_asyncio_refresh_powers_down(pico):
    pico.run("""
        import asyncio, panelpower
        from panelpower.epaper import EPaper
        paper = EPaper(panelpower.load().epaper)
        async def main():
            async with paper.refresh():
                print("drawing")
                await asyncio.sleep(3600)
        def program():
            with paper:
                asyncio.run(main())
    """)
    pico.write("program()\x04")
    pico.expect("drawing")
    pico.wait(50)
    assert pico.bench["epaper"].power_good
    pico.interrupt()
    pico.expect("KeyboardInterrupt")
    assert not pico.bench["epaper"].enabled


def test_calibration_at_the_keyboard(pico):
    pico.run("")
    pico.write("\x02")  # to the ordinary REPL
    pico.expect(">>> ")
    pico.write("import panelpower; from panelpower.calibration import calibrate_vcom\r")
    pico.expect(">>> ")
    pico.write("calibrate_vcom(panelpower.load().epaper)\r")
    for prompt, answer in (
        ("VCOM -1.25 V> ", "-3.05"),
        ("VCOM -3.05 V> ", "+"),
        ("VCOM -3.00 V> ", "store"),
        ("Type yes to store -3.00 V: ", "yes"),
        ("VCOM -3.00 V> ", "store"),
        ("no write was spent.\r\nVCOM -3.00 V> ", "done"),
    ):
        pico.expect(prompt, timeout_ms=15_000)
        pico.write(answer + "\r")
    pico.expect("stored=-3.0)")
    model = pico.bench["epaper"]
    assert (model.vcom_writes, model.stored_dvr, model.enabled) == (1, 250, False)
