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
def _walk(folder, package):
    for name in os.listdir(folder):
        if os.stat(folder + "/" + name)[0] & 0x4000:
            yield from _walk(folder + "/" + name, package + name + ".")
        else:
            yield package + name.partition(".")[0]
try:
    _modules = list(_walk(panelpower.__file__.rpartition("/")[0], "panelpower."))
except (AttributeError, OSError):
    _modules = None
"""
# Neither runtime can make a module, but a class does as well. It is made before it is filled,
# because a package must be there for its parts to be put in it.
_MAKE = """\
import sys, {package}
sys.modules["{name}"] = {name} = type("{last}", (), {{}})
"""
_FILL = """\
_names = {names!r}
exec({source!r}, _names)
for _name in _names:
    if not _name.startswith("__"):
        setattr({name}, _name, _names[_name])
"""


@dataclass(frozen=True)
class Installed:
    version: str
    modules: frozenset[str]


def installed(device: Device) -> Installed | None:
    """What the device has of panelpower; None if that is frozen in, and so complete."""
    try:
        device.run(_LIST)
        version, found = device.evaluate("(panelpower.__version__, _modules)")
    except RemoteError as error:
        raise ToolError(
            f"the device cannot import panelpower ({str(error).splitlines()[-1]}); "
            "run `panelpower deploy` first"
        ) from None
    if found is None:
        return None
    return Installed(version, frozenset(name.removesuffix(".__init__") for name in found))


def loans(script: Script, device_has: Installed | None) -> list[str]:
    """Code that defines each missing module, with what it imports before it."""
    if device_has is None:
        return []
    known = modules.sources("panelpower")
    always_deployed = modules.needed({"chips": {}, "buses": {}})
    present = {"panelpower", *device_has.modules}
    code = []

    def lend(name: str) -> None:
        package, _, last = name.rpartition(".")
        if name in known and package:
            lend(package)
        if name in present or name not in known:
            return
        present.add(name)
        if name in always_deployed or device_has.version != panelpower.__version__:
            raise ToolError(f"the device lacks {name}; run `panelpower deploy --all` first")
        code.append(_MAKE.format(package=package, name=name, last=last))
        is_package = known[name].name == "__init__.py"
        module = ast.parse(known[name].read_bytes())
        for imported in _imports(module, name if is_package else package):
            lend(imported)
        names = {"__name__": name, "__path__": ""} if is_package else {"__name__": name}
        code.append(_FILL.format(name=name, names=names, source=_compact(module)))

    for imported in _imports(ast.parse(script.source), ""):
        lend(imported)
    return code


def _imports(node: ast.AST, package: str) -> Iterator[str]:
    """The modules that code under `node` may import when it runs."""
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
    """The module's source, as short as it can be sent."""
    # The device holds the text while it compiles it, so comments and docstrings stay behind.
    for node in ast.walk(module):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            node.value = ast.Constant(0)
    return ast.unparse(module)
