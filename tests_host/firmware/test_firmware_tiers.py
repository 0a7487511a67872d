"""One program that builds its drivers by hand, on each tier, from source."""

import pytest

from panelpower_sim import Bench
from panelpower_tools import paths
from panelpower_tools.emulator import Pico, files_in
from support.lab import board_of, entry

BOARD = board_of(
    epaper=entry("MAX17135", "EN CEN"),
    gamma=entry("EL5525", False),
    lamps=entry("MAX14521E", "RB"),
    keypad=entry("HV881", "EN"),
    backlight=entry("MAX20444C", "EN"),
)
WIRING = {
    "micropython": """
        from machine import I2C, SPI, Pin as pin
        i2c = I2C(0, scl=pin(5), sda=pin(4), freq=400_000)
        spi = SPI(0, sck=pin(18), mosi=pin(19), miso=pin(16))
    """,
    "circuitpython": """
        import board, busio, digitalio
        i2c = busio.I2C(board.GP5, board.GP4, frequency=400_000)
        spi = busio.SPI(board.GP18, board.GP19, board.GP16)
        pin = lambda number: digitalio.DigitalInOut(getattr(board, "GP%d" % number))
    """,
}
PROGRAM = """
    from {0}.el5525 import EL5525
    from {0}.hv881 import HV881
    from {0}.max14521e import MAX14521E
    from {0}.max17135 import MAX17135
    from {0}.max20444c import MAX20444C

    epaper = MAX17135(i2c, en=pin(6), cen=pin(7), vcom=-1.25)
    gamma = EL5525(spi, pin(17), vref_low=2, vref_high=13)
    lamps = MAX14521E(i2c, rb=pin(11), frequency=400, slope="fast")
    keypad = HV881(i2c, en=pin(12), levels=range(16))
    backlight = MAX20444C(i2c, en=pin(10), current=60, brightness=0.25)
    chips = epaper, gamma, lamps, keypad, backlight
    for chip in chips:
        chip.on()
    gamma.set_voltage(17, 7.5)
    lamps.levels = 5, 10, 15, 20
    keypad[0] = 9
"""


@pytest.mark.parametrize("package", ["panelpower.basic", "panelpower"])
def test_five_drivers_work_and_switch_off(runtime, uf2, package):
    files = files_in(paths.LIB / "panelpower", "lib/panelpower")
    if package.endswith("basic"):  # which must need nothing else
        kept = ("lib/panelpower/basic/", "lib/panelpower/errors.py", "lib/panelpower/__init__.py")
        files = {name: data for name, data in files.items() if name.startswith(kept)}
    bench = Bench(BOARD)
    bench["epaper"].temperature = -5.5
    with Pico(uf2, files, bench=bench) as pico:
        pico.run(WIRING[runtime])
        pico.run(PROGRAM.format(package), timeout_ms=60_000)
        pico.wait(100)
        assert (bench["epaper"].rails["POS"], bench["epaper"].rails["VCOM"]) == (15, -1.25)
        assert bench["gamma"].levels[17] == 512  # halfway from 2 V to 13 V
        assert (bench["lamps"].levels, bench["lamps"].frequency) == ((5, 10, 15, 20), 400)
        assert list(bench["keypad"].levels) == [9, *range(1, 16)]
        assert bench["backlight"].current == pytest.approx(60)
        assert list(bench["backlight"].duties) == pytest.approx([0.25] * 4, abs=0.005)
        bench["backlight"].inject("OUT2 open")
        said = pico.run("print(epaper.temperature, [chip.faults for chip in chips])")
        assert said == "-5.5 [(), (), (), (), ('OUT2 open',)]\n"
        pico.run("""
            with epaper, gamma, lamps, keypad, backlight:
                pass
        """)
        assert not any(model.energized for model in bench.models.values())
    assert bench.finish() == []
