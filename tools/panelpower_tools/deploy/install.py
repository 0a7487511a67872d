"""Bring a board's files in line with a bundle, so that stopping at any point loses nothing.

A record on the board lists what was installed. Only a file that matches it is ever replaced or
removed; anything else is the user's, and is renamed if it is in the way.
"""

import errno
import json
import re
from codecs import BOM_UTF8
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import PurePosixPath

from ..errors import ToolError
from .bundle import File
from .targets import Digest, Target, digest

RECORD = ".panelpower.json"
_SETTINGS = "settings.toml"
_SCRATCH = ".panelpower.tmp"
_OUR_PATHS = re.compile(r"(lib/panelpower(_sim)?(/\w+)+\.m?py|(board_config|code|main)\.py)")
_SPARE_BLOCKS = 4  # for folders

Record = dict[str, set[Digest]]
"""What each file may hold. While a deployment is unfinished, that is the old or the new."""


@dataclass(frozen=True)
class Step:
    verb: str  # "remove", "back up", "copy" or "add to"
    path: str
    data: bytes = b""
    backup: str = ""

    def __str__(self) -> str:
        return f"{self.verb} {self.path}" + (f" as {self.backup}" if self.backup else "")


class Installation:
    """The `steps` that put `files` on a target, and `notes` for the user. Making one only reads.

    `settings` are the least values that CircuitPython's settings.toml must have.
    """

    def __init__(self, target: Target, files: list[File], settings: dict[str, int]) -> None:
        self._target = target
        self._files = files
        self._wanted = {file.path: digest(file.data) for file in files}
        self.steps: list[Step] = []
        self.notes: list[str] = []
        with self._explained():
            self._record = self._read_record()
            sources = [file.source.path for file in files if file.source]
            self._present = target.digests(sorted({*self._wanted, *self._record, *sources}))
            self._plan_settings(settings)
            self._plan()
            self._note_overrides()
            self._check_space()

    def carry_out(self, progress: Callable[[int, Step], None]) -> None:
        """Take the steps, and read everything back."""
        final = {path: {value} for path, value in self._wanted.items()}
        with self._explained():
            if self.steps:
                paths = {*final, *self._record}
                either = {p: final.get(p, set()) | self._record.get(p, set()) for p in paths}
                self._write_record(either)
            for number, step in enumerate(self.steps, 1):
                progress(number, step)
                self._take(step)
            self._write_record(final)
            if self.steps:
                self._verify()

    def _plan_settings(self, settings: dict[str, int]) -> None:
        # The file stays the user's: it is never recorded, and no line of it is changed.
        there = settings and self._target.digests([_SETTINGS])
        text = self._target.read(_SETTINGS) if there else b""
        added = b""
        for key, least in settings.items():
            found = re.search(rf"^\s*{key}\s*=\s*(\d*)".encode(), text, re.MULTILINE)
            if not found:
                added += f"{key} = {least}\n".encode()
            elif int(found[1] or 0) < least:
                self.notes.append(f"raise {key} in {_SETTINGS} to {least}")
        if added:  # at the top, because what follows a [table] is not read
            self.steps.append(Step("add to", _SETTINGS, added + text.removeprefix(BOM_UTF8)))

    def _plan(self) -> None:
        *library, startup = self._files
        sources = {file.source.path: file.source for file in library if file.source}
        for path, present in self._present.items():
            if path in self._wanted:
                continue
            # A source file is imported in place of its .mpy, so it has to go whoever put it there.
            if self._is_ours(path) or (path in sources and present == digest(sources[path].data)):
                self.steps.append(Step("remove", path))
            elif path in sources:
                self.steps.append(self._backup(path))
            else:
                self.notes.append(f"{path} is no longer needed, but stays because it was edited")
        for file in library:
            self.steps += self._copy(file)
        if self.steps and (self._is_ours(startup.path) or self._is_current(startup.path)):
            # CircuitPython restarts on every write: never let it run half of each version.
            self.steps.insert(0, Step("remove", startup.path))
            self.steps.append(Step("copy", startup.path, startup.data))
        else:
            self.steps += self._copy(startup)

    def _copy(self, file: File) -> list[Step]:
        if self._is_current(file.path):
            return []
        in_the_way = file.path in self._present and not self._is_ours(file.path)
        backup = [self._backup(file.path)] if in_the_way else []
        return [*backup, Step("copy", file.path, file.data)]

    def _backup(self, path: str) -> Step:
        names = (f"{path}.bak{number if number > 1 else ''}" for number in count(1))
        return Step("back up", path, backup=next(n for n in names if not self._target.digests([n])))

    def _is_current(self, path: str) -> bool:
        return self._present.get(path) == self._wanted[path]

    def _is_ours(self, path: str) -> bool:
        return self._present.get(path) in self._record.get(path, ())

    def _note_overrides(self) -> None:
        rivals = {f"panelpower/__init__.{suffix}": "lib/panelpower" for suffix in ("py", "mpy")}
        if "code.py" in self._wanted:
            rivals["code.txt"] = "code.py"
        for path in self._target.digests(rivals):
            self.notes.append(f"the board will use {path} instead of {rivals[path]}; remove it")

    def _check_space(self) -> None:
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
        record = blocks(len(_encoded({path: {value} for path, value in self._wanted.items()})))
        needed = (peak + 2 * record + _SPARE_BLOCKS) * block
        if needed > free:
            raise ToolError(
                f"{self._target.name} is too full: this needs {needed / 1000:.0f} kB and "
                f"{free / 1000:.0f} kB is free. Nothing was changed; delete some files from it "
                "(hidden trash folders count) and run this again"
            )

    def _take(self, step: Step) -> None:
        if step.verb in ("copy", "add to"):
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
        found = self._target.digests(self._wanted)
        for path, wanted in self._wanted.items():
            if found.get(path) != wanted:
                raise OSError(errno.EIO, f"{path} read back differently")

    def _read_record(self) -> Record:
        if not self._target.digests([RECORD]):
            return {}
        try:
            return {
                path: {(size, crc) for size, crc in digests}
                for path, digests in json.loads(self._target.read(RECORD)).items()
                if _OUR_PATHS.fullmatch(path)
            }
        except (AttributeError, TypeError, ValueError):
            self.notes.append(f"{RECORD} is damaged, so every file there counts as yours")
            return {}

    def _write_record(self, record: Record) -> None:
        if record != self._record:
            self._put(RECORD, _encoded(record))
            self._record = record

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            raise
        except OSError as error:
            raise ToolError(f"{self._target.name} {_advice(error)}, and run this again") from error


def _encoded(record: Record) -> bytes:
    return json.dumps({path: sorted(record[path]) for path in sorted(record)}).encode()


def _advice(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "is full; delete some files from it"
    if error.errno in (errno.EROFS, errno.EACCES, errno.EPERM):
        return (
            "is read-only; check that boot.py does not call storage.remount() and that you may "
            "write to it, plug it in afresh"
        )
    if error.errno in (errno.EISDIR, errno.ENOTDIR, errno.EEXIST):
        return f"has a file where a folder belongs, or the reverse ({error}); move it away"
    return f"was unplugged or is failing ({error.strerror}); plug it in afresh"
