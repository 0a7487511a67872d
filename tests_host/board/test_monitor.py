import asyncio

import pytest

from panelpower import BusError, ConfigError
from panelpower.monitor import Monitor
from support.lab import READABLE, board_of, entry, light, shipped
from support.promise import shown

ALL = ["backlight", "epaper", "gamma", "keypad", "lamps"]
SERIOUS = [
    ("lamps", "overtemperature"),
    ("backlight", "boost undervoltage"),
    ("epaper", "HVINN short"),
]


class Watched:
    def __init__(self, lab, board=None, on=True, bench_options=None, **settings):
        self.rig = lab.load(board or shipped(), **bench_options or {})
        self.bench = lab.bench
        for name in self.rig:
            light(self.rig[name])
        if on:
            self.rig.on()
        self.events = []
        self.monitor = Monitor(self.rig, self.events.append, **settings)

    def run(self, ms, longest_poll_ms=25):
        """Poll for a while, and return what was reported."""
        end = self.bench.now_us + ms * 1000
        while self.bench.now_us < end:
            start = self.bench.now_us
            self.monitor.poll()
            assert self.bench.now_us - start < longest_poll_ms * 1000  # none waits for a chip
            self.bench.advance(ms=10)
        told = [f"{event.chip} {event.kind}: {event.what}" for event in self.events]
        self.events.clear()
        return told

    @property
    def lit(self):
        return sorted(name for name, model in self.bench.models.items() if model.energized)


def test_a_healthy_rig_is_left_alone(lab):
    watched = Watched(lab)
    assert (watched.run(2500), watched.lit, watched.monitor.log) == ([], ALL, ())


def looks(lab, action):
    """The reads of all of MAX14521E's registers that `action` makes."""
    return [line for line in lab.traffic(action) if len(line.partition(" R 78: ")[2]) > 2]


def test_chips_are_read_no_more_often_than_asked(lab):
    watched = Watched(lab, board_of(it=entry("MAX14521E")), interval_ms=200)
    assert len(looks(lab, lambda: watched.run(1000))) == 5


@pytest.mark.parametrize(("name", "fault"), SERIOUS)
def test_a_serious_fault_switches_everything_off_by_default(lab, name, fault):
    watched = Watched(lab)
    lab.bench[name].inject(fault)
    assert watched.run(50)[:2] == [
        f"{name} fault: {fault}",
        f"{name} action: switched everything off",
    ]
    lab.bench[name].clear()
    assert all(" cleared: " in line for line in watched.run(3000))
    assert (watched.lit, watched.rig.is_on) == ([], False)


@pytest.mark.parametrize(("name", "fault"), SERIOUS)
def test_chip_off_from_the_board_file(lab, name, fault):
    board = shipped() | {"monitor": {"on_fault": "report"}}
    board["chips"][name]["on_fault"] = "chip_off"
    watched = Watched(lab, board)
    lab.bench[name].inject(fault)
    assert watched.run(50)[:2] == [f"{name} fault: {fault}", f"{name} action: switched off"]
    assert (watched.lit, watched.rig[name].is_on) == ([n for n in ALL if n != name], False)


def test_report_tells_each_change_once(lab):
    watched = Watched(lab, shipped() | {"monitor": {"on_fault": "report"}})
    backlight = lab.bench["backlight"]
    backlight.inject("IREF out of range")
    assert watched.run(500) == ["backlight fault: IREF out of range"]
    lab.bench["epaper"].inject("diode open")
    assert watched.run(500) == ["epaper fault: diode open"]
    backlight.clear()
    assert watched.run(500) == ["backlight cleared: IREF out of range"]
    assert watched.lit == ALL


