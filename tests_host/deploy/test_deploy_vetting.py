"""Deploy says whether a program can start, and leaves none of its files behind in silence."""

import sys

import pytest

from panelpower_tools.deploy.targets import Drive
from panelpower_tools.emulator import files_in
from support.deploying import deploy, refused, write

MPY = {"circuitpython": b"C\x06\x00\x1f", "micropython": b"M\x06\x00\x1f"}


@pytest.fixture(params=["circuitpython", "micropython"])
def runtime(request, monkeypatch):
    monkeypatch.setattr(Drive, "runtime", request.param)
    return request.param


@pytest.fixture
def project(tmp_path):
    return tmp_path / "project"


@pytest.fixture
def send(drive, keypad, project, capsys):
    """Deploy app.py from among these files, and give all that was said but the steps."""

    def send(files, *flags):
        write(project, files)
        assert (
            deploy(keypad, "--drive", drive, "--source", "--main", project / "app.py", *flags) == 0
        )
        lines = capsys.readouterr().out.splitlines()[1:]
        return "\n".join(line for line in lines if not line.startswith("["))

    return send


@pytest.fixture
def refusal(drive, keypad, project, capsys):
    def refusal(files, *flags):
        write(project, files)
        return refused(
            capsys, drive, keypad, "--drive", drive, "--main", project / "app.py", *flags
        )

    return refusal


@pytest.mark.parametrize(
    "line",
    ["return", "break", "await x", "match 1:\n case 1: pass", "a = [*b, 1]", "X = const(len(a))"],
)
def test_what_a_board_cannot_compile_is_refused(refusal, line):
    said = refusal({"app.py": "import show", "show.py": f"pass\n{line}\n"})
    assert "show.py:2: " in said


def test_machine_code_is_for_micropython_alone(refusal, send, monkeypatch):
    files = {"app.py": "import micropython\n@micropython.viper\ndef f():\n    pass\n"}
    assert "a board cannot compile this" in refusal(files)
    monkeypatch.setattr(Drive, "runtime", "micropython")
    assert send(files).startswith("Verified")


def test_without_mpy_cross_python_compiles_it_and_says_so(refusal, send, monkeypatch):
    monkeypatch.setitem(sys.modules, "mpy_cross", None)
    assert "app.py:1: 'return' outside function" in refusal({"app.py": "return"})
    assert "there is no mpy-cross" in send({"app.py": "pass"})


@pytest.mark.parametrize(
    ("line", "missing"),
    [
        ("from panelpower.fades import Fader", "module panelpower.fades"),
        ("import panelpower.HV881", "module panelpower.HV881"),
        ("from panelpower import fades", "panelpower.fades"),
        ("from panelpower.fade import Fadr", "panelpower.fade.Fadr"),
        ("def f(): import panelpower_sim.hv882", "module panelpower_sim.hv882"),
    ],
)
def test_what_panelpower_lacks_is_refused(refusal, line, missing):
    assert f"app.py:1: there is no {missing}." in refusal({"app.py": line})


def test_a_sound_program_is_verified_without_a_note(send, runtime):
    program = """\
import gc, time, board_config
from panelpower import BusError, __version__, fade, load
from panelpower.repl import keypad
try:
    import typing, panelpower.later
except ImportError:
    pass
if TYPE_CHECKING:
    from panelpower.port import types
"""
    assert send({"app.py": program}).startswith("Verified")


def test_a_library_that_the_board_lacks_is_named(send, drive):
    files = {"app.py": "import asyncio\nfrom adafruit_bme280 import basic\n"}
    said = send(files)
    assert "`circup install asyncio`" in said and "imports adafruit_bme280" in said
    assert said.endswith("may not start.") and "Verified" not in said
    write(drive, {"lib/asyncio/__init__.mpy": "", "lib/adafruit_bme280/basic.mpy": ""})
    assert send(files) == "Already up to date."


