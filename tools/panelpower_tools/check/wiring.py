"""A valid board as wires and resistors, which the table and the picture both show."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby

from rich.cells import cell_len

from panelpower.rig._board import address_of

from ..text import printable
from .advice import PULL_DOWN, Lead, Resistor, fact
from .parts import Board, Chip, Entry, chips_of
from .pull_ups import pull_up

_SPI_PINS = {"sck": "SCK", "mosi": "MOSI", "miso": "MISO"}


@dataclass(frozen=True)
class Wire:
    source: str
    pin: str
    resistor: Resistor | None = None
    is_bus: bool = False
    """Whether the other parts with this source share the wire, and its resistor."""
    from_controller: bool = True


@dataclass
class Part:
    """A chip, or a multiplexer."""

    name: str
    kind: str
    address: int | None
    wires: list[Wire] = field(default_factory=list)
    ties: list[Lead] = field(default_factory=list)


def parts_of(board: Board) -> list[Part]:
    """The multiplexers that chips sit behind, and then the chips."""
    chips = chips_of(board)
    switches = {}
    for chip in chips:
        bus = board["buses"][chip.entry["bus"]]
        if "multiplexer" in bus:
            name, wires = _switch_name(board, bus), list(_i2c(board, bus["bus"]))
            switches[name] = Part(name, bus["multiplexer"], address_of(bus), wires)
    return [*switches.values(), *(_part(board, chip) for chip in chips)]


def _gpio(pin: int | str) -> str:
    """A controller's pin, as the table and the picture name it."""
    return f"GPIO{pin}" if isinstance(pin, int) else printable(pin)


def _switch_name(board: Board, bus: Entry) -> str:
    """What to call a channel's multiplexer, with its bus if there could be doubt."""
    parents = {other["bus"] for other in board["buses"].values() if "multiplexer" in other}
    which = f" on {printable(bus['bus'])}" if len(parents) > 1 else ""
    return f"{bus['multiplexer']} 0x{address_of(bus):02X}{which}"


def _i2c(board: Board, name: str) -> Iterator[Wire]:
    """A bus's two wires, from the controller or from a multiplexer."""
    bus, resistor = board["buses"][name], pull_up(board, name)
    for line in ("SCL", "SDA"):
        if "multiplexer" in bus:
            source = f"{_switch_name(board, bus)} {line[:2]}{bus['channel']}"
            yield Wire(source, line, resistor, is_bus=True, from_controller=False)
        else:
            yield Wire(_gpio(bus[line.lower()]), line, resistor, is_bus=True)


def _spi(board: Board, chip: Chip) -> Iterator[Wire]:
    """The wires of its SPI bus that this chip is connected to."""
    name = chip.entry["bus"]
    first = next(other for other in chips_of(board) if other.entry["bus"] == name)
    for key, pin in fact(chip.kind.name, "wiring", "SPI_PINS", _SPI_PINS).items():
        # A chip that never releases its data output cannot share it.
        shared = key != "miso" or not fact(chip.kind.name, "wiring", "HOLDS_MISO", False)
        if key in board["buses"][name] and (shared or chip == first):
            yield Wire(_gpio(board["buses"][name][key]), pin, is_bus=True)


def _plain_leads(chip: Chip) -> list[Lead]:
    """For a chip with no advice of its own: an enable must be low while the controller resets."""
    return [
        Lead(pin, "as its datasheet says", PULL_DOWN if pin in chip.kind.enables else None)
        for pin in chip.kind.pins
    ]


def _part(board: Board, chip: Chip) -> Part:
    """A chip with all its wires, and with the pins that are to be tied off."""
    on_bus = _spi(board, chip) if chip.kind.on_spi else _i2c(board, chip.entry["bus"])
    part = Part(printable(chip.name), chip.kind.name, chip.address, list(on_bus))
    for lead in fact(chip.kind.name, "wiring", "leads", _plain_leads)(chip):
        if lead.pin in chip.wired:
            part.wires.append(Wire(_gpio(chip.wired[lead.pin]), lead.pin, lead.resistor))
        else:
            part.ties.append(lead)
    return part


def wiring_table(board: Board) -> str:
    """Each controller pin with what it goes to, and the pins to tie off."""
    parts = parts_of(board)
    rows = [("MCU pin", "to", "resistor"), *_bus_rows(parts)]
    for part in parts:
        label = f"{part.name} ({part.kind})"
        for wire in part.wires:
            if not wire.is_bus:
                rows.append((wire.source, f"{label} {wire.pin}", str(wire.resistor or "")))
        rows += [("-", f"{label} {target}", resistor) for target, resistor in _ties(part)]
    first = max(cell_len(row[0]) for row in rows)
    second = max(cell_len(row[1]) for row in rows if row[2])
    return "\n".join(
        f"{_padded(source, first)}  {_padded(target, second)}  {resistor}".rstrip()
        for source, target, resistor in rows
    )


def _ties(part: Part) -> Iterator[tuple[str, str]]:
    """Neighbours that only go to a rail share a row."""
    for to_a_rail, ties in groupby(part.ties, lambda tie: tie.unwired in ("ground", "VDD")):
        if to_a_rail:
            yield ", ".join(f"{tie.pin}: {tie.unwired}" for tie in ties), ""
            continue
        for tie in ties:
            if isinstance(tie.unwired, Resistor):
                yield tie.pin, str(tie.unwired)
            else:
                yield f"{tie.pin}: {tie.unwired}", ""


def _padded(text: str, width: int) -> str:
    """`ljust()` by a terminal's cells, of which some characters take two."""
    return text + " " * (width - cell_len(text))


def _bus_rows(parts: list[Part]) -> Iterator[tuple[str, str, str]]:
    """A row for each wire of a bus: its source, the pins that it reaches, and its resistor."""
    ends: dict[Wire, list[str]] = {}
    for part in parts:
        for wire in part.wires:
            if wire.is_bus:
                ends.setdefault(wire, []).append(part.name)
    for wire, names in ends.items():
        yield wire.source, f"{wire.pin} of {', '.join(names)}", str(wire.resistor or "")
