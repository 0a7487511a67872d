"""What a board file may hold. Values that drivers take are checked by the drivers."""

from micropython import const

from ._extras.checks import SETTINGS
from .errors import ConfigError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    Problem = tuple[tuple, str]  # the keys that lead to the place, and what is wrong there

# Kinds in the order that they come up by default: their pins, and their other keys.
CHIPS = [
    (kind, pins, (keys + " " + SETTINGS[kind]).strip())
    for kind, pins, keys in (
        ("MAX17135", "EN CEN POK FLT", "vcom_table"),
        ("EL5525", "ENA OSC_SELECT EXT_OSC", "vref_low vref_high chips baudrate curves"),
        ("MAX14521E", "RB AUX", "address max_voltage"),
        ("HV881", "EN SEL", ""),
        ("MAX20444C", "EN DIM FLTB FSEN", "address strings iref_ohms boost_divider max_current"),
    )
]
PWM_PINS = "AUX SEL EXT_OSC DIM"
NOT_FOR_DRIVERS = "chip bus pins on_fault on_warning curves vcom_table"
POLICIES = "report chip_off all_off retry"
MONITOR_LIMITS = (
    ("interval_ms", 1, 3_600_000),
    ("refresh_ms", 1, 3_600_000),
    ("retries", 0, 100),
    ("retry_ms", 0, 3_600_000),
    ("derate_percent", 1, 100),
    ("cool_ms", 0, 3_600_000),
    ("watchdog_ms", 1_000, 8_000),
    ("log_size", 1, 1_000),
)
_TAKEN_NAMES = "board is_on on start_on poll_on off deinit status"


def kind_of(entry: dict) -> "Any":
    """The row of CHIPS for a chip's entry, or None."""
    for row in CHIPS:
        if row[0] == entry.get("chip"):
            return row
    return None


def is_spi(bus: dict) -> bool:
    """Whether a bus's entry describes SPI."""
    return "sck" in bus or "mosi" in bus


def address_of(entry: dict) -> "Any":
    """The I2C address of a chip's or a multiplexer's entry."""
    usual = {"MAX17135": 0x48, "MAX14521E": 0x78, "HV881": 0x06, "MAX20444C": 0x68}
    return entry.get("address", usual.get(entry.get("chip", ""), 0x70))


def order_of(board: dict) -> "tuple[str, ...]":
    """The chips' names, first up first. The same on every runtime, though dicts are not."""
    chips = board["chips"]
    if "order" in board:
        return tuple(board["order"])
    return tuple(sorted(chips, key=lambda name: (CHIPS.index(kind_of(chips[name])), name)))


def place_of(path: tuple) -> str:
    """A path of keys, as it would be typed."""
    return "BOARD" + "".join(["[%r]" % key for key in path]).replace("'", '"')


def require_valid(board: "Any") -> None:
    """Raise the first of `problems`."""
    for path, problem in problems(board):
        raise ConfigError("%s: %s" % (place_of(path), problem))


def problems(board: "Any") -> "Iterator[Problem]":
    """All that is wrong with the shape of `board`, whatever the MCU."""
    yield from _keys((), board, "chips buses", "mcu order start_on monitor")
    if not isinstance(board, dict):
        return
    yield from _one_of((), board, "mcu", ["rp2040", "esp32", "esp32s3", "linux"])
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
        yield from _monitor(board["monitor"])


def _keys(path: tuple, entry: "Any", required: str, optional: str) -> "Iterator[Problem]":
    if not isinstance(entry, dict):
        yield path, "must be a dict"
        return
    known = (required + " " + optional).split()
    for key in sorted(entry, key=str):
        if key not in known:
            yield path + (key,), "unknown key; the keys here are " + ", ".join(known)
    for key in required.split():
        if key not in entry:
            yield path, 'the key "%s" is missing' % key


def _one_of(path: tuple, entry: dict, key: str, options: list) -> "Iterator[Problem]":
    if key in entry and entry[key] not in options:
        yield path + (key,), "must be one of %s, not %r" % (", ".join(options), entry[key])


def _policies(path: tuple, entry: dict) -> "Iterator[Problem]":
    for key in ("on_fault", "on_warning"):
        yield from _one_of(path, entry, key, POLICIES.split())


def _integer(path: tuple, entry: dict, key: str, low: int, high: int) -> "Iterator[Problem]":
    value = entry.get(key, low)
    if type(value) is not int or not low <= value <= high:
        yield path + (key,), "must be an integer from %d to %d, not %r" % (low, high, value)


