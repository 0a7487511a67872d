"""Late supplies, a second load(), shared buses, sleep, and calls from a Timer."""

import contextlib
import runpy

import pytest

import panelpower
from panelpower import BusError, ConfigError, StateError
from panelpower.fade import Fader
from panelpower.hv881 import HV881
from panelpower.max14521e import MAX14521E
from panelpower.monitor import Monitor
from panelpower_sim import Bench
from panelpower_tools import paths
from support.interpreter import on_micropython
from support.lab import KINDS, LIGHTS, Lab, board_of, entry, light, shipped

ALL = sorted(shipped()["chips"])


def lit(bench):
    return sorted(name for name, model in bench.models.items() if model.energized)


def switch_on(rig):
    for name in rig:
        light(rig[name])
    rig.on()
    return rig


@pytest.mark.parametrize("late_ms", [30, 200])
@pytest.mark.parametrize("pins", [True, False])
@pytest.mark.parametrize("kind", KINDS)
def test_a_supply_that_comes_late(lab, kind, pins, late_ms):
    lab.wire(board_of(it=entry(kind, pins)) | {"wait_ms": 250})["it"].supply_late(late_ms)
    switch_on(panelpower.load())
    assert lit(lab.bench) == ["it"]


def test_pull_ups_that_come_with_a_late_supply():
    with Lab("blinka") as lab:
        bench = lab.wire(board_of(it=entry("MAX14521E")) | {"wait_ms": 250})
        wire = bench.i2c_wire()
        wire.stick_sda(10_000)
        bench.every(lambda: wire.stick_sda(0), ms=30)
        switch_on(panelpower.load())
        assert lit(bench) == ["it"]


@pytest.mark.parametrize("kind", KINDS)
def test_with_ride_out_ms_a_programs_own_calls_outlive_silence(lab, kind):
    rig = lab.load(board_of(it=entry(kind)) | {"ride_out_ms": 8})
    for call in (lambda: switch_on(rig), rig.off, rig.on):
        failure = lab.bench.fail("silence", ms=5)
        call()
        assert failure.struck
    counted = 1 if kind == "HV881" else 3  # which cannot tell silence from waking up
    assert (lit(lab.bench), rig.it.disturbances >= counted) == (["it"], True)
    lab.bench.fail("dead")
    start = lab.bench.now_us
    with pytest.raises(BusError):
        rig.off()
    assert lab.bench.now_us - start < 25_000


@pytest.mark.parametrize("kind", KINDS)
def test_load_outlives_a_bus_that_refuses_one_transfer_in_twenty(kind):
    board = board_of(it=entry(kind))
    for seed in range(10):
        bench = Bench(board)
        bench.noise(seed, nack=0.05)
        rig = panelpower.load(board, port=bench)
        bench.mend()
        switch_on(rig)
        assert (lit(bench), rig.it.faults) == (["it"], ())


def test_the_wait_ends_with_the_answer_or_at_its_deadline(lab):
    bench = lab.wire(board_of(it=entry("MAX14521E", False)) | {"wait_ms": 1000})
    bench["it"].supply_late(30)
    panelpower.load().deinit()
    assert bench.now_us < 50_000
    bench["it"].unplug()
    start = bench.now_us
    with pytest.raises(BusError, match=r"^it: MAX14521E"):
        panelpower.load()
    # The first try and the last each ride out 10 ms of silence too.
    assert (1_000_000 <= bench.now_us - start < 1_040_000, bench.claimed) == (True, set())


@pytest.mark.parametrize("kind", ["nack", "silence"])
@pytest.mark.parametrize("chip", KINDS)
def test_code_py_outlives_a_disturbance_as_it_starts(chip, kind, capsys):
    board = board_of(it=entry(chip, False)) | {"start_on": True}
    for skip in range(0, 90, 13):
        with Lab("machine") as lab:
            bench = lab.wire(board)
            bench.fail(kind, skip)

            def end(bench=bench):
                bench.mend()
                ticker.stop()  # noqa: B023
                raise KeyboardInterrupt

            ticker = bench.every(end, ms=1500)
            runpy.run_path(str(paths.STARTUP), run_name="__main__")
        lines = capsys.readouterr().out.splitlines()
        assert (lines[1].split()[2], len(lines)) == ("on", 4), lines