def test_a_missing_part_of_a_package_is_named(send):
    files = {"app.py": "import pages.clock", "pages/__init__.py": "", "pages/clok.py": ""}
    assert "imports pages.clock, which is not on the board" in send(files)
    assert send({"pages/clock.py": ""}).startswith("Verified")


def test_the_other_runtimes_module_is_named(send, runtime):
    said = send({"app.py": "import machine, busio"})
    named = ["imports machine" in said, "imports busio" in said]
    assert named == [runtime == "circuitpython", runtime == "micropython"]


def test_a_program_that_stays_on_the_board_is_vetted_too(drive, keypad, capsys):
    write(drive, {"code.py": "import asyncio\nimport panelpower.fades\n"})
    assert deploy(keypad, "--drive", drive) == 0
    said = capsys.readouterr().out
    assert "code.py:2: there is no module" in said and "code.py imports asyncio" in said


def test_a_compiled_module_goes_if_the_board_can_read_it(send, drive, runtime):
    files = {f"lib/for_{name}.mpy": data for name, data in MPY.items()}
    said = send(files | {"app.py": "import for_circuitpython, for_micropython"})
    for path in files:
        assert (drive / path).exists() == (runtime in path) == (f"{path} is left out" not in said)


def test_an_earlier_source_that_hides_a_compiled_module_is_named(send, project):
    send({"app.py": "import font", "font.py": ""})
    (project / "font.py").unlink()
    assert "will use font.py instead of font.mpy" in send({"font.mpy": MPY["circuitpython"]})


def test_a_library_goes_whole_with_what_it_imports(send, drive):
    library = {
        "lib/asyncio/__init__.mpy": MPY["circuitpython"] + b"\0main\0load\0",
        "lib/asyncio/lock.mpy": MPY["circuitpython"] + b"\0adafruit_ticks\0",
        "lib/adafruit_ticks.py": b"",
    }
    others = {"app.py": "import asyncio", "main.py": "", "lib/unused.py": ""}
    assert send(library | others).startswith("Verified")
    there = {
        path for path in files_in(drive) if path.startswith("lib/") and "panelpower" not in path
    }
    assert there == library.keys()


@pytest.mark.parametrize("name", ["machine", "time"])
def test_a_stub_of_what_the_drivers_need_is_left_out(send, drive, runtime, name):
    said = send({"app.py": f"import {name}", f"{name}.py": "def f(a, /): ..."})
    assert f"{name}.py is left out" in said and not (drive / f"{name}.py").exists()


def test_board_py_is_the_users_own_on_micropython(send, drive, runtime):
    said = send({"app.py": "import board", "board.py": "LED = 25"})
    assert (drive / "board.py").exists() == (runtime == "micropython") == ("board.py" not in said)


def test_a_module_with_another_built_in_name_goes_with_a_note(send, drive, runtime):
    said = send({"app.py": "import select", "select.py": ""})
    assert "select.py has the name of a built-in module" in said and (drive / "select.py").exists()


@pytest.mark.parametrize(
    "path", ["machine.py", "lib/time.mpy", "lib/machine/__init__.py", "time/a"]
)
def test_a_stub_is_not_sent_as_data_either(send, drive, project, runtime, path):
    said = send({"app.py": "", path: MPY[runtime]}, "--data", project / path.partition("/")[0])
    assert f"{path} is left out" in said and not (drive / path).exists()
    assert "Verified" in said  # since nothing imports it


def test_data_with_a_built_in_name_goes_with_a_note_if_it_is_a_module(send, drive, project):
    files = {"app.py": "", "lib/select.py": "", "time.csv": "", "icons/json.py": ""}
    said = send(files, "--data", *(project / name for name in ("lib", "time.csv", "icons")))
    assert said.startswith("note: lib/select.py has the name of a built-in module")
    assert said.count("note:") == 1 and files.keys() - files_in(drive).keys() == {"app.py"}


def test_an_imported_start_up_file_is_named(send, runtime):
    said = send({"app.py": "import main", "main.py": "LED = 25"})
    assert "main.py is left out" in said and said.endswith("may not start.")


