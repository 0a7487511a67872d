"""Explain an I2C capture: lines to events, events to transfers, transfers to virtual chips.

The whole capture is read before anything is printed, since its last transfer can change what its
first one means. The transfers and the trace wait in temporary files, which bounds the memory.
"""

import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, TextIO

from ..errors import ToolError
from . import _formats
from ._capture import Capture, Options
from ._identity import Device, known_addresses, survey
from ._progress import with_progress
from ._recording import Recording
from ._replay import Replay
from ._summary import Summary
from ._switches import Switches, kindest_switches, usual_switches
from ._transfers import Transfer, transfers

__all__ = ["Options", "decode"]


def decode(path: Path, options: Options, output: TextIO) -> int:
    """Print the trace and the summary. Returns how many different rules were broken.

    A capture that is in doubt, or that lacks some of the traffic, ends in a ToolError instead.
    """
    capture = Capture(sought=frozenset(known_addresses()) - options.ignore)
    for address in options.assume - capture.sought:
        why = "--ignore names it too" if address in options.ignore else "no known chip sits there"
        raise ToolError(f"cannot --assume 0x{address:02X}: {why}")
    with TemporaryFile() as spool, TemporaryFile("w+", encoding="utf-8") as trace:
        recording = _read(path, capture, options, spool)
        first_pass = recording.transfers(capture.address_bits or 7)
        devices = survey(with_progress(first_pass, "identifying"), options)
        capture.doubt = capture.doubt or next(_doubts(recording, devices, capture, options), "")
        usual, kindest = _replays(recording, devices, capture, options, trace)
        if trace.tell():
            trace.seek(0)
            shutil.copyfileobj(trace, output)
            print(file=output)
    if not capture.doubt:
        print(*Summary(capture, options, kindest, usual).lines(), sep="\n", file=output)
    if why := capture.doubt or capture.missing:
        output.flush()
        raise ToolError(f"{path}: no final state and no verdict, because {why}")
    return len(kindest.broken)


def _read(path: Path, capture: Capture, options: Options, spool: IO[bytes]) -> Recording:
    """Store the file's transfers in `spool`, and note in `capture` what kind of record it is."""
    with _formats.opened(path, capture, options) as (file, events):
        recording = Recording(with_progress(transfers(events, capture), "reading", file), spool)
        if options.analyzer and capture.bus is None:
            names = ", ".join(map(repr, capture.analyzers)) or "none by name"
            raise ToolError(f"there is no I2C analyzer {options.analyzer!r}; the file has {names}")
        if not capture.transfers and not capture.cut_at_start:
            raise ToolError("it holds no I2C transfer")
        capture.address_bits = recording.address_bits(capture, options)
    return recording


def _doubts(
    recording: Recording, devices: Mapping[int, Device], capture: Capture, options: Options
) -> Iterator[str]:
    """Those that matter only where one of our chips may sit."""
    shift = (capture.address_bits or 7) - 7
    yield from (why for shown, why in capture.pauses.items() if shown >> shift in devices)
    if not (capture.address_bits or any(each.is_identified for each in devices.values())):
        for address, device in survey(recording.transfers(8), options).items():
            if device.fitting_signs and not device.is_stranger:
                shown = f"0x{address << 1:02X} is {device.name} if the file shows 8-bit addresses"
                yield f"{shown}, and another chip if not: give --address-bits 8 or 7"


def _replays(
    recording: Recording,
    devices: Mapping[int, Device],
    capture: Capture,
    options: Options,
    trace: IO[str],
) -> tuple[Replay, Replay]:
    """The replay on the usual models, and that on the kindest, whose trace is left in `trace`."""

    def again(doing: str) -> Iterator[Transfer]:
        return with_progress(recording.transfers(capture.address_bits or 7), doing)

    def replay(switches: dict[int, Switches]) -> Replay:
        trace.seek(0)
        trace.truncate()
        played = Replay(devices, switches, capture, options, trace)
        played.run(again("replaying"))
        return played

    def kindest_for(device: Device) -> Switches:
        accused = any(address == device.address for address, _ in usual.broken)
        if accused or usual.players[device.address].contradicted:
            return kindest_switches(device, lambda: again("checking a finding"), capture, options)
        return usual.switches[device.address]

    ours = [device for device in devices.values() if device.answered and not device.is_stranger]
    usual = replay({device.address: usual_switches(device) for device in ours})
    switches = {device.address: kindest_for(device) for device in ours}
    return usual, usual if switches == usual.switches else replay(switches)
