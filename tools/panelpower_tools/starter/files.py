"""The text of a new project's three files."""

import json
import textwrap
from collections.abc import Iterable
from string import Template

from ..check.parts import Entry
from .wiring import NewChip

_BOARD = """\
# Which chips you have, and how they are wired. `panelpower check board_config.py` lists the wires.
# PANEL marks a value that depends on your panel: take it from the panel's datasheet.
BOARD = {
    "mcu": "$mcu",
    "wait_ms": 250,  # for chips whose supply comes up after the controller's
    "ride_out_ms": 8,  # for how long a transfer that noise has spoilt is sent again
    "buses": {
$buses
    },
    "chips": {
$chips
    },
}
"""

_MAIN = '''\
"""Your program. It runs $where.

$dangers
"""

${first}import time

import panelpower
from panelpower.monitor import Monitor


def start(rig):
$start


def show(rig, step):
$step


def main():
    # load() reads board_config.py. However the block ends, every chip goes off.
    with panelpower.load() as rig:
        monitor = Monitor(rig, print)  # it reports faults, and switches off for serious ones
        start(rig)
        step = 0
        while True:
            show(rig, step)
            step += 1
            for _ in range(25):  # half a second, without leaving the chips unwatched
                monitor.poll()
                time.sleep(0.02)


if __name__ == "__main__":
    main()
'''

_TEST = '''\
"""Run `pytest` in this folder. It tries main.py on virtual chips, so nothing need be plugged in.

A test also fails if the program breaks a rule of a chip's datasheet.
"""


def test_the_program_runs(virtual_board, capsys):
    virtual_board.run("main.py", seconds=2)
    printed = capsys.readouterr().out
    assert "Running." in printed
$running


def test_ctrl_c_switches_everything_off(virtual_board):
    virtual_board.run("main.py", seconds=2)
    virtual_board.stop()
    virtual_board.wait(seconds=1)
$stopped
'''


def board_file(mcu: str, buses: dict[str, Entry], chips: list[NewChip]) -> str:
    return Template(_BOARD).substitute(
        mcu=mcu,
        buses=_indented((f'"{name}": {json.dumps(bus)},' for name, bus in buses.items()), 2),
        chips=_indented(map(_entry, chips), 2),
    )


def program(mcu: str, chips: list[NewChip]) -> str:
    dangers = (
        textwrap.fill(f"{chip.kind.name} {chip.recipe.danger}", 100)
        for chip in chips
        if chip.recipe.danger
    )
    first = dict.fromkeys(
        _code(chip.recipe.first, chip) + "\n\n" for chip in chips if chip.recipe.first
    )
    start = [_code(chip.recipe.start, chip) for chip in chips]
    return Template(_MAIN).substitute(
        where="through Blinka" if mcu == "linux" else "unchanged on MicroPython and CircuitPython",
        first="".join(first),
        dangers="\n".join(dict.fromkeys(dangers)) or "It switches nothing on.",
        start=_indented([*start, 'print("Running. Ctrl-C switches everything off.")'], 1),
        step=_indented((_code(chip.recipe.step, chip) for chip in chips), 1),
    )


def test(chips: list[NewChip]) -> str:
    return Template(_TEST).substitute(
        running=_indented((_code(chip.recipe.test, chip) for chip in chips), 1),
        stopped=_indented((f'assert not virtual_board["{c.name}"].energized' for c in chips), 1),
    )


def _entry(chip: NewChip) -> str:
    """A chip's entry in the board file, as source."""
    lines = [f'"chip": "{chip.kind.name}",', f'"bus": "{chip.bus}",']
    if chip.address is not None:
        lines.append(f'"address": 0x{chip.address:02X},')
    lines += [f'"pins": {json.dumps(chip.pins)},', _code(chip.recipe.settings, chip)]
    return f'"{chip.name}": {{\n{_indented(lines, 1)}\n}},'


def _code(lines: str, chip: NewChip) -> str:
    """A recipe's lines, unindented and with the chip's name filled in."""
    return Template(textwrap.dedent(lines).strip()).substitute(name=chip.name)


def _indented(blocks: Iterable[str], depth: int) -> str:
    return textwrap.indent("\n".join(filter(None, blocks)), "    " * depth)
