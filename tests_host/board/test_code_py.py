"""code.py, on the real MicroPython interpreter and through Blinka."""

import runpy

import pytest

from panelpower.monitor import Event
from panelpower_tools import paths
from support.interpreter import on_micropython
from support.lab import shipped
from support.sampling import sampled

NAMES = shipped()["order"]


class Reload(BaseException):
    """As CircuitPython raises when a file is saved."""


def lit_board(start_on):
    board = shipped() | {"start_on": start_on}
    board["chips"]["gamma"]["levels"] = [500] * 18
    for name in ("lamps", "keypad", "backlight"):
        board["chips"][name]["brightness"] = 0.2
    return board


STARTS = [(False, []), (True, NAMES), (["keypad", "gamma"], ["gamma", "keypad"])]
ON_MICROPYTHON = """
def lit():
    return [name for name in {names} if bench[name].energized]

def end():
    ticker.stop()
    print("LIT", lit())
    raise {ending}

ticker = bench.every(end, ms=3000)
try:
    exec(open({path!r}).read(), {{"__name__": "__main__"}})
except ({ending}, KeyboardInterrupt):
    print("RAISED")
print("AFTER", lit(), bench.finish())
"""


@pytest.mark.parametrize(
    "ending", sampled(["KeyboardInterrupt", "ZeroDivisionError", "SystemExit"], "KeyboardInterrupt")
)
@pytest.mark.parametrize(("start_on", "lit"), STARTS)
def test_on_micropython(start_on, lit, ending):
    code = ON_MICROPYTHON.format(names=NAMES, ending=ending, path=str(paths.STARTUP))
    lines = on_micropython(code, board=lit_board(start_on)).splitlines()
    table = [line.split()[:3] for line in lines[1:6]]
    assert [(row[0], row[2]) for row in table] == [(n, "on" if n in lit else "off") for n in NAMES]
    last = "Everything is off." if ending == "KeyboardInterrupt" else "RAISED"
    assert lines[-3:] == [f"LIT {lit}", last, "AFTER [] []"]


@pytest.mark.parametrize("ending", [ZeroDivisionError, Reload])
def test_however_it_ends_everything_is_off(lab, ending):
    bench = lab.wire(lit_board(True))

    def end():
        ticker.stop()
        assert all(model.energized for model in bench.models.values())
        raise ending

    ticker = bench.every(end, ms=1000)
    with pytest.raises(ending):
        runpy.run_path(str(paths.STARTUP), run_name="__main__")
    assert ([m.name for m in bench.models.values() if m.energized], bench.claimed) == ([], set())


@pytest.mark.parametrize("gap", range(6))
def test_a_second_ctrl_c_does_not_cut_the_switch_off_short(lab, gap):
    bench = lab.wire(lit_board(True))
    bench.fail("interrupt", 1000)
    bench.fail("interrupt", 1001 + gap)
    runpy.run_path(str(paths.STARTUP), run_name="__main__")
    assert ([m.name for m in bench.models.values() if m.energized], bench.claimed) == ([], set())


def test_a_fault_is_printed(lab, capsys):
    bench = lab.wire(lit_board(True))
    bench.every(lambda: bench["lamps"].inject("overtemperature"), ms=1000)
    bench.fail("interrupt", 1000)
    runpy.run_path(str(paths.STARTUP), run_name="__main__")
    printed = capsys.readouterr().out
    assert "lamps: overtemperature (fault)\nlamps: switched everything off (action)\n" in printed


@pytest.mark.parametrize("lit", [True, False])
def test_nothing_comes_back_after_a_watchdog_reset(lab, monkeypatch, lit):
    bench = lab.wire(lit_board(True) | {"monitor": {"watchdog_ms": 2000}})
    if not lit and lab.style == "machine":
        monkeypatch.setattr(bench.machine, "reset_cause", lambda: bench.machine.WDT_RESET)
    elif not lit:
        import microcontroller

        microcontroller.cpu.reset_reason = microcontroller.ResetReason.WATCHDOG
    seen = set()
    bench.every(lambda: seen.add(bench["keypad"].energized), ms=500)
    bench.fail("interrupt", 1000)
    runpy.run_path(str(paths.STARTUP), run_name="__main__")
    assert (True in seen, bench.wdt.feeds > 100) == (lit, True)


@pytest.mark.parametrize(
    ("name", "shown"),
    [("背光", "背光"), ("a\x1bb", r"'a\x1bb'"), ("a\x7fb", r"'a\x7fb'"), ("a\x9bb", r"'a\x9bb'")],
)
def test_an_event_prints_no_control_character(name, shown, capsys):
    runpy.run_path(str(paths.STARTUP))["report"](Event(0, name, "fault", "reset"))
    assert capsys.readouterr().out == f"{shown}: reset (fault)\n"
