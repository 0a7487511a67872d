"""The flash chip's contents: the firmware, and a filesystem with files on it."""

import struct
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from ._node import EmulatorError, optional

_FLASH_ADDRESS = 0x1000_0000
_FLASH_SIZE = 2 << 20
_UF2_BLOCK = struct.Struct("<8s4xII4xII476s4x")  # magic, address, size, count, family, payload
_UF2_MAGIC = b"UF2\nWQ]\x9e"
_RP2040_FAMILY = 0xE48BFF56
_FILESYSTEM_OFFSET = {"micropython": 0xA0000, "circuitpython": 0x100000}


class Firmware:
    """A `.uf2` file for the Raspberry Pi Pico. `runtime` says which Python it holds."""

    def __init__(self, path: str | Path) -> None:
        try:
            data = Path(path).read_bytes()
        except OSError as error:
            raise EmulatorError(f"cannot read {path}: {error.strerror}") from error
        if not data or len(data) % _UF2_BLOCK.size:
            raise EmulatorError(f"{path} is not a whole .uf2 file")
        self._flash = bytearray(b"\xff" * _FLASH_SIZE)
        end = 0
        for magic, address, size, count, family, payload in _UF2_BLOCK.iter_unpack(data):
            offset = address - _FLASH_ADDRESS
            if (magic, family) != (_UF2_MAGIC, _RP2040_FAMILY) or not 0 <= offset < _FLASH_SIZE:
                raise EmulatorError(f"{path} is not a .uf2 file for the Raspberry Pi Pico")
            if count * _UF2_BLOCK.size > len(data):
                raise EmulatorError(f"{path} is not a whole .uf2 file")
            self._flash[offset : offset + size] = payload[:size]
            end = max(end, offset + size)
        if b"Adafruit CircuitPython" in self._flash:
            self.runtime = "circuitpython"
        elif b"MicroPython" in self._flash:
            self.runtime = "micropython"
        else:
            raise EmulatorError(f"{path} holds neither MicroPython nor CircuitPython")
        if end > _FILESYSTEM_OFFSET[self.runtime]:
            raise EmulatorError(f"{path} is too large: use the build for the plain Pico")

    def image(self, files: Mapping[str, str | bytes]) -> bytes:
        """The whole flash, with these files on the runtime's own filesystem."""
        offset = _FILESYSTEM_OFFSET[self.runtime]
        make = _littlefs if self.runtime == "micropython" else _fat
        contents = {
            PurePosixPath("/", name): data.encode() if isinstance(data, str) else data
            for name, data in files.items()
        }
        return bytes(self._flash[:offset] + make(contents, _FLASH_SIZE - offset))


def filesystem_space(runtime: str) -> tuple[int, int]:
    """The bytes of a Pico's flash that hold files, and the block that a file is rounded up to."""
    return _FLASH_SIZE - _FILESYSTEM_OFFSET[runtime], 4096 if runtime == "micropython" else 1024


def files_in(folder: str | Path, under: str = "") -> dict[str, bytes]:
    """A folder's files by their path on the device, which is below `under`."""
    return {
        str(PurePosixPath(under, path.relative_to(folder).as_posix())): path.read_bytes()
        for path in sorted(Path(folder).rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts
    }


def _littlefs(files: dict[PurePosixPath, bytes], size: int) -> bytearray:
    """An image of MicroPython's filesystem that has these files."""
    disk = optional("littlefs").LittleFS(
        block_size=4096, block_count=size // 4096, prog_size=256, disk_version=0x0002_0000
    )
    for path, data in files.items():
        disk.makedirs(str(path.parent), exist_ok=True)
        with disk.open(str(path), "wb") as file:
            file.write(data)
    return disk.context.buffer


def _fat(files: dict[PurePosixPath, bytes], size: int) -> bytearray:
    """An image of CircuitPython's filesystem that has these files."""
    fatfs = optional("fatfs")
    storage = bytearray(size)
    disk = fatfs.create_extended_partition(fatfs.RamDisk(storage, sector_size=512))
    disk.mkfs()
    disk.mount()
    try:
        for path, data in files.items():
            if path.parent.name:
                disk.makedirs(str(path.parent), exist_ok=True)
            disk.write_file(str(path), data)
    finally:
        disk.unmount()
    return storage
