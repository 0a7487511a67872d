"""Somebody else's I2C chip, which notes what it is sent."""

from .model import Model

_KEPT = 256


class Foreign(Model):
    """256 registers behind a pointer that moves on, as most I2C chips have."""

    KIND = "Foreign"
    MAX_HZ = 3_400_000

    def __init__(
        self, address: int, registers: dict[int, int] | None = None, fill: int = 0
    ) -> None:
        self.address = address
        self.registers = bytearray([fill] * 256)
        for register, value in (registers or {}).items():
            self.registers[register] = value
        self.written: list[bytes] = []  # the first writes, those of a bare pointer too
        self.stores = 0  # bytes that landed in a register
        self._pointer = 0
        self._message = bytearray()

    def _write(self, byte: int) -> bool:
        if self._message:
            self.registers[self._pointer] = byte
            self.stores += 1
        self._pointer = self._pointer + 1 & 0xFF if self._message else byte
        self._message.append(byte)
        return True

    def _read(self) -> int:
        value = self.registers[self._pointer]
        self._pointer = self._pointer + 1 & 0xFF
        return value

    def _end(self) -> None:
        if not self._reading and len(self.written) < _KEPT:
            self.written.append(bytes(self._message))
        self._message = bytearray()
