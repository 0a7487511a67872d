"""The user's own files that go to a board: a program, the modules that it imports, and data."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from .. import built_in
from ..controllers import RUNTIMES
from ..errors import ToolError
from ..source import read_source
from . import compiler, imports, modules, vetting
from .bundle import BOARD_FILE, BOOT_FILE, LIBRARY_FOLDERS, STARTUP_FILES, File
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
    project = Project() if main is None else _Search(main, target).project
    taken = {file.path for file in project.files}
    folder = main.parent if main else Path()
    found = {file.path: file for path in data for file in _data_files(path, folder)}
    project.files[:0] = [file for path, file in found.items() if path not in taken]
    return project


class _Search:
    """Follows a program's imports through its folder."""

    def __init__(self, main: Path, target: Target | None) -> None:
        if not main.is_file():
            raise ToolError(f"there is no file {str(main)!r}; give --main your program")
        self.project = Project()
        self._folder = main.parent
        self._target = target
        runtimes = [target.runtime] if target else RUNTIMES
        self._built_in = {name for runtime in runtimes for name in built_in.MODULES[runtime]}
        self._found: dict[str, File] = {}
        if compiler.from_pypi() is None:
            self.project.notes.append(
                "there is no mpy-cross on this computer, so the program was checked only by "
                "Python, which accepts more than a board does"
            )
        startup = self._program(main, STARTUP_FILES[target.runtime] if target else "main.py")
        self._follow(startup, vetted=True)
        self._complete_libraries()
        self.project.files = [*(self._found[path] for path in sorted(self._found)), startup]

    def _follow(self, file: File, vetted: bool) -> None:
        """Take the modules beside the program that this file imports."""
        for name in sorted(imports.names(file)):
            if file.path.endswith(".mpy") and f"{name}.py" in _RUN_BY_THE_BOARD:
                continue  # it is one of the file's words, and hardly an import
            for path in imports.places(name):
                if self._is_new(path) and self._may_go(name.partition(".")[0], path):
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

    def _may_go(self, module: str, path: str) -> bool:
        """Whether to send the file. If that is refused or risky, the project is told why."""
        if module in _OURS:
            return False
        if why := self._objection(module, path):
            self.project.left_out.setdefault(module, f"{path} is left out, because {why}")
            return False
        if module in self._built_in:
            note = f"{path} has the name of a built-in module, and one will hide the other"
            self.project.notes.append(note)
        return True

    def _objection(self, module: str, path: str) -> str | None:
        """Why this file must not go onto the board, if there is a reason."""
        if path in _RUN_BY_THE_BOARD:
            return "a board runs a file of that name by itself; rename it"
        # The drivers take any `machine` for MicroPython's, even on CircuitPython.
        if module == "machine" or module in self._built_in & modules.taken_from_firmware():
            return f"the drivers need the firmware's own {module}"
        if self._target and path.endswith(".mpy"):
            data = _bytes_of(self._folder / path)
            if not compiler.suits(data, self._target.runtime, self._target.mpy_version):
                return f"it was not compiled for this board's {RUNTIMES[self._target.runtime]}"
        return None

    def _take(self, path: str, vetted: bool) -> None:
        """Add a file and all that it imports. If `vetted`, its source is checked first."""
        origin = self._folder / path
        if vetted and path.endswith(".py"):
            self._found[path] = self._program(origin, path)
        else:
            self._found[path] = File(path, _bytes_of(origin), is_program=True)
        self._follow(self._found[path], vetted)

    def _program(self, origin: Path, path: str) -> File:
        """The user's source as UTF-8. A mistake that would stop it on a board raises."""
        source = read_source(origin, self.project.notes.append)
        file = File(path, source.encode(), is_program=True, origin=origin)
        runtime = self._target.runtime if self._target else None
        if mistakes := list(vetting.mistakes(file, runtime)):
            raise ToolError("\n".join(mistakes) + ". Nothing was changed")
        self.project.programs.append(file)
        return file


def _data_files(path: Path, folder: Path) -> Iterator[File]:
    """A file, or those of a folder. Each keeps its place if it lies below `folder`."""
    if not path.exists():
        raise ToolError(f"there is no file or folder {str(path)!r} for --data")
    path, folder = path.parent.resolve() / path.name, folder.resolve()
    if folder.is_relative_to(path.resolve()):
        raise ToolError(f"{path} holds the whole project; give --data the files to send")
    root = folder if path.is_relative_to(folder) else path.parent
    for each in _files_below(path) if path.is_dir() else [path]:
        name = each.relative_to(root).as_posix()
        if name in (*_RUN_BY_THE_BOARD, BOARD_FILE, RECORD) or name.startswith(LIBRARY_FOLDERS):
            raise ToolError(f"--data cannot send {name}, which deploy looks after itself")
        yield File(name, _bytes_of(each), is_program=True)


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
