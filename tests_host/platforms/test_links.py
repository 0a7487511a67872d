"""Riding out a failed transfer, and callbacks that interrupt one on a shared bus."""

import sys
from types import SimpleNamespace

import pytest

import panelpower
from panelpower import BusError
from panelpower_sim import Bench
from support.lab import board_of, entry


def lit(style, kind="HV881", ride_out_ms=8):
    """A bench, a model, and a driver for it that is on."""
    board = board_of(it=entry(kind, False)) | {"ride_out_ms": ride_out_ms}
    bench = Bench(board, style=style, wire_time=False)
    chip = panelpower.load(board, port=bench).it
    chip.on()
    return bench, bench["it"], chip


either_style = pytest.mark.parametrize("style", ["machine", "busio"])


@either_style
def test_silence_is_ridden_out_and_counted_once(style):
    bench, model, chip = lit(style)
    start = bench.now_us
    for level in (1, 2):
        bench.fail("silence", ms=5)
        chip[0] = level
    assert (model.levels[0], chip.disturbances, bench.now_us - start) == (2, 2, 10_000)


@either_style
def test_a_pause_of_the_program_does_not_use_up_the_tries(style):
    bench, model, chip = lit(style)
    start = bench.now_us

    def collect_garbage(transfer):
        if transfer.failure and bench.now_us > start:  # after the first of the tries
            bench.advance(ms=20)

    bench.observers.append(SimpleNamespace(on_transfer=collect_garbage))
    bench.fail("silence", ms=5)
    chip[0] = 1
    assert model.levels[0] == 1


@either_style
@pytest.mark.parametrize("kind", ["HV881", "MAX14521E"])
def test_after_lasting_trouble_nothing_waits_until_a_transfer_has_worked(style, kind):
    bench, model, chip = lit(style, kind)
    start = bench.now_us
    bench.fail("dead")
    for level in range(1, 4):
        with pytest.raises(BusError, match="transfer failed"):
            chip[0] = level
    assert 8000 <= bench.now_us - start <= 9000
    bench.mend()
    chip[0] = 4
    bench.fail("nack")
    chip[0] = 5
    assert model.levels[0] == 5


@either_style
@pytest.mark.parametrize(("failure", "ride_out_ms"), [("nack", 0), ("interrupt", 8)])
def test_what_is_not_sent_again(style, failure, ride_out_ms):
    bench, _, chip = lit(style, ride_out_ms=ride_out_ms)
    start, transfers = bench.now_us, bench.transfers
    bench.fail(failure)
    with pytest.raises((BusError, KeyboardInterrupt)):
        chip[0] = 1
    assert (bench.transfers - transfers, bench.now_us) == (1, start)


@either_style
def test_spi_is_ridden_out_too(style):
    bench, model, chip = lit(style, "EL5525")
    bench.fail("short", 2)
    chip[:2] = 0x11, 0x22
    assert (model.levels[:2], chip.disturbances) == ((0x11, 0x22), 1)


def test_switching_off_needs_no_heap_for_the_code_that_recovers(lab, monkeypatch):
    chip, model = lab.chip("HV881", brightness=1)
    chip.on()

    def no_room(name, *_):
        raise MemoryError(name)

    monkeypatch.delitem(sys.modules, "panelpower.port._trouble", raising=False)
    lab.bench.fail("dead")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "meta_path", [SimpleNamespace(find_spec=no_room)])
        with pytest.raises(BusError, match="transfer failed"):
            chip.off()
    assert not model.energized


def interrupt(bench, moment, callback):
    """Call back at the end of one transfer, as a Timer might."""
    left = [moment]

    def count(_):
        left[0] -= 1
        if left[0] == -1:
            callback()

    bench.observers.append(SimpleNamespace(on_transfer=count))


@pytest.mark.parametrize("lab", ["machine"], indirect=True)
@pytest.mark.parametrize("second", [{"channel": 1}, {"channel": 0, "address": 0x71}])
@pytest.mark.parametrize("moment", range(3))
def test_a_callback_can_use_another_chip_behind_a_multiplexer(lab, second, moment):
    board = board_of(**{name: entry("MAX17135", False) | {"bus": name} for name in "ab"})
    board["buses"]["a"] = {"multiplexer": "TCA9548A", "bus": "i2c", "channel": 0}
    board["buses"]["b"] = board["buses"]["a"] | second
    rig = lab.load(board)
    lab.bench["a"].temperature, lab.bench["b"].temperature = 10, 40
    assert (rig.a.temperature, rig.b.temperature) == (10, 40)
    inner = []
    interrupt(lab.bench, moment, lambda: inner.append(rig.b.temperature))
    assert (rig.a.temperature, inner, rig.a.disturbances) == (10, [40], 0)
    assert not any(mux.channels for mux in lab.bench.multiplexers.values())


@pytest.mark.parametrize("lab", ["machine"], indirect=True)
@pytest.mark.parametrize("moment", range(3))
def test_a_callback_can_use_another_chain_on_the_spi_bus(lab, moment):
    rig = lab.load(board_of(a=entry("EL5525", False), b=entry("EL5525") | {"pins": {"ENA": 22}}))
    rig.on()
    before = [list(lab.bench[name].levels) for name in "ab"]
    interrupt(lab.bench, moment, lambda: rig.b.__setitem__(5, 500))
    rig.a[1:3] = (100, 200)
    before[0][1:3], before[1][5] = (100, 200), 500
    assert [list(lab.bench[name].levels) for name in "ab"] == before
