import pytest

import panelpower
from panelpower import FaultError, StateError
from panelpower.calibration import calibrate_vcom
from support.jobs_bench import running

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


def test_a_supply_too_low_to_store_loses_nothing(rig, model, capsys):
    rig.epaper.source_voltage = 7
    assert calibrate_vcom(rig.epaper, ask=typed("-", "store", "yes", "done")) == (-1.3, None)
    assert model.vcom_writes == 0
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
    [{"step": 0}, {"low": -4}, {"low": -1, "high": -2}, {"high": -2}, {"stored": 1}, {"draw": 1}],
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