@pytest.mark.parametrize(
    ("saved_as", "declared"),
    [("cp1251", "cp1251"), ("koi8-r", "koi8-r"), ("shift_jis", "sjis"), ("utf-8", "latin-1")],
)
def test_strings_in_a_declared_code_page_stay_whole(send, drive, saved_as, declared):
    text = "#!/usr/bin/python\r\n# -*- coding: {} -*-\r\nprint('свет')\r\n"
    send({"app.py": text.format(declared).encode(saved_as)})
    assert (drive / "code.py").read_bytes() == text.format("utf-8").replace("\r", "").encode()


def test_so_do_those_in_a_part_of_a_library_that_is_loaded_by_name(send, drive):
    text = "# coding: {}\nLIGHT = 'свет'\n"
    library = {
        "lib/words/__init__.py": "",
        "lib/words/ru.py": text.format("koi8-r").encode("koi8_r"),
    }
    send(library | {"app.py": "import words"})
    assert (drive / "lib/words/ru.py").read_text("utf-8") == text.format("utf-8")


def test_a_wrong_declaration_is_refused(refusal):
    assert "unknown encoding 'cp9999'" in refusal({"app.py": b"# coding: cp9999\n'\xe9'"})
    assert "is not utf-8 text" in refusal({"app.py": b"# coding: utf-8\n'\xe9'"})


def test_an_undeclared_code_page_is_not_guessed_in_silence(send, drive):
    assert "Windows-1252" in send({"app.py": b"print('\xb0C')"})
    assert (drive / "code.py").read_text("utf-8") == "print('°C')"


def test_data_files_arrive_unchanged_and_stay(send, drive, keypad, project, tmp_path):
    data = {"picture.bin": b"\xff\r\n\0", "fonts/big/a.bdf": b"A\r\n"}
    write(tmp_path, {"elsewhere/table.csv": b"1,2"})
    files = data | {"app.py": "open('/picture.bin')", "fonts/.DS_Store": ""}
    assert f"add --data {project / 'picture.bin'}" in send(files)
    places = project / "picture.bin", project / "fonts", tmp_path / "elsewhere/table.csv"
    assert send(files, "--data", *places).startswith("Verified")
    assert deploy(keypad, "--drive", drive, "--prune") == 0
    assert (data | {"table.csv": b"1,2"}).items() <= files_in(drive).items()
    assert not (drive / "fonts/.DS_Store").exists()


def test_data_that_the_board_has_changed_is_backed_up(send, drive, project):
    flags = "--data", project / "count.txt"
    send({"app.py": "", "count.txt": "0"}, *flags)
    send({"count.txt": "1"}, *flags)
    (drive / "count.txt").write_text("7")
    send({}, *flags)
    assert {path.name: path.read_text() for path in drive.glob("count*")} == {
        "count.txt": "1",
        "count.txt.bak": "7",
    }


@pytest.mark.parametrize(
    ("name", "why"),
    [("missing", "there is no file"), ("boot.py", "cannot send boot.py"), ("..", "whole project")],
)
def test_bad_data_is_refused(refusal, project, name, why):
    assert why in refusal({"app.py": "", "boot.py": ""}, "--data", project / name)


def test_two_files_for_one_place_are_refused(refusal, project, tmp_path):
    write(tmp_path, {"elsewhere/logo.bin": "theirs"})
    both = project / "logo.bin", tmp_path / "elsewhere/logo.bin"
    assert "both be logo.bin" in refusal({"app.py": "", "logo.bin": "ours"}, "--data", *both)


def test_a_settings_file_sent_as_data_is_not_changed_for_the_simulation(send, drive, project):
    files = {"app.py": "", "settings.toml": "A = 1\n"}
    said = send(files, "--simulate", "--data", project / "settings.toml")
    assert "CIRCUITPY_PYSTACK_SIZE in settings.toml to 4096" in said
    assert (drive / "settings.toml").read_text() == "A = 1\n"
