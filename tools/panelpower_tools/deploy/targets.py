"""A board's filesystem, as a drive or through its serial port. Failures are OSError."""

import base64
import errno
import os
import re
import shutil
import zlib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Protocol

from .. import paths
from ..attached import boot_report
from ..device import Device, RemoteError
from ..errors import ToolError

Digest = tuple[int, int]
"""A file's size and CRC-32."""


def digest(data: bytes) -> Digest:
    return len(data), zlib.crc32(data)


class Target(Protocol):
    name: str
    runtime: str
    machine: str  # the runtime's words for the board, or ""
    mpy_version: int

    def space(self) -> tuple[int, int]:
        """Free bytes, and the block that a file's size is rounded up to."""

    def digests(self, files: Iterable[str]) -> dict[str, Digest]:
        """Of those files that exist."""

    def modules_with(self, text: bytes, skipping: Collection[str]) -> list[str]:
        """The .py and .mpy files that hold `text`, but none in a folder of a skipped name."""

    def read(self, path: str) -> bytes: ...

    def write(self, path: str, data: bytes) -> None: ...

    def rename(self, old: str, new: str) -> None:
        """Makes the folders that it needs, and replaces a file."""

    def remove(self, path: str) -> None:
        """Removes a file or an empty folder."""


@contextmanager
def explained(target: Target) -> Iterator[None]:
    """Turn a target's failures into advice."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise ToolError(f"{target.name} {_advice(error)}, and run this again") from error


def _advice(error: OSError) -> str:
    """What this error says of a board's drive, and what to do, to follow its name."""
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


class Drive:
    """The CIRCUITPY drive, or any folder."""

    runtime = "circuitpython"
    mpy_version = 6  # as CircuitPython has read since release 9

    def __init__(self, root: Path) -> None:
        if not root.is_dir():
            raise ToolError(f"no drive at {root}; plug the board in, and wait for CIRCUITPY")
        if (root / "INFO_UF2.TXT").exists():
            raise ToolError(f"{root} is a bootloader; copy CircuitPython's .uf2 to it first")
        if (root / "lib/panelpower").resolve() == paths.LIB / "panelpower":
            raise ToolError(f"{root} is panelpower's own source; give the board's drive")
        self._root = root
        self.name = str(root)
        self.machine = boot_report(root).partition("\n")[0].rpartition("; ")[2]

    def space(self) -> tuple[int, int]:
        block = os.statvfs(self._root).f_frsize if hasattr(os, "statvfs") else 512
        return shutil.disk_usage(self._root).free, block

    def digests(self, files: Iterable[str]) -> dict[str, Digest]:
        found = {}
        for path in files:
            with suppress(FileNotFoundError):
                found[path] = digest(self.read(path))
        os.stat(self._root)  # they may be missing because the drive is
        return found

    def modules_with(self, text: bytes, skipping: Collection[str]) -> list[str]:
        found = []
        for folder, inner, names in os.walk(self._root):
            inner[:] = [name for name in inner if name[0] != "." and name not in skipping]
            for path in (Path(folder, name) for name in names if name[0] != "."):
                if path.suffix in (".py", ".mpy") and path.is_file() and text in path.read_bytes():
                    found.append(path.relative_to(self._root).as_posix())
        return sorted(found)

    def read(self, path: str) -> bytes:
        return (self._root / path).read_bytes()

    def write(self, path: str, data: bytes) -> None:
        with (self._root / path).open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
            if hasattr(os, "posix_fadvise"):  # so that checking it reads the board, not a cache
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)

    def rename(self, old: str, new: str) -> None:
        # Folder by folder, so as never to make the root of a drive that has gone.
        for folder in reversed(Path(new).parents[:-1]):
            (self._root / folder).mkdir(exist_ok=True)
        (self._root / old).replace(self._root / new)
        if os.name == "posix":
            handle = os.open((self._root / new).parent, os.O_RDONLY)
            with suppress(OSError):  # not every filesystem can flush a folder
                os.fsync(handle)
            os.close(handle)

    def remove(self, path: str) -> None:
        doomed = self._root / path
        doomed.rmdir() if doomed.is_dir() else doomed.unlink()


