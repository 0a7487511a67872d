"""MicroPython's bus controllers are never shared by mistake, and ESP32's traps are avoided."""

import pytest

import panelpower
from panelpower import ConfigError, StateError
from panelpower.hv881 import HV881
from panelpower.monitor import Monitor
from panelpower.port.boot import release_pins
from panelpower_sim import Bench
from panelpower_tools.simulate import simulated
from support.lab import board_of, entry, light, shipped

BUSES = {
    "front": {"scl": 5, "sda": 4},
    "back": {"scl": 13, "sda": 12},  # on RP2, the same controller as the front's
    "side": {"scl": 15, "sda": 14},
    "left": {"sck": 18, "mosi": 19},
    "right": {"sck": 2, "mosi": 3},  # likewise, the same as the left's
}
SELECTS = {"left": 17, "right": 21}


def board(mcu, *names):
    """A chip on each of these buses, called as its bus is."""
    chips = {name: entry("MAX14521E", False) | {"bus": name} for name in names}
    for name in SELECTS.keys() & names:
        chips[name] = entry("EL5525") | {"bus": name, "pins": {"ENA": SELECTS[name]}}
    return {"mcu": mcu, "buses": {name: BUSES[name] for name in names}, "chips": chips}


def lit(description, **options):
    rig = panelpower.load(description, **options)
    for name in rig:
        light(rig[name])
    rig.on()
    return rig


def energized(bench):
    bench.advance(ms=3000)
    return {name for name, model in bench.models.items() if model.energized}


def test_a_second_rig_on_an_esp32_takes_the_free_controller_and_a_third_is_refused():
    with simulated(board("esp32", "front", "back", "side"), "machine") as bench:
        front = panelpower.load(board("esp32", "front"))
        back = lit(board("esp32", "back"))
        assert energized(bench) == {"back"}
        with pytest.raises(ConfigError, match=r'\["side"\].*I2C controller is in use'):
            panelpower.load(board("esp32", "side"))
        light(front.front)
        front.on()
        back.off()
        assert energized(bench) == {"front"}


def test_two_rigs_on_an_esp32_have_an_spi_controller_each():
    with simulated(board("esp32", "left", "right"), "machine") as bench:
        left, right = lit(board("esp32", "left")), lit(board("esp32", "right"))
        left.left.fill(7)
        right.right.fill(9)
        assert (set(bench["left"].levels), set(bench["right"].levels)) == ({7}, {9})


@pytest.mark.parametrize(("first", "second"), [("front", "back"), ("left", "right")])
def test_an_rp2_refuses_the_other_pins_of_a_controller_in_use(first, second):
    with simulated(board("rp2040", first, second), "machine") as bench:
        rig = lit(board("rp2040", first))
        before = bench.transfers
        with pytest.raises(ConfigError, match=r"controller is in use on other pins; deinit\(\)"):
            panelpower.load(board("rp2040", second))
        assert bench.transfers == before
        rig[first].fill(3)
        bench.advance(ms=3000)
        assert set(bench[first].levels) == {3}


@pytest.mark.parametrize("mcu", ["rp2040", "esp32", "esp32c3"])
def test_a_released_rigs_chips_do_not_hear_the_next_rig(mcu):
    with simulated(board(mcu, "front", "back"), "machine") as bench:
        for name in ("front", "back", "front"):
            with lit(board(mcu, name)):
                assert energized(bench) == {name}


def test_a_pin_of_a_released_bus_keeps_its_new_use():
    keys = {"mcu": "esp32", "buses": {"side": BUSES["side"] | {"id": 1}}}
    keys["chips"] = {"keys": {"chip": "HV881", "bus": "side", "pins": {"EN": 5}}}
    everything = board("esp32", "front", "back", "side")
    everything["chips"] |= keys["chips"]
    with simulated(everything, "machine") as bench:
        panelpower.load(board("esp32", "front")).deinit()
        lit(keys)
        panelpower.load(board("esp32", "back"))
        assert bench.net(5).driven == 1


def test_the_controller_of_a_programs_own_bus_is_not_free():
    with simulated(board("esp32", "front", "back"), "machine") as bench:
        own = bench.machine.I2C(0, scl=5, sda=4)
        rig = lit(bench.board, buses={"front": own})
        rig.back.off()
        assert energized(bench) == {"front"}


