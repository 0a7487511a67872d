"""A capture's transfers, kept in a temporary file so that they can be gone through again."""

import pickle
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import IO

from ..errors import ToolError
from ._capture import Capture, Options
from ._transfers import Segment, Transfer

_BATCH = 100


class Recording:
    def __init__(self, transfers: Iterable[Transfer], file: IO[bytes]) -> None:
        self._file = file
        self._batches = 0
        self._addresses: set[tuple[int, bool]] = set()  # as the file shows them, and if read
        rows = map(self._row, transfers)
        while batch := list(islice(rows, _BATCH)):
            pickle.dump(batch, file)
            self._batches += 1

    def _row(self, transfer: Transfer) -> tuple[object, ...]:
        """A transfer in the form that it is stored in. Its addresses are noted."""
        # Plain tuples are stored several times faster than instances.
        parts = []
        for each in transfer.segments:
            self._addresses.add((each.address, each.read))
            parts.append((each.address, each.read, each.time, each.acked, each.refused, each.data))
        return parts, transfer.stopped, transfer.cut

    def transfers(self, address_bits: int) -> Iterator[Transfer]:
        """From the start, with 7-bit addresses. Only one such pass may be under way."""
        shift = address_bits - 7
        self._file.seek(0)
        for _ in range(self._batches):
            for parts, stopped, cut in pickle.load(self._file):
                yield Transfer([Segment(at >> shift, *rest) for at, *rest in parts], stopped, cut)

    def address_bits(self, capture: Capture, options: Options) -> int | None:
        """How the file shows addresses, or None if it could be either way."""
        addresses = self._addresses
        highest = max((address for address, _ in addresses), default=0)
        if options.address_bits == 7 and highest > 0x7F:
            raise ToolError(f"0x{highest:02X} is no 7-bit address; leave out --address-bits 7")
        if told := options.address_bits or capture.address_bits:
            return told
        if highest > 0x7F:
            return 8
        if any(address & 1 and not read for address, read in addresses):
            return 7  # the eighth bit of a write would be 0
        reads = [address for address, read in addresses if read]
        if reads and all(address & 1 and (address - 1, False) in addresses for address in reads):
            return 8
        return None