_HELPERS = """\
import binascii, os
def digest(path):
    try:
        file = open(path, "rb")
    except OSError as error:
        if error.args[0] != 2:
            raise
        return None
    size = crc = 0
    with file:
        while chunk := file.read(512):
            size += len(chunk)
            crc = binascii.crc32(chunk, crc)
    return size, crc
def holds(path, text):
    seen = b""
    with open(path, "rb") as file:
        while text not in seen and (chunk := file.read(512)):
            seen = seen[-len(text):] + chunk
    return text in seen
def search(text, skipping):
    folders = [""]
    while folders:
        folder = folders.pop()
        for name in os.listdir(folder or "/"):
            path = folder + "/" + name
            if name[0] == "." or name in skipping:
                continue
            if os.stat(path)[0] & 0x4000:
                folders.append(path)
            elif (name.endswith(".py") or name.endswith(".mpy")) and holds(path, text):
                print(path[1:])
def put(path, mode, text):
    with open(path, mode) as file:
        file.write(binascii.a2b_base64(text))
def get(path):
    with open(path, "rb") as file:
        while chunk := file.read(510):
            print(binascii.b2a_base64(chunk).decode())
def rename(old, new):
    folder = ""
    for name in new.split("/")[1:-1]:
        folder += "/" + name
        try:
            os.stat(folder)
        except OSError:
            os.mkdir(folder)
    try:
        os.rename(old, new)
    except OSError as error:
        if error.args[0] != 2:
            raise
    if digest(old):  # a folder mounted with VfsPosix cannot rename, and may not say so
        with open(old, "rb") as source, open(new, "wb") as copy:
            copy.write(source.read())
        os.remove(old)
def remove(path):
    (os.rmdir if os.stat(path)[0] & 0x4000 else os.remove)(path)
"""
_CHUNK_BYTES = 3072
_DIGESTS_A_CALL = 16


class Port:
    """The filesystem behind a REPL."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self.name = device.port
        self.runtime = device.runtime
        self.machine = device.machine
        self.mpy_version = device.mpy_version
        device.run(_HELPERS)

    def space(self) -> tuple[int, int]:
        _, block, _, _, free, *_ = map(int, self._call('print(*os.statvfs("/"))').split())
        return free * block, block

    def digests(self, files: Iterable[str]) -> dict[str, Digest]:
        files = list(files)
        found = {}
        for start in range(0, len(files), _DIGESTS_A_CALL):
            some = files[start : start + _DIGESTS_A_CALL]
            lines = self._call(f"for path in {some!r}: print(*digest('/' + path) or ())")
            for path, line in zip(some, lines.splitlines(), strict=True):
                if line:
                    size, crc = line.split()
                    found[path] = int(size), int(crc)
        return found

    def modules_with(self, text: bytes, skipping: Collection[str]) -> list[str]:
        return sorted(self._call(f"search({text!r}, {list(skipping)!r})").splitlines())

    def read(self, path: str) -> bytes:
        return base64.b64decode(self._call(f"get({'/' + path!r})"))

    def write(self, path: str, data: bytes) -> None:
        for start in range(0, len(data) or 1, _CHUNK_BYTES):
            text = base64.b64encode(data[start : start + _CHUNK_BYTES])
            self._call(f"put({'/' + path!r}, {'ab' if start else 'wb'!r}, {text!r})")

    def rename(self, old: str, new: str) -> None:
        self._call(f"rename({'/' + old!r}, {'/' + new!r})")

    def remove(self, path: str) -> None:
        self._call(f"remove({'/' + path!r})")

    def _call(self, code: str) -> str:
        """Run code on the device, and raise an OSError of its own as one of ours."""
        try:
            return self._device.run(code)
        except RemoteError as error:
            found = re.search(r"^OSError: (?:\[Errno )?(\d+)", error.traceback, re.MULTILINE)
            if not found:
                raise
            number = int(found[1])
            if number == errno.EROFS and self.runtime == "circuitpython":
                raise ToolError(
                    "CircuitPython's files can be written only through its CIRCUITPY drive; "
                    "give --drive instead of --port"
                ) from error
            raise OSError(number, os.strerror(number)) from error
