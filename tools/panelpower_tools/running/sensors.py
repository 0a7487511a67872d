"""--sensor: somebody else's chip on a virtual I2C bus."""

import argparse
import re
from collections.abc import Iterable
from dataclasses import dataclass

from panelpower_sim import Bench

from ..errors import ToolError

FORM = "[BUS:]ADDRESS[,REGISTER=VALUE...]"
_ADDRESSES = range(0x08, 0x78)  # I2C reserves the others


@dataclass(frozen=True)
class Sensor:
    bus: str | None
    address: int
    registers: dict[int, int]


def parse(text: str) -> Sensor:
    """The argument of --sensor."""
    bus, _, numbers = text.rpartition(":")
    address, *settings = re.split(r"\s*,\s*", numbers.strip())
    try:
        sensor = Sensor(bus or None, int(address, 0), dict(map(_setting, settings)))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"give {FORM} in bytes, such as 0x76,0xD0=0x60, not {text!r}"
        ) from None
    if sensor.address not in _ADDRESSES:
        raise argparse.ArgumentTypeError(f"an address is from 0x08 to 0x77, not {address}")
    return sensor


def _setting(text: str) -> tuple[int, int]:
    """The two bytes in REGISTER=VALUE."""
    register, value = bytes(int(number, 0) for number in text.split("="))
    return register, value


def add(bench: Bench, sensors: Iterable[Sensor]) -> None:
    """Put them on the bench. One that names no bus goes on the first I2C bus."""
    for sensor in sensors:
        try:
            new = bench.add(
                "Foreign", bus=sensor.bus, address=sensor.address, registers=sensor.registers
            )
        except ValueError as error:
            raise ToolError(f"--sensor: the board has {error}") from None
        for other in new.wire.chips:
            apart = new.upstream and other.upstream and new.upstream != other.upstream
            if other is not new and other.address == new.address and not apart:
                raise ToolError(f"--sensor: {other.name} already has address {new.address:#04x}")
