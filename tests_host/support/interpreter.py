"""Run code on the real MicroPython interpreter."""

import subprocess
from pathlib import Path

from panelpower_tools import paths

from .host_board import micropython


def on_micropython(code, *options, board=None):
    """What `code` prints. With `board`, `bench` is its Bench, behind `machine`."""
    folders = [str(paths.LIB), str(Path(__file__).parent), ".frozen"]
    start = f"import sys; sys.path[:] = {folders}\n"
    if board:
        start += (
            "from panelpower_sim import Bench\n"
            f"class board_config: BOARD = {board!r}\n"
            "bench = Bench(board_config.BOARD)\n"
            "sys.modules.update(board_config=board_config, machine=bench.machine)\n"
        )
    command = [micropython(), *options, "-c", start + code]
    result = subprocess.run(command, capture_output=True, text=True, timeout=900)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout
