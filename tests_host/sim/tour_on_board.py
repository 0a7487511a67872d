"""A pass through every module of the virtual chips, for an interpreter without pytest."""

import sys

if len(getattr(sys, "argv", ())) > 1:
    sys.path.insert(0, sys.argv[1])

from panelpower_sim import FAILURES, Bench

bench = Bench(
    {
        "mcu": "rp2040",
        "buses": {
            "i2c": {"scl": 5, "sda": 4},
            "far": {"multiplexer": "TCA9548A", "bus": "i2c", "channel": 1},
            "spi": {"sck": 18, "mosi": 19, "miso": 16},
        },
        "chips": {
            "lamps": {"chip": "MAX14521E", "bus": "i2c"},
            "keys": {"chip": "HV881", "bus": "far", "pins": {"SEL": 2}},
            "gamma": {"chip": "EL5525", "bus": "spi", "pins": {"ENA": "GP17"}, "chips": 2},
            "light": {"chip": "MAX20444C", "bus": "i2c", "pins": {"FLTB": 13}},
            "paper": {"chip": "MAX17135", "bus": "i2c", "pins": {"POK": 8}},
        },
    },
    switches={"revision": 3},
    log=True,
)
machine = bench.machine
i2c = machine.I2C(0, scl=machine.Pin(5), sda=machine.Pin(4))
machine.PWM(machine.Pin(2), freq=1600, duty_u16=32768)
for address, message in (
    (0x78, b"\x04\x0f\x00\x3f"),
    (0x78, b"\x0a\x00"),
    (0x78, b"\x01\x01"),
    (0x70, b"\x02"),
    (0x06, b"\xf0" * 8),
    (0x68, b"\x03\x00" + b"\x30\x00" * 4 + b"\x00"),
    (0x68, b"\x02\x7b"),
    (0x48, b"\x09\x01"),
):
    assert i2c.writeto(address, message) == len(message)
ena = machine.Pin(17, machine.Pin.OUT, value=0)
bench.spi.write(b"\x02\x00\x00\x00")
ena(1)
bench.advance(ms=200)
for name, probe, value in (
    ("lamps", "EL1", 300),
    ("keys", "EL2", 1),
    ("gamma", "OUTA2", 7.5),
    ("light", "OUT3", 50),
    ("paper", "NEG", -15),
):
    assert abs(bench[name].probes()[probe] - value) < 0.001, name
bench["paper"].temperature = -25
assert i2c.readfrom_mem(0x48, 0, 2) == b"\xe7\x00"
bench["light"].inject("OUT1 open")
assert (machine.Pin(8)(), machine.Pin(13)()) == (1, 0)
i2c.writeto(0x48, b"\x0c\x01")
bench.advance(ms=110)
i2c.writeto(0x48, b"\x09\x00")
bench.advance(ms=61)
assert 0 < bench["paper"].rails["POS"] < 15
assert bench.finish() == []

i2c.writeto(0x78, b"\x0b\x00")
other = bench.add("Foreign", address=0x50)
for kind in FAILURES:
    bench.fail(kind)
    try:
        print(kind, i2c.writeto(0x50, b"\x01\x02"))
    except (OSError, KeyboardInterrupt, MemoryError) as error:
        print(kind, type(error).__name__)
    bench.mend()
with bench.busio.I2C(5, 4) as locking:
    identity = bytearray(2)
    assert locking.try_lock()
    locking.writeto_then_readfrom(0x78, b"\x00", identity, in_start=1)
assert identity == b"\x00\xb3"
assert not bench.watchdog(100).expired
print(bench.finish(), bench.log[0], bench.now_us, bench.transfers, bench.bytes, other.stores)

real = Bench(realtime=True)
real.advance(ms=2)
assert real.now_us >= 1000
print("toured")
