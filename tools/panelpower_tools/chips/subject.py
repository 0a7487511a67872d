"""What the benchmark needs to know of a chip. Each chip's benchmark.py has one, as SUBJECT."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

Board = dict[str, object]

BUSES = {"i2c": {"scl": 5, "sda": 4, "frequency": 400_000}, "spi": {"sck": 18, "mosi": 19}}
"""The buses of every board that is measured."""


@dataclass(frozen=True)
class Traffic:
    """A change of levels, and the least that the chip's bus can carry for it."""

    title: str
    levels: Sequence[int] | int  # for every channel, or one level for the last channel alone
    goals: Mapping[str, int]  # by the name of a Bench's counter
    settings: Mapping[str, object] = field(default_factory=dict)


@dataclass(frozen=True)
class Growth:
    """A board at several times the usual size."""

    title: str  # with {} for the size
    sizes: Sequence[int]
    board: Callable[[int], Board]


@dataclass(frozen=True)
class Job:
    """Something that a program does again and again, with waits in it."""

    title: str
    setup: str  # given `chip`
    statement: str
    goal_ms: float  # of processor time


@dataclass(frozen=True)
class Subject:
    name: str  # in a board file
    entry: Mapping[str, object]  # its entry there, on pins that no other subject has
    registers: Mapping[int, Mapping[int, int]]  # plain register files that can stand in for it
    arguments: str  # of its constructor, given the buses I and S and the pins P[number]
    use: str = "chip.brightness = 0.5"  # what a program does with it
    has_levels: bool = True
    heap_goal: int | None = None  # in bytes, for a program that loads this chip alone
    basic_goal: int = 14_000  # the same, with its basic driver
    job: Job | None = None
    fade: tuple[str, float] | None = None  # a title, and the goal for a frame in ms
    races_baseline: bool = False  # whether its channels are those that the baseline imitates
    traffic: Sequence[Traffic] = ()
    growth: Growth | None = None
