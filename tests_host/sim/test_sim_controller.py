import pytest

from panelpower_sim import Bench


def on(mcu, *kinds):
    bench = Bench(mcu=mcu)
    for kind in kinds:
        bench.add(kind)
    return bench, bench.machine


def test_rp2040_hides_refused_bytes():
    bench, machine = on("rp2040", "MAX20444C")
    i2c, buffer = machine.I2C(0, scl=machine.Pin(5), sda=machine.Pin(4)), bytearray(b"?")
    for _ in range(3):
        bench.fail("short")
    assert i2c.writeto(0x68, b"\x02\x00") == 1
    i2c.writeto_mem(0x68, 2, b"\x00")
    i2c.readfrom_mem_into(0x68, 2, buffer)
    assert (buffer, i2c.readfrom_mem(0x68, 2, 1)) == (b"?", b"\x1b")


@pytest.mark.parametrize(("mcu", "byte", "errno"), [("rp2040", 0, 5), ("esp32", 0xB2, 19)])
@pytest.mark.breaks_rules
def test_stop_false_and_errno(mcu, byte, errno):
    bench, _ = on(mcu, "MAX14521E")
    bench.i2c.writeto(0x78, b"\x02", False)
    assert bench.i2c.readfrom(0x78, 1)[0] == byte
    with pytest.raises(OSError, match=f"^{errno}$"):
        bench.i2c.writeto(0x10, b"")


@pytest.mark.parametrize(
    ("mcu", "make", "message"),
    [
        ("rp2040", lambda m: m.Pin(30), "invalid pin"),
        ("rp2040", lambda m: m.I2C(1, scl=5, sda=4), "bad SCL"),
        ("rp2040", lambda m: m.SPI(0, sck=18, mosi=17), "bad MOSI"),
        ("rp2040", lambda m: m.WDT(timeout=9000), "timeout"),
        ("esp32", lambda m: m.Pin(34, m.Pin.OUT), "only be input"),
        ("esp32", lambda m: m.PWM(m.Pin(39)), "only be input"),
        ("esp32", lambda m: m.SPI(0), "doesn't exist"),
        ("esp32s3", lambda m: m.Pin(22), "invalid pin"),
        ("esp32s3", lambda m: m.SoftSPI(sck=1, mosi=2), "all of"),
    ],
)
def test_what_the_ports_refuse(mcu, make, message):
    with pytest.raises(ValueError, match=message):
        make(on(mcu)[1])


def test_rp2040_slices():
    bench, machine = on("rp2040")
    first, second = (machine.PWM(pin, freq=pin * 1000, duty_u16=100) for pin in (2, 3))
    assert (first.freq(), bench.net(2).frequency) == (3000, 3000)
    second.deinit()
    assert [(bench.net(pin).frequency, bench.net(pin).level) for pin in (2, 3)] == [(0, 1)] * 2
    machine.Pin(3, machine.Pin.OUT, value=0)
    first.duty_u16(200)
    assert (bench.net(2).frequency, bench.net(3).level) == (3000, 0)


def test_esp32_pwm_starts_by_itself_and_rounds():
    bench, machine = on("esp32")
    pwm = machine.PWM(machine.Pin(4))
    assert (bench.net(4).frequency, round(bench.net(4).duty, 2)) == (5000, 0.5)
    pwm.freq(1600)
    assert pwm.freq() == bench.net(4).frequency == 1598
    bench.pwm(5)
    assert bench.net(5).duty == 0


def test_pulls_and_the_watchdog():
    bench, machine = on("rp2040")
    assert machine.Pin(1, machine.Pin.IN, machine.Pin.PULL_UP).value() == 1
    dog = bench.watchdog(100)
    bench.advance(ms=100)
    dog.feed()
    assert not dog.expired
    bench.advance(ms=101)
    dog.feed()
    assert (bench.wdt.expired, dog.feeds) == (True, 2)


def test_busio_lock_and_neighbour():
    bench, _ = on("rp2040", "MAX17135")
    i2c = bench.busio.I2C(5, 4)
    with pytest.raises(RuntimeError, match="lock"):
        i2c.writeto(0x48, b"\x07")
    i2c.wire.hold_lock(ms=5)
    assert not i2c.try_lock()
    bench.advance(ms=5)
    assert (i2c.try_lock(), i2c.wire.locked, i2c.scan()) == (True, True, [0x48])
    bench.fail("short")
    with pytest.raises(OSError, match="5"):
        i2c.writeto(0x48, b"\x08\x00")


def test_busio_pins():
    bench, _ = on("rp2040")
    with bench.busio.PWMOut(2, duty_cycle=65535) as pwm, bench.busio.DigitalInOut(7) as pin:
        with pytest.raises(AttributeError, match="variable_frequency"):
            pwm.frequency = 100
        with pytest.raises(ValueError, match="timers"):
            bench.busio.PWMOut(3, frequency=100)
        with pytest.raises(AttributeError, match="input"):
            pin.value = True
        pin.switch_to_output(True)
        assert (bench.net(2).level, bench.net(7).level) == (1, 1)
    assert (bench.net(2).level, bench.net(7).level, bench.claimed) == (0, 0, set())
