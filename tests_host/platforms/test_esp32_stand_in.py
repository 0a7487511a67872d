"""What the stand-in `machine` does as ESP32's port does, and RP2's does not."""

import pytest

from panelpower_sim import Bench


def test_a_pwm_takes_its_frequency_by_position_and_a_duty_of_ten_bits():
    bench = Bench(mcu="esp32")
    pwm = bench.machine.PWM(bench.machine.Pin(4), 1000, duty=256)
    assert (bench.net(4).frequency, bench.net(4).duty, pwm.duty()) == (
        pytest.approx(1000, 0.01),
        0.25,
        256,
    )
    pwm.duty(1023)
    assert bench.net(4).duty == 1
    pwm.init(2000, duty=512)
    assert (bench.net(4).frequency, pwm.duty_u16()) == (pytest.approx(2000, 0.01), 32768)
    with pytest.raises(ValueError, match="0 to 1023"):
        pwm.duty(1024)


def test_a_held_pin_keeps_its_level_until_it_is_let_go():
    bench = Bench(mcu="esp32s3")
    machine, net = bench.machine, bench.net(4)
    pin = machine.Pin(4, machine.Pin.OUT, value=1, hold=True)
    pin.value(0)
    with pytest.raises(SystemExit):
        machine.deepsleep(1)
    assert net.driven == 1
    pin.init(hold=False)
    assert net.driven == 0
    pin.init(hold=True)
    with pytest.raises(SystemExit):
        machine.reset()
    assert net.driven is None


@pytest.mark.parametrize("call", ["PWM(4, 1000)", "PWM(4, duty=5)", "Pin(4, hold=True)"])
def test_an_rp2_refuses_them(call):
    with pytest.raises(TypeError, match="extra arguments"):
        eval(call, dict(vars(Bench(mcu="rp2040").machine)))


def test_a_pwm_that_joins_anothers_timer_keeps_its_own():
    machine = Bench(mcu="esp32s3").machine
    first, second = machine.PWM(4, 100), machine.PWM(5, 100)
    for hertz in (200, 300, 400):
        first.freq(hertz)
        second.freq(hertz)
    with pytest.raises(RuntimeError, match="out of PWM timers"):
        first.freq(500)
    first.deinit()
    with pytest.raises(RuntimeError, match="inactive"):
        first.freq()


def test_a_controller_that_is_made_again_drives_both_buses():
    buses = {"a": {"scl": 5, "sda": 4}, "b": {"scl": 13, "sda": 12}}
    chips = {name: {"chip": "HV881", "bus": name} for name in buses}
    bench = Bench({"mcu": "esp32", "buses": buses, "chips": chips})
    first = bench.machine.I2C(0, **buses["a"])
    bench.machine.I2C(0, **buses["b"])
    first.writeto(0x06, b"\x11" * 8)
    assert set(bench["a"].levels) == set(bench["b"].levels) == {1}
