import pytest

import panelpower
from panelpower import BusError, FaultError, StateError
from panelpower.calibration import calibrate_vcom
from panelpower.max17135 import MAX17135
from panelpower_sim import Bench
from support.jobs_bench import pico_board, running
from support.max17135 import EVERY, QUICK, supply, writes

FACTORY_DVR = 0x7F  # -1.77 V; the board file then sets -1.25 V


def dvr(volts):
    return round((-volts - 0.5) / 0.01)


@pytest.fixture
def model(bench):
    return bench["epaper"]


def typed(*answers):
    left = list(answers)

    def ask(prompt):
        answer = left.pop(0)
        if isinstance(answer, type):
            raise answer
        return answer() if callable(answer) else answer

    return ask


def test_each_value_is_drawn_in_a_refresh_of_its_own(rig, model):
    drawn = []

    def draw(celsius):
        drawn.append((celsius, model.rails["VCOM"]))

    def idle():
        assert not model.enabled
        return "done"

    answers = ("-", "", "step 0.01", "+", "", " -2,03 V", idle)
    assert calibrate_vcom(rig.epaper, draw, ask=typed(*answers)) == (-2.03, None)
    assert drawn == [(25, volts) for volts in (-1.25, -1.3, -1.35, -1.34, -1.33, -2.03)]
    assert (model.vcom, model.vcom_writes, model.enabled) == (-2.03, 0, False)


def test_without_a_picture_the_rails_stay_up_for_a_voltmeter(rig, model):
    def measure():
        assert model.rails["VCOM"] == -1.3
        return "quit"

    assert calibrate_vcom(rig.epaper, ask=typed("-", measure)) == (-1.25, None)
    assert (model.vcom, model.enabled) == (-1.25, False)


def test_it_asks_at_the_keyboard(rig, monkeypatch):
    monkeypatch.setattr("builtins.input", typed("-1.5", "DONE"))
    assert calibrate_vcom(rig.epaper).vcom == -1.5


@pytest.mark.parametrize("answer", ["", "y", "no", "store", "yes please", "1"])
def test_only_yes_stores(rig, model, capsys, answer):
    assert calibrate_vcom(rig.epaper, ask=typed("-", "store", answer, "done")).stored is None
    assert (model.vcom_writes, model.stored_dvr) == (0, FACTORY_DVR)
    assert "only 30 such writes" in capsys.readouterr().out


@pytest.mark.parametrize("draw", [None, lambda celsius: None])
def test_a_confirmed_store_spends_one_write_and_a_repeat_none(rig, model, capsys, draw):
    answers = ("-2.31", "store", "yes", "+", "-", "store", "-", "quit")
    assert calibrate_vcom(rig.epaper, draw, ask=typed(*answers)) == (-2.31, -2.31)
    assert (model.vcom_writes, model.timing_writes, model.stored_dvr) == (1, 0, dvr(-2.31))
    assert "already holds -2.31 V" in capsys.readouterr().out


def test_a_value_that_the_caller_knows_is_stored_is_skipped(rig, model):
    result = calibrate_vcom(rig.epaper, stored=-1.77, ask=typed("-1.77", "store", "done"))
    assert (result, model.vcom_writes) == ((-1.77, -1.77), 0)


def test_the_register_at_start_up_is_not_taken_for_the_memory(rig, bench, model, capsys):
    rig.deinit()  # an earlier program has set -1.25 V, and the chip has kept its power
    del bench.board["chips"]["epaper"]["vcom"]
    with panelpower.load(bench.board, port=bench) as again:
        assert again.epaper.vcom == -1.25
        calibrate_vcom(again.epaper, ask=typed("store", "yes", "done"))
    assert (model.vcom_writes, model.stored_dvr) == (1, dvr(-1.25))
    assert "If nothing has set it since the chip got" in capsys.readouterr().out


def test_a_used_up_memory_is_reported():
    with running(hardware={"epaper": {"vcom_writes": 30}}) as (rig, bench):
        with pytest.raises(FaultError, match="used up"):
            calibrate_vcom(rig.epaper, ask=typed("-", "store", "yes"))
        assert not bench["epaper"].enabled


def test_a_supply_too_low_to_store_loses_nothing(capsys):
    with running(hardware={"epaper": {"pump_stages": 2}}) as (rig, bench):
        rig.epaper.source_voltage = 7
        assert calibrate_vcom(rig.epaper, ask=typed("-", "store", "yes", "done")) == (-1.3, None)
        assert bench["epaper"].vcom_writes == 0
    assert "8 V or more" in capsys.readouterr().out


def test_a_chip_that_resets_before_the_confirmation_still_gets_the_chosen_value(rig, model):
    def confirm():
        model.power_cycle()
        return "yes"

    calibrate_vcom(rig.epaper, lambda celsius: None, ask=typed("-", "store", confirm, "done"))
    assert (model.vcom_writes, model.stored_dvr) == (1, dvr(-1.3))


@pytest.mark.parametrize("answers", [("-",), ("-", "store")])
def test_ctrl_c_and_ctrl_d_power_down_and_go_back(rig, model, answers):
    with pytest.raises(KeyboardInterrupt):
        calibrate_vcom(rig.epaper, ask=typed(*answers, KeyboardInterrupt))
    assert (model.vcom, model.vcom_writes, model.enabled) == (-1.25, 0, False)
    assert calibrate_vcom(rig.epaper, ask=typed(*answers, EOFError)) == (-1.25, None)
    assert (model.vcom, model.vcom_writes, model.enabled) == (-1.25, 0, False)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ("1.25", "VCOM must be from -1.30 to -1.22 V"),
        ("+", "VCOM must be from"),
        ("-1.31", "VCOM must be from"),
        ("step 0", "A step must be from 0.01 to 1.00 V"),
        *[(text, "is not one of") for text in ("yes", "nan", "-inf", "step", "--")],
    ],
)
def test_a_wrong_answer_is_explained_and_changes_nothing(rig, capsys, answer, words):
    assert calibrate_vcom(rig.epaper, low=-1.3, high=-1.22, ask=typed(answer, "done")).vcom == -1.25
    assert words in capsys.readouterr().out


