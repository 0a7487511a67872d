"""Check a chain of EL5525s through its last SDO. Loaded on first use."""

from micropython import const

from .errors import BusError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .el5525 import EL5525

_OUTPUTS = const(18)


def _frame(held: "list[int]", first: int, stride: int) -> bytearray:
    # Words that the chips hold already. The channel differs from chip to chip and from frame to
    # frame, so a chain of another length shows even when every level is the same.
    frame = bytearray()
    for chip in range(len(held) // _OUTPUTS - 1, -1, -1):
        output = (first + stride * chip) % _OUTPUTS
        level = held[chip * _OUTPUTS + output]
        frame.extend(bytes((output << 2 | level >> 8, level & 0xFF)))
    return frame


def verify(chain: "EL5525") -> bool:
    """Each frame must push the one before it out of the last SDO, whole."""
    frames = [_frame(chain._held, *pattern) for pattern in ((5, 1), (10, 5), (17, 7))]
    replies = [bytearray(len(frame)) for frame in frames]
    stale = chain._stale
    chain._stale = True
    chain._bus.send(frames, len(frames), replies)
    if replies[1:] != frames[:-1]:
        silent = min(replies[1]) == max(replies[1])
        raise BusError(
            "%s: %s; check ENA, each SDO to the next SDI, the last SDO to MISO, and chips=%d"
            % (
                chain._label,
                "nothing comes back" if silent else "other words come back",
                len(chain) // _OUTPUTS,
            )
        )
    chain._stale = stale
    return True
