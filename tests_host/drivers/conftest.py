import pytest

from support.lab import Lab
from support.tiers import BasicLab


@pytest.fixture
def tier():
    """A test that is marked `on_both_tiers` has "basic" here too."""
    return "guarded"


@pytest.fixture(params=["blinka", "machine"])
def lab(request, tier):
    with (BasicLab if tier == "basic" else Lab)(request.param) as opened:
        yield opened
