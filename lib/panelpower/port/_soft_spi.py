"""A software SPI bus for CircuitPython releases whose `bitbangio.SPI` fails every transfer."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from bitbangio import SPI
    from digitalio import DigitalInOut

    from ..basic.types import Buffer, Writable


def is_broken(bus: "SPI") -> bool:
    """Whether a new bus refuses a byte, as that of CircuitPython 10.1.4 does."""
    bus.try_lock()
    try:
        bus.write(b"\0")
    except OSError:
        return True
    finally:
        bus.unlock()
    return False


class SoftSPI:
    """Mode 0 only, and as fast as Python goes, which is far below any chip's limit."""

    def __init__(self, sck: "DigitalInOut", mosi: "DigitalInOut", miso: "DigitalInOut") -> None:
        self._pins = sck, mosi, miso
        self._locked = False
        sck.switch_to_output(False)
        mosi.switch_to_output(False)

    def try_lock(self) -> bool:
        was_free = not self._locked
        self._locked = True
        return was_free

    def unlock(self) -> None:
        self._locked = False

    def configure(
        self, *, baudrate: int = 0, polarity: int = 0, phase: int = 0, bits: int = 8
    ) -> None:
        if (polarity, phase, bits) != (0, 0, 8):
            raise ValueError("this software SPI bus has only mode 0, with 8 bits")

    def write(self, data: "Buffer") -> None:
        self.write_readinto(data, None)

    def write_readinto(self, data: "Buffer", reply: "Writable | None") -> None:
        sck, mosi, miso = self._pins
        for index in range(len(data)):
            byte = data[index]
            for _ in range(8):
                mosi.value = byte >= 0x80
                sck.value = True
                byte = byte << 1 & 0xFF | miso.value
                sck.value = False
            if reply:
                reply[index] = byte

    def deinit(self) -> None:
        for pin in self._pins:
            pin.deinit()
