"""The ```python blocks of README.md and docs/ really run.

A page's blocks run in order in one namespace, on the `pico` board's virtual chips and their time.
`machine` is the stand-in, and `board`, `busio`, `digitalio` and `pwmio` are Blinka's.
"""

import contextlib
import re
import runpy
import textwrap
import traceback
from pathlib import Path

import pytest

from panelpower_tools.simulate import simulated, under_machine

ROOT = Path(__file__).resolve().parents[2]
LIMIT_MS = 600_000  # of virtual time, for one page
FENCE = re.compile(r"\s*(`{3,}|~{3,})\s*(\S*)")


class NeverEnds(BaseException):
    """Not an Exception, so that a block cannot swallow it."""


def python_blocks(text):
    """Each block's source, after enough blank lines to keep the page's line numbers."""
    blocks, fence = [], None
    lines = text.splitlines()
    for number, line in enumerate(lines):
        found = FENCE.match(line)
        if found and fence is None:
            fence, language, first = found[1], found[2].lower(), number + 1
        elif found and found[1].startswith(fence) and not found[2]:
            fence = None
            if language in ("python", "py", "python3"):
                blocks.append("\n" * first + textwrap.dedent("\n".join(lines[first:number])))
    assert fence is None, f"the block at line {first} is never closed"
    return blocks


def run_page(page):
    """Run a page's blocks, and return the datasheet rules that they broke."""

    def give_up():
        raise NeverEnds(f"still running after {LIMIT_MS // 1000} s of virtual time")

    board = runpy.run_path(str(ROOT / "boards" / "pico.py"))["BOARD"]
    namespace = {"__name__": "__main__"}
    with simulated(board) as bench, under_machine(bench):
        bench.every(give_up, ms=LIMIT_MS)
        for block in python_blocks(page.read_text(encoding="utf-8")):
            exec(compile(block, str(page), "exec"), namespace)
        return bench.finish()


PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
@pytest.mark.breaks_rules  # it judges the board's own bench; a page may show others break rules
def test_page_runs_and_breaks_no_rule(page, tmp_path):
    try:
        with contextlib.chdir(tmp_path):
            broken = run_page(page)
    except (Exception, NeverEnds, SystemExit):
        broken = [traceback.format_exc()]
    if broken:
        pytest.fail("\n".join(broken), pytrace=False)


def page_of(tmp_path, *blocks):
    page = tmp_path / "page.md"
    page.write_text("".join(f"Text.\n\n```python\n{block}\n```\n" for block in blocks))
    return page


def test_only_python_blocks_are_taken():
    text = "```sh\nls\n```\n- item\n  ```python\n  x = 1\n  ```\n````text\n```python\ny\n```\n````"
    assert python_blocks(text) == ["\n" * 5 + "x = 1"]


def test_blocks_share_a_namespace_and_errors_name_the_line(tmp_path):
    with pytest.raises(ZeroDivisionError) as caught:
        run_page(page_of(tmp_path, "zero = 0", "1 / zero"))
    assert caught.traceback[-1].lineno + 1 == 9


@pytest.mark.parametrize(
    "block",
    [
        "from machine import I2C, Pin\ni2c = I2C(0, scl=Pin(5), sda=Pin(4))",
        "import board, busio\ni2c = busio.I2C(board.GP5, board.GP4)\ni2c.try_lock()",
    ],
    ids=["machine", "busio"],
)
@pytest.mark.breaks_rules
def test_a_broken_rule_is_caught(tmp_path, block):
    (broken,) = run_page(page_of(tmp_path, block, "i2c.writeto(0x48, b'\\x0b\\x0f')"))
    assert "hvinp-range" in broken


def test_an_endless_block_is_stopped(tmp_path):
    with pytest.raises(NeverEnds):
        run_page(page_of(tmp_path, "import time\nwhile True:\n    time.sleep(1)"))
