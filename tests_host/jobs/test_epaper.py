import asyncio
import itertools

import pytest

from panelpower import BusError, ConfigError, FaultError, StateError
from panelpower.epaper import EPaper
from panelpower.monitor import Monitor
from support.jobs_bench import pico_board, running
from support.max17135 import EVERY, QUICK, supply

TABLE = [[0, -1.6], [20, -1.2], [40, -1.1]]


@pytest.fixture
def model(bench):
    return bench["epaper"]


def is_down(model):
    return not model.enabled and not model.level("CEN")


def power_ups(bench):
    """A function that counts the rises of EN since now."""
    rises = []

    class Observer:
        def on_pin(self, net):
            if net is bench.net(6) and net.level:
                rises.append(bench.now_us)

    bench.observers.append(Observer())
    return lambda: len(rises)


def test_a_refresh_has_the_rails_up_and_the_temperature(rig, model):
    model.temperature = -7.5
    with EPaper(rig.epaper).refresh() as celsius:
        assert celsius == -7.5
        assert [model.rails[rail] for rail in ("POS", "NEG", "VCOM")] == [15, -15, -1.25]
    assert is_down(model)
    assert model.vcom_writes == model.timing_writes == 0


@pytest.mark.parametrize("hold_ms", [0, 5000])
@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt, SystemExit, MemoryError])
def test_an_exception_powers_down_at_once(rig, model, error, hold_ms):
    with EPaper(rig.epaper, hold_ms=hold_ms) as paper:
        with pytest.raises(error), paper.refresh():
            raise error
        assert is_down(model)
        assert not paper.update()


@pytest.mark.parametrize("every", EVERY)
@pytest.mark.parametrize("kind", ["dead", "reset", "interrupt", "memory"])
@pytest.mark.parametrize("pins", [True, False], ids=["pins", "bits"])
def test_it_ends_powered_down_whichever_transfer_fails(kind, pins, every):
    for skip in itertools.count(0, every):
        chip, model = supply(pins, **QUICK)
        paper = EPaper(chip, vcom_table=TABLE)
        failure = model.bench.fail(kind, skip)
        try:
            with paper.refresh():
                pass
        except (BusError, FaultError, KeyboardInterrupt, MemoryError):
            assert failure.struck
        assert is_down(model) or (kind == "dead" and not pins and chip.is_on)
        model.bench.mend()
        with paper.refresh():
            assert model.rails["VCOM"] == pytest.approx(-1.175, abs=0.0051)
        if not failure.struck:
            break
    assert skip > 30


