import asyncio
import subprocess
import sys
import time

import pytest

from panelpower_sim import Bench
from panelpower_tools.simulate import simulated, virtual_time

BOARD = {
    "mcu": "rp2040",
    "buses": {
        "i2c": {"scl": 5, "sda": 4},
        "soft": {"scl": "D1", "sda": "A0", "software": True},
        "spi": {"sck": 18, "mosi": 19, "miso": 16},
    },
    "chips": {
        "paper": {"chip": "MAX17135", "bus": "i2c", "pins": {"EN": "D22", "POK": 8}},
        "lamps": {"chip": "MAX14521E", "bus": "soft"},
        "keys": {"chip": "HV881", "bus": "i2c", "pins": {"SEL": 2}},
        "gamma": {"chip": "EL5525", "bus": "spi", "pins": {"ENA": 17}},
    },
}


def test_blinka_i2c():
    with simulated(BOARD) as bench:
        import bitbangio
        import board
        import busio
        from adafruit_bus_device.i2c_device import I2CDevice

        with busio.I2C(board.GP5, board.SDA) as hard, bitbangio.I2C(board.D1, board.A0) as soft:
            for bus, address, register, identity in ((hard, 0x48, 7, 0x4D), (soft, 0x78, 0, 0xB2)):
                buffer = bytearray([register, 0])
                with I2CDevice(bus, address, probe=False) as device:
                    device.write_then_readinto(buffer, buffer, out_end=1, in_start=1)
                    assert bus.wire.locked
                assert (buffer[1], bus.virtual_clock) == (identity, bench.virtual_clock)
            hard.wire.hold_lock()
            assert (hard.try_lock(), bench.claimed) == (False, {4, 5, "D1", "A0"})
        assert not bench.claimed


@pytest.mark.parametrize("module", ["busio", "bitbangio"])
def test_blinka_spi(module):
    with simulated(BOARD) as bench:
        import digitalio
        from adafruit_bus_device.spi_device import SPIDevice
        from microcontroller import pin

        back = bytearray(4)
        with __import__(module).SPI(pin.GPIO18, pin.GPIO19, pin.GPIO16) as spi:
            with SPIDevice(spi, digitalio.DigitalInOut(pin.GPIO17), baudrate=4_000_000):
                spi.write_readinto(b"\x12\x34\x0a\x01", back)
            assert spi.wire.frequency == 4_000_000
        assert (back, bench["gamma"].levels[2], bench.claimed) == (b"\0\0\x12\x34", 513, {17})


def test_blinka_pins_and_pwm():
    with simulated(BOARD) as bench:
        import board
        import digitalio
        import pwmio

        with digitalio.DigitalInOut(board.D22) as en, digitalio.DigitalInOut(board.GP8) as pok:
            en.switch_to_output(True)
            time.sleep(0.14)
            assert pok.value
            with pytest.raises(ValueError, match="in use"):
                pwmio.PWMOut(board.GP8)
        with pwmio.PWMOut(board.GP2, frequency=1600, variable_frequency=True) as sel:
            sel.duty_cycle = 32768
            sel.frequency = 3200
            assert bench["keys"].frequency == 400
        assert (bench["paper"].enabled, bench["keys"].frequency, bench.claimed) == (False, 0, set())
        assert not hasattr(board, "GP30")


def test_a_blinka_that_was_imported_for_another_board_is_set_aside():
    script = """
import sys, busio as theirs
from panelpower_tools.simulate import simulated
with simulated() as bench:
    bench.add("MAX17135")
    import board
    assert board.I2C().scan() == [0x48]
assert sys.modules["busio"] is theirs
"""
    assert subprocess.run([sys.executable, "-P", "-c", script], check=False).returncode == 0


@pytest.mark.parametrize("style", ["blinka", "machine"])
def test_everything_is_restored(style):
    with simulated():
        import busio

    def state():
        modules = [sys.modules.get(name, "absent") for name in ("machine", "board_config")]
        return modules, dict(vars(time)), dict(vars(busio.I2C)), asyncio.new_event_loop

    def fail():
        with simulated(BOARD, style):
            raise KeyError(__import__("board_config").BOARD["mcu"])

    before = state()
    with pytest.raises(KeyError, match="rp2040"):
        fail()
    assert state() == before


def test_names_that_were_kept_follow_the_innermost_bench():
    with simulated(BOARD, "machine") as outer:
        from time import sleep_ms

        from machine import Pin

        with simulated(BOARD, "machine") as inner:
            Pin("D22", Pin.OUT, value=1)
            sleep_ms(5)
        assert (inner["paper"].enabled, inner.now_us) == (True, 5000)
        Pin(3, Pin.OUT, value=1)
        assert (outer["paper"].enabled, outer.now_us, outer.net(3).level) == (False, 0, 1)


def test_a_busy_loop_moves_on_across_the_wrap():
    with virtual_time(Bench(tick_offset_ms=2**29 - 10)) as bench:
        deadline = time.ticks_add(time.ticks_ms(), 50)
        while time.ticks_diff(deadline, time.ticks_ms()) > 0:
            pass
        assert (bench.now_us, deadline) == (50_000, 40)


def test_asyncio():
    async def main():
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(asyncio.sleep(7200), 3600)
        await asyncio.gather(asyncio.sleep_ms(500), asyncio.sleep(1))

    with virtual_time(Bench()) as bench:
        asyncio.run(main())
    assert bench.now_us == pytest.approx(3601e6, abs=1000)
