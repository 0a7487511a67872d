"""An off() from a callback ends a refresh or a calibration, and so does a full heap."""

import itertools

import pytest

from panelpower import FaultError, StateError
from panelpower.calibration import calibrate_vcom
from panelpower.epaper import EPaper
from support.jobs_bench import interrupted
from support.jobs_runtimes import on_micropython
from support.max17135 import QUICK, supply, watch


def refresh(chip, paper):
    with paper.refresh():
        pass


def calibration(draw):
    def calibrate(chip, paper):
        answers = iter(("-", "store", "yes", "+", "done"))
        calibrate_vcom(chip, draw, ask=lambda _: next(answers))

    return calibrate


@pytest.mark.parametrize(
    ("job", "by_paper", "stride"),
    [
        (refresh, False, 1),
        (refresh, True, 1),
        (calibration(None), False, 5),
        (calibration(lambda _: None), False, 11),
    ],
    ids=["refresh", "refresh, by paper.off()", "voltmeter", "pictures"],
)
def test_nothing_under_way_switches_on_again(job, by_paper, stride):
    outcomes = []
    for line in itertools.count(0, stride):
        chip, model = supply(False, **QUICK)
        paper = EPaper(chip, vcom_table=[[0, -1.25]])
        late = []

        def press(chip=chip, paper=paper, model=model, late=late):
            (paper if by_paper else chip).off()
            late.append(watch(model, lambda: model.enabled))

        try:
            if not interrupted(lambda c=chip, p=paper: job(c, p), line, press, "/epaper.py"):
                break
            outcome = None
        except (FaultError, StateError) as error:
            outcome = type(error)
            assert "switched off" in str(error)  # noqa: PT017
        assert not model.enabled
        outcomes.append("came on" if any(late[0]) else outcome)
    # An off() in the first lines, before the job has begun, is only one that came before it.
    begun = outcomes.index(StateError)
    assert begun * stride < 30
    assert "came on" not in outcomes[begun:]


FULL_HEAP = """
import asyncio, micropython, panelpower
from panelpower.epaper import EPaper
from panelpower_sim import Bench

chip = panelpower.load(BOARD, port=Bench(BOARD, realtime=True)).epaper
paper = EPaper(chip)
off = type(chip).off

def reached(self):
    micropython.heap_unlock()  # the model allocates; the driver's own off() is tested elsewhere
    off(self)

def plain():
    with paper.refresh():
        micropython.heap_lock()

async def awaited():
    async with paper.refresh():
        micropython.heap_lock()

type(chip).off = reached
for program in (plain, lambda: asyncio.run(awaited())):
    try:
        program()
    except MemoryError:
        pass
    print(chip.power_ups, chip.is_on)
"""


def test_the_end_of_a_refresh_switches_off_with_the_heap_full(tmp_path):
    assert on_micropython(FULL_HEAP, tmp_path) == "1 False\n2 False\n"
