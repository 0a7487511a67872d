"""The pytest plugin: a virtual board for a user's own firmware.

pytest loads this in every suite wherever panelpower is installed, so it imports nothing else of
panelpower until a test file names `virtual_board`.
"""

from collections.abc import Generator, Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from .testing.board import VirtualBoard

_BOARD = pytest.StashKey["VirtualBoard"]()


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini(
        "panelpower_firmware",
        "the folder of the firmware (default: the nearest one with a board_config.py)",
    )
    parser.addini("panelpower_board", "a board file or a shipped board (default: board_config.py)")
    parser.addini(
        "panelpower_runtime",
        "micropython or circuitpython (default: the one whose modules the firmware imports)",
    )


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers",
        "virtual_board(board=None, runtime=None, **bench_options): how to build panelpower's "
        "virtual board for this test",
    )


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(
    collector: pytest.Collector,
) -> Generator[None, pytest.CollectReport, pytest.CollectReport]:
    """Give a test file that asks for the board one to import its firmware on."""
    if not isinstance(collector, pytest.Module) or not _asks(collector):
        return (yield)
    from .testing import fixture

    with fixture.collecting(collector):
        return (yield)


def _asks(file: pytest.Module) -> bool:
    """Whether a test file wants virtual chips, by naming the fixture or by the settings."""
    if file.config.getini("panelpower_firmware"):
        return True
    try:
        return b"virtual_board" in file.path.read_bytes()
    except OSError:  # pytest says so itself
        return False


@pytest.fixture
def virtual_board(request: pytest.FixtureRequest) -> Iterator["VirtualBoard"]:
    """Virtual chips wired as board_config.py says. A broken datasheet rule fails the test."""
    __tracebackhide__ = True
    from .testing import fixture

    with fixture.fresh_board(request) as board:
        request.node.stash[_BOARD] = board
        yield board


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, None, None]:
    """Judge the rules as part of the test, so that it fails, and not its teardown."""
    __tracebackhide__ = True
    board = item.stash.get(_BOARD, None)
    if board is None:
        return (yield)
    from .testing import fixture

    with fixture.judging(board):
        return (yield)
