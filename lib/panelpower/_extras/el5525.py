"""EL5525's settings in real units, and the check of a chain."""

from micropython import const

from ..errors import BusError, StateError
from .checks import number, sequence

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..el5525 import EL5525

_OUTPUTS = const(18)
_STEPS = const(1024)


def _volts(chain: "EL5525", channel: int, level: float) -> float:
    low, high = chain._references[channel // _OUTPUTS]
    return low + level * (high - low) / _STEPS


def _level(chain: "EL5525", channel: int, volts: float) -> int:
    low, high = chain._references[channel // _OUTPUTS]
    number(chain, "channel %d's voltage" % channel, volts, low, _volts(chain, channel, 1023.4))
    return min(_STEPS - 1, max(0, round((volts - low) * _STEPS / (high - low))))


def get_vref_low(chain: "EL5525") -> "tuple[float, ...]":
    return tuple(low for low, _ in chain._references)


def get_vref_high(chain: "EL5525") -> "tuple[float, ...]":
    return tuple(high for _, high in chain._references)


def get_voltages(chain: "EL5525") -> "tuple[float, ...]":
    return tuple(_volts(chain, channel, level) for channel, level in enumerate(chain._levels))


def set_voltages(chain: "EL5525", values: "Sequence[float]") -> None:
    values = sequence(chain, "voltages", values, len(chain))
    chain.levels = [_level(chain, channel, volts) for channel, volts in enumerate(values)]


def set_voltage(chain: "EL5525", channel: int, volts: float) -> None:
    from .levels import checked_index

    channel = checked_index(chain, channel) % len(chain)
    chain[channel] = _level(chain, channel, volts)


def get_oscillator_frequency(chain: "EL5525") -> "int | None":
    return chain._oscillator and chain._oscillator.hz


def set_oscillator_frequency(chain: "EL5525", hz: "float | None") -> None:
    oscillator = chain._oscillator
    if hz is not None:
        from .._oscillator import MAX_HZ, MIN_HZ

        hz = round(number(chain, "oscillator_frequency", hz, MIN_HZ, MAX_HZ))
    if (oscillator is None or oscillator.pin is None) and (hz is None) != (oscillator is None):
        raise StateError(chain._label + ": changing the oscillator needs the OSC_SELECT pin")
    if oscillator is None:
        return
    before = oscillator.hz
    oscillator.hz, oscillator.insist = hz, True
    try:
        if chain._bus:
            oscillator.start()
    except StateError:
        oscillator.hz = before
        raise


def _frame(held: "list[int]", first: int, step: int) -> bytearray:
    # Words that the chips hold already. The channel differs from chip to chip and from frame to
    # frame, so a chain of another length shows even when every level is the same.
    frame = bytearray()
    for chip in range(len(held) // _OUTPUTS - 1, -1, -1):
        channel = (first + step * chip) % _OUTPUTS
        level = held[chip * _OUTPUTS + channel]
        frame.extend(bytes((channel << 2 | level >> 8, level & 0xFF)))
    return frame


def verify_chain(chain: "EL5525") -> bool:
    # Each frame must push the one before it out of the last SDO, whole.
    frames = [_frame(chain._held, first, step) for first, step in ((5, 1), (10, 5), (17, 7))]
    replies = [bytearray(len(frame)) for frame in frames]
    stale = chain._bus.stale
    chain._bus.stale = True
    chain._bus.transfer(frames, len(frames), replies)
    if replies[1:] != frames[:-1]:
        silent = min(replies[1]) == max(replies[1])
        raise BusError(
            "%s: %s back; check ENA, each SDO to the next SDI, the last SDO to MISO, and chips=%d"
            % (chain._label, "nothing comes" if silent else "other words come", len(frames[0]) // 2)
        )
    chain._bus.stale = stale
    return True