def _pins(path: tuple, entry: dict, keys: str, used: dict) -> "Iterator[Problem]":
    for key in keys.split():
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
    if "multiplexer" in bus:
        yield from _keys(path, bus, "multiplexer bus channel", "address")
        yield from _one_of(path, bus, "multiplexer", ["TCA9548A"])
        if "scl" not in buses.get(str(bus.get("bus")), ()):
            yield from _one_of(
                path, bus, "bus", sorted(name for name in buses if "scl" in buses[name])
            )
        yield from _integer(path, bus, "channel", 0, 7)
        yield from _integer(path, bus, "address", 0x70, 0x77)
        return
    if is_spi(bus):
        yield from _keys(path, bus, "sck mosi", "miso software id")
        if bus.get("software") and "miso" not in bus:
            yield path, 'a software SPI bus needs a "miso" pin, even an unconnected one'
    else:
        yield from _keys(path, bus, "scl sda", "frequency software id")
        yield from _integer(path, bus, "frequency", 1_000, 500_000)
    yield from _integer(path, bus, "id", 0, 255)
    if type(bus.get("software", True)) is not bool:
        yield path + ("software",), "must be True or False"
    yield from _pins(path, bus, "scl sda sck mosi miso", used)


def _chip(path: tuple, entry: dict, buses: dict, used: dict) -> "Iterator[Problem]":
    if path[1][:1] in "_" or path[1] in _TAKEN_NAMES.split():
        yield path, "a rig has its own use for this name; choose another"
    row = kind_of(entry)
    if row is None:
        yield from _one_of(path, {"chip": entry.get("chip")}, "chip", [row[0] for row in CHIPS])
        return
    kind, pin_names, settings = row
    on_spi = kind == "EL5525"
    required = "chip bus pins vref_low vref_high" if on_spi else "chip bus"
    optional = [
        key
        for key in ("pins on_fault on_warning " + settings).split()
        if key not in required.split()
    ]
    yield from _keys(path, entry, required, " ".join(optional))
    yield from _policies(path, entry)
    if "pins" in entry:
        needed = "ENA" if on_spi else ""
        yield from _keys(path + ("pins",), entry["pins"], needed, pin_names[len(needed) :])
        if isinstance(entry["pins"], dict):
            yield from _pins(path + ("pins",), entry["pins"], pin_names, used)
    bus = buses.get(entry.get("bus")) if isinstance(entry.get("bus"), str) else None
    if "bus" in entry and (bus is None or is_spi(bus) != on_spi):
        has = ", ".join([name for name in sorted(buses) if is_spi(buses[name]) == on_spi]) or "none"
        wanted = "SPI" if on_spi else "I2C"
        yield path + ("bus",), "%r is no %s bus; the board has %s" % (entry["bus"], wanted, has)
    elif "bus" in entry and not on_spi:
        yield from _on_i2c(path, entry, buses, used)


def _on_i2c(path: tuple, entry: dict, buses: dict, used: dict) -> "Iterator[Problem]":
    root = entry["bus"]
    channel = None
    if "multiplexer" in buses[root]:
        channel = str((address_of(buses[root]), buses[root].get("channel")))
        root = str(buses[root].get("bus"))
    frequency = buses.get(root, {}).get("frequency", 0)
    if entry["chip"] != "HV881" and type(frequency) is int and frequency > 400_000:
        yield ("buses", root, "frequency"), "must be at most 400000 for a " + entry["chip"]
    address = address_of(entry)
    if type(address) is int:
        # A chip on the parent bus hears all that goes through a multiplexer.
        taken = used.setdefault((root, address), {})  # by channel, None being the parent
        rivals = list(taken) if channel is None else [None, channel]
        for rival in sorted(rivals, key=str):
            if rival in taken:
                yield path, "address 0x%02X is also %s" % (address, place_of(taken[rival]))
        taken[channel] = path


def _sequence(board: dict, names: "list[str]") -> "Iterator[Problem]":
    order = board.get("order", names)
    if not isinstance(order, (list, tuple)) or sorted(order, key=str) != names:
        yield ("order",), "must list each chip once: " + ", ".join(names)
    start = board.get("start_on", False)
    if type(start) is not bool and not (
        isinstance(start, (list, tuple)) and all(name in names for name in start)
    ):
        yield ("start_on",), "must be True, False or a list from " + ", ".join(names)


def _monitor(settings: "Any") -> "Iterator[Problem]":
    path = ("monitor",)
    yield from _keys(
        path, settings, "", " ".join(["on_fault on_warning"] + [row[0] for row in MONITOR_LIMITS])
    )
    if isinstance(settings, dict):
        yield from _policies(path, settings)
        for key, low, high in MONITOR_LIMITS:
            yield from _integer(path, settings, key, low, high)
