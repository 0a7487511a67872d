"""Find a test's board and firmware, set both up afresh for it, and judge what it did."""

import ast
import inspect
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import NoReturn

import pytest

from panelpower_sim import Bench

from .. import boardfile
from ..check import require_valid
from ..errors import ToolError
from ..running import BOARD_FILE, virtual
from ..simulate.alarm import Alarm
from ..simulate.firmware import Firmware
from .board import LONGEST_S, VirtualBoard


@dataclass
class _Imports:
    """What a test file imported at its top."""

    modules: dict[str, ModuleType] = field(default_factory=dict)  # of the firmware
    micropython: bool = False


_IMPORTS = pytest.StashKey[_Imports]()


@contextmanager
def collecting(file: pytest.Module) -> Iterator[None]:
    """A board for the imports at the top of a test file. Each test gets another."""
    folder = _folder(file)
    with ExitStack() as stack:
        try:
            board, constants = _board(file, folder, None)
        except ToolError:  # the fixture reports it, unless a marker names another board
            board, constants = None, {}
        bench = Bench(board)
        try:
            runtime = stack.enter_context(virtual.session(bench, _runtime(file), constants))
        except ValueError as error:
            raise pytest.UsageError(f"panelpower_runtime: {error}") from None
        firmware = stack.enter_context(Firmware(folder))
        stack.enter_context(_imports_limited(bench))
        yield
        file.stash[_IMPORTS] = _Imports(firmware.modules, runtime.is_micropython)


@contextmanager
def fresh_board(request: pytest.FixtureRequest) -> Iterator[VirtualBoard]:
    """A board for one test, with the test file's firmware imported again on it."""
    __tracebackhide__ = True
    test = request.node
    folder = _folder(test)
    file = test.getparent(pytest.Module)
    imports = file.stash.get(_IMPORTS, _Imports()) if file else _Imports()
    with ExitStack() as stack:
        try:
            options = _options(test)
            name = getattr(request, "param", options.get("runtime", _runtime(test)))
            options.pop("runtime", None)
            board, constants = _board(test, folder, options.pop("board", None))
            bench = Bench(board, **options)
            runtime = stack.enter_context(virtual.session(bench, name, constants))
        except (ToolError, TypeError, ValueError) as error:
            raise pytest.fail.Exception(f"virtual_board: {error}", pytrace=False) from None
        if imports.micropython and name is None:
            runtime.become_micropython()
        firmware = stack.enter_context(Firmware(folder))
        if imports.modules:
            with _imports_limited(bench):
                firmware.reimport(imports.modules)
            _rebind(request.module, imports.modules)
        with VirtualBoard(bench, folder) as virtual_board:
            yield virtual_board
        _require_no_broken_rule(bench)  # in the teardown of the user's own fixtures


@contextmanager
def judging(board: VirtualBoard) -> Iterator[None]:
    """Around a test: afterwards its program is stopped, and a broken rule fails it."""
    __tracebackhide__ = True
    try:
        yield
        board.stop()
    except BaseException as error:
        for line in board.bench.violations:
            error.add_note(f"broken datasheet rule: {line}")
        board.bench.finish().clear()  # or the teardown would report them a second time
        raise
    _require_no_broken_rule(board.bench)


def _require_no_broken_rule(bench: Bench) -> None:
    """Fail the test if a datasheet rule has been broken since the last check."""
    __tracebackhide__ = True
    broken = list(bench.finish())
    bench.violations.clear()
    if broken:
        pytest.fail("\n".join(f"broken datasheet rule: {line}" for line in broken), pytrace=False)


@contextmanager
def _imports_limited(bench: Bench) -> Iterator[None]:
    """Fail the test if the block runs on and on, as an import with a main loop does."""

    def give_up() -> NoReturn:
        alarm.set(0, give_up)  # again at every wait, since a bare `except` catches this too
        pytest.fail(
            f"an import was still running after {LONGEST_S} s of virtual time. Start a main loop "
            'with virtual_board.run("main.py", seconds=2), or put it under '
            '`if __name__ == "__main__":`',
            pytrace=False,
        )

    with Alarm(bench) as alarm:
        alarm.set(LONGEST_S, give_up)
        yield


def _rebind(tests: ModuleType, firmware: dict[str, ModuleType]) -> None:
    """Repeat each `from firmware import name`, which still means the last board's object."""
    for statement in ast.parse(inspect.getsource(tests)).body:
        if isinstance(statement, ast.ImportFrom) and statement.module in firmware:
            again = compile(ast.Module([statement], []), inspect.getfile(tests), "exec")
            exec(again, vars(tests))


def _options(test: pytest.Item) -> dict:
    """What the test's `virtual_board` markers ask for, merged."""
    options: dict = {}
    for marker in reversed(list(test.iter_markers("virtual_board"))):  # the nearest wins
        if len(marker.args) > 1:
            raise TypeError("the marker takes one board, and keywords")
        options.update(marker.kwargs, **dict(zip(["board"], marker.args, strict=False)))
    return options


def _runtime(node: pytest.Item | pytest.Module) -> str | None:
    """The runtime that pytest's settings name, if they do."""
    return node.config.getini("panelpower_runtime") or None


def _ini_folder(config: pytest.Config) -> Path:
    """The folder that paths in pytest's settings start from."""
    return config.inipath.parent if config.inipath else config.rootpath


def _folder(node: pytest.Item | pytest.Module) -> Path:
    """The firmware's folder: as the settings say, or else the nearest with a board file."""
    if named := node.config.getini("panelpower_firmware"):
        folder = _ini_folder(node.config) / named
        if not folder.is_dir():
            raise pytest.UsageError(f"panelpower_firmware: there is no folder {folder}")
        return folder
    found = (folder for folder in node.path.parents if (folder / BOARD_FILE).is_file())
    return next(found, node.config.rootpath)


def _board(
    node: pytest.Item | pytest.Module, folder: Path, marked: dict | str | None
) -> tuple[dict, dict]:
    """The board, and the other names in its file."""
    if isinstance(marked, dict):
        return deepcopy(marked), {}
    name = marked or node.config.getini("panelpower_board")
    if name:
        path = (folder if marked else _ini_folder(node.config)) / name
        file = boardfile.read(path if path.is_file() else name)
    elif (folder / BOARD_FILE).is_file():
        file = boardfile.read(folder / BOARD_FILE)
    else:
        raise ToolError(
            f"there is no {BOARD_FILE} in {folder}. Write one with `panelpower init`, or name "
            "your board file as panelpower_board in pytest's settings"
        )
    require_valid(file)
    return file.board, file.constants
