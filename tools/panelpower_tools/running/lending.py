"""Optional modules that a script imports and the device lacks, sent to its memory for one run."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.util import resolve_name

import panelpower

from ..deploy import modules
from ..device import Device, RemoteError
from ..errors import ToolError
from . import Script

_LIST = """\
import os, panelpower
try:
    _files = os.listdir(panelpower.__file__.rpartition("/")[0])
except (AttributeError, OSError):
    _files = None
"""
# Neither runtime can make a module, but a class does as well.
_LEND = """\
import sys, panelpower
_names = {{"__name__": "panelpower.{name}"}}
exec({source!r}, _names)
sys.modules["panelpower.{name}"] = panelpower.{name} = type("{name}", (), _names)
"""


@dataclass(frozen=True)
class Installed:
    version: str
    modules: frozenset[str]  # those directly in the package


def installed(device: Device) -> Installed | None:
    """What the device has of panelpower; None if that is frozen in, and so complete."""
    try:
        device.run(_LIST)
        version, files = device.evaluate("(panelpower.__version__, _files)")
    except RemoteError as error:
        raise ToolError(
            f"the device cannot import panelpower ({str(error).splitlines()[-1]}); "
            "run `panelpower deploy` first"
        ) from None
    if files is None:
        return None
    return Installed(version, frozenset("panelpower." + name.partition(".")[0] for name in files))


def loans(script: Script, device_has: Installed | None) -> list[str]:
    """Code that defines each missing module, with what it imports before it."""
    if device_has is None:
        return []
    known = modules.sources("panelpower")
    always_deployed = modules.needed({"chips": {}, "buses": {}})
    seen = set(device_has.modules)
    code = []

    def visit(tree: ast.Module, package: str) -> None:
        for name in _imports(tree, package):
            if name in seen or name not in known or name.count(".") != 1:
                continue
            seen.add(name)
            if name in always_deployed or device_has.version != panelpower.__version__:
                raise ToolError(f"the device lacks {name}; run `panelpower deploy --all` first")
            module = ast.parse(known[name].read_bytes())
            visit(module, "panelpower")
            code.append(_LEND.format(name=name.partition(".")[2], source=_compact(module)))

    visit(ast.parse(script.source), "")
    return code


def _imports(node: ast.AST, package: str) -> Iterator[str]:
    match node:
        case ast.Import(names=aliases):
            yield from (alias.name for alias in aliases)
        case ast.ImportFrom(module=module, names=aliases, level=level) if package or not level:
            base = resolve_name("." * level + (module or ""), package)
            yield base
            yield from (f"{base}.{alias.name}" for alias in aliases)
        case ast.If(test=ast.Name(id="TYPE_CHECKING")):
            pass
        case _:
            for child in ast.iter_child_nodes(node):
                yield from _imports(child, package)


def _compact(module: ast.Module) -> str:
    # The device holds the text while it compiles it, so comments and docstrings stay behind.
    for node in ast.walk(module):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            node.value = ast.Constant(0)
    return ast.unparse(module)
