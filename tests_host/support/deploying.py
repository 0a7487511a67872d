"""Board files and `panelpower deploy`, for tests."""

import runpy
from pprint import pformat

import mpy_cross

from panelpower_tools import paths
from panelpower_tools.cli import main
from panelpower_tools.emulator import files_in


def shipped(name="pico", *, only=None, **changes):
    """A shipped board's description, with `only` some of its chips, and top-level keys changed."""
    board = runpy.run_path(str(paths.BOARDS / f"{name}.py"))["BOARD"]
    del board["ride_out_ms"]  # so that one injected failure is seen
    board["order"] = list(board["chips"])  # the default, spelt out for tests to read
    if only is not None:
        board["chips"] = {chip: board["chips"][chip] for chip in only}
        board["buses"] = {
            chip["bus"]: board["buses"][chip["bus"]] for chip in board["chips"].values()
        }
        board["order"] = list(only)
    return board | changes


def board_file(folder, board):
    path = folder / "my_board.py"
    path.write_text(f"BOARD = {pformat(board, sort_dicts=False)}\n")
    return path


def deploy(board, *arguments):
    """The exit status of `panelpower deploy --board BOARD ...`."""
    return main(["deploy", "--board", str(board), *map(str, arguments)])


def refused(capsys, drive, *arguments):
    """The message of a deployment that fails, having changed nothing."""
    before = files_in(drive)
    assert deploy(*arguments) == 1
    assert files_in(drive) == before
    return capsys.readouterr().err


def circuitpython_compiler(folder):
    """A stand-in for CircuitPython's mpy-cross, which is not on PyPI.

    CircuitPython 9 and 10 happen to load MicroPython's bytecode once its first byte is changed,
    unless it has async code. That will do for a test, and for nothing else.
    """
    mpy_cross.fix_perms()
    path = folder / "mpy-cross"
    path.write_text(f'#!/bin/sh\n"{mpy_cross.mpy_cross}" "$@" && printf C 1<>"$4"\n')
    path.chmod(0o755)
    return path


def write(folder, files):
    for path, data in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(data.encode() if isinstance(data, str) else data)


def firmware_modules():
    """What a board runs of the package, which leaves out the files for a computer."""
    files = files_in(paths.LIB / "panelpower")
    del files["_guard/strays.py"], files["port/_host.py"]
    return {name: data for name, data in files.items() if name.endswith(".py")}
