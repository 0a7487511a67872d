"""Lighting chips with a pin that holds them in reset: RB on MAX14521E, EN on MAX20444C."""

from micropython import const

from .channels import Channels
from .errors import BusError, StateError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ._registers import Registers

_START_MS = const(3)  # MAX20444C takes up to 2 ms; MAX14521E's time is not published


class Gated(Channels):
    """The pin stays high, so that the chip can be read while off. It goes low when the bus has
    failed to switch off, and in `deinit()`; the next use of the chip raises it again.

    A subclass supplies `_identify`, and a `_write_out` that begins with `_wake()`.
    """

    _registers: "Registers"
    _gate: "Any" = None
    _asleep = False

    @property
    def address(self) -> int:
        """The 7-bit I2C address."""
        return self._bus.address

    @property
    def revision(self) -> int:
        """The chip's silicon revision."""
        return self._revision

    def reset(self) -> None:
        """Reset the chip by its pin, which clears latched faults. It comes back off, with the
        settings and levels restored.
        """
        if not self._gate:
            raise StateError(self._label + ": reset() needs the RB or EN pin")
        self._sleep()
        self.off()
        self._commit()

    def deinit(self) -> None:
        """Switch off, and hold the chip in reset if its pin is wired. The bus and pins stay the
        caller's to release.
        """
        self.off()
        self._sleep()

    def _commit(self) -> None:
        self._registers.commit()

    def _refresh(self) -> None:
        self._registers.touch()
        self._commit()

    def _force_off(self) -> None:
        if not self._gate:
            self._switch_off()
        self._sleep()

    def _sleep(self) -> None:
        if self._gate:
            self._asleep = True
            self._gate(False)
            self._registers.touch()

    def _wake(self, tries: int = 20) -> None:
        # With no tries, it does not wait for an answer.
        if not self._asleep:
            return
        clock = self._timer.clock
        try:
            clock.sleep_ms(_START_MS)  # the reset pulse
            self._gate(True)
            clock.sleep_ms(_START_MS)
            while tries:
                tries -= 1
                try:
                    self._identify()
                    break
                except BusError:
                    if not tries:
                        raise
                clock.sleep_ms(_START_MS)
        except BaseException:
            self._sleep()
            raise
        self._asleep = False
