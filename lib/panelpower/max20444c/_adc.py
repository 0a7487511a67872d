"""Measuring the strings' currents and the boost voltage ("Analog-to-Digital Converter")."""

from micropython import const

from .._guard.driver import SWITCHED_OFF
from ..basic.max20444c import IMODE, ISET
from ..errors import FaultError, StateError
from ..port.clock import Deadline

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .._guard.registers import CheckedRegisters

    Reading = tuple[tuple[float | None, ...], float | None]


_CONVERT = const(0x40)  # in ISET
_BSTMON = const(0x14)  # 5.1 mV a step
_IOUT1 = const(0x15)  # to IOUT4: 0.5 mA a step with 49.9 kΩ on IREF
_DEADLINE_MS = const(100)  # two dimming cycles at the slowest rate take 20 ms
_TRIES = const(3)

_IDLE = const(0)
_WAITING = const(1)  # for the soft start to end
_CONVERTING = const(2)


class Adc:
    """`run` runs a step of the driver. The step `verify` raises unless the chip is on and holds
    its settings, and `climb_ms` says how much of the soft start `on()` has not waited for.
    """

    _state = _IDLE

    def __init__(
        self,
        link: "CheckedRegisters",
        run: "Callable[..., Any]",
        verify: "Callable[[], None]",
        climb_ms: "Callable[[], int]",
        drives_dim: bool,
    ) -> None:
        link.command_bits = _CONVERT
        self._link = link
        self._run = run
        self._verify = verify
        self._climb_ms = climb_ms
        self._drives_dim = drives_dim
        self._climbing = Deadline(link.bus)
        self._deadline = Deadline(link.bus)

    def measure(self, chip: "Any") -> "Reading":
        """`chip.measure()`."""
        self.start(chip)
        while True:
            reading = self.poll(chip)
            if reading:
                return reading
            chip.clock.sleep_ms(5)

    def start(self, chip: "Any") -> None:
        """`chip.start_measure()`."""
        self._off_count = chip.off_count
        if not chip.wanted:
            raise StateError(
                chip.label + ": measure() needs the backlight on, and it is switched off"
            )
        self._state = _WAITING
        if self._is_settled(chip) and self._is_clocked(chip):
            self._run(self._convert)

    def poll(self, chip: "Any") -> "Reading | None":
        """`chip.poll_measure()`."""
        if self._state == _IDLE:
            raise StateError(chip.label + ": call start_measure() first")
        if chip.off_count != self._off_count:  # even if it is on again: its conversion is lost
            raise StateError(chip.label + SWITCHED_OFF)
        if not self._is_settled(chip):
            self._state = _WAITING
            return None
        if not self._is_clocked(chip):
            self._state = _IDLE
            return (None,) * chip.strings, None
        return self._run(self._convert if self._state == _WAITING else self._collect)

    def _is_settled(self, chip: "Any") -> bool:
        """Whether the soft start is over."""
        if not chip.poll_on():
            return False
        ms = self._climb_ms()
        if ms:
            self._climbing.start(ms)
        return not self._climbing.left_ms()

    def _is_clocked(self, chip: "Any") -> bool:
        """Whether there are dimming cycles to convert in."""
        # A conversion starts with a dimming cycle, and a DIM that we hold low has none.
        return chip.dimming == "internal" or not self._drives_dim or chip.brightness > 0

    def _convert(self, chip: "Any") -> None:
        """Start a conversion, and see that it has started."""
        link = self._link
        # A command that noise has spoilt would look like a conversion that has ended.
        for _ in range(_TRIES):
            self._verify()  # CONVERT shares its register with ENA
            link.write_once(ISET, link.image[ISET] | _CONVERT, link.ride_out_ms)
            link.held[ISET] = link.image[ISET]
            if link.read(ISET, _CONVERT):
                break
        self._verify()
        self._deadline.start(_DEADLINE_MS)
        self._state = _CONVERTING

    def _collect(self, chip: "Any") -> "Reading | None":
        """The reading, or None while the conversion lasts."""
        read = self._link.read
        left = self._deadline.left_ms()
        if read(ISET, _CONVERT):
            if left:
                return None
            self._state = _IDLE
            raise FaultError(
                chip.label + ": the measurement never ended; check its faults, and that DIM pulses"
            )
        too_short = read(IMODE) >> 4
        step_ma = 0.5 * 49_900 / chip.iref_ohms
        currents = [
            None if too_short >> index & 1 else read(_IOUT1 + index) * step_ma
            for index in range(chip.strings)
        ]
        divider = chip.boost_divider
        volts = divider and read(_BSTMON) * 0.0051 * divider
        self._verify()  # a chip that has reset reads as all zeros
        self._state = _IDLE
        return tuple(currents), volts