class TestSecondLoad:
    def test_both_handles_work_and_agree(self, lab):
        first = switch_on(lab.load(shipped()))
        keypad = first.keypad
        second = panelpower.load()
        assert (lit(lab.bench), first.is_on, keypad.is_on, keypad[0]) == ([], False, False, 0)
        switch_on(second)
        assert (lit(lab.bench), first.is_on, keypad.is_on, keypad[0]) == (ALL, True, True, 7)
        first.deinit()
        assert (lit(lab.bench), second.is_on) == ([], False)
        for rig in (second, first):
            rig.on()
            assert lit(lab.bench) == ALL
            rig.off()
        second.deinit()
        assert (lab.bench.claimed, repr(first)) == (set(), "<Rig, released>")

    def test_a_board_that_was_edited_meanwhile(self, lab):
        board = board_of(a=entry("MAX14521E", frequency=100), b=entry("HV881"))
        first = switch_on(lab.load(board))
        second = panelpower.load(board_of(renamed=entry("MAX14521E", frequency=400)))
        assert lit(lab.bench) == []
        switch_on(second)
        assert (first.is_on, first.a.frequency, first.b.is_on) == (True, 400, False)
        with pytest.raises(StateError, match="released"):
            first.on()
        first.off()
        assert (lit(lab.bench), second.is_on) == ([], False)

    def test_the_first_rig_has_the_buses_of_the_second(self, lab):
        board = board_of(it=entry("HV881"))
        first = lab.load(board)
        second = panelpower.load(board | {"buses": {"i2c": board["buses"]["i2c"]}})
        assert first.bus("i2c") is second.bus("i2c")
        with pytest.raises(ConfigError, match=r"no bus 'spi'; the board has i2c$"):
            first.bus("spi")
        second.deinit()
        assert lab.bench.claimed == set()

    @pytest.mark.parametrize("first_ends_first", [True, False])
    def test_rigs_of_different_chips_share_a_bus(self, lab, first_ends_first):
        board = board_of(a=entry("MAX14521E"), b=entry("HV881"))
        lab.wire(board)
        rigs = [switch_on(panelpower.load(board_of(**{n: board["chips"][n]}))) for n in "ab"]
        assert lit(lab.bench) == ["a", "b"]
        rigs.pop(0 if first_ends_first else 1).deinit()
        (left,) = rigs
        left.off()
        left.on()
        assert lit(lab.bench) == list(left)
        left.deinit()
        assert lab.bench.claimed == set()

    def test_a_wrong_board_leaves_the_first_rig_running(self, lab):
        first = switch_on(lab.load(shipped()))
        with pytest.raises(ConfigError):
            panelpower.load(shipped() | {"colour": 1})
        assert (lit(lab.bench), first.is_on) == (ALL, True)

    def test_one_that_fails_leaves_all_off_and_the_handles_whole(self, lab):
        first = switch_on(lab.load(shipped()))
        lab.bench["lamps"].unplug()
        with pytest.raises(BusError, match="lamps"):
            panelpower.load()
        assert (lit(lab.bench), lab.bench.claimed) == ([], set())
        assert first.lamps.frequency == 200
        lab.bench["lamps"].plug()
        switch_on(panelpower.load())
        assert lit(lab.bench) == ALL

    def test_after_one_that_met_a_dead_bus_the_first_rig_says_what_to_do(self, lab):
        first = switch_on(lab.load(board_of(it=entry("MAX14521E"))))
        lab.bench.fail("dead")
        with pytest.raises(BusError):
            panelpower.load()
        first.off()
        assert (lit(lab.bench), first.is_on) == ([], False)  # by RB
        with pytest.raises(StateError, match="load"):
            first.on()

    def test_on_micropython(self):
        code = """
import panelpower
first = panelpower.load()
keypad = first.keypad
keypad.fill(3)
first.on()
second = panelpower.load()
print(first.is_on, bench["keypad"].energized)
keypad.fill(5)
second.on()
print(first.is_on, bench["keypad"].levels[0])
"""
        assert on_micropython(code, board=shipped()) == "False False\nTrue 5\n"


class TestSharedBus:
    @pytest.fixture
    def lab(self):
        with Lab("blinka") as lab:
            lab.wire(board_of(it=entry("HV881")))
            # A BH1750 light sensor takes commands, and answers with two bytes.
            lab.bench.add("Foreign", "sensor", bus="i2c", address=0x23, fill=0x01)
            yield lab

    def lux(self, i2c):
        """In its finest mode, a count is 1/2.4 lux."""
        import adafruit_bh1750

        return adafruit_bh1750.BH1750(i2c).lux

    def test_the_programs_bus_stays_its_own(self, lab):
        import board
        import busio

        i2c = busio.I2C(board.GP5, board.GP4)
        with switch_on(panelpower.load(buses={"i2c": i2c})) as rig:
            assert (rig.bus("i2c"), lit(lab.bench)) == (i2c, ["it"])
            assert self.lux(i2c) == pytest.approx(0x0101 / 2.4)
        assert lab.bench.claimed == {4, 5}
        assert self.lux(i2c) > 0

    def test_the_rig_gives_its_buses_out(self, lab):
        with switch_on(panelpower.load()) as rig:
            assert self.lux(rig.bus("i2c")) == pytest.approx(0x0101 / 2.4)
            assert rig.bus("spi") is rig.bus("spi")  # no chip uses it, so it is opened now
            rig.it.fill(3)
            assert lab.bench["it"].levels[0] == 3
            with pytest.raises(ConfigError, match="no bus 'i3c'; the board has i2c, spi"):
                rig.bus("i3c")
        assert lab.bench.claimed == set()
        with pytest.raises(StateError, match="released"):
            rig.bus("i2c")

    def test_a_wrong_name_touches_nothing(self, lab):
        with pytest.raises(ConfigError, match="no bus 'I2C'"):
            panelpower.load(buses={"I2C": lab.bench.i2c})
        assert (lab.bench.transfers, lab.bench.claimed) == (0, set())


