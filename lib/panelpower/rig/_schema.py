"""What a board file may hold. Values that drivers take are checked by the drivers."""

from micropython import const

from ._board import KINDS, address_of, driver_of, fact, is_spi, place_of
from ._keys import integer, keys, monitor, one_of, policies

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from ._keys import Problem

MCUS = "rp2040 rp2350 esp32 esp32s2 esp32s3 esp32c3 esp32c6 linux"
_MAX_I2C_HZ = const(500_000)
# A chip that is called as one of a rig's later methods is allowed, and hides that method.
_TAKEN_NAMES = "board is_on on start_on poll_on off deinit status"


def problems(board: "Any") -> "Iterator[Problem]":
    """All that is wrong with the shape of `board`, whatever the MCU."""
    yield from keys((), board, "chips buses", "mcu order start_on wait_ms ride_out_ms monitor")
    if not isinstance(board, dict):
        return
    yield from one_of((), board, "mcu", MCUS.split())
    yield from integer((), board, "wait_ms", 0, 60_000)
    yield from integer((), board, "ride_out_ms", 0, 20)
    buses: dict = {}
    chips: dict = {}
    for key, found in (("buses", buses), ("chips", chips)):
        entries = board.get(key, {})
        if not isinstance(entries, dict):
            yield (key,), "must be a dict"
            continue
        for name in sorted(entries, key=str):
            if not isinstance(name, str) or not isinstance(entries[name], dict):
                yield (key, name), "must be a dict, with a string for its name"
            else:
                found[name] = entries[name]
    used: dict = {}  # pins and addresses, each with the place that has it
    for name in sorted(buses):
        yield from _bus(("buses", name), buses[name], buses, used)
    for name in sorted(chips):
        yield from _chip(("chips", name), chips[name], buses, used)
    yield from _sequence(board, sorted(chips))
    if "monitor" in board:
        yield from monitor(board["monitor"])


def _pins(path: tuple, entry: dict, names: str, used: dict) -> "Iterator[Problem]":
    """The problems of the pins under these keys. Each good one is added to `used`."""
    for key in names.split():
        if key not in entry:
            continue
        pin = entry[key]
        if not (isinstance(pin, str) or (type(pin) is int and pin >= 0)):
            yield path + (key,), "must be a GPIO number or a pin's name, not %r" % (pin,)
        elif pin in used:
            yield path + (key,), "pin %s is also %s" % (pin, place_of(used[pin]))
        else:
            used[pin] = path + (key,)


def _bus(path: tuple, bus: dict, buses: dict, used: dict) -> "Iterator[Problem]":
    """The problems of one bus's entry."""
    if "multiplexer" in bus:
        yield from keys(path, bus, "multiplexer bus channel", "address")
        yield from one_of(path, bus, "multiplexer", ["TCA9548A"])
        if "scl" not in buses.get(str(bus.get("bus")), ()):
            yield from one_of(
                path, bus, "bus", sorted(name for name in buses if "scl" in buses[name])
            )
        yield from integer(path, bus, "channel", 0, 7)
        yield from integer(path, bus, "address", 0x70, 0x77)
        return
    if is_spi(bus):
        yield from keys(path, bus, "sck mosi", "miso software id")
        if bus.get("software") and "miso" not in bus:
            yield path, 'a software SPI bus needs a "miso" pin, even an unconnected one'
    else:
        yield from keys(path, bus, "scl sda", "frequency software id")
        yield from integer(path, bus, "frequency", 1_000, _MAX_I2C_HZ)
    yield from integer(path, bus, "id", 0, 255)
    if type(bus.get("software", True)) is not bool:
        yield path + ("software",), "must be True or False"
    yield from _pins(path, bus, "scl sda sck mosi miso", used)


def _chip(path: tuple, entry: dict, buses: dict, used: dict) -> "Iterator[Problem]":
    """The problems of one chip's entry."""
    if path[1][:1] in "_" or path[1] in _TAKEN_NAMES.split():
        yield path, "a rig has its own use for this name; choose another"
    driver = driver_of(entry.get("chip"))
    if driver is None:
        yield from one_of(path, {"chip": entry.get("chip")}, "chip", KINDS)
        return
    on_spi = not driver.ADDRESSES
    needed_pins = [key for key in fact(driver, "REQUIRED") if key in fact(driver, "PINS")]
    required = ["chip", "bus"] + (["pins"] if needed_pins else [])
    required += [key for key in fact(driver, "REQUIRED") if key not in needed_pins]
    optional = ["pins", "on_fault", "on_warning"] + ([] if on_spi else ["address"])
    optional += fact(driver, "KEYS") + fact(driver, "JOB_KEYS") + fact(driver, "SETTINGS")
    yield from keys(path, entry, " ".join(required), " ".join(optional))
    yield from policies(path, entry)
    if "pins" in entry:
        yield from keys(path + ("pins",), entry["pins"], " ".join(needed_pins), driver.PINS)
        if isinstance(entry["pins"], dict):
            yield from _pins(path + ("pins",), entry["pins"], driver.PINS, used)
    bus = buses.get(entry.get("bus")) if isinstance(entry.get("bus"), str) else None
    if "bus" in entry and (bus is None or is_spi(bus) != on_spi):
        has = ", ".join([name for name in sorted(buses) if is_spi(buses[name]) == on_spi]) or "none"
        wanted = "SPI" if on_spi else "I2C"
        yield path + ("bus",), "%r is no %s bus; the board has %s" % (entry["bus"], wanted, has)
    elif "bus" in entry and not on_spi:
        yield from _on_i2c(path, entry, buses, used)


def _on_i2c(path: tuple, entry: dict, buses: dict, used: dict) -> "Iterator[Problem]":
    """The problems of a chip's address, and of its bus's speed."""
    root = entry["bus"]
    channel = None
    if "multiplexer" in buses[root]:
        channel = str((address_of(buses[root]), buses[root].get("channel")))
        root = str(buses[root].get("bus"))
    frequency = buses.get(root, {}).get("frequency", 0)
    driver = driver_of(entry["chip"])
    if type(frequency) is int and driver.MAX_I2C_HZ < frequency <= _MAX_I2C_HZ:
        limit = "must be at most %d for a %s" % (driver.MAX_I2C_HZ, driver.KIND)
        yield ("buses", root, "frequency"), limit
    address = address_of(entry)
    if len(driver.ADDRESSES) == 1 and address != driver.ADDRESSES[0]:
        yield path + ("address",), "must be 0x%02X, not %r" % (driver.ADDRESSES[0], address)
    if type(address) is int:
        # A chip on the parent bus hears all that goes through a multiplexer.
        taken = used.setdefault((root, address), {})  # by channel, None being the parent
        rivals = list(taken) if channel is None else [None, channel]
        for rival in sorted(rivals, key=str):
            if rival in taken:
                yield path, "address 0x%02X is also %s" % (address, place_of(taken[rival]))
        taken[channel] = path


def _sequence(board: dict, names: list[str]) -> "Iterator[Problem]":
    """The problems of "order" and "start_on"."""
    order = board.get("order", names)
    if not isinstance(order, (list, tuple)) or sorted(order, key=str) != names:
        yield ("order",), "must list each chip once: " + ", ".join(names)
    start = board.get("start_on", False)
    if type(start) is not bool and not (
        isinstance(start, (list, tuple)) and all(name in names for name in start)
    ):
        yield ("start_on",), "must be True, False or a list from " + ", ".join(names)
