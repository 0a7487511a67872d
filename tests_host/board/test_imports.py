"""The import directions of docs/architecture.md."""

import ast
from importlib.util import resolve_name

import pytest

from panelpower_tools.deploy.modules import sources

MODULES = sources("panelpower", "panelpower_sim")
DRIVERS = {
    "max14521e": (),
    "hv881": ("_sel",),
    "el5525": ("_oscillator",),
    "max20444c": ("_dim",),
    "max17135": (),
}
LAYERS = [
    {"errors"},
    {"port"},
    {"channels", "_gated", "_registers", "_on_demand", "_extras"},
    {*DRIVERS, *sum(DRIVERS.values(), ())},
]
ON_BOTH_RUNTIMES = {"array", "asyncio", "builtins", "collections", "gc", "math", "micropython"}
ON_BOTH_RUNTIMES |= {"sys", "time"}
RUNTIME_SPECIFIC = {"adafruit_bus_device", "board", "digitalio", "machine", "microcontroller"}
RUNTIME_SPECIFIC |= {"pwmio", "supervisor", "watchdog"}


def imports(name):
    """What a module can import when it runs, type checking apart."""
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
                yield f"{base}.{alias.name}" if f"{base}.{alias.name}" in MODULES else base
        elif not (isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING"):
            waiting.extend(ast.iter_child_nodes(node))


def part(name):
    return (name + ".").split(".")[1]


def layer(name):
    return next((n for n, parts in enumerate(LAYERS) if part(name) in parts), len(LAYERS))


def chip_of(name):
    owners = [chip for chip, helpers in DRIVERS.items() if chip in name or part(name) in helpers]
    return owners[0] if owners else None


FIRMWARE = [name for name in MODULES if name.split(".")[0] == "panelpower"]


@pytest.mark.parametrize("name", FIRMWARE)
def test_imports_run_one_way(name):
    own = [other for other in imports(name) if other in FIRMWARE]
    # A chip's extras belong to its driver.
    level = len(LAYERS) - 1 if part(name) == "_extras" and chip_of(name) else layer(name)
    assert [other for other in own if layer(other) > level] == []
    if level < len(LAYERS):
        assert {chip_of(other) for other in own} <= {None, chip_of(name)}


@pytest.mark.parametrize("name", FIRMWARE)
def test_only_the_port_knows_the_runtime(name):
    outside = {other.split(".")[0] for other in imports(name)} - {"panelpower", "board_config"}
    assert outside <= ON_BOTH_RUNTIMES | (RUNTIME_SPECIFIC if part(name) == "port" else set())


def test_the_models_import_nothing_of_the_drivers():
    models = [name for name in MODULES if name not in FIRMWARE]
    assert "panelpower_sim.hv881" in models
    tops = {other.split(".")[0] for name in models for other in imports(name)}
    assert not tops & {"panelpower", "panelpower_tools"}