def test_the_rig_waits_for_its_outputs_and_stands_by(lab):
    rig = switch_on(lab.load(shipped()))
    monitor = Monitor(rig)
    assert not rig.poll_off()
    with pytest.raises(StateError, match=r"off\(\) first"):
        rig.wait_off()
    rig.off()
    assert not rig.poll_off()
    rig.wait_off()
    assert rig.poll_off()
    assert max(abs(lab.bench["epaper"].rails[rail]) for rail in ("GVDD", "POS", "NEG", "GVEE")) < 2
    rig.standby()
    assert lab.traffic(monitor.poll) == []
    rig.on()
    monitor.poll()
    assert (lit(lab.bench), monitor.log) == (ALL, ())


@pytest.mark.parametrize("form", [list, dict, "one"])
def test_the_monitor_takes_drivers_that_were_built_by_hand(form):
    bench = Bench()
    model = bench.add("MAX14521E")
    bench.add("HV881")
    chips = {"lamps": MAX14521E(bench.i2c, brightness=0.2), "keys": HV881(bench.i2c)}
    for chip in chips.values():
        chip.on()
    given = {list: list(chips.values()), dict: chips, "one": chips["lamps"]}[form]
    monitor = Monitor(given, interval_ms=5)
    model.inject("overtemperature")
    monitor.poll()
    name = "lamps" if form is dict else "MAX14521E at 0x78"
    assert monitor.log[0][1:] == (name, "fault", "overtemperature")
    assert (chips["lamps"].is_on, chips["keys"].is_on) == (False, form == "one")
    with pytest.raises(TypeError, match="a rig or guarded drivers"):
        Monitor([model])


@contextlib.contextmanager
def interrupting(bench, callback, times=10_000):
    """Make `callback` after every transfer but its own, as a soft Timer's would be."""

    class Interrupter:
        inside = False
        left = times

        def on_transfer(self, _):
            if self.left and not self.inside:
                self.left -= 1
                self.inside = True
                try:
                    callback()
                finally:
                    self.inside = False

    bench.observers.append(Interrupter())
    yield
    bench.observers.pop()


class TestFromATimer:
    @pytest.fixture
    def lab(self):
        with Lab("machine") as lab:
            yield lab

    def test_a_monitor_corrupts_no_reading_and_is_not_starved(self, lab):
        rig = switch_on(lab.load(shipped()))
        monitor = Monitor(rig, interval_ms=1)
        with interrupting(lab.bench, monitor.poll):
            assert {rig.epaper.temperature for _ in range(5)} == {25}
            lab.bench["lamps"].inject("overtemperature")
            lab.bench.advance(ms=1)
            assert rig.epaper.temperature == 25
        assert (lit(lab.bench), monitor.log[0].what) == ([], "overtemperature")

    @pytest.mark.parametrize("kind", LIGHTS)
    def test_a_fader_disturbs_no_monitor(self, lab, kind):
        rig = switch_on(lab.load(board_of(it=entry(kind))))
        monitor, fader = Monitor(rig, interval_ms=1, refresh_ms=1), Fader(rig.it, frame_ms=1)
        fader.start(1, 100)
        with interrupting(lab.bench, fader.update):
            while fader.busy:
                monitor.poll()
                lab.bench.advance(ms=2)
        assert (monitor.log, lab.bench["it"].levels[0]) == ((), rig.it.max_level)

    @pytest.mark.parametrize("kind", KINDS)
    def test_off_is_never_undone_by_the_call_that_it_interrupts(self, lab, kind):
        chip, model = lab.chip(kind, False)
        light(chip)
        chip.on()
        with interrupting(lab.bench, chip.off, 3), contextlib.suppress(StateError):
            chip.on()
        assert (chip.is_on, model.energized) == (False, False)

    def test_a_rig_goes_no_further_once_a_monitor_has_switched_it_off(self, lab):
        board = board_of(a=entry("MAX20444C"), b=entry("HV881")) | {"order": ["a", "b"]}
        rig = lab.load(board)
        light(rig.b)
        monitor = Monitor(rig, interval_ms=1, on_warning="all_off")
        rig.start_on()
        lab.bench.advance(ms=100)
        lab.bench["a"].inject("thermal warning")
        with interrupting(lab.bench, monitor.poll), pytest.raises(StateError, match="switched off"):
            rig.poll_on()
        with pytest.raises(StateError, match="switched off"):
            rig.poll_on()
        assert (lit(lab.bench), rig.is_on) == ([], False)

    def test_a_reading_is_refused_by_name(self, lab):
        chip, _ = lab.chip("MAX14521E")
        refusals = []

        def read():
            with pytest.raises(StateError, match="in use by the code that this call interrupted"):
                refusals.append(True) or chip.faults

        with interrupting(lab.bench, read):
            assert chip.faults == ()
        assert refusals