@pytest.mark.parametrize(
    "options",
    [{"step": 0}, {"low": -4}, {"low": -1, "high": -2}, {"stored": 1}, {"draw": 1}],
)
def test_bad_arguments_touch_nothing(rig, bench, options):
    before = bench.transfers
    with pytest.raises((TypeError, ValueError)):
        calibrate_vcom(rig.epaper, **options)
    assert bench.transfers == before


def test_vcom_must_be_enabled(rig):
    rig.epaper.vcom_enabled = False
    with pytest.raises(StateError, match="vcom_enabled"):
        calibrate_vcom(rig.epaper)


def test_a_vcom_outside_the_limits_is_refused_with_nothing_written():
    chip, model = supply(vcom=-1.25)
    first = len(model.bench.log)
    with pytest.raises(ValueError, match=r"-1.25 V, outside low to high"):
        calibrate_vcom(chip, high=-2)
    assert writes(model.bench.log[first:]) == []


@pytest.mark.parametrize("pins", [True, False])
@pytest.mark.parametrize(("divider_volts", "loaded"), [(15, -1.29), (7, -1.77)])
@pytest.mark.breaks_rules  # a divider that the driver was not told of leaves too little to store
def test_the_proof_shows_what_the_memory_holds(pins, divider_volts, loaded):
    chip, model = supply(pins, {"divider_volts": divider_volts, "pump_stages": 2})
    calibrate_vcom(chip, ask=typed("-1.29", "store", "yes", "done"))
    model.bench.advance(ms=500)
    model.unplug()
    with pytest.raises(BusError):
        _ = chip.vcom
    model.plug()
    assert (chip.vcom, chip.status()["vcom"], chip.vcom) == (loaded,) * 3
    chip.on()
    chip.store_vcom(confirm=True)  # skipped only if the first has proved to be there
    assert (chip.vcom, model.vcom_writes) == (-1.29, 1 if loaded == -1.29 else 2)


def test_early_silicon_moves_in_its_own_steps(capsys):
    chip, model = supply(True, {"vcom_step_mv": 15}, vcom_step_mv=15, vcom=-1.25)
    seen = []
    answers = ("-", "step 0.01", "+", "-4.2", "-4.1", "store", "yes", "done")
    result = calibrate_vcom(
        chip, lambda _: seen.append(model.rails["VCOM"]), low=-4.11, ask=typed(*answers)
    )
    assert seen == [-1.25, -1.295, -1.28, -4.1]
    assert (result, model.stored_dvr) == ((-4.1, -4.1), 240)
    assert "VCOM must be from -4.100 to -0.500 V" in capsys.readouterr().out


@pytest.mark.parametrize("every", EVERY)
def test_it_outlives_a_silence_anywhere_and_never_writes_the_memory_twice(every, capsys):
    def calibrate(skip):
        chip, model = supply(False, **QUICK)
        first = len(model.bench.log)
        model.bench.fail("silence", skip, ms=5)
        result = calibrate_vcom(chip, ask=typed("-1.3", "store", "yes", "done"))
        assert (result.vcom, model.enabled) == (-1.3, False)
        return result, model, [repr(transfer) for transfer in model.bench.log[first:]]

    sent = calibrate(10_000)[2]
    store = sent.index("W 48: 0C 01")
    for skip in {*range(0, len(sent), every * 2 - 1), store - 1, store, store + 1}:
        result, model, _ = calibrate(skip)
        if skip == store:
            assert (result.stored, model.vcom_writes) == (None, 0)
        else:
            assert (result.stored, model.vcom_writes, model.stored_dvr) == (-1.3, 1, dvr(-1.3))
    assert capsys.readouterr().out.count("It was not sent again") == 1


def test_a_bus_that_stays_dead_ends_it():
    chip, model = supply()

    def confirm():
        model.bench.fail("dead")
        return "yes"

    with pytest.raises(BusError):
        calibrate_vcom(chip, ask=typed("-", "store", confirm))
    assert (model.enabled, model.vcom_writes) == (False, 0)


def test_the_board_files_table_does_not_overrule_the_answers():
    with running(pico_board(epaper={"vcom_table": [[0, -2]]})) as (rig, bench):
        seen = []
        calibrate_vcom(
            rig.epaper, lambda _: seen.append(bench["epaper"].rails["VCOM"]), ask=typed("-", "q")
        )
    assert seen == [-1.25, -1.3]


def test_one_that_fails_without_power_on_in_leaves_the_stored_vcom():
    bench = Bench()
    model = bench.add("MAX17135", answers_before_in=True, stored_dvr=dvr(-1.58))
    model.supply_late(5000)
    chip = MAX17135(bench.i2c)
    with pytest.raises(FaultError):
        calibrate_vcom(chip, ask=typed("quit"))
    bench.advance(ms=6000)
    with chip:
        chip.on()
        assert model.rails["VCOM"] == -1.58


def test_a_value_that_an_earlier_program_left_is_stored_though_the_chip_resets_first():
    bench = Bench()
    model = bench.add("MAX17135")
    bench.i2c.writeto(0x48, bytes((0x08, dvr(-1.25))))

    def confirm():
        model.power_cycle()
        return "yes"

    calibrate_vcom(MAX17135(bench.i2c), lambda _: None, ask=typed("store", confirm, "done"))
    assert model.stored_dvr == dvr(-1.25)
