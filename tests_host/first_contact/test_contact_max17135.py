"""MAX17135 must never put a wrong voltage on a panel, nor refuse a healthy chip."""

import contextlib

import pytest

from panelpower import FaultError, PanelPowerError
from panelpower.calibration import calibrate_vcom
from panelpower.epaper import EPaper
from panelpower.monitor import Monitor
from support.max17135 import during, watch, writes
from support.switches import variants

KIND = "MAX17135"
UP = {"GVEE": 24, "NEG": 7, "POS": 2, "GVDD": 12}
DOWN = {"GVDD": 7, "POS": 14, "NEG": 12, "GVEE": 2}
TIMING = (24, 7, 2, 12, 7, 14, 12, 2)  # t1 to t8
PANEL = {"vcom": -1.25, "source_voltage": 14, "power_up_ms": UP, "power_down_ms": DOWN}
TABLE = [[0, -1.40], [20, -1.25], [50, -1.10]]  # each is a step of early silicon too
DVR = 0x08
AWKWARD = {  # all at once
    "conversion_us": 156_000,
    "read_clears_diode": True,
    "rate_reads": 0xFF,
    "restart_waits": True,
    "wake_reload_us": 6000,
    "vcom_while_off": False,
    "timing_while_asleep": "ignored",
    "temperature_low_bits": 0x7F,
}
every_chip = pytest.mark.parametrize("switches", [*variants(KIND), AWKWARD], ids=str)


def next_program(chip, model, **settings):
    """A new driver of the same tier, which meets the chip as it is."""
    pins = {name.lower(): model.bench.machine.Pin(pin) for name, pin in model.pins.items()}
    return type(chip)(model.bench.i2c, **pins, **settings)


def shut_sensor_down(chip, model):
    """The basic tier has no standby, but can meet a chip that another program has left in it."""
    if hasattr(chip, "standby"):
        chip.standby()
    else:
        model.bench.i2c.writeto(0x48, b"\x01\x01")


def on_the_panel(model):
    """A set that gets each VCOM that is driven, and the timing whenever the chip is enabled."""
    seen = set()

    def look():
        if model.enabled:
            seen.add(tuple(model.registers[0x10:0x18]))
        if model.vcom_enabled:
            seen.add(model.vcom)

    watch(model, look)
    model.bench.every(look, ms=1)
    return seen


@every_chip
def test_every_power_up_has_the_panels_vcom_and_timing(build_and_rest, switches):
    build, rest = build_and_rest
    chip, model = build(KIND, switches, **PANEL)
    seen = on_the_panel(model)
    for _ in range(3):  # each within 512 ms of the last
        chip.on()
        model.bench.advance(ms=20)
        assert (chip.faults, chip.power_good, model.rails["POS"]) == ((), True, 14)
        getattr(chip, rest)()
    assert seen == {-1.25, TIMING}
    assert model.vcom_writes == model.timing_writes == 0


@pytest.mark.parametrize("delay_us", range(100, 6001, 590))
def test_timing_outlasts_a_reload_after_waking(either, delay_us):
    chip, model = either(KIND, {"wake_reload_us": delay_us}, **PANEL)
    shut_sensor_down(chip, model)
    if not hasattr(chip, "standby"):
        chip = next_program(chip, model, **PANEL)
    seen = on_the_panel(model)
    with chip:
        chip.on()
    assert seen == {-1.25, TIMING}


@pytest.mark.parametrize("delay_us", [100, 2000, 6000])
def test_timing_outlasts_a_wake_up_that_was_for_a_reading(guarded, delay_us):
    chip, model = guarded(KIND, {"wake_reload_us": delay_us}, **PANEL)
    chip.standby()
    seen = on_the_panel(model)
    assert not chip.temperature_ready
    with chip:
        chip.on()
    assert seen == {-1.25, TIMING}


@every_chip
def test_a_temperature_from_standby_is_fresh(either, switches):
    chip, model = either(KIND, switches)
    assert chip.temperature == 25
    for celsius in (15, 14.5, -5):
        shut_sensor_down(chip, model)
        model.temperature = model.die_temperature = celsius
        model.bench.advance(ms=60_000)
        if not hasattr(chip, "standby"):
            chip = next_program(chip, model)
        assert (chip.temperature, chip.die_temperature) == (celsius, celsius)


@pytest.mark.parametrize("conversion_us", [60_000, 156_000])
def test_the_first_temperature_after_power_is_a_real_one(either, conversion_us):
    chip, model = either(KIND, {"conversion_us": conversion_us})
    model.power_cycle(ready=False)
    model.bench.advance(ms=2)
    assert next_program(chip, model).temperature == 25


@pytest.mark.parametrize("clears", [False, True])
@pytest.mark.parametrize("fault", ["diode open", "diode short"])
def test_a_bad_diode_is_never_a_temperature(either, clears, fault):
    chip, model = either(KIND, {"read_clears_diode": clears})
    model.inject(fault)
    model.bench.advance(ms=500)
    for _ in range(3):
        with pytest.raises(FaultError, match="diode"):
            _ = chip.temperature
    assert chip.die_temperature == 25


