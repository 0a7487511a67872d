"""Import a user's firmware from its folder, as a board would at each start."""

import ast
import importlib
import sys
from collections.abc import Mapping, Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Self

from ._files import find_files_in
from ._patch import Patches
from .clock import LoopClock

_TURN = "__loop_turn__"
_OURS = ("panelpower", "panelpower_sim", "panelpower_tools")


class Firmware(Patches):
    """While it is entered, the modules in a folder and in its lib/ import, and its files open.

    Their `while` loops take virtual time, so that one which only polls a pin can still be ended.
    Leaving forgets them.
    """

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.modules: dict[str, ModuleType] = {}  # in the order that their imports began
        self._roots = (folder.resolve(), (folder / "lib").resolve())

    def __enter__(self) -> Self:
        # Last, so that a code.py in the folder does not hide the standard library's.
        for root in map(str, self._roots):
            if root not in sys.path:
                sys.path.append(root)
                self.callback(_discard, sys.path, root)
        sys.meta_path.insert(sys.meta_path.index(PathFinder), self)
        self.callback(_discard, sys.meta_path, self)
        self.callback(self._forget)
        find_files_in(self._roots[0], self)
        return self

    def reimport(self, modules: dict[str, ModuleType]) -> None:
        """Run an earlier import's modules afresh, in the same objects, so that references hold."""
        self.modules.update(modules)
        for name in modules:
            importlib.import_module(name)

    @staticmethod
    def compile(source: str, path: Path | str, names: dict[str, object]) -> CodeType:
        """Compile firmware that is to run with `names` as its globals."""
        tree = ast.parse(source, str(path))
        for loop in [node for node in ast.walk(tree) if isinstance(node, ast.While)]:
            turn = ast.Expr(ast.Call(ast.Name(_TURN, ast.Load()), [], []))
            for node in ast.walk(turn):
                ast.copy_location(node, loop.test)
            loop.body.insert(0, turn)
        names.update({"__file__": str(path), _TURN: LoopClock()})
        return compile(tree, str(path), "exec", dont_inherit=True)

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        """Python's import system calls this."""
        if name.partition(".")[0] in _OURS:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None or not isinstance(spec.loader, SourceFileLoader):
            return None
        file = Path(spec.loader.path)
        depth = name.count(".") + (spec.submodule_search_locations is not None)
        if depth >= len(file.parents) or file.parents[depth].resolve() not in self._roots:
            return None
        spec.loader = _Loader(name, str(file), self.modules)
        return spec

    def _forget(self) -> None:
        """Drop the user's modules from `sys.modules`, and from the packages that hold them."""
        for name, module in list(self.modules.items()):
            if sys.modules.get(name) is not module:  # its import failed
                del self.modules[name]
                continue
            del sys.modules[name]
            package, _, child = name.rpartition(".")
            if package in sys.modules:  # a folder with no __init__.py stays imported
                vars(sys.modules[package]).pop(child, None)


class _Loader(SourceFileLoader):
    def __init__(self, name: str, path: str, modules: dict[str, ModuleType]) -> None:
        super().__init__(name, path)
        self._modules = modules

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        module = self._modules.setdefault(spec.name, ModuleType(spec.name))
        vars(module).clear()
        vars(module).update(vars(ModuleType(spec.name)))
        return module

    def exec_module(self, module: ModuleType) -> None:
        source = self.get_source(self.name) or ""
        exec(Firmware.compile(source, self.path, vars(module)), vars(module))


def is_firmware(names: Mapping[str, object]) -> bool:
    """Whether these are the globals of one of the user's own modules."""
    return _TURN in names


def _discard(items: list, item: object) -> None:
    if item in items:
        items.remove(item)
