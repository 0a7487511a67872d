"""sigrok sessions and Value Change Dumps, whose samples sigrok-cli decodes."""

import re
import shutil
import subprocess
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryFile
from typing import NamedTuple

from ...errors import ToolError
from ...quantities import parse_quantity
from .._capture import Capture, Event, Options
from . import sigrok

ENDINGS = (".sr", ".vcd")

_HEADER_BYTES = 1 << 20
_TICKS_PER_S = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9, "ps": 1e12, "fs": 1e15}
# sigrok makes a sample of every tick, and a simulator's tick may be a picosecond.
_ENOUGH_HZ = 20e6


class _Samples(NamedTuple):
    channels: list[str]
    samplerate: float | None
    input_format: list[str]  # arguments for sigrok-cli
    has_true_times: bool = True


@contextmanager
def decoded(path: Path, capture: Capture, options: Options) -> Iterator[Iterator[Event]]:
    """The events on two of the file's channels."""
    try:
        samples = _session(path) if path.suffix.lower() == ".sr" else _dump(path)
    except OSError as error:
        raise ToolError(f"cannot read it: {error.strerror}") from error
    if options.analyzer:
        raise ToolError("it has channels, and no analyzers: choose them with --scl and --sda")
    scl = _channel("scl", options.scl, samples.channels)
    sda = _channel("sda", options.sda, samples.channels)
    if scl == sda:
        raise ToolError(f"SCL and SDA cannot both be {scl!r}")
    program = shutil.which("sigrok-cli")
    if not program:
        raise ToolError(
            "decoding samples needs sigrok-cli, which is not on the PATH. Install it, or open the "
            "file in PulseView, add the I2C decoder and export its annotations"
        )
    command = [program, *samples.input_format, "-i", str(path.resolve())]
    command += ["-P", f"i2c:scl={scl}:sda={sda}", "-A", "i2c=addr-data"]
    command += ["--protocol-decoder-samplenum"]
    timed = replace(options, samplerate=options.samplerate or samples.samplerate)
    with TemporaryFile("w+", encoding="utf-8", errors="replace") as text:
        _run(command, text.fileno())
        if not text.seek(0, 2):
            raise ToolError(
                f"it holds no I2C transfer with SCL on {scl!r} and SDA on {sda!r}; "
                "choose other channels with --scl and --sda"
            )
        text.seek(0)
        capture.address_bits = 7
        yield sigrok.events(enumerate(text, 1), capture, timed)
    capture.source = f"samples through sigrok-cli, SCL on {scl!r}, SDA on {sda!r}"
    if not samples.has_true_times:
        capture.unit = None


def _run(command: list[str], output: int) -> None:
    """Run sigrok-cli with its output going to that file descriptor, or raise ToolError."""
    try:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.PIPE, check=False
        )
    except OSError as error:
        raise ToolError(f"cannot run {command[0]}: {error.strerror}") from error
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip()[-400:]
        raise ToolError(f"sigrok-cli could not decode it: {said or 'it gave no reason'}")


def _channel(line: str, wanted: str | None, channels: list[str]) -> str:
    """The channel that carries `line`: the `wanted` one, or else the one named after it."""
    if wanted in channels:
        return wanted
    pattern = re.escape(wanted) if wanted else f"(.*[^a-z])?{line}([^a-z].*)?"
    found = [name for name in channels if re.fullmatch(pattern, name, re.IGNORECASE)]
    if len(found) == 1:
        return found[0]
    problem = (
        f"it has no channel {wanted!r}" if wanted else f"no one channel is named {line.upper()}"
    )
    names = ", ".join(map(repr, channels)) or "none"
    raise ToolError(f"{problem}: give --scl NAME and --sda NAME. Its channels are {names}")


def _session(path: Path) -> _Samples:
    """The channels and the sample rate of an .sr file."""
    try:
        with zipfile.ZipFile(path) as archive, archive.open("metadata") as file:
            metadata = file.read(_HEADER_BYTES).decode(errors="replace")
    except (zipfile.BadZipFile, zlib.error, KeyError) as error:
        raise ToolError("this is not a sigrok session, or it is damaged") from error
    channels = re.findall(r"^probe\d+ *= *(.*?)\s*$", metadata, re.MULTILINE)
    rate = re.search(r"^samplerate *= *(\d{1,12}\.?\d* *[kMG]?)", metadata, re.MULTILINE)
    return _Samples(channels, parse_quantity(rate[1], "Hz") if rate else None, [])


def _dump(path: Path) -> _Samples:
    """The channels and the sample rate of a .vcd file, and how sigrok-cli is to read it."""
    with path.open(encoding="utf-8", errors="replace") as file:
        header, ends, _ = file.read(_HEADER_BYTES).partition("$enddefinitions")
        scale = re.search(r"\$timescale\s+(10{0,2})\s*([munpf]?s)\b", header)
        if not (ends and scale):
            raise ToolError("this is not a Value Change Dump with a $timescale")
        variables = re.findall(r"\$var\s+(?:wire|reg)\s+1\s+(\S+)\s+(\S+)\s+\$end", header)
        codes = {name: code for code, name in variables}
        file.seek(0)
        # Our own --vcd leaves long pauses out, and marks where.
        shortened = "pause_shortened" in codes and f"1{codes['pause_shortened']}\n" in file
    ticks_per_s = _TICKS_PER_S[scale[2]] / int(scale[1])
    factor = max(1, int(ticks_per_s // _ENOUGH_HZ))
    arguments = ["-I", f"vcd:downsample={factor}"]
    return _Samples(list(codes), ticks_per_s / factor, arguments, not shortened)