@pytest.mark.parametrize(
    ("name", "fault"),
    [("backlight", f) for f in ("OUT2 open", "OUT4 shorted LED", "boost overvoltage")]
    + [("epaper", "diode open"), ("epaper", "diode short")],
)
@pytest.mark.parametrize(("policy", "lit"), [({}, ALL), ({"on_warning": "all_off"}, [])])
def test_warnings_have_a_policy_of_their_own(lab, name, fault, policy, lit):
    watched = Watched(lab, **policy)
    lab.bench[name].inject(fault)
    assert (watched.run(200)[0], watched.lit) == (f"{name} fault: {fault}", lit)


@pytest.mark.parametrize(("name", "fault"), SERIOUS[1:])
def test_a_fault_pin_is_seen_at_the_next_poll(lab, name, fault):
    watched = Watched(lab, interval_ms=60_000)
    watched.run(10)
    before = lab.bench.transfers
    watched.run(100)
    assert lab.bench.transfers == before
    lab.bench[name].inject(fault)
    watched.monitor.poll()
    assert watched.lit == []


def test_a_fault_on_a_chip_that_is_off_stops_nothing(lab):
    watched = Watched(lab)
    watched.rig.lamps.off()
    lab.bench["lamps"].inject("overtemperature")
    assert (watched.run(300), len(watched.lit)) == (["lamps fault: overtemperature"], 4)


def test_one_disturbed_transfer_is_no_fault(lab):
    watched = Watched(lab)
    lab.bench.fail("nack")
    assert (watched.run(300), watched.lit) == ([], ALL)


def test_a_dead_bus_is_met_with_the_pins_and_mended_later(lab):
    watched = Watched(lab)
    lab.bench.fail("dead")
    told = watched.run(1500, 60)  # each of four chips' off() outlasts a passing silence first
    assert told[:2] == ["epaper fault: no answer", "epaper action: switched off all that answers"]
    assert (len(told), watched.lit) == (len(set(told)), [])
    lab.bench.mend()
    assert "epaper cleared: no answer" in watched.run(1500)
    assert (watched.lit, watched.rig.is_on) == ([], False)


@pytest.mark.parametrize("kind", [*READABLE, "HV881", "EL5525"])
def test_without_a_pin_it_goes_off_when_the_bus_returns(lab, kind):
    watched = Watched(lab, board_of(it=entry(kind, False)), on_fault="chip_off")
    lab.bench.fail("dead")
    assert watched.run(1200) == [
        "it fault: no answer",
        "it action: could not confirm the switch-off",
    ]
    assert watched.rig.is_on
    lab.bench.mend()
    assert watched.run(1200) == ["it cleared: no answer", "it action: switched off"]
    assert (watched.lit, watched.rig.is_on) == ([], False)


def test_silence_clears_no_fault(lab):
    watched = Watched(lab, board_of(it=entry("MAX17135")), on=False)
    lab.bench["it"].inject("diode open")
    watched.run(200)
    lab.bench.fail("dead")
    assert watched.run(200) == ["it fault: no answer"]


SETTINGS = {
    "MAX14521E": ({"frequency": 400}, lambda model: model.frequency == 400),
    "MAX20444C": ({"current": 70}, lambda model: model.current == 70),
    "MAX17135": ({"source_voltage": 11}, lambda model: model.source_voltage == 11),
}


@pytest.mark.parametrize("policy", ["report", "chip_off", "all_off", "retry"])
@pytest.mark.parametrize("on", [True, False])
@pytest.mark.parametrize("pins", [True, False])
@pytest.mark.parametrize("kind", READABLE)
def test_a_chip_that_lost_power_is_restored(lab, kind, pins, on, policy):
    settings, is_restored = SETTINGS[kind]
    watched = Watched(lab, board_of(it=entry(kind, pins, **settings)), on, on_fault=policy)
    lab.bench["it"].power_cycle()
    told = watched.run(2000)
    assert (told[0], told.count("it action: restored its settings")) == ("it fault: reset", 1)
    assert (is_restored(lab.bench["it"]), watched.rig.it.faults) == (True, ())
    assert bool(watched.lit) == watched.rig.is_on == (on and policy == "retry")


