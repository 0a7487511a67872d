"""A guard around a channel of Adafruit's TCA9548A library."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..basic import types


class Guard:
    """Left to itself, a channel waits for its parent's lock for ever, and keeps that lock if
    the multiplexer fails to answer.
    """

    def __init__(self, channel: "types.MultiplexedI2C") -> None:
        self._channel = channel
        self.parent = channel.tca.i2c
        self.writeto = channel.writeto
        self.writeto_then_readfrom = channel.writeto_then_readfrom
        self.virtual_clock = getattr(self.parent, "virtual_clock", None)

    def try_lock(self) -> bool:
        if not self.parent.try_lock():
            return False
        self.parent.unlock()
        try:
            return self._channel.try_lock()
        except BaseException:
            self._unlock_anyway()
            raise

    def unlock(self) -> None:
        try:
            self._channel.unlock()
        except BaseException:
            self._unlock_anyway()
            raise

    def _unlock_anyway(self) -> None:
        # A second try at closing the channel: left open, it would hear another channel's data.
        try:
            self._channel.unlock()
        except Exception:
            self.parent.unlock()
