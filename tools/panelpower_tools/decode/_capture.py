"""What the formats have in common."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import TypeVar

_T = TypeVar("_T")
_LOOKAHEAD = 5000
_MOST_NAMES = 16

Lines = Iterator[tuple[int, str]]  # each with its number

# A 10-bit address is sent as a 7-bit one from 0x78 to 0x7B and a byte. A recorder cannot tell
# that from a transfer to a chip at one of those addresses.
TEN_BIT_PREFIX = 0x78

START, RESTART, ANY_START, STOP, ADDRESS, DATA, ACK = range(7)
Event = tuple[int, float | None, int, bool | None]
"""Its kind, time, value (a byte; for ACK, 1 or 0), and whether it is a read if that is told.

START follows a STOP, seen or not; RESTART does not; ANY_START may. The time is in the capture's
unit.
"""


@dataclass(frozen=True)
class Options:
    trace: bool = True
    mid_run: bool = False
    ignore: frozenset[int] = frozenset()
    samplerate: float | None = None
    address_bits: int | None = None
    analyzer: str | None = None
    assume: frozenset[int] = frozenset()
    scl: str | None = None
    sda: str | None = None
    pause_us: float | None = None


@dataclass
class Capture:
    """What the file turns out to be, filled in as it is read."""

    sought: frozenset[int] = frozenset()  # the addresses at which our chips can sit
    source: str = ""
    bus: str | None = None  # the analyzer or bus that was taken, where they have names
    unit: str | None = None  # of its times: "us", "sample", or None without any
    has_stops: bool = False
    has_data: bool = True
    address_bits: int | None = None  # where the format or the addresses tell
    transfers: int = 0
    cut_at_start: int = 0
    cut_at_end: int = 0
    lost_events: bool = False  # the recorder says that it dropped some
    backwards_at: int | None = None  # the first transfer that is earlier than the one before it
    stray_bytes: int = 0  # outside any transfer, later than the start
    other_lines: int = 0
    notes: list[str] = field(default_factory=list)
    analyzers: Counter[str] = field(default_factory=Counter)  # the lines of the other ones
    doubt: str = ""  # two ways to read the file, and the flag that settles it
    pauses: dict[int, str] = field(default_factory=dict)  # such doubts, by the address as shown
    missing: str = ""  # why some of the traffic is not in the file


def look_ahead(items: Iterator[_T]) -> tuple[list[_T], Iterator[_T]]:
    """The first items, and all of them again."""
    head = list(islice(items, _LOOKAHEAD))
    return head, chain(head, items)


def of_one_bus(
    items: Iterable[_T],
    bus_of: Callable[[_T], str],
    may_be_meant: Callable[[_T], bool],
    capture: Capture,
    options: Options,
) -> Iterator[_T]:
    """The items of the bus that the user named, or else of the first that may be meant."""
    chosen, others = options.analyzer, capture.analyzers
    for item in items:
        name = bus_of(item)
        if name == chosen or (chosen is None and may_be_meant(item)):
            capture.bus = chosen = name
            yield item
            continue
        others[name if name in others or len(others) < _MOST_NAMES else "others"] += 1
        if not (options.analyzer or capture.doubt) and may_be_meant(item):
            capture.doubt = f"{chosen!r} is shown, but {name!r} may be meant: give --analyzer"
