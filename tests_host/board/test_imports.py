"""The import directions of docs/contributing/architecture.md, those for types included."""

import ast
import graphlib
import importlib
import re
from importlib.util import resolve_name

import pytest

from panelpower.rig._board import KINDS
from panelpower_tools.deploy.modules import sources

MODULES = sources("panelpower", "panelpower_sim")
FIRMWARE = [name for name in MODULES if name.split(".")[0] == "panelpower"]
STUBS = "panelpower.basic.types"  # which only type checkers read
CHIPS = {kind.lower() for kind in KINDS}
LAYERS = [{"errors"}, {"basic"}, {"port"}, {"_guard"}, CHIPS]
ON_BOTH_RUNTIMES = {"array", "asyncio", "builtins", "collections", "gc", "math", "micropython"}
ON_BOTH_RUNTIMES |= {"sys", "time"}
RUNTIME_SPECIFIC = {"adafruit_bus_device", "board", "digitalio", "machine", "microcontroller"}
RUNTIME_SPECIFIC |= {
    "memorymap",
    "pwmio",
    "supervisor",
    "watchdog",
    "busio",
    "bitbangio",
    "os",
    "esp32",
}
ONLY_ON_THE_HOST = {"panelpower._guard.strays": {"difflib", "warnings"}}
ONLY_ON_THE_HOST["panelpower.max14521e._copy"] = {"warnings"}
ONLY_ON_THE_HOST["panelpower.port._host"] = {"errno", "hashlib", "signal", "socket", "threading"}
ONLY_ON_THE_HOST["panelpower.port._host"] |= {"weakref"}


def imports(name, for_types=False):
    """What a module can import when it runs, or when it is type-checked."""
    path = MODULES[name]
    package = name if path.name == "__init__.py" else name.rpartition(".")[0]
    waiting = [ast.parse(path.read_bytes())]
    while waiting:
        node = waiting.pop()
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                inner = f"{base}.{alias.name}"
                yield inner if inner in MODULES or inner == STUBS else base
        elif for_types or getattr(getattr(node, "test", None), "id", "") != "TYPE_CHECKING":
            waiting.extend(ast.iter_child_nodes(node))


def own_imports(name):
    return {other for other in imports(name, for_types=True) if other in FIRMWARE}


def part(name):
    return (name + ".").split(".")[1]


def layer(name):
    if name.endswith(".selftest"):
        return len(LAYERS)  # a job, though it lives with its chip
    return next((n for n, parts in enumerate(LAYERS) if part(name) in parts), len(LAYERS))


@pytest.mark.parametrize("name", FIRMWARE)
def test_imports_run_one_way(name):
    assert [other for other in own_imports(name) if layer(other) > layer(name)] == []
    if part(name) in CHIPS:
        assert {part(other) for other in own_imports(name)} & CHIPS <= {part(name)}


@pytest.mark.parametrize("kind", sorted(CHIPS))
def test_a_board_finds_each_method_where_a_computer_does(kind):
    """MicroPython searches bases depth first, which must give what CPython's order does."""

    def depth_first(cls):
        return [cls, *(each for base in cls.__bases__ for each in depth_first(base))]

    for module in (f"panelpower.{kind}", f"panelpower.basic.{kind}"):
        driver = getattr(importlib.import_module(module), kind.upper())
        on_board = [cls for cls in depth_first(driver) if cls is not object]
        for name in {name for cls in on_board for name in vars(cls)} - {"__dict__", "__weakref__"}:
            found = [
                next(c for c in order if name in vars(c)) for order in (on_board, driver.mro())
            ]
            assert vars(found[0])[name] is vars(found[1])[name], name


def test_there_is_no_circle():
    graphlib.TopologicalSorter({name: own_imports(name) for name in FIRMWARE}).prepare()


def code_of(name):
    """A module's source, without its comments and docstrings."""
    tree = ast.parse(MODULES[name].read_bytes())
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            node.value.value = ""
    return ast.unparse(tree)


SHARED = ("_guard", "port", "rig", "monitor", "noise", "selftest", "_selftest", "_help", "repl")


def test_shared_code_names_no_chip_but_in_the_one_list():
    shared = [name for name in FIRMWARE if part(name) in SHARED or ".basic._" in name]
    naming = [name for name in shared if re.search("|".join(KINDS), code_of(name), re.I)]
    assert naming == ["panelpower.rig._board"]


@pytest.mark.parametrize("name", FIRMWARE)
def test_an_objects_private_names_are_its_own(name):
    """Beside `self`, only a class of the module itself, or one of its bases, may be asked."""
    tree = ast.parse(MODULES[name].read_bytes())
    mine = {
        node.attr
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) == "self"
    }
    mine |= {node.name for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)}
    reached = [
        ast.unparse(node)
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr)
        if not re.fullmatch(r"self|type\(self\)|super\(\)|[A-Z]\w+", ast.unparse(node.value))
        if node.attr not in mine or part(name) in CHIPS
    ]
    assert reached == []


@pytest.mark.parametrize("name", FIRMWARE)
def test_only_the_port_knows_the_runtime(name):
    outside = {other.split(".")[0] for other in imports(name)} - {"panelpower", "board_config"}
    allowed = ONLY_ON_THE_HOST.get(name, set())
    if part(name) == "port":
        allowed = allowed | RUNTIME_SPECIFIC
    elif name == "panelpower.basic._chip":
        allowed = {"adafruit_bus_device"}
    assert outside <= ON_BOTH_RUNTIMES | allowed


def test_the_models_import_nothing_of_the_drivers():
    models = [name for name in MODULES if name not in FIRMWARE]
    assert "panelpower_sim.hv881" in models
    tops = {other.split(".")[0] for name in models for other in imports(name)}
    assert not tops & {"panelpower", "panelpower_tools"}