@pytest.mark.parametrize("clears", [False, True])
def test_a_bad_diode_chooses_no_vcom_and_stays_a_fault(guarded, clears):
    chip, model = guarded(KIND, {"read_clears_diode": clears})
    model.inject("diode open")
    model.bench.advance(ms=500)
    seen = on_the_panel(model)
    with pytest.raises(FaultError, match="diode"), EPaper(chip, vcom_table=TABLE).refresh():
        pass
    model.bench.advance(ms=1000)
    assert (seen, chip.faults) == (set(), ("diode open",))


@pytest.mark.parametrize("conversion_us", [60_000, 156_000])
@pytest.mark.parametrize("rate", [1, 8])
@pytest.mark.parametrize("rest", ["off", "standby"])
def test_a_reading_that_is_ready_is_fresh_and_does_not_wait(guarded, conversion_us, rate, rest):
    chip, model = guarded(KIND, {"conversion_us": conversion_us}, conversion_rate=rate)
    bench = model.bench
    getattr(chip, rest)()
    for turn in range(30):  # at every phase of a conversion
        model.temperature = 10 * (turn % 3)
        bench.advance(ms=37)
        began = bench.now_us
        while not chip.temperature_ready:
            bench.advance(ms=5)
            assert bench.now_us - began < 300_000
        began = bench.now_us
        assert chip.temperature == model.temperature
        assert bench.now_us - began < 10_000


@every_chip
def test_refreshes_follow_the_table_and_a_monitor_stays_silent(guarded, switches):
    chip, model = guarded(KIND, switches, **PANEL)
    paper, monitor = EPaper(chip, vcom_table=TABLE), Monitor(chip, interval_ms=10)
    for model.temperature, volts in TABLE:
        seen = on_the_panel(model)
        with paper.refresh() as celsius:
            for _ in range(5):
                model.bench.advance(ms=20)
                assert not monitor.poll()
        assert (celsius, seen) == (model.temperature, {volts, TIMING})
        assert not monitor.poll()
    assert chip.disturbances == 0


@every_chip
@pytest.mark.parametrize("table", [None, TABLE], ids=["fixed", "table"])
def test_an_unchanged_refresh_does_not_write_vcom(guarded, switches, table):
    chip, model = guarded(KIND, switches, **PANEL)
    paper = EPaper(chip, vcom_table=table)

    def refresh():
        with paper.refresh():
            pass
        chip.wait_off()

    refresh()
    assert DVR not in [register for register, _ in writes(during(model, refresh))]


def test_an_unchanged_power_up_does_not_write_vcom(either):
    chip, model = either(KIND, **PANEL)

    def cycle():
        chip.on()
        chip.off()

    cycle()
    assert DVR not in [register for register, _ in writes(during(model, cycle))]


@pytest.mark.parametrize("resets", ["memory", "all"])
@pytest.mark.parametrize("rate_reads", [None, 0xFF])
@pytest.mark.parametrize("settings", [PANEL, {"vcom": -1.25}], ids=["timing too", "vcom"])
def test_a_dip_on_in_spoils_the_refresh_and_the_next_is_right(
    guarded, resets, rate_reads, settings
):
    chip, model = guarded(KIND, {"in_dip_resets": resets, "rate_reads": rate_reads}, **settings)
    paper = EPaper(chip)

    def draw():
        model.dip_in(10)
        model.bench.advance(ms=400)

    with pytest.raises(FaultError, match="reset"), paper.refresh():
        draw()
    assert not model.enabled
    with paper.refresh():
        assert model.rails["VCOM"] == -1.25


@pytest.mark.parametrize("resets", ["memory", "all", "nothing"])
@pytest.mark.parametrize("rate_reads", [None, 0xFF])
def test_after_a_dip_on_in_while_off_the_panel_gets_its_own_values(either, resets, rate_reads):
    chip, model = either(KIND, {"in_dip_resets": resets, "rate_reads": rate_reads}, **PANEL)
    chip.on()
    chip.off()
    model.bench.advance(ms=600)
    model.dip_in(10)
    model.bench.advance(ms=100)
    seen = on_the_panel(model)
    with chip:
        with contextlib.suppress(FaultError):  # it may report the reset first
            chip.on()
        chip.on()
    assert seen == {-1.25, TIMING}


@pytest.mark.parametrize("tried", ["on", "read", "calibrate"])
def test_what_vcom_reads_without_power_on_in_is_never_kept(guarded, tried):
    chip, model = guarded(KIND, {"answers_before_in": True, "stored_dvr": 108})
    model.supply_late(5000)
    chip = next_program(chip, model)
    attempts = {
        "on": chip.on,
        "read": chip.status,
        "calibrate": lambda: calibrate_vcom(chip, ask=lambda _: "quit"),
    }
    with contextlib.suppress(PanelPowerError):
        attempts[tried]()
    model.bench.advance(ms=6000)
    with chip:
        chip.on()
        assert model.rails["VCOM"] == -1.58


@every_chip
def test_a_calibration_spends_one_write(guarded, switches):
    chip, model = guarded(KIND, switches)
    answers = iter(("-1.4", "store", "yes", "done"))
    assert calibrate_vcom(chip, lambda _: None, ask=lambda _: next(answers)) == (-1.4, -1.4)
    assert (model.vcom_writes, model.timing_writes) == (1, 0)
    model.power_cycle()
    assert model.vcom == -1.4
