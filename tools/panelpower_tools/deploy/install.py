"""Bring a board's files in line with a bundle, so that stopping at any point loses nothing.

A record on the board lists what was installed. Only a file that matches it is ever replaced or
removed; anything else is the user's, and is renamed if it is in the way.
"""

import errno
import re
from codecs import BOM_UTF8
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import PurePosixPath

from ..errors import ToolError
from .bundle import BOARD_FILE, LIBRARY_FOLDERS, STARTUP_FILES, File
from .record import RECORD, Record, released
from .targets import Target, digest

_SETTINGS = "settings.toml"
_SCRATCH = ".panelpower.tmp"
_SPARE_BLOCKS = 4  # for folders

# CircuitPython restarts the user's program on every write. This keeps it from running on half of
# each version of the library, as the package's source is imported in place of its .mpy.
_BARRIER = File(
    "lib/panelpower/__init__.py",
    b'raise ImportError("panelpower is half installed; run panelpower deploy again")\n',
)


@dataclass(frozen=True)
class Step:
    verb: str  # "remove", "back up", "copy", "block" or "add to"
    path: str
    data: bytes = b""
    backup: str = ""

    def __str__(self) -> str:
        return f"{self.verb} {self.path}" + (f" as {self.backup}" if self.backup else "")


class Installation:
    """The `steps` that put `files` on a target, and `notes` for the user. Making one only reads.

    `record` is the one on the target, and `everything` is what it is to say of --all. `settings`
    are the least values that CircuitPython's settings.toml must have. Failures are OSError.
    """

    def __init__(
        self,
        target: Target,
        record: Record,
        files: list[File],
        settings: dict[str, int],
        everything: bool,
    ) -> None:
        self._target = target
        self._record = record
        self.files = files
        self._wanted = {file.path: digest(file.data) for file in files}
        self._final = Record(programs=dict(record.programs), everything=everything)
        for file in files:
            self._final.programs.pop(file.path, None)
            listed = self._final.programs if file.is_program else self._final.files
            listed[file.path] = {self._wanted[file.path]}
        self.steps: list[Step] = []
        self.notes: list[str] = []
        if record.damaged:
            self.notes.append(f"{RECORD} is damaged, so every file there counts as yours")
        self._sources = {file.source.path: file.source for file in files if file.source}
        self._startups = {"main.py", STARTUP_FILES[target.runtime]}
        known = {*self._wanted, *self._sources, *self._startups, *record.files}
        self._present = target.digests(sorted(known | _in_lib(released().files)))
        self._plan_settings(settings)
        self._plan()
        self._note_overrides()
        self._check_space()

    def carry_out(self, progress: Callable[[int, Step], None]) -> None:
        """Take the steps, and read everything back."""
        if self.steps:
            self._write_record(self._record.joined(self._final))
        for number, step in enumerate(self.steps, 1):
            progress(number, step)
            self._take(step)
        self._write_record(self._final)
        if self.steps:
            self._verify()

    def _plan_settings(self, settings: dict[str, int]) -> None:
        """Add the settings that the board's file lacks, and note those that are too low."""
        # The file stays the user's: it is never recorded, and no line of it is changed.
        sent = [file.data for file in self.files if file.path == _SETTINGS]  # by --data
        there = settings and self._target.digests([_SETTINGS])
        text = sent[0] if sent else self._target.read(_SETTINGS) if there else b""
        added = b""
        for key, least in settings.items():
            found = re.search(rf"^\s*{key}\s*=\s*(\d*)".encode(), text, re.MULTILINE)
            if not found and not sent:
                added += f"{key} = {least}\n".encode()
            elif not found or int(found[1] or 0) < least:
                self.notes.append(f"raise {key} in {_SETTINGS} to {least}")
        if added:  # at the top, because what follows a [table] is not read
            self.steps.append(Step("add to", _SETTINGS, added + text.removeprefix(BOM_UTF8)))

    def _plan(self) -> None:
        """Put all the steps in an order in which a half-finished copy never runs."""
        startup = next((file for file in self.files if file.path in self._startups), None)
        if startup is None and BOARD_FILE not in self._wanted:  # which the stock one needs
            stock = (path for path in sorted(self._startups) if self._is_ours(path))
            self.steps += [Step("remove", path) for path in stock]
        library = self._plan_library()
        rest = [
            step
            for file in self.files
            if file is not startup and not file.is_library
            for step in self._copy(file)
        ]
        changes = bool(self.steps or library or rest)
        if changes and startup and (self._is_current(startup.path) or self._may_replace(startup)):
            # A half-finished copy then starts nothing at all.
            self.steps.insert(0, Step("remove", startup.path))
            self.steps += [*library, *rest, Step("copy", startup.path, startup.data)]
            return
        if library and self._startups & self._present.keys():
            library = self._behind_barrier(library)
        self.steps += [*library, *rest, *(self._copy(startup) if startup else [])]

    def _plan_library(self) -> list[Step]:
        """The steps that remove the library's stale files and copy its new ones."""
        steps = []
        for path in sorted(self._present.keys() - self._wanted.keys() - self._startups):
            source = self._sources.get(path)
            # A source file is imported in place of its .mpy, so it has to go whoever put it there.
            if self._is_ours(path) or (source and self._present[path] == digest(source.data)):
                steps.append(Step("remove", path))
            elif source or self._is_replaced_by_a_folder(path):
                steps.append(self._backup(path))
            elif path in self._record.files:
                self.notes.append(f"{path} is not needed, but it stays because it was edited")
        for file in self.files:
            if file.is_library:
                steps += self._copy(file)
        # The barrier goes last, also when an unfinished deployment has left it.
        return sorted(steps, key=lambda step: step.path == _BARRIER.path)

    def _behind_barrier(self, library: list[Step]) -> list[Step]:
        """The same steps, arranged so that importing panelpower fails until the last."""
        own = [step for step in library if step.path == _BARRIER.path]
        package = next((file for file in self.files if file.path == _BARRIER.path), None)
        return [
            *(step for step in own if step.backup),
            Step("block", _BARRIER.path, _BARRIER.data),
            *(step for step in library if step not in own),
            Step("copy", package.path, package.data) if package else Step("remove", _BARRIER.path),
        ]

    def _is_replaced_by_a_folder(self, path: str) -> bool:
        """Whether this module has become a package of the same name."""
        package = path.rpartition(".")[0] + "/__init__.py"
        return package in self._wanted or package in self._sources

    def _copy(self, file: File) -> list[Step]:
        """The steps that install a file: none if it is there, and a backup first if one is due."""
        if self._is_current(file.path):
            return []
        in_the_way = file.path in self._present and not self._may_replace(file)
        backup = [self._backup(file.path)] if in_the_way else []
        return [*backup, Step("copy", file.path, file.data)]

    def _backup(self, path: str) -> Step:
        """The step that renames a file to the first free name ending in .bak, .bak2 and so on."""
        names = (f"{path}.bak{number if number > 1 else ''}" for number in count(1))
        return Step("back up", path, backup=next(n for n in names if not self._target.digests([n])))

    def _is_current(self, path: str) -> bool:
        """Whether the board has this file exactly as it is wanted."""
        return self._present.get(path) == self._wanted[path]

    def _is_ours(self, path: str) -> bool:
        """Whether the board's file is one of panelpower's that nobody has edited."""
        found = self._present.get(path)
        return self._record.owns(path, found) or found == digest(_BARRIER.data)

    def _may_replace(self, file: File) -> bool:
        """Whether the file at that path can go without a backup."""
        sent_before = self._present.get(file.path) in self._record.programs.get(file.path, ())
        return self._is_ours(file.path) or (file.is_program and sent_before)

    def _note_overrides(self) -> None:
        """Tell of files on the board that the runtime would use in place of ours."""
        rivals = {f"panelpower/__init__.{suffix}": "lib/panelpower" for suffix in ("py", "mpy")}
        if "code.py" in self._startups:
            rivals["code.txt"] = "code.py"
        for path in (file.path for file in self.files if file.is_program):
            if path.endswith(".mpy"):
                rivals[path.removesuffix(".mpy") + ".py"] = path
        if "code.py" in self._wanted and "main.py" in self._present:
            self.notes.append("the board runs code.py, and not the main.py that is there")
        for path in self._target.digests(rivals):
            self.notes.append(f"the board will use {path} instead of {rivals[path]}; remove it")

    def _check_space(self) -> None:
        """Raise, before anything changes, if the board would be full at any step."""
        if not self.steps:
            return
        try:
            free, block = self._target.space()
        except OSError:  # not every filesystem tells; a full one then fails a write
            return

        def blocks(size: int) -> int:
            return -(-size // block)

        sizes = {path: size for path, (size, _) in self._present.items()}
        used = peak = 0
        for step in self.steps:
            old = blocks(sizes.pop(step.path, 0))
            used += blocks(len(step.data))
            peak = max(peak, used)  # the old file goes only once the new one is whole
            used -= 0 if step.backup else old
        record = blocks(len(self._final.encoded()))
        needed = (peak + 2 * record + _SPARE_BLOCKS) * block
        if needed > free:
            raise ToolError(
                f"{self._target.name} is too full: this needs {needed / 1000:.0f} kB and "
                f"{free / 1000:.0f} kB is free. Nothing was changed; delete some files from it "
                "(hidden trash folders count) and run this again"
            )

    def _take(self, step: Step) -> None:
        """Carry out one step on the board."""
        if step.verb in ("copy", "block", "add to"):
            self._put(step.path, step.data)
        elif step.verb == "back up":
            self._target.rename(step.path, step.backup)
        else:
            self._target.remove(step.path)
            with suppress(OSError):  # an empty folder would still import, as a package
                for folder in PurePosixPath(step.path).parents[:-2]:
                    self._target.remove(str(folder))

    def _put(self, path: str, data: bytes) -> None:
        """The file appears whole and checked, or not at all."""
        try:
            self._target.write(_SCRATCH, data)
            if self._target.digests([_SCRATCH]) != {_SCRATCH: digest(data)}:
                raise OSError(errno.EIO, f"{path} read back differently")
            self._target.rename(_SCRATCH, path)
        except OSError:
            with suppress(OSError):
                self._target.remove(_SCRATCH)
            raise

    def _verify(self) -> None:
        """Raise unless every file on the board has the size and CRC that it should."""
        found = self._target.digests(self._wanted)
        for path, wanted in self._wanted.items():
            if found.get(path) != wanted:
                raise OSError(errno.EIO, f"{path} read back differently")

    def _write_record(self, record: Record) -> None:
        if record != self._record:
            self._put(RECORD, record.encoded())
            self._record = record


def _in_lib(paths: Iterable[str]) -> set[str]:
    """Those of the paths that belong to panelpower's packages."""
    return {path for path in paths if path.startswith(LIBRARY_FOLDERS)}
