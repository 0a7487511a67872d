"""Today's files over those of earlier releases, where each firmware chooses what to import."""

from panelpower_sim import Bench
from panelpower_tools import paths
from panelpower_tools.emulator import Pico, files_in
from support.deploying import shipped
from support.upgrading import PROGRAM, stale_files


def test_copying_over_the_old_files(uf2):
    """This is also what mip and circup leave. Deploy removes the old files."""
    board = shipped(only=["keypad"])
    files = stale_files(".py", ".mpy") | files_in(paths.LIB / "panelpower", "lib/panelpower")
    with Pico(uf2, files | {"board_config.py": f"BOARD = {board}"}, bench=Bench(board)) as pico:
        assert pico.run(PROGRAM) == "lit True\n"
        assert list(pico.bench["keypad"].duties) == [1] * 16
