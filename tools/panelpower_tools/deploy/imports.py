"""What a user's program imports, read without running it."""

import ast
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import resolve_name

from .bundle import File

_CATCHES_IMPORT_ERROR = re.compile(r"\b(ImportError|ModuleNotFoundError|(Base)?Exception)\b")


@dataclass(frozen=True)
class Import:
    module: str
    names: tuple[str, ...]  # those after `from module import`
    line: int
    certain: bool  # under no `if`, and in no `try` that would catch its failure


def parsed(source: str | bytes) -> ast.Module:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return ast.parse(source)


def tree_of(file: File) -> ast.Module | None:
    """None for a compiled program, and for one that is half written."""
    with suppress(RecursionError, SyntaxError, ValueError):
        return parsed(file.data)
    return None


def statements(file: File) -> list[Import]:
    """A program's imports, with each relative name made absolute."""
    tree = tree_of(file)
    return list(_imports(tree, _package_of(file), True)) if tree else []


def names(file: File) -> set[str]:
    """The dotted names that a program may import or use. Some of them will not be modules."""
    tree = tree_of(file)
    if tree is None:  # it still spells its names out
        words = [word.decode() for word in re.findall(rb"[a-z_][\w.]*", file.data)]
        ours = words if b"panelpower" in file.data else []
        return {*words, *(f"panelpower.{word}" for word in ours)}
    found = set(_used_of_panelpower(tree))
    for each in _imports(tree, _package_of(file), True):
        found.update([each.module, *(f"{each.module}.{name}" for name in each.names)])
    return found


def places(name: str) -> Iterator[str]:
    """Every file that importing a module may read, from a board's root. Source comes first."""
    parts = name.split(".")
    for count in range(1, len(parts) + 1):
        yield from own_places(".".join(parts[:count]))


def own_places(name: str) -> Iterator[str]:
    """Those of the places that would be the module itself, and not a package around it."""
    if all(part.isidentifier() for part in name.split(".")):
        for root in ("", "lib/"):
            for ending in (".py", ".mpy", "/__init__.py", "/__init__.mpy"):
                yield root + name.replace(".", "/") + ending


def _package_of(file: File) -> str:
    """The package that the file's relative imports start from."""
    return file.path.removeprefix("lib/").rpartition("/")[0].replace("/", ".")


def _imports(node: ast.AST, package: str, certain: bool) -> Iterator[Import]:
    """Every import under `node`. One under an `if`, or whose failure is caught, is not certain."""
    match node:
        case ast.Import(names=aliases):
            yield from (Import(alias.name, (), node.lineno, certain) for alias in aliases)
        case ast.ImportFrom(module=module, names=aliases, level=level):
            if level <= len(package.split(".")) * bool(package):
                base = resolve_name("." * level + (module or ""), package)
                yield Import(base, tuple(alias.name for alias in aliases), node.lineno, certain)
        case ast.Call(func=ast.Name(id="__import__"), args=[ast.Constant(str(name)), *_]):
            yield Import(name, (), node.lineno, False)
        case ast.If(test=test) if "__name__" not in ast.unparse(test):
            certain = False
        case ast.Try(handlers=handlers) if any(map(_catches_import_error, handlers)):
            certain = False
    for child in ast.iter_child_nodes(node):
        yield from _imports(child, package, certain)


def _catches_import_error(handler: ast.ExceptHandler) -> bool:
    return handler.type is None or bool(_CATCHES_IMPORT_ERROR.search(ast.unparse(handler.type)))


def _used_of_panelpower(tree: ast.Module) -> Iterator[str]:
    """Names such as `panelpower.load`, whatever the program calls the package."""
    aliases = (node for node in ast.walk(tree) if isinstance(node, ast.alias))
    called = {"panelpower", *(alias.asname for alias in aliases if alias.name == "panelpower")}
    for node in ast.walk(tree):
        match node:
            case ast.Attribute(value=ast.Name(id=owner), attr=name) if owner in called:
                yield f"panelpower.{name}"