@pytest.mark.parametrize("kind", ["HV881", "EL5525"])
@pytest.mark.parametrize("on", [True, False])
def test_write_only_chips_are_refreshed(lab, kind, on):
    switches = {"power_up_level": 15 if kind == "HV881" else 512}
    watched = Watched(lab, board_of(it=entry(kind, False)), on, {"switches": switches})
    chip, model = watched.rig.it, lab.bench["it"]
    chip.fill(3)
    chip.auto_write = False
    chip.fill(9)  # held back, and so not for a refresh to show
    watched.run(10)
    model.power_cycle()
    assert (watched.run(1100), set(model.levels)) == ([], {3 if on else 0})


def test_a_write_that_failed_is_made_good(lab):
    watched = Watched(lab, board_of(it=entry("MAX14521E")))
    lab.bench.fail("nack")
    with pytest.raises(BusError):
        watched.rig.it.fill(3)
    assert (watched.run(50), set(lab.bench["it"].levels)) == ([], {3})


@pytest.mark.parametrize(("name", "fault"), SERIOUS)
def test_retry_brings_a_chip_back(lab, name, fault):
    options = {"switches": {"enable_clears_fault": True}}
    watched = Watched(lab, bench_options=options, on_fault="retry", retry_ms=500)
    lab.bench[name].inject(fault)
    watched.run(10)
    lab.bench[name].clear()
    watched.run(450)
    assert name not in watched.lit
    actions = [line for line in watched.run(1000) if " action: " in line]
    assert (actions, watched.lit) == ([f"{name} action: retry 1", f"{name} action: on again"], ALL)


@pytest.mark.parametrize(("name", "fault"), SERIOUS)
def test_retries_are_bounded(lab, name, fault):
    watched = Watched(lab, on_fault="retry", retries=2, retry_ms=200)
    for _ in range(2):  # and counted afresh for whoever switches on again
        lab.bench[name].inject(fault)
        told = watched.run(5000)
        assert [line[-7:] for line in told if "retry" in line] == ["retry 1", "retry 2"]
        assert watched.lit == []
        lab.bench[name].clear()
        lab.bench[name].power_cycle()
        watched.rig.on()


@pytest.mark.parametrize("wait_ms", [100, 1030])
def test_an_off_from_the_program_ends_the_retrying(lab, wait_ms):
    watched = Watched(lab, on_fault="retry")
    lab.bench["backlight"].inject("boost undervoltage")
    watched.run(10)
    lab.bench["backlight"].clear()
    watched.run(wait_ms)
    watched.rig.backlight.off()
    watched.run(3000)
    assert "backlight" not in watched.lit


def test_an_on_from_the_program_ends_the_retrying(lab):
    watched = Watched(lab, on_fault="retry")
    lab.bench["backlight"].inject("boost undervoltage")
    watched.run(10)
    lab.bench["backlight"].clear()
    watched.rig.backlight.on()
    assert not [line for line in watched.run(3000) if "action" in line]


@pytest.mark.parametrize("dimming", ["internal", "external"])
def test_derating_with_hysteresis(lab, dimming):
    board = board_of(it=entry("MAX20444C", dimming=dimming))
    watched = Watched(lab, board, derate_percent=40, cool_ms=2000)
    chip, model = watched.rig.it, lab.bench["it"]
    model.die_temperature = 130
    assert watched.run(300) == ["it fault: thermal warning", "it action: brightness limited to 40%"]
    chip.brightness = 1.0
    assert (model.duties[0], chip.brightness, chip.derating) == pytest.approx(
        (0.4, 1, 0.4), rel=0.01
    )
    for celsius in (120, 130, 120):
        model.die_temperature = celsius
        assert not [line for line in watched.run(1500) if "action" in line]
    assert (watched.run(700), model.duties[0]) == (["it action: brightness limited to 100%"], 1)


