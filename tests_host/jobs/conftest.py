import pytest

from support.jobs_bench import running


@pytest.fixture
def rig_and_bench():
    with running() as both:
        yield both


@pytest.fixture
def rig(rig_and_bench):
    return rig_and_bench[0]


@pytest.fixture
def bench(rig_and_bench):
    return rig_and_bench[1]
