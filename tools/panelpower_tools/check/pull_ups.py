"""The pull-up resistors of an I2C bus: strong enough for its speed, weak enough for its chips."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from .advice import SUPPLY, Resistor, fact
from .findings import Finding, caution, warning
from .parts import Board, chips_of, entries

WIRE_PF = 50
DEVICE_PF = 10
_STANDARD_HZ = 100_000
_RISE = math.log(0.7 / 0.3)  # time constants, from 30% to 70% of the supply
_CHOICES = (4700, 3300, 2200, 1500, 1200)  # the last takes nearly the 3 mA that I2C allows
_USUAL_WEAK_OHMS = 10_000


@dataclass(frozen=True)
class _Load:
    hz: int
    picofarads: int
    least_ohms: int

    @property
    def rise_ns(self) -> int:
        return 300 if self.hz > _STANDARD_HZ else 1000

    def most_picofarads(self, ohms: int) -> int:
        return int(1000 * self.rise_ns / (_RISE * ohms))

    @property
    def ohms(self) -> int:
        """The weakest that is fast enough, or else the strongest that is allowed."""
        allowed = [ohms for ohms in _CHOICES if ohms >= self.least_ohms] or [self.least_ohms]
        fast = (ohms for ohms in allowed if self.most_picofarads(ohms) >= self.picofarads)
        return next(fast, allowed[-1])


def _load(board: Board, name: str) -> _Load:
    """The speed and capacitance of an I2C bus, and the least pull-up that its chips allow."""
    buses = entries(board, "buses")
    on_it = [chip for chip in chips_of(board) if chip.entry["bus"] == name]
    switches = {bus.get("address") for bus in buses.values() if bus.get("bus") == name}
    least = [fact(chip.kind.name, "wiring", "LEAST_PULL_UP_OHMS", 0) for chip in on_it]
    return _Load(
        buses[buses[name].get("bus", name)].get("frequency", _STANDARD_HZ),
        WIRE_PF + DEVICE_PF * (1 + len(on_it) + len(switches)),
        max(least, default=0),
    )


def _kilohms(ohms: int) -> str:
    return f"{ohms / 1000:g}k"


def pull_up(board: Board, name: str) -> Resistor:
    """For each line of this I2C bus, on a valid board."""
    remark = "a Raspberry Pi has its own" if _is_a_pi_s(board, name) else ""
    return Resistor(_kilohms(_load(board, name).ohms), SUPPLY, remark)


def _is_a_pi_s(board: Board, name: str) -> bool:
    """Whether this is the bus on a Raspberry Pi's header, which has its own pull-ups."""
    return board.get("mcu") == "linux" and board["buses"][name].get("scl") in (3, "D3", "SCL")


def findings(board: Board) -> Iterator[Finding]:
    """For a valid board."""
    for name in dict.fromkeys(chip.entry["bus"] for chip in chips_of(board)):
        if "sck" in board["buses"][name]:
            continue
        load = _load(board, name)
        speed = f"at {load.hz / 1000:g} kHz the lines must rise within {load.rise_ns} ns"
        ohms, most = _kilohms(load.ohms), load.most_picofarads(load.ohms)
        if most < load.picofarads:
            yield warning(
                ("buses", name),
                f"{speed}, but pull-ups of {ohms}, the strongest that its chips allow, are too "
                f"weak for about {load.picofarads} pF; lower the frequency, or split the bus",
            )
        elif load.most_picofarads(_USUAL_WEAK_OHMS) < load.picofarads:
            yield caution(
                ("buses", name),
                f"{speed}, so pull-ups of 10k, or the controller's own, are too weak. {ohms} "
                f"serves up to {most} pF; with short wires this bus has about {load.picofarads} pF",
            )
