"""Failures at random, from a seed. `Bench.noise` makes the source, and the wires ask it."""

from .failures import Failure

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .bench import Bench
    from .wires import Wire

_MODULUS = 2**31 - 1
_MULTIPLIER = 48_271  # of a Lehmer generator: the runtimes' own differ from each other


class Noise:
    def __init__(
        self,
        bench: "Bench",
        seed: int,
        rates: "dict[str, float]",
        longest_ms: float,
        calm_ms: float,
        wire: "Wire | None",
    ) -> None:
        if any(rate < 0 for rate in rates.values()) or sum(rates.values()) > 1:
            raise ValueError("each rate is a share of the transfers, and together at most 1")
        if longest_ms <= 0 or calm_ms < 0:
            raise ValueError("longest_ms must be above 0, and calm_ms not negative")
        self._bench = bench
        self._rates = sorted(rates.items())
        self._longest_ms = longest_ms
        self._calm_us = round(calm_ms * 1000)
        self._wire = wire
        self._counts = dict.fromkeys(rates, 0)
        self._latest: Failure | None = None
        self._state = seed % (_MODULUS - 1) + 1
        for _ in range(3):  # small seeds all start with small numbers
            self._random()

    @property
    def counts(self) -> "dict[str, int]":
        """How often each kind has struck."""
        self._count_latest()
        return dict(self._counts)

    def stop(self) -> None:
        if self._bench._noise is self:
            self._bench._noise = None

    def _random(self) -> float:
        """The next number from 0 to 1, in a sequence that is the same on every runtime."""
        self._state = self._state * _MULTIPLIER % _MODULUS
        return (self._state >> 11) / (1 << 20)  # exact in a board's short floats too

    def _count_latest(self) -> None:
        """Count the last disturbance, if it took effect."""
        if self._latest and self._latest.struck:
            self._counts[self._latest.kind] += 1
            self._latest = None

    def _draw(self, wire: "Wire") -> "Failure | None":
        """The failure of the transfer that starts now, if it is to have one."""
        upset_us = self._bench._upset_us
        if upset_us is not None and self._bench._now < upset_us + self._calm_us:
            return None
        if self._wire not in (None, wire):
            return None
        chance = self._random()
        for kind, rate in self._rates:
            chance -= rate
            if chance < 0:
                self._count_latest()
                self._latest = Failure(
                    kind,
                    mask=1 << int(8 * self._random()),
                    ms=self._longest_ms * (1 - self._random()),
                    clocks=1 + int(9 * self._random()),
                    place=self._random(),
                )
                return self._latest
        return None
