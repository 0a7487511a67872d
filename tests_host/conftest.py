import gc
import sys
import zlib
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


STYLES = ("blinka", "machine")
LONG_TEST_S = 3600  # the time limit of a sweep or a test on the emulator, on a busy machine


@pytest.fixture(params=STYLES)
def lab(request):
    with Lab(request.param) as opened:
        yield opened


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The usual run takes each case of a `lab` test in one style. The other is exhaustive."""
    for item in items:
        is_sweep = item.get_closest_marker("exhaustive") or item.get_closest_marker("thorough")
        is_long = is_sweep or "firmware" in item.fixturenames
        if is_long and not item.get_closest_marker("timeout"):
            item.add_marker(pytest.mark.timeout(LONG_TEST_S))
        style = getattr(item, "callspec", None) and item.callspec.params.get("lab")
        if style in STYLES:
            case = item.name.replace(f"[{style}", "[", 1)
            if STYLES[zlib.adler32(case.encode()) % 2] != style:
                item.add_marker(pytest.mark.exhaustive)
    gc.freeze()  # or every collection would walk through all the tests again


@pytest.fixture(autouse=True)
def benches(request):
    """Every bench that is made during a test, unless the test is marked breaks_rules."""
    made = []
    original = Bench.__init__

    def remembered(bench, *args, **options):
        original(bench, *args, **options)
        made.append(bench)

    with pytest.MonkeyPatch.context() as patch:
        if not request.node.get_closest_marker("breaks_rules"):
            patch.setattr(Bench, "__init__", remembered)
        yield made
    made.clear()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """A datasheet rule broken on any bench fails the test that it happened in."""
    result = yield
    broken = [line for bench in item.funcargs["benches"] for line in bench.finish()]
    assert not broken, "datasheet rules were broken:\n" + "\n".join(broken)
    return result