@pytest.mark.parametrize("overstated", [False, True])
def test_a_stuck_bus_on_an_esp32_is_freed_and_keeps_its_speed(overstated):
    quirks = ["i2c_clears_itself"] + ["i2c_repr_too_fast"] * overstated
    description = board_of(it=entry("MAX17135", False)) | {"mcu": "esp32"}
    with simulated(description, "machine", quirks=quirks) as bench:
        chip = panelpower.load().it
        for _ in range(5):
            bench.i2c_wire().stick_sda(5)
            chip.off()
        assert chip.disturbances == 5
        assert (chip.temperature, bench.i2c_wire().frequency) == (25, 400_000)


def test_no_pull_is_asked_of_a_pad_that_has_none(capsys):
    with simulated(shipped("esp32"), "machine") as bench:
        with panelpower.load() as rig:
            monitor = Monitor(rig)
            for _ in range(20):
                monitor.poll()
                bench.advance(ms=10)
        release_pins()
        assert capsys.readouterr().out == ""
        bench.machine.Pin(35, bench.machine.Pin.IN, bench.machine.Pin.PULL_UP)
        assert "GPIO 35" in capsys.readouterr().out


@pytest.mark.parametrize(("mcu", "pin"), [("esp32", 33), ("esp32s3", 35), ("rp2040", 9)])
def test_other_pads_get_their_pull_up(mcu, pin):
    description = board_of(it=entry("MAX17135") | {"pins": {"FLT": pin}}) | {"mcu": mcu}
    with simulated(description, "machine") as bench:
        panelpower.load()
        assert (bench.net(pin).driven, bench.net(pin)._pull) == (None, 1)


@pytest.mark.parametrize("given", ["pin", "PWM"])
def test_two_pwms_on_an_esp32_follow_any_number_of_changes_together(given):
    description = {"mcu": "esp32s3", "buses": {"i2c": BUSES["front"]}, "chips": {}}
    with simulated(description, "machine") as bench:
        bench.add("HV881", pins={"SEL": 6})
        clocks = [pin if given == "pin" else bench.machine.PWM(pin) for pin in (6, 7)]
        chips = [HV881(bench.i2c, sel=clock, brightness=1) for clock in clocks]
        chips[0].on()
        for hertz in range(250, 1000, 50):
            chips[0].frequency = chips[1].frequency = hertz
            assert (
                bench.net(6).frequency == bench.net(7).frequency == pytest.approx(8 * hertz, 0.01)
            )
        for chip in chips:
            chip.deinit()


def test_a_pwm_with_no_timer_left_says_so_and_keeps_its_frequency():
    bench = Bench(mcu="esp32s3")
    model = bench.add("HV881", pins={"SEL": 6})
    chip = HV881(bench.i2c, sel=bench.pwm(6), frequency=250, brightness=1)
    chip.on()
    for pin, hertz in enumerate((2000, 100, 200, 300), 10):
        bench.machine.PWM(pin, hertz)
    with pytest.raises(StateError, match="SEL has no timer left for 4000 Hz"):
        chip.frequency = 500
    assert model.frequency == chip.frequency == 250
    chip.off()
    chip.on()
    assert (model.energized, model.frequency) == (True, 250)


@pytest.mark.parametrize("mcu", ["rp2040", "esp32s3"])
def test_the_clock_runs_from_when_osc_select_rises_until_the_driver_has_it(lab, mcu, monkeypatch):
    from panelpower.el5525 import EL5525

    bench = lab.wire(board_of(it=entry("EL5525")) | {"mcu": mcu})
    construct, seen = EL5525.__init__, []

    def slowly(*arguments, **keywords):  # as compiling its modules on a board is
        seen.append(bench["it"].oscillator_frequency)
        construct(*arguments, **keywords)

    monkeypatch.setattr(EL5525, "__init__", slowly)
    panelpower.load()
    assert bench.net(21).level == 1
    assert 1000 <= seen[-1] <= 70_000


def test_switching_off_works_on_a_pwm_that_has_been_released():
    description = board_of(it=entry("MAX20444C", "EN DIM", dimming="external"))
    with simulated(description | {"mcu": "esp32s3"}, "machine") as bench:
        rig = lit(bench.board)
        rig.deinit()
        rig.it.off()
        assert (rig.it.is_on, energized(bench)) == (False, set())
