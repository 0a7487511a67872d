"""The check of a daisy chain whose last SDO is wired back."""

from micropython import const

from ..errors import BusError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..port._spi import SpiDevice


def _frame(held: list[int], outputs: int, first: int, step: int) -> bytearray:
    """A frame that changes no output, and that can be told apart when it comes back."""
    # Words that the chips hold already. The channel differs from chip to chip and from frame to
    # frame, so a chain of another length shows even when every level is the same.
    frame = bytearray()
    for chip in range(len(held) // outputs - 1, -1, -1):
        channel = (first + step * chip) % outputs
        level = held[chip * outputs + channel]
        frame.extend(bytes((channel << 2 | level >> 8, level & 0xFF)))
    return frame


def verify(bus: "SpiDevice", held: list[int], outputs: int) -> None:
    """Raise unless each frame pushes the one before it out of the last SDO, whole."""
    frames = [_frame(held, outputs, first, step) for first, step in ((5, 1), (10, 5), (17, 7))]
    replies = [bytearray(len(frame)) for frame in frames]
    stale = bus.stale
    bus.stale = True
    bus.transfer(frames, len(frames), replies)
    if replies[1:] != frames[:-1]:
        silent = min(replies[1]) == max(replies[1])
        raise BusError(
            "%s: %s back; check ENA, each SDO to the next SDI, the last SDO to MISO, and chips=%d"
            % (bus.label, "nothing comes" if silent else "other words come", len(frames[0]) // 2)
        )
    bus.stale = stale
