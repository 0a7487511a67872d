"""MAX20444C's measurements."""

from micropython import const

from ..errors import FaultError, StateError
from ..port.clock import Timer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..max20444c import MAX20444C

    Reading = tuple[tuple[float | None, ...], float | None]

_ISET = const(0x02)
_CONVERT = const(0x40)
_BSTMON = const(0x14)  # 5.1 mV a step
_IOUT1 = const(0x15)  # to IOUT4: a tenth of a current step each
_RESET = const(0x04)  # in _health()
# Two dimming cycles at the slowest rate take 20 ms; a soft start may be under way, too.
_DEADLINE_MS = const(100)


def _is_clocked(chip: "MAX20444C") -> bool:
    # A conversion starts with a dimming cycle, and a DIM that we hold low has none.
    return chip.dimming == "internal" or not chip._dim or chip[0] > 0


def _require_no_reset(chip: "MAX20444C") -> None:
    chip._registers.require_none(chip, chip._health() & _RESET)


def _convert(chip: "MAX20444C") -> None:
    chip._registers.write(_ISET, chip._registers.image[_ISET] | _CONVERT)
    _require_no_reset(chip)  # that write carried ENA


def start(chip: "MAX20444C") -> None:
    """`chip.start_measure()`."""
    if not chip._wanted:
        raise StateError(chip._label + ": measure() needs the backlight on")
    chip._measuring = None
    chip._commit()
    _require_no_reset(chip)
    if _is_clocked(chip):
        try:
            _convert(chip)
        except FaultError:
            chip.off()
            raise
    chip._measuring = Timer(chip._bus.bus)
    chip._measuring.start(_DEADLINE_MS)


def poll(chip: "MAX20444C") -> "Reading | None":
    """`chip.poll_measure()`."""
    if not (chip._wanted and chip._measuring):
        raise StateError(chip._label + ": call start_measure() first")
    if not _is_clocked(chip):
        chip._measuring = None
        return (None,) * len(chip), None
    registers = chip._registers
    left = chip._measuring.left_ms()
    if registers.read(_ISET) & _CONVERT:
        if left:
            return None
        chip._measuring = None
        raise FaultError(chip._label + ": the measurement never ended; check faults, and DIM")
    currents = tuple(
        None if too_short else registers.read(_IOUT1 + index) * chip._step_ma / 10
        for index, too_short in enumerate(chip.low_dim)
    )
    divider = chip._boost_divider
    volts = None if divider is None else registers.read(_BSTMON) * 0.0051 * divider
    chip._measuring = None
    _require_no_reset(chip)  # a chip that has reset reads as all zeros
    return currents, volts


def measure(chip: "MAX20444C") -> "Reading":
    """`chip.measure()`."""
    start(chip)
    while True:
        reading = poll(chip)
        if reading:
            return reading
        chip._measuring.nap()
