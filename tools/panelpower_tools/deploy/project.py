"""The user's own files that go to a board: a program, the modules that it imports, and data."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from .. import built_in
from ..controllers import RUNTIMES
from ..errors import ToolError
from ..source import read_source
from . import compiler, imports, modules, vetting
from .bundle import BOOT_FILE, STARTUP_FILES, File
from .record import RECORD
from .targets import Target

# Deploy installs these itself, so a copy beside the program is not what the board should import.
_OURS = (*modules.PACKAGES, "board_config")
_RUN_BY_THE_BOARD = (BOOT_FILE, *STARTUP_FILES.values())


@dataclass
class Project:
    files: list[File] = field(default_factory=list)  # the start-up file is the last
    programs: list[File] = field(default_factory=list)  # those of them that an import reaches
    left_out: dict[str, str] = field(default_factory=dict)  # the reasons, by the module's name
    notes: list[str] = field(default_factory=list)


def read(main: Path | None, data: Sequence[Path], target: Target | None) -> Project:
    """What to send to `target`. It raises if the program could not start there.

    Without a target, it has only the files that would go to any board.
    """
    search = _Search(main.parent if main else Path(), target)
    if main:
        search.add_program(main)
    search.add_data(data)
    return search.project


class _Search:
    """Gathers a project from its folder."""

    def __init__(self, folder: Path, target: Target | None) -> None:
        self.project = Project()
        self._folder = folder
        self._target = target
        runtimes = [target.runtime] if target else RUNTIMES
        self._built_in = {name for runtime in runtimes for name in built_in.MODULES[runtime]}
        self._needed = self._built_in & modules.taken_from_firmware()
        self._found: dict[str, File] = {}

    def add_program(self, main: Path) -> None:
        """Add the start-up file, and all that it imports."""
        if not main.is_file():
            raise ToolError(f"there is no program {str(main)!r}")
        if compiler.from_pypi() is None:
            self.project.notes.append(
                "there is no mpy-cross on this computer, so the program was checked only by "
                "Python, which accepts more than a board does"
            )
        name = STARTUP_FILES[self._target.runtime] if self._target else "main.py"
        startup = self._source(main, name, vetted=True)
        self._follow(startup, vetted=True)
        self._complete_libraries()
        self.project.files = [*(self._found[path] for path in sorted(self._found)), startup]

    def add_data(self, paths: Sequence[Path]) -> None:
        """Add these files and folders, but for what the program has brought along already."""
        origins: dict[str, Path] = {}
        for path in paths:
            for name, origin in _data_files(path, self._folder):
                if not origins.setdefault(name, origin).samefile(origin):
                    raise ToolError(f"{origins[name]} and {origin} would both be {name} on a board")
        files = []
        for name, origin in origins.items():
            if why := self._objection(name, origin):
                if _module_of(name) not in self.project.left_out:
                    self.project.notes.append(why)
            elif name not in self._found:
                self._note_hiding(name)
                files.append(File(name, _bytes_of(origin), is_program=True))
        self.project.files[:0] = files

    def _follow(self, file: File, vetted: bool) -> None:
        """Take the modules beside the program that this file imports."""
        for name in sorted(imports.names(file)):
            if file.path.endswith(".mpy") and f"{name}.py" in _RUN_BY_THE_BOARD:
                continue  # it is one of the file's words, and hardly an import
            for path in imports.places(name):
                if self._is_new(path) and self._may_go(path):
                    self._take(path, vetted)

    def _complete_libraries(self) -> None:
        """A package in lib/ goes whole: some, such as asyncio, load their parts by name."""
        while missing := [path for path in self._library_modules() if self._is_new(path)]:
            for path in missing:
                self._take(path, vetted=False)

    def _library_modules(self) -> list[str]:
        """Every module of each package in `lib` that anything has been taken from."""
        parts = (path.split("/") for path in self._found if path.startswith("lib/"))
        folders = {self._folder / "lib" / name for _, name, *inside in parts if inside}
        found = (path for folder in sorted(folders) for path in _files_below(folder))
        names = (path.relative_to(self._folder).as_posix() for path in found)
        return [name for name in names if name.endswith((".py", ".mpy"))]

    def _is_new(self, path: str) -> bool:
        """Whether the file exists and is not yet taken.

        An .mpy beside its source does not count.
        """
        file = self._folder / path
        has_source = file.suffix == ".mpy" and file.with_suffix(".py").is_file()
        return path not in self._found and file.is_file() and not has_source

    def _may_go(self, path: str) -> bool:
        """Whether to send an imported file. If that is refused or risky, the project is told."""
        if _module_of(path) in _OURS:
            return False
        if why := self._objection(path, self._folder / path):
            self.project.left_out.setdefault(_module_of(path), why)
            return False
        self._note_hiding(path)
        return True

    def _objection(self, path: str, origin: Path) -> str | None:
        """Why this file must not go onto the board, if there is a reason."""
        module, target = _module_of(path), self._target
        if path in _RUN_BY_THE_BOARD:
            why = "a board runs a file of that name by itself; rename it"
        # The drivers take any `machine` for MicroPython's, even on CircuitPython.
        elif module == "machine" or module in self._needed:
            why = f"the drivers need the firmware's own {module}"
        elif target and path.endswith(".mpy") and not _suits(origin, target):
            why = f"it was not compiled for this board's {RUNTIMES[target.runtime]}"
        else:
            return None
        return f"{path} is left out, because {why}"

    def _note_hiding(self, path: str) -> None:
        """Say so, once, if the file or its folder is named as one of the firmware's modules."""
        if (module := _module_of(path)) in self._built_in:
            self._built_in.remove(module)
            note = f"{path} has the name of a built-in module, and one will hide the other"
            self.project.notes.append(note)

    def _take(self, path: str, vetted: bool) -> None:
        """Add a module and all that it imports."""
        origin = self._folder / path
        if path.endswith(".py"):
            self._found[path] = self._source(origin, path, vetted)
        else:
            self._found[path] = File(path, _bytes_of(origin), is_program=True)
        self._follow(self._found[path], vetted)

    def _source(self, origin: Path, path: str, vetted: bool) -> File:
        """The user's source as UTF-8. If `vetted`, a mistake that would stop it raises."""
        source = read_source(origin, self.project.notes.append)
        file = File(path, source.encode(), is_program=True, origin=origin)
        if vetted:
            runtime = self._target.runtime if self._target else None
            if mistakes := list(vetting.mistakes(file, runtime)):
                raise ToolError("\n".join(mistakes) + ". Nothing was changed")
            self.project.programs.append(file)
        return file


