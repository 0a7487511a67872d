"""Each way to take one driver gives files that are enough to work its chip, on MicroPython."""

import re

import pytest

from panelpower_sim import KINDS
from panelpower_tools import paths
from panelpower_tools.cli import main
from panelpower_tools.emulator import files_in
from support.deploying import shipped
from support.host_board import HostBoard, mpremote

ROOT = paths.LIB.parent
# Each chip's name on the pico board, and its driver's arguments there.
WIRED = {
    "MAX14521E": ("lamps", "i2c, rb=pin('RB'), brightness=0.5"),
    "HV881": ("keypad", "i2c, en=pin('EN'), brightness=0.5"),
    "EL5525": ("gamma", "bench.spi, pin('ENA'), vref_low=2, vref_high=13, levels=[600] * 18"),
    "MAX20444C": ("backlight", "i2c, en=pin('EN'), current=45, brightness=0.5"),
    "MAX17135": ("epaper", "i2c, en=pin('EN'), cen=pin('CEN'), vcom=-1.25"),
}
PROGRAM = """\
import bench, machine, time
from {module} import {kind}
i2c, pin = bench.i2c, lambda key: machine.Pin(bench.board["chips"]["{name}"]["pins"][key])
with {kind}({arguments}) as chip:
    chip.on()
    time.sleep(0.1)
    print(bench["{name}"].energized, bool(repr(chip)))
print(bench["{name}"].energized)
"""


def works(flash, kind, package):
    name, arguments = WIRED[kind]
    board = shipped(only=[name])
    pins = board["chips"][name]["pins"]
    board["chips"][name]["pins"] = {key: pins[key] for key in pins if repr(key) in arguments}
    module = f"{package}.{kind.lower()}"
    program = PROGRAM.format(module=module, kind=kind, name=name, arguments=arguments)
    if kind == "HV881":  # as its page's first program does
        program += "from panelpower.port.hold import lengthen_hold\n"
    with HostBoard(flash, board) as host:
        return mpremote(host.port, "exec", program).split() == ["True", "True", "False"]


def listed_on_its_page(kind):
    page = (ROOT / "docs" / f"{kind.lower()}.md").read_text(encoding="utf-8")
    return set(re.findall(r"`([\w/]+\.py)`", page.partition("\n## ")[0]))


@pytest.mark.parametrize("kind", KINDS)
def test_deploy_installs_a_basic_driver_as_its_page_lists_it(tmp_path, kind):
    assert main(["deploy", "--drive", str(tmp_path), "--driver", kind, "--basic"]) == 0
    assert files_in(tmp_path / "lib/panelpower").keys() == listed_on_its_page(kind)
    assert works(tmp_path, kind, "panelpower.basic")


@pytest.mark.parametrize("kind", KINDS)
def test_deploy_installs_a_full_driver(tmp_path, kind):
    assert main(["deploy", "--drive", str(tmp_path), "--driver", kind]) == 0
    assert works(tmp_path, kind, "panelpower")


def test_mip_installs_a_basic_driver(tmp_path):
    with HostBoard(tmp_path) as host:
        mpremote(host.port, "mip", "install", "./lib/basic_hv881.json", cwd=ROOT)
    assert files_in(tmp_path / "lib/panelpower").keys() == listed_on_its_page("HV881")
    assert works(tmp_path, "HV881", "panelpower.basic")
