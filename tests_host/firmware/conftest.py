"""Fixtures for tests on real firmware. A test that uses one runs on both runtimes."""

import ast
import base64
import os
from contextlib import ExitStack
from pathlib import Path

import pytest

from panelpower_sim import Bench
from panelpower_tools.emulator import Pico, files_in
from support.deploying import board_file, deploy

_READ_EVERY_FILE = """
import binascii, os
def dump(folder):
    for name, kind, *_ in os.ilistdir(folder):
        if kind == 0x4000:
            dump(folder + name + "/")
        else:
            with open(folder + name, "rb") as file:
                print(repr((folder[1:] + name, binascii.b2a_base64(file.read()))))
dump("/")
"""


@pytest.fixture(scope="session", params=["micropython", "circuitpython"])
def runtime(request):
    return request.param


@pytest.fixture(scope="session")
def uf2(runtime):
    variable = f"PANELPOWER_{runtime.upper()}_UF2"
    path = Path(os.environ.get(variable, ""))
    if not path.is_file():
        pytest.skip(f"{variable} does not name a .uf2 file for the Raspberry Pi Pico")
    return path


@pytest.fixture(scope="session")
def deployed(runtime, uf2, tmp_path_factory):
    """`deployed(board, *flags)`: the files that `panelpower deploy` leaves on a new Pico."""
    cache = {}

    def deployed(board, *flags):
        key = repr((board, flags))
        if key not in cache:
            file = board_file(tmp_path_factory.mktemp("board"), board)
            if runtime == "circuitpython":
                drive = tmp_path_factory.mktemp("CIRCUITPY")
                assert deploy(file, "--drive", drive, *flags) == 0
                cache[key] = files_in(drive)
            else:
                with Pico(uf2) as pico:
                    with pico.serve() as port:
                        assert deploy(file, "--port", port, *flags) == 0
                    pico.soft_reset()
                    found = map(ast.literal_eval, pico.run(_READ_EVERY_FILE).splitlines())
                    cache[key] = {path: base64.b64decode(text) for path, text in found}
        return dict(cache[key])

    return deployed


@pytest.fixture
def plug_in(uf2, deployed):
    """`plug_in(board, *flags)`: a Pico that has had that deployed, with `pico.bench` wired to it.

    `startup=False` leaves out main.py or code.py, `files` adds or replaces files, and other
    keywords go to the Bench. A broken rule fails the test.
    """
    benches = []
    with ExitStack() as stack:

        def plug_in(board, *flags, startup=True, files=None, **bench_options):
            contents = deployed(board, *flags)
            if not startup:
                contents.pop("main.py", None)
                contents.pop("code.py", None)
            benches.append(Bench(board, **bench_options))
            return stack.enter_context(Pico(uf2, contents | (files or {}), bench=benches[-1]))

        yield plug_in
    for bench in benches:
        assert bench.finish() == []
