import sys
from pathlib import Path

import pytest
from hypothesis import settings

from panelpower_sim import Bench
from support.lab import Lab

# `python -m pytest` puts the root on the path, where code.py would shadow the standard
# library's `code`, which pdb imports.
_ROOT = Path(__file__).resolve().parent.parent
sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != _ROOT]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(params=["blinka", "machine"])
def lab(request):
    with Lab(request.param) as opened:
        yield opened


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """A datasheet rule broken on any bench fails the test that it happened in."""
    if item.get_closest_marker("breaks_rules") or "lab" not in item.fixturenames:
        return (yield)
    records = []
    original = Bench.__init__

    def remembered(bench, *args, **options):
        original(bench, *args, **options)
        records.append(bench)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Bench, "__init__", remembered)
        result = yield
    broken = [line for bench in records for line in bench.finish()]
    assert not broken, "datasheet rules were broken:\n" + "\n".join(broken)
    return result
