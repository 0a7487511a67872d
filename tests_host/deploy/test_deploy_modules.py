import ast

import pytest

from panelpower_tools import paths
from panelpower_tools.deploy.modules import needed, sources
from support.deploying import shipped

LIBRARY = {
    "__init__": "def load():\n from . import _loader",
    "_loader": "def driver(kind):\n return __import__('panelpower.' + kind.lower())",
    "hv881": "if TYPE_CHECKING:\n from .typed import T\nclass C:\n def m(s):\n  from .a.b import f",
    "el5525": "import panelpower.spi",
    "repl": "def about():\n from . import el5525",
    "a/__init__": "",
    "a/b": "from ..shared import g",
    **dict.fromkeys(["shared", "typed", "spi", "gamma", "fade"], ""),
}


def test_imports_are_followed_wherever_they_stand(tmp_path, monkeypatch):
    for name, source in LIBRARY.items():
        path = tmp_path / f"panelpower/{name}.py"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(source)
    monkeypatch.setattr(paths, "LIB", tmp_path)

    def names(board):
        return {name.removeprefix("panelpower") for name in needed(board)}

    keypad = names(shipped(only=["keypad"]))
    assert keypad == {"", "._loader", ".repl", ".hv881", ".a", ".a.b", ".shared"}
    board = shipped(only=["gamma"])
    assert names(board) == {"", "._loader", ".repl", ".el5525", ".spi"}
    board["chips"]["gamma"]["curves"] = {}
    assert ".gamma" in names(board)


@pytest.mark.parametrize(
    ("chip", "key", "module"), [("gamma", "curves", "gamma"), ("epaper", "vcom_table", "epaper")]
)
def test_a_job_goes_along_when_the_board_file_implies_it(chip, key, module):
    board = shipped()
    board["chips"][chip][key] = ...
    assert f"panelpower.{module}" in needed(board)


def test_every_private_module_is_reached_from_a_public_one():
    # One that is not is imported in a way that deploy cannot follow, or is dead.
    known = sources("panelpower")
    reached = set(needed(shipped()))
    mentioned = set()
    for path in known.values():
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom):
                mentioned |= {*(node.module or "").split("."), *(a.name for a in node.names)}
    private = {name for name in known.keys() - reached if "._" in name}
    assert {name for name in private if name.rpartition(".")[2] not in mentioned} == set()
