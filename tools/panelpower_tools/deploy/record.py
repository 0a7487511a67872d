"""The record on a board of what deploy has put there.

It is a JSON object from each path to the sizes and CRCs that the file may have: one pair, or the
old and the new while a deployment is unfinished. Two more keys are optional. "programs" is such
an object for the user's files that --main or --data sent, and "all" is true after --all.
"""

import json
import re
from dataclasses import dataclass, field
from functools import cache, reduce
from pathlib import Path
from typing import Self

from .targets import Digest, Target

RECORD = ".panelpower.json"
_OUR_PATHS = re.compile(r"(lib/panelpower(_sim)?(/\w+)+\.m?py|(board_config|boot|code|main)\.py)")

Digests = dict[str, set[Digest]]


@dataclass
class Record:
    files: Digests = field(default_factory=dict)
    programs: Digests = field(default_factory=dict)
    everything: bool = False
    damaged: bool = field(default=False, compare=False)

    @classmethod
    def read(cls, target: Target) -> Self:
        return cls.parse(target.read(RECORD)) if target.digests([RECORD]) else cls()

    @classmethod
    def parse(cls, data: bytes) -> Self:
        try:
            found = json.loads(data)
            files = {path: each for path, each in found.items() if _OUR_PATHS.fullmatch(path)}
            return cls(_sets(files), _sets(found.get("programs", {})), found.get("all") is True)
        except (AttributeError, RecursionError, TypeError, ValueError):
            return cls(damaged=True)

    def encoded(self) -> bytes:
        optional = {"programs": _lists(self.programs), "all": self.everything}
        present = {key: value for key, value in optional.items() if value}
        return json.dumps(_lists(self.files) | present).encode()

    def owns(self, path: str, found: Digest | None) -> bool:
        """Whether this is a file of panelpower's that nobody has changed."""
        return found in self.files.get(path, ()) or found in released().files.get(path, ())

    def joined(self, other: "Record") -> "Record":
        """The record that holds at every point on the way from this one to `other`."""
        files, programs = _union(self.files, other.files), _union(self.programs, other.programs)
        return Record(files, programs, other.everything)


@cache
def released() -> Record:
    """The files of earlier releases, which mip, circup and copying install without a record."""
    lists = Path(__file__).parent.glob("release_*.json")
    return reduce(Record.joined, (Record.parse(path.read_bytes()) for path in lists))


def _sets(lists: dict[str, list[list[int]]]) -> Digests:
    """Digests, from the lists that JSON has for them."""
    return {path: {(size, crc) for size, crc in each} for path, each in lists.items()}


def _lists(sets: Digests) -> dict[str, list[Digest]]:
    """Digests as JSON can hold them, sorted so that equal records are equal files."""
    return {path: sorted(sets[path]) for path in sorted(sets)}


def _union(first: Digests, second: Digests) -> Digests:
    return {path: first.get(path, set()) | second.get(path, set()) for path in first | second}