def test_derating_leaves_the_lowest_level_lit(lab):
    watched = Watched(lab, board_of(it=entry("MAX20444C")))
    watched.rig.it.levels = (0, 10, 15, 100)
    lab.bench["it"].die_temperature = 130
    watched.run(10)
    assert tuple(lab.bench["it"].levels) == (0, 10, 10, 50)


def test_the_fail_safe_is_left_lit(lab):
    watched = Watched(lab, board_of(it=entry("MAX20444C")), on=False)
    watched.rig.it.enter_fail_safe()
    watched.run(500)
    lab.bench.fail("dead")
    assert (watched.run(500), watched.lit) == (["it fault: no answer"], ["it"])


def test_a_memory_write_is_not_disturbed(lab):
    watched = Watched(lab, bench_options={"switches": {"answers_while_storing": False}})
    watched.rig.epaper.start_store_vcom(confirm=True)
    assert (watched.run(300), watched.rig.epaper.poll_store()) == ([], True)


def test_the_log_is_bounded(lab):
    watched = Watched(lab, board_of(it=entry("MAX17135")), log_size=3)
    for _ in range(4):
        lab.bench["it"].inject("diode open")
        watched.run(150)
        lab.bench["it"].clear()
        watched.run(150)
    log = watched.monitor.log
    assert [event.kind for event in log] == ["cleared", "fault", "cleared"]
    assert 0 <= lab.bench.virtual_clock.ticks_ms() - log[-1].ticks_ms <= 160


def test_it_acts_before_a_callback_can_fail(lab):
    watched = Watched(lab)
    lab.bench["lamps"].inject("overtemperature")
    with pytest.raises(ZeroDivisionError):
        Monitor(watched.rig, lambda event: 1 / 0).poll()
    assert watched.lit == []


def test_across_the_tick_wrap(lab):
    watched = Watched(lab, bench_options={"tick_offset_ms": 2**29 - 1000})
    watched.run(1000)
    lab.bench["lamps"].inject("overtemperature")
    watched.run(110)
    assert watched.lit == []


def test_it_feeds_the_watchdog_of_the_board_file(lab):
    watched = Watched(lab, shipped() | {"monitor": {"watchdog_ms": 2000}})
    watched.run(5000)
    assert (lab.bench.wdt.timeout_ms, lab.bench.wdt.expired) == (2000, False)
    lab.bench.advance(ms=2100)
    assert lab.bench.wdt.expired


def test_a_released_rig_is_not_touched(lab):
    watched = Watched(lab)
    watched.rig.deinit()
    before = lab.bench.transfers
    assert (watched.run(1500), lab.bench.transfers) == ([], before)


def test_watch_ends_with_everything_off(lab):
    watched = Watched(lab)
    lab.bench.fail("interrupt", 200)
    with pytest.raises(KeyboardInterrupt):
        watched.monitor.watch()
    assert watched.lit == []


def test_as_a_task(lab):
    watched = Watched(lab)

    async def main():
        task = asyncio.create_task(watched.monitor.run())
        await asyncio.sleep(1)
        task.cancel()
        await asyncio.sleep(0.1)
        assert watched.lit == ALL
        lab.bench.fail("memory")
        with pytest.raises(MemoryError):
            await watched.monitor.run()

    asyncio.run(main())
    assert watched.lit == []


def test_wrong_settings(lab):
    with pytest.raises(ConfigError, match="interval"):
        Monitor(lab.load(shipped()), interval=5)
    with pytest.raises(ValueError, match="no chip"):
        Monitor(lab.load(board_of()))


def test_a_fault_pin_that_stays_low_is_not_read_at_every_poll(lab):
    watched = Watched(lab, board_of(it=entry("MAX20444C")), interval_ms=60_000)
    watched.run(10)
    lab.bench["it"].inject("OUT1 open")
    watched.run(10)
    assert lab.traffic(lambda: watched.run(200)) == []


