"""CircuitPython's `analogio`."""

from typing import Any, Self

from ..clock import current_bench


class AnalogIn:
    """Reads the mean level of its wire, which a test sets with `bench.net(pin).analog(share)`."""

    reference_voltage = 3.3

    def __init__(self, pin: Any) -> None:
        self._net = current_bench().net(pin)
        self._net.bench._claim([pin], lambda _: self)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.deinit()

    def deinit(self) -> None:
        self._net.bench.release(self)

    @property
    def value(self) -> int:
        return round(self._net.duty * 65535)
