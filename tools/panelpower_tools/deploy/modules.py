"""Which modules of lib/ a board needs, worked out from their import statements."""

import ast
import re
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

from panelpower_sim import KINDS

from .. import chips, paths

PACKAGES = ("panelpower", "panelpower_sim")
_CALLS_LOAD = frozenset(("panelpower.load", "panelpower.*"))
# With a rig go the prompt and the self-test, which `panelpower repl` and `selftest` call.
_RIG = ("panelpower.load", "panelpower.monitor", "panelpower.repl", "panelpower.selftest")
_FOR_A_COMPUTER = ("panelpower._guard.strays", "panelpower.port._host")
_SIMULATOR = ("panelpower_sim", "panelpower_sim._machine_port")


def sources(*packages: str) -> dict[str, Path]:
    """Each module of these packages of lib/ that a board can use, by its dotted name."""
    found = {}
    for package in packages:
        for path in sorted((paths.LIB / package).rglob("*.py")):
            parts = path.relative_to(paths.LIB).with_suffix("").parts
            found[".".join(parts).removesuffix(".__init__")] = path
    return {name: path for name, path in found.items() if name not in _FOR_A_COMPUTER}


def optional() -> list[str]:
    """The modules that a user may import at the prompt, and that no board gets unasked."""
    top = [name for name in sources("panelpower") if re.fullmatch(r"panelpower\.[a-z]\w*", name)]
    parts = needed({"chips": {}, "buses": {}}, imported=[driver(kind) for kind in KINDS])
    return [name for name in top if name not in parts]


def driver(kind: str, basic: bool = False) -> str:
    """The name of the module that has a chip's driver."""
    return f"panelpower.{'basic.' * basic}{kind.lower()}"


def for_driver(kind: str, basic: bool) -> list[str]:
    """The modules that a program imports to work a chip by hand."""
    return [driver(kind, basic), *getattr(chips.part(kind, "deploy"), "WITH_THE_DRIVER", ())]


def taken_from_firmware() -> set[str]:
    """The top-level modules, other than its own, that the package may import."""
    found = (_imports_of(name, path, frozenset()) for name, path in sources("panelpower").items())
    return {module.partition(".")[0] for each in found for module, _ in each} - set(PACKAGES)


def needed(
    board: dict[str, Any],
    *,
    everything: bool = False,
    simulate: bool = False,
    imported: Iterable[str] = (),
) -> dict[str, Path]:
    """The modules to install for the rig of a board, by dotted name.

    `imported` has the names that programs import. Those that are not ours are passed over.
    """
    wanted = [*_RIG, *imported, *_SIMULATOR * simulate]
    if everything:
        return sources(*_packages_of(wanted))
    kinds = {chip["chip"].lower() for chip in board["chips"].values()}
    kinds |= {bus["multiplexer"].lower() for bus in board["buses"].values() if "multiplexer" in bus}
    for entry in board["chips"].values():
        by_key = getattr(chips.part(entry["chip"], "deploy"), "MODULE_BY_KEY", {})
        wanted += [module for key, module in by_key.items() if key in entry]
    return imported_by(wanted, kinds)


def imported_by(names: Iterable[str], kinds: Iterable[str] = ()) -> dict[str, Path]:
    """Those of the names that are our modules, and all that they import.

    Where a module is chosen by the kind of chip, it is for `kinds` and for the drivers named.
    """
    waiting = ["panelpower", *names]
    calls_load = not _CALLS_LOAD.isdisjoint(waiting)
    if "panelpower_sim" in _packages_of(waiting):
        waiting += _SIMULATOR
    known = sources(*_packages_of(waiting))
    parts = {part for name in waiting if name in known for part in name.split(".")}
    present = frozenset({*kinds, *({kind.lower() for kind in KINDS} & parts)})
    absent_drivers = {driver(kind) for kind in KINDS if kind.lower() not in present}
    chosen = set()
    while waiting:
        name = waiting.pop()
        if name in chosen or name not in known:
            continue
        chosen.add(name)
        waiting.append(name.rpartition(".")[0])
        for module, deferred in _imports_of(name, known[name], present):
            # What `load()` imports is for the programs that call it, and code that loads a driver
            # on first use does so only for a chip that is there.
            unused = module in absent_drivers or (name == "panelpower" and not calls_load)
            unused |= name == "panelpower.port"  # pins by name, which go with the guard
            if not (deferred and unused):
                waiting.append(module)
    return {name: path for name, path in known.items() if name in chosen}


def needs_rig(names: Iterable[str]) -> bool:
    """Whether a program that imports and uses these names builds its chips from a board file."""
    return "panelpower.rig" in imported_by(names)


def _packages_of(names: Iterable[str]) -> list[str]:
    """Those of our packages that these modules belong to."""
    tops = {name.partition(".")[0] for name in names}
    return [package for package in PACKAGES if package in tops]


def _imports_of(name: str, path: Path, kinds: frozenset[str]) -> list[tuple[str, bool]]:
    """What `_imports()` finds in one of our modules."""
    package = name if path.name == "__init__.py" else name.rpartition(".")[0]
    return _imports_in(path.read_bytes(), package, kinds)


@cache
def _imports_in(source: bytes, package: str, kinds: frozenset[str]) -> list[tuple[str, bool]]:
    """What `_imports()` finds in this source."""
    return list(_imports(ast.parse(source), package, kinds))


def _imports(
    node: ast.AST, package: str, kinds: frozenset[str], deferred: bool = False
) -> Iterator[tuple[str, bool]]:
    """Each name below `node` that may be an imported module, and whether it is in a function."""
    children = list(ast.iter_child_nodes(node))
    match node:
        case ast.Import(names=aliases):
            yield from ((alias.name, deferred) for alias in aliases)
        case ast.ImportFrom(module=module, names=aliases, level=level):
            base = resolve_name("." * level + (module or ""), package)
            yield base, deferred
            yield from ((f"{base}.{alias.name}", deferred) for alias in aliases)
        case ast.BinOp(
            left=ast.BinOp(left=ast.Constant(value=str(prefix))), right=ast.Constant(value=str(end))
        ):
            # __import__("panelpower." + kind.lower() + ".help"): a module in each chip's folder
            yield from ((prefix + kind + end, True) for kind in kinds)
        case ast.BinOp(left=ast.Constant(value=str(prefix)), op=ast.Add()):
            # __import__("panelpower." + kind.lower()): a module for each kind of chip
            yield from ((prefix + kind, True) for kind in kinds)
        case ast.If(test=ast.Name(id="TYPE_CHECKING" | "ON_HOST"), orelse=orelse):
            children = list(orelse)
        case ast.FunctionDef() | ast.AsyncFunctionDef():
            deferred = True
    for child in children:
        yield from _imports(child, package, kinds, deferred)
