"""The emulator itself, and the host's link to real firmware."""

import io

import pytest

from panelpower_sim import Bench
from panelpower_tools.device import Device, RemoteError
from panelpower_tools.emulator import EmulatorError, Firmware, Pico, ScriptError, _pico
from support.deploying import deploy, shipped
from support.host_board import mpremote

I2C = {
    "micropython": "import machine; i2c = machine.I2C(0, scl=5, sda=4)",
    "circuitpython": "import board, busio; i2c = busio.I2C(board.GP5, board.GP4); i2c.try_lock()",
}
PWM = {
    "micropython": "import machine; pwm = machine.PWM(2, freq=25_000, duty_u16=16384)",
    "circuitpython": "import board, pwmio; "
    "pwm = pwmio.PWMOut(board.GP2, frequency=25_000, duty_cycle=16384)",
}


def test_files_register_files_time_and_resets(uf2, runtime):
    with Pico(uf2, {"lib/a/b.py": "unit = 'µs'"}, i2c={0x48: {1: 5, 2: 7}}) as pico:
        assert pico.runtime == runtime
        assert pico.run("from a.b import unit; print(unit)") == "µs\n"
        pico.run(I2C[runtime] + "; data = bytearray(3); i2c.writeto(0x48, b'\\x03\\x09')")
        pico.run("i2c.writeto(0x48, b'\\x01'); i2c.readfrom_into(0x48, data)")
        assert pico.run("print(list(data))") == "[5, 7, 9]\n"
        with pytest.raises(ScriptError, match="OSError"):
            pico.run("i2c.writeto(0x49, b'1')")
        before = pico.now_ms
        pico.run("import time; time.sleep(30)")
        assert pico.now_ms - before == pytest.approx(30_000, abs=20)
        with pytest.raises(EmulatorError, match="within 50 ms"):
            pico.run("while True: pass", timeout_ms=50)
        pico.soft_reset()
        with pytest.raises(ScriptError, match="NameError"):
            pico.run("unit")


def test_bursts_give_rp2040js_own_results_and_cycle_counts(uf2, monkeypatch):
    def work(bursts):
        monkeypatch.setattr(_pico, "_BURSTS", bursts)
        with Pico(uf2) as pico:
            code = (
                "import math; print(sorted(str(-7**n // 5) + str(math.sin(n)) for n in range(40)))"
            )
            return pico.run(code), pico.now_ms

    assert work(True) == work(False)


def test_the_bench_sees_pwm_scan_and_time(uf2, runtime):
    bench = Bench(shipped(only=["epaper"]))
    with Pico(uf2, bench=bench) as pico:
        pico.run(PWM[runtime])
        assert (bench.net(2).frequency, bench.net(2).duty) == pytest.approx((25e3, 0.25), rel=1e-3)
        assert pico.run(I2C[runtime] + "; print(i2c.scan())") == "[72]\n"
        assert bench.now_us == pytest.approx(pico.now_ms * 1000, abs=1)


def test_the_device_link(uf2, runtime, capsys, monkeypatch):
    files = {"main.py": "import time\nwhile True: time.sleep(0.1); print('running')"}
    with Pico(uf2, files) as pico:
        pico.expect("running")
        with pico.serve() as port:
            with Device(port) as device:
                assert device.runtime == runtime
                assert device.machine.lower() == "raspberry pi pico with rp2040"
                assert device.evaluate("len(%r)" % ("x" * 3000)) == 3000
                with pytest.raises(RemoteError, match="ZeroDivisionError"):
                    device.run("1 / 0")
                assert device.run("print('µ')") == "µ\n"
                monkeypatch.setattr("sys.stdin", io.StringIO("volts * 3\n"))
                device.terminal("volts = 14")
                assert "\r\n42\r\n" in capsys.readouterr().out
            assert deploy("esp32", "--port", port) == 1
            assert 'is for "esp32"' in capsys.readouterr().err
            if runtime == "circuitpython":
                assert deploy("pico", "--port", port) == 1
                assert "give --drive" in capsys.readouterr().err
            else:
                assert mpremote(port, "cat", "main.py").split() == files["main.py"].split()


def test_a_watchdog_resets_the_pico_unless_the_link_stops_it(uf2, runtime):
    ms = 8000 if runtime == "micropython" else 2000  # CircuitPython's prompt never sleeps
    start = {
        "micropython": f"import machine; dog = machine.WDT(timeout={ms})",
        "circuitpython": "from microcontroller import watchdog as dog; import watchdog; "
        f"dog.timeout = {ms / 1000}; dog.mode = watchdog.WatchDogMode.RESET",
    }[runtime]
    with Pico(uf2, {"main.py": "import time; time.sleep(0.5); print('started')"}) as pico:
        pico.run(start)
        pico.expect("started", timeout_ms=15_000)
        pico.run(start)
        with pico.serve() as port, Device(port):
            pass
        assert pico.run(f"import time; time.sleep({ms / 1000 + 1}); print('up')") == "up\n"


@pytest.mark.parametrize("data", [b"", b"UF2\n", bytes(512)])
def test_another_kind_of_file_is_refused(tmp_path, data):
    (tmp_path / "wrong.uf2").write_bytes(data)
    with pytest.raises(EmulatorError, match=r"is not a.*\.uf2 file"):
        Firmware(tmp_path / "wrong.uf2")