@pytest.mark.parametrize("every", EVERY)
@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("nack", {}),
        ("timeout", {}),
        ("silence", {"ms": 5}),
        ("wrong_read", {"mask": 0xFF}),
        ("wrong_write", {"mask": 0x01, "after": 1}),
    ],
)
@pytest.mark.parametrize("pins", [True, False], ids=["pins", "bits"])
def test_a_refresh_outlives_a_passing_disturbance(kind, options, pins, every):
    chip, model = supply(pins, **QUICK)
    bench, paper = model.bench, EPaper(chip, vcom_table=TABLE)
    model.temperature = 10
    with paper.refresh():
        pass
    first = len(bench.log)
    with paper.refresh():
        pass
    sent = [repr(transfer) for transfer in bench.log[first:]]
    places = [skip for skip, line in enumerate(sent) if kind != "wrong_write" or " R " not in line]
    for skip in places[:: min(every, len(places) // 5 + 1)]:
        bench.fail(kind, skip, **options)
        with paper.refresh() as celsius:
            assert (celsius, model.rails["VCOM"], model.rails["POS"]) == (10, -1.4, 15)
        assert is_down(model)
        bench.mend()
    assert chip.disturbances


def test_a_refresh_outlives_a_wrong_bit_that_clears_en():
    chip, model = supply(False, **QUICK)
    first = len(model.bench.log)
    with EPaper(chip, thermometer=lambda: 20).refresh():
        pass
    skip = [repr(sent) for sent in model.bench.log[first:]].index("W 48: 09 03")
    chip, model = supply(False, **QUICK)
    failure = model.bench.fail("wrong_write", skip, after=1, mask=0x01)
    with EPaper(chip, thermometer=lambda: 20).refresh():
        assert (failure.struck, chip.power_ups, model.vcom_enabled) == (True, 2, True)


@pytest.mark.parametrize("pins", [True, False], ids=["pins", "bits"])
@pytest.mark.parametrize("settings", [{}, {"vcom": -1.25}], ids=["as stored", "its own"])
@pytest.mark.parametrize(
    "meanwhile",
    [
        lambda chip: None,
        lambda chip: chip.status(),
        lambda chip: setattr(chip, "conversion_rate", 4),
        lambda chip: setattr(chip, "vcom", -1.5),
        lambda chip: Monitor(chip, on_fault="report").poll(),
        lambda chip: chip.on(),
    ],
    ids=["nothing", "status", "rate", "vcom", "monitor", "on"],
)
def test_a_brown_out_during_a_refresh_is_always_reported(pins, settings, meanwhile):
    chip, model = supply(pins, **settings)

    def draw():
        model.power_cycle()
        model.bench.advance(ms=400)  # with EN high, it is up again by now
        meanwhile(chip)

    with pytest.raises(FaultError, match="fell during the refresh"), EPaper(chip).refresh():
        draw()
    assert is_down(model)


def thermometer_giving(*readings):
    left = list(readings)

    def read():
        if isinstance(left[0], Exception):
            raise left.pop(0)
        return left.pop(0)

    return read


@pytest.mark.parametrize("place", [0, 1])
@pytest.mark.parametrize("odd", [85, -1, float("nan"), None, 4096, OSError(5), RuntimeError("CRC")])
def test_one_odd_reading_of_a_thermometer_neither_chooses_vcom_nor_raises(odd, place):
    chip, model = supply(**QUICK)
    readings = [10, 10]
    readings.insert(place, odd)
    paper = EPaper(chip, vcom_table=TABLE, thermometer=thermometer_giving(*readings))
    with paper.refresh() as celsius:
        assert (celsius, model.rails["VCOM"]) == (10, -1.4)


def test_a_thermometer_that_sets_no_vcom_is_asked_for_one_sound_reading():
    chip, _ = supply(**QUICK)
    with EPaper(chip, thermometer=thermometer_giving(OSError(5), 21)).refresh() as celsius:
        assert celsius == 21


def test_a_thermometer_that_stays_broken_raises_before_any_rail_rises():
    chip, _ = supply()
    paper = EPaper(chip, vcom_table=TABLE, thermometer=thermometer_giving(*[OSError("gone")] * 6))
    with pytest.raises(OSError, match="gone"), paper.refresh():
        pass
    assert chip.power_ups == 0


def test_a_table_follows_early_silicon():
    chip, model = supply(True, {"vcom_step_mv": 15}, vcom_step_mv=15)
    with EPaper(chip, vcom_table=[[0, -4.3], [50, -2.7]]).refresh():
        assert model.rails["VCOM"] == -3.5


def test_a_disabled_sensor_is_asleep_again_after_a_refresh(rig, model):
    rig.epaper.sensor_enabled = False
    paper = EPaper(rig.epaper)
    with paper.refresh():
        pass
    assert model.supply_current == 0.004

    async def main():
        async with paper.refresh():
            pass
        await asyncio.sleep(0.2)

    asyncio.run(main())
    assert model.supply_current == 0.004


@pytest.mark.parametrize(
    ("error", "seen"), [(ValueError, BusError), (KeyboardInterrupt, KeyboardInterrupt)]
)
def test_a_failed_power_down_is_told_unless_ctrl_c_outranks_it(rig, bench, error, seen):
    def draw():
        bench.fail("dead")
        raise error

    with pytest.raises(seen), EPaper(rig.epaper).refresh():
        draw()
    assert is_down(bench["epaper"])


@pytest.mark.parametrize(
    ("upset", "words"),
    [
        (lambda rig, model: model.inject("HVINP short"), "HVINP short"),
        (lambda rig, model: model.power_cycle(), "reset"),
        (lambda rig, model: rig.off(), "switched off"),
    ],
)
def test_rails_that_fall_during_a_refresh_are_reported(rig, model, upset, words):
    with EPaper(rig.epaper, hold_ms=1000) as paper:
        with pytest.raises(FaultError, match=words), paper.refresh():
            upset(rig, model)
        assert is_down(model)


def test_a_bad_diode_raises_before_any_rail_rises(rig, bench, model):
    count = power_ups(bench)
    model.inject("diode open")
    with pytest.raises(FaultError, match="diode"), EPaper(rig.epaper).refresh():
        pass
    assert count() == 0
    with EPaper(rig.epaper, vcom_table=TABLE, thermometer=lambda: 10).refresh() as celsius:
        assert (celsius, model.rails["VCOM"]) == (10, -1.4)


def test_without_a_sensor_there_is_no_temperature_and_no_table(rig):
    rig.epaper.sensor_enabled = False
    with EPaper(rig.epaper).refresh() as celsius:
        assert celsius is None
    paper = EPaper(rig.epaper, vcom_table=TABLE)
    with pytest.raises(StateError, match="sensor_enabled"), paper.refresh():
        pass


def test_a_second_refresh_does_not_disturb_the_first(rig, model):
    paper = EPaper(rig.epaper)
    with paper.refresh():
        with pytest.raises(StateError, match="under way"), paper.refresh():
            pass
        assert model.power_good
    assert is_down(model)


def test_close_refreshes_share_one_power_up(rig, bench, model):
    count = power_ups(bench)
    with EPaper(rig.epaper, hold_ms=500) as paper:
        for _ in range(3):
            with paper.refresh():
                bench.advance(ms=2000)
                assert not paper.update()  # the hold does not run during a refresh
                assert model.power_good
            bench.advance(ms=498)
            assert paper.update()
        assert count() == 1
        bench.advance(ms=2)
        assert not paper.update()
        assert is_down(model)


def test_a_hold_spans_the_tick_wrap(rig, bench):
    with EPaper(rig.epaper, hold_ms=5000) as paper:
        bench.virtual_clock.offset_ms = 2**29 - 2000
        with paper.refresh():
            pass
        bench.advance(ms=4990)
        assert paper.update()
        bench.advance(ms=10)
        assert not paper.update()


def test_a_hold_ends_with_its_block_and_needs_one(rig, model):
    paper = EPaper(rig.epaper, hold_ms=60_000)
    with paper:
        with paper.refresh():
            pass
        assert model.power_good
    assert is_down(model)
    with pytest.raises(StateError, match="with paper"), paper.refresh():
        pass
    assert is_down(model)


def test_a_hold_notices_a_switch_off_and_retries_its_own(rig, bench):
    with EPaper(rig.epaper, hold_ms=100) as paper:
        with paper.refresh():
            pass
        rig.off()
        assert not paper.update()
        with paper.refresh():
            pass
        bench.advance(ms=100)
        bench.fail("dead")
        with pytest.raises(BusError):
            paper.update()
        bench.mend()
        assert not paper.update()
        assert not rig.epaper.is_on


@pytest.mark.parametrize(
    ("celsius", "volts"), [(-20, -1.6), (0, -1.6), (5, -1.5), (20, -1.2), (30, -1.15), (60, -1.1)]
)
def test_vcom_follows_the_board_files_table(celsius, volts):
    with running(pico_board(epaper={"vcom_table": TABLE[::-1]})) as (rig, bench):
        bench["epaper"].temperature = celsius
        seen = set()
        bench.every(lambda: seen.add(bench["epaper"].rails["VCOM"]), us=100)
        with EPaper(rig.epaper).refresh():
            assert seen == {0, volts}


@pytest.mark.parametrize(
    ("make", "volts"),
    [
        (lambda rig: EPaper.from_rig(rig, "epaper"), -1.6),
        (lambda rig: EPaper.from_rig(rig, "epaper", vcom_table=None), -1.25),
        (lambda rig: EPaper(rig.epaper, vcom_table=False), -1.25),
        (lambda rig: EPaper(rig.epaper, vcom_table=[[0, -2]]), -2),
    ],
)
def test_a_program_can_overrule_the_board_files_table(make, volts):
    with running(pico_board(epaper={"vcom_table": [[0, -1.6]]})) as (rig, bench):
        paper = make(rig)
        with paper.refresh():
            assert bench["epaper"].rails["VCOM"] == volts


def test_vcom_follows_the_temperature_during_a_hold(rig, model):
    with EPaper(rig.epaper, hold_ms=1000, vcom_table=TABLE) as paper:
        for model.temperature, volts in ((0, -1.6), (40, -1.1)):
            with paper.refresh():
                assert model.rails["VCOM"] == volts


@pytest.mark.parametrize(
    "table",
    [[], {0: -1}, [0, -1], [[0, 1.2]], [[0, -3.06]], [[0, -1], [0, -2]], [["0", -1]], [[300, -1]]],
)
def test_a_bad_table_is_refused(rig, table):
    with pytest.raises((TypeError, ValueError), match=r"must|needs|two rows"):
        EPaper(rig.epaper, vcom_table=table)
    rig.board["chips"]["epaper"]["vcom_table"] = table
    with pytest.raises(ConfigError, match=r'epaper .*"vcom_table" in the board file'):
        EPaper(rig.epaper)


def test_other_chips_are_refused(rig):
    with pytest.raises(TypeError, match="MAX17135"):
        EPaper.from_rig(rig, "keypad")


@pytest.mark.parametrize("after_ms", [1, 100, 200, 400])  # sensor, rails rising twice, drawing
def test_cancelling_powers_down(rig, model, after_ms):
    async def draw(paper):
        async with paper.refresh():
            await asyncio.sleep(10)

    async def main():
        with EPaper(rig.epaper, hold_ms=5000) as paper:
            task = asyncio.create_task(draw(paper))
            await asyncio.sleep(after_ms / 1000)
            task.cancel()
            await asyncio.wait([task])
            assert task.cancelled()
            assert is_down(model)
            async with paper.refresh() as celsius:
                assert (celsius, model.power_good) == (25, True)

    asyncio.run(main())
    assert is_down(model)


def test_under_asyncio_nothing_blocks_and_a_hold_ends_by_itself(rig, bench, model):
    count = power_ups(bench)
    beats = []

    async def beat():
        while True:
            beats.append(bench.now_us)
            await asyncio.sleep(0.001)

    async def main():
        heart = asyncio.create_task(beat())
        await asyncio.sleep(0)
        with EPaper(rig.epaper, hold_ms=200) as paper:
            for gap in (0.15, 0, 0.19):
                async with paper.refresh():
                    pass
                await asyncio.sleep(gap)
            assert model.power_good
            assert len(asyncio.all_tasks()) == 3
            await asyncio.sleep(0.02)
            assert is_down(model)
        heart.cancel()

    asyncio.run(main())
    assert count() == 1
    assert max(b - a for a, b in itertools.pairwise(beats)) < 20_000
