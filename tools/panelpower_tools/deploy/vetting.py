"""Whether a user's program can start on a board."""

import ast
import os
import symtable
import warnings
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path, PurePosixPath

from .. import built_in
from ..controllers import RUNTIMES
from . import compiler, imports, modules
from .bundle import File
from .imports import Import
from .targets import Target

_INSTALLERS = {"micropython": "mpremote mip install", "circuitpython": "circup install"}
_LIBRARIES = ("asyncio", "neopixel")  # built into one runtime, and installed on the other


def mistakes(file: File, runtime: str | None) -> Iterator[str]:
    """What is sure to stop a source file. Without a runtime, what would stop it on either."""
    if complaint := _complaint(file, runtime):
        yield f"{file.origin or file.path}:{complaint}"
        return
    for each in imports.statements(file):
        if each.certain and each.module.partition(".")[0] in modules.PACKAGES:
            for name in _not_in_panelpower(each):
                yield f"{file.origin or file.path}:{each.line}: there is no {name}"


def _complaint(file: File, runtime: str | None) -> str | None:
    """The line and the reason, if the file does not compile."""
    mpy_cross = compiler.from_pypi()
    try:
        tree = imports.parsed(file.data)  # its messages are better than a board's
        if mpy_cross is None:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                compile(tree, file.path, "exec", dont_inherit=True)
            return None
    except SyntaxError as error:
        return f"{error.lineno or 1}: {error.msg}"
    except (RecursionError, ValueError):
        return "1: this is not a Python program"
    # CircuitPython has MicroPython's compiler, without its machine code.
    return mpy_cross.complaint(file.data, machine_code=runtime != "circuitpython")


def _not_in_panelpower(wanted: Import) -> list[str]:
    """The module or the names that this import asks for, and that we lack."""
    known = modules.sources(*modules.PACKAGES)
    if wanted.module not in known:
        return [f"module {wanted.module}"]
    source = known[wanted.module].read_text(encoding="utf-8")
    defined = {"*", "__name__", "__file__"}
    defined.update(symtable.symtable(source, wanted.module, "exec").get_identifiers())
    if "globals" in defined:  # it makes its names as it runs
        return []
    dotted = {name: f"{wanted.module}.{name}" for name in wanted.names}
    return [path for name, path in dotted.items() if name not in defined and path not in known]


def lacking_modules(
    programs: Iterable[File], sent: Collection[str], left_out: Iterable[str], target: Target
) -> Iterator[str]:
    """What the programs import and the board will not have, once the `sent` paths are on it.

    The user has been told of the modules that are `left_out`.
    """
    seen = {*left_out, *modules.PACKAGES, *built_in.MODULES[target.runtime]}
    for file in programs:
        for each in imports.statements(file):
            top = each.module.partition(".")[0]
            if not each.certain or top in seen:
                continue
            # A package may be a bare folder, so that only what is taken from it shows it.
            dotted = [each.module, *(f"{each.module}.{name}" for name in each.names)]
            places = {path for name in dotted for path in imports.own_places(name)}
            if places.isdisjoint(sent) and not target.digests(sorted(places)):
                seen.add(top)
                remedy = _remedy(top, target.runtime)
                yield f"{file.origin or file.path} imports {each.module}, {remedy}"


def _remedy(module: str, runtime: str) -> str:
    """The end of a sentence about a missing module: why, and how to get it."""
    elsewhere = any(module in names for names in built_in.MODULES.values())
    if elsewhere and module not in _LIBRARIES:
        return f"which {RUNTIMES[runtime]} does not have"
    return f"which is not on the board. If it is a library, try `{_INSTALLERS[runtime]} {module}`"


def lacking_data(
    programs: Iterable[File], folder: Path, sent: Collection[str], target: Target
) -> Iterator[str]:
    """The files in `folder` that the programs name, and that the board will not have."""
    seen = set(sent)
    for file in programs:
        for path in _paths_in(file):
            if path not in seen and os.path.isfile(folder / path) and not target.digests([path]):
                seen.add(path)
                yield (
                    f"{file.origin} names {path}, which is not on the board. "
                    f"To send it, add --data {folder / path}"
                )


def _paths_in(file: File) -> Iterator[str]:
    """Each string of a program that could name a data file, as a path from the board's root."""
    for node in ast.walk(imports.parsed(file.data)):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            path = PurePosixPath(node.value.lstrip("/"))
            if path.suffix != ".py" and ".." not in path.parts:
                yield str(path)
