"""The port, on the traps that the drivers' own tests do not reach."""

import time
from types import SimpleNamespace

import pytest

import panelpower
from panelpower import StateError
from panelpower.el5525 import EL5525
from panelpower.hv881 import HV881
from panelpower.max17135 import MAX17135
from panelpower.port._board_busio import BusioPort
from panelpower.port.clock import Timer, clock_of
from panelpower_sim import Bench
from support.lab import board_of, entry


class CoarsePwm:
    """A machine.PWM whose frequency always comes out off by `error`."""

    def __init__(self, error):
        self.error, self.hz = error, 0

    def freq(self, hz=None):
        self.hz = hz * (1 + self.error) if hz else self.hz
        return round(self.hz)

    def duty_u16(self, duty):
        pass


@pytest.fixture
def bench():
    bench = Bench()
    bench.add("HV881")
    return bench


@pytest.mark.parametrize(("hz", "error"), [(1000, 0.02), (200, -0.02), (1000, 0), (200, 0)])
def test_rounding_never_passes_a_limit(bench, hz, error):
    chip = HV881(bench.i2c, sel=CoarsePwm(error), frequency=hz)
    assert 200 <= chip.frequency <= 1000
    assert chip.frequency == pytest.approx(hz, rel=0.006 if error else 0)


def test_a_pwm_with_a_fixed_frequency(bench):
    def fixed(pin, hz):
        return bench.busio.PWMOut(pin, frequency=hz)

    chip = HV881(bench.i2c, sel=fixed(1, 3200))
    chip.frequency = 410
    assert chip.frequency == 400
    with pytest.raises(StateError, match=r"SEL runs at 3200 Hz, not 3440.*variable_frequency"):
        chip.frequency = 430
    with pytest.raises(StateError, match="500 Hz"):
        HV881(bench.i2c, sel=fixed(2, 500))
    with pytest.raises(StateError, match="not 1600"):
        HV881(bench.i2c, sel=fixed(4, 3200), frequency=200)
    gamma = EL5525(bench.spi, bench.pin(17), vref_low=1, vref_high=9, ext_osc=fixed(6, 40_000))
    with pytest.raises(StateError, match="EXT_OSC"):
        gamma.oscillator_frequency = 20_000
    assert gamma.oscillator_frequency == 40_000


@pytest.mark.parametrize(
    ("kind", "pulls"), [("MAX17135", {8: 0, 9: 1}), ("MAX20444C", {13: 1, 22: 0})]
)
def test_open_drain_inputs_get_a_pull_up_and_no_others(lab, kind, pulls):
    lab.wire(board_of(it=entry(kind)))
    for pin in pulls:
        lab.bench.net(pin).drive(0)  # as an earlier program may have left it
    panelpower.load()
    nets = {pin: lab.bench.net(pin) for pin in pulls}
    assert {pin: (net.driven, net._pull or 0) for pin, net in nets.items()} == {
        pin: (None, pull) for pin, pull in pulls.items()
    }


def test_cpythons_own_clock(monkeypatch):
    now = [5_000_000_000]
    monkeypatch.setattr(time, "monotonic_ns", lambda: now[0])
    monkeypatch.setattr(time, "sleep", lambda seconds: now.append(now.pop() + int(seconds * 1e9)))
    bench = Bench()
    bench.add("MAX17135")
    plain = SimpleNamespace(
        writeto=bench.i2c.writeto, readfrom_mem_into=bench.i2c.readfrom_mem_into
    )
    clock = MAX17135(plain).clock
    assert clock is clock_of(None)
    clock.sleep_ms(40)
    assert clock.ticks_ms() == 5040


def test_a_timer_runs_out_no_sooner_than_asked(bench):
    timer = Timer(bench.i2c)
    assert timer.left_ms() == 0
    bench.advance(us=999)
    timer.start(10)
    bench.advance(us=9_999)
    assert timer.left_ms() == 1
    bench.advance(us=2)
    assert timer.left_ms() == 0


def test_a_pwm_is_released_without_being_read():
    class DeadPWMOut:
        released = False

        @property
        def duty_cycle(self):
            raise ValueError("Object has been deinitialized and can no longer be used.")

        def deinit(self):
            self.released = True

    pwm = DeadPWMOut()
    BusioPort().release(pwm)
    assert pwm.released