def test_the_first_poll_checks_every_chip(lab):
    watched = Watched(lab)
    lab.bench["lamps"].inject("overtemperature")
    watched.monitor.poll()
    assert watched.lit == []


def test_a_retry_waits_from_the_switch_off_and_outlasts_a_dead_bus(lab):
    watched = Watched(lab, board_of(it=entry("MAX20444C", False)), on_fault="retry")
    watched.run(2000)
    lab.bench.fail("dead")
    watched.run(200)
    lab.bench.mend()
    assert (watched.run(600), watched.lit) == (
        ["it cleared: no answer", "it action: switched off"],
        [],
    )
    assert watched.run(900) == ["it action: retry 1", "it action: on again"]


def test_a_retry_clears_a_short_to_ground(lab):
    watched = Watched(lab, board_of(it=entry("MAX20444C")), on_fault="retry", retry_ms=100)
    model = lab.bench["it"]
    model.inject("OUT1 shorted to ground")
    model.power_cycle()
    watched.run(20)
    model.clear()
    watched.run(1000)
    assert watched.lit == ["it"]


@pytest.mark.parametrize("kind", ["HV881", "MAX14521E", "MAX20444C", "MAX17135"])
def test_a_retry_brings_back_a_chip_that_fell_silent(lab, kind):
    watched = Watched(lab, board_of(it=entry(kind)), on_fault="retry", refresh_ms=100)
    lab.bench.fail("dead")
    assert "it fault: no answer" in watched.run(300)
    lab.bench.mend()
    assert "it action: on again" in watched.run(3000)
    assert watched.lit == ["it"]


@pytest.mark.parametrize("kind", ["MAX14521E", "MAX20444C"])
def test_a_programs_on_that_fails_ends_the_retrying(lab, kind):
    watched = Watched(lab, board_of(it=entry(kind, False)), on_fault="retry")
    lab.bench.fail("dead")
    watched.run(300)
    with pytest.raises(BusError):
        watched.rig.it.on()
    lab.bench.mend()
    assert [line for line in watched.run(3000) if "retry" in line] == []
    assert watched.lit == []


def test_an_on_of_a_chip_that_runs_gives_it_no_more_retries(lab):
    watched = Watched(lab, board_of(it=entry("MAX14521E")), on_fault="retry", retries=1)
    lab.bench["it"].power_cycle()
    assert "it action: on again" in watched.run(2000)
    watched.rig.it.on()
    lab.bench["it"].power_cycle()
    assert "it action: switched everything off" in watched.run(2000)


def test_a_long_pause_is_no_recovery(lab):
    settings = {"on_fault": "retry", "retry_ms": 60_000, "retries": 1, "interval_ms": 1000}
    watched = Watched(lab, board_of(it=entry("MAX14521E")), **settings)
    lab.bench["it"].power_cycle()
    assert "it action: on again" in watched.run(63_000)
    lab.bench["it"].power_cycle()
    assert "it action: switched everything off" in watched.run(2000)


def test_the_defaults(lab):
    watched = Watched(lab, board_of(it=entry("MAX14521E")), on_fault="retry")
    assert len(looks(lab, lambda: watched.run(1000))) == 10
    lab.bench["it"].inject("overtemperature")
    assert sum("retry" in line for line in watched.run(10_000)) == 3


@pytest.mark.parametrize("order", [ALL, ALL[::-1]], ids=["a to z", "z to a"])
def test_the_chips_go_off_in_the_reverse_of_the_order_that_they_came_up_in(lab, order):
    watched = Watched(lab, shipped() | {"order": order})
    lab.bench["lamps"].inject("overtemperature")
    others = [name for name in order if name != "lamps"]
    seen = lab.after_each_transfer(lambda: {name: shown(lab.bench[name]) for name in others})
    watched.run(150)
    looks_while_lit = {name: sum(now[name] == seen[0][name] for now in seen) for name in others}
    assert (sorted(others, key=looks_while_lit.get), watched.lit) == (others[::-1], [])
