"""Lighting chips with a pin that holds them in reset: RB on MAX14521E, EN on MAX20444C."""

from micropython import const

from ._checks import refuse
from ._driver import attempt
from ._registers import Registers
from .channels import Lights
from .errors import BusError, StateError
from .port import output

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_RESET_MS = const(2)
_START_MS = const(3)  # MAX20444C takes up to 2 ms; MAX14521E's time is not published
_START_TRIES = const(20)


class GatedLights(Lights):
    """The pin stays high, so that the chip can be read while off. It goes low when the bus has
    failed to switch off, and in `deinit()`; the next use of the chip raises it again.

    A subclass supplies `_identify`, and a `_write_out` that begins with `_wake()`.
    """

    _identify: "Callable[[], None]"
    _registers: Registers
    _gate: "Any" = None
    _asleep = False

    @property
    def address(self) -> int:
        """The 7-bit I2C address."""
        return self._address

    @property
    def revision(self) -> int:
        """The chip's silicon revision."""
        return self._revision

    def reset(self) -> None:
        """Reset the chip by its pin, which clears latched faults. It comes back off, with the
        settings and levels restored.
        """
        if self._gate is None:
            raise StateError(self._label + ": reset() needs the chip's RB or EN pin")
        self._wanted = False
        self._force_off()
        self.off()
        self._commit()

    def deinit(self) -> None:
        """Switch off, and hold the chip in reset if its pin is wired."""
        self.off()
        self._sleep()

    def _name(self, kind: str, address: int, addresses: "tuple[int, ...]") -> str:
        self._label = kind
        if type(address) is not int or address not in addresses:
            allowed = " or ".join(["0x%02X" % option for option in addresses])
            raise refuse(self, "address", allowed, address, type(address) is int)
        self._address = address
        self._revision = 0
        return "%s at 0x%02X" % (kind, address)

    def _connect(self, gate: "Any") -> None:
        self._registers.bus = self._bus
        if gate is not None:
            self._gate = output(gate, False)
            self._asleep = True
        try:
            self._take_over()
        except BaseException:
            # An earlier program may have left the chip on.
            attempt(self._take_over if gate is None else self._sleep)
            raise

    def _take_over(self) -> None:
        if self._gate is None:
            self._identify()
        self._switch_off()

    def _commit(self) -> None:
        self._registers.commit()

    def _refresh(self) -> None:
        self._registers.touch()
        self._commit()

    def _force_off(self) -> None:
        if self._gate is None:
            self._switch_off()
        self._sleep()

    def _sleep(self) -> None:
        if self._gate is not None:
            self._asleep = True
            self._gate(False)
            self._registers.touch()

    def _raise_gate(self) -> None:
        self.clock.sleep_ms(_RESET_MS)
        self._gate(True)
        self.clock.sleep_ms(_START_MS)

    def _wake(self, tries: int = _START_TRIES) -> None:
        if not self._asleep:
            return
        try:
            self._raise_gate()
            for tries_left in range(tries - 1, -1, -1):
                try:
                    self._identify()
                    break
                except BusError:
                    if not tries_left:
                        raise
                self.clock.sleep_ms(_START_MS)
        except BaseException:
            self._sleep()
            raise
        self._asleep = False