def _module_of(path: str) -> str:
    """The name by which a board would import this file, or its folder, even one of data."""
    return path.removeprefix("lib/").partition("/")[0].removesuffix(".py").removesuffix(".mpy")


def _suits(compiled: Path, target: Target) -> bool:
    return compiler.suits(_bytes_of(compiled), target.runtime, target.mpy_version)


def _data_files(path: Path, folder: Path) -> Iterator[tuple[str, Path]]:
    """The files at or below `path`, with their names on a board. Below `folder`, these stay."""
    if not path.exists():
        raise ToolError(f"there is no file or folder {str(path)!r} for --data")
    path, folder = path.parent.resolve() / path.name, folder.resolve()
    if folder.is_relative_to(path.resolve()):
        raise ToolError(f"{path} holds the whole project; give --data the files to send")
    root = folder if path.is_relative_to(folder) else path.parent
    for each in _files_below(path) if path.is_dir() else [path]:
        name = each.relative_to(root).as_posix()
        if name in (*_RUN_BY_THE_BOARD, RECORD) or _module_of(name) in _OURS:
            raise ToolError(f"--data cannot send {name}, which deploy looks after itself")
        yield name, each


def _files_below(folder: Path) -> Iterator[Path]:
    """All but the hidden files and caches that a computer leaves."""
    for path in sorted(folder.rglob("*")):
        parts = path.relative_to(folder).parts
        if path.is_file() and not any(part.startswith((".", "__pycache__")) for part in parts):
            yield path


def _bytes_of(path: Path) -> bytes:
    """A file's contents, or a ToolError that names it."""
    try:
        return path.read_bytes()
    except OSError as error:
        raise ToolError(f"cannot read {path}: {error.strerror}") from error
