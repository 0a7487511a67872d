import pytest

from panelpower_sim import Bench


def test_a_ticker_restarts_sooner_or_later_and_stops():
    bench = Bench()
    calls = []
    ticker = bench.every(lambda: calls.append(bench.now_us), us=100)
    bench.advance(us=150)
    ticker.restart(10)
    bench.advance(us=25)
    ticker.restart(1000)
    bench.advance(us=1500)
    ticker.stop()
    bench.advance(ms=100)
    assert calls == [100, 160, 170, 1175]


def test_a_refused_interval_leaves_the_ticker_running():
    bench = Bench()
    calls = []
    ticker = bench.every(lambda: calls.append(bench.now_us), us=100)
    with pytest.raises(ValueError, match="at least 1 us"):
        ticker.restart(0)
    bench.advance(us=200)
    assert calls == [100, 200]
