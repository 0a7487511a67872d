"""Whether the controller has the PWMs, buses and watchdog that a board asks for."""

from collections.abc import Iterator

from panelpower.rig._board import is_spi

from ..boardfile import KeyPath
from ..controllers import Controller
from .findings import Finding, caution, place_of, warning
from .parts import Board, Entry, chips_of, entries

CIRCUITPYTHON_TIMERS = 4  # on every ESP32; a PWM whose frequency can change takes one for itself
# On RP2040 and RP2350, a pin's number modulo 4 fixes its role; one higher bit chooses the bus.
_ROLES = {"sda": (0, 2), "scl": (1, 3), "miso": (0,), "sck": (2,), "mosi": (3,)}
_USE_SOFTWARE = 'add "software": True'


def problems(board: Board, controller: Controller) -> Iterator[Finding]:
    """For a board that `pins.numbered` gave."""
    pwms = [
        ((*chip.keys, "pins", name), pin)
        for chip in chips_of(board)
        for name, pin in chip.wired.items()
        if name in chip.kind.pwm_pins
    ]
    if controller.pins_fix_roles:
        yield from _slices([(keys, pin) for keys, pin in pwms if _has(controller, pin)])
    else:
        yield from _timers([keys for keys, _ in pwms], controller)
    yield from _buses(board, controller)


def on_linux(board: Board) -> Iterator[Finding]:
    """What Blinka lacks."""
    monitor = board.get("monitor")
    if isinstance(monitor, dict) and "watchdog_ms" in monitor:
        yield Finding(("monitor", "watchdog_ms"), "Blinka has no watchdog; delete this key")
    for name, bus in entries(board, "buses").items():
        if bus.get("software"):
            yield Finding(
                ("buses", name, "software"),
                "Blinka has no software buses on Linux; use the pins of a hardware bus",
            )
        elif "scl" in bus:
            yield caution(
                ("buses", name),
                "on a Raspberry Pi, config.txt sets the speed (dtparam=i2c_arm_baudrate), and "
                "GPIO 2 and 3 have 1.8k pull-ups already, so add none there",
            )
    for chip in chips_of(board):
        for pin in chip.kind.pwm_pins:
            if pin in chip.wired:
                yield caution(
                    (*chip.keys, "pins", pin),
                    "some Linux boards have no PWM in Blinka, and on others it is timed in "
                    "software; check this signal with a scope",
                )


def _has(controller: Controller, pin: object) -> bool:
    """Whether `pin` is the number of one of the controller's GPIOs."""
    return type(pin) is int and pin in controller.pins


def pwm_slice(pin: int) -> int:
    """The PWM slice of an RP2040's or RP2350's pin."""
    return pin >> 1 & 7 if pin < 32 else 8 + (pin >> 1 & 3)


def _slices(pwms: list[tuple[KeyPath, int]]) -> Iterator[Finding]:
    """Find PWM pins that would share a slice of an RP2, and so a frequency."""
    taken: dict[int, tuple[KeyPath, int]] = {}
    for keys, pin in pwms:
        other_keys, other = taken.setdefault(pwm_slice(pin), (keys, pin))
        if other != pin:
            yield Finding(
                keys,
                f"GPIO {pin} shares PWM slice {pwm_slice(pin)}, and so one frequency, "
                f"with GPIO {other}, {place_of(other_keys)}",
            )


def _timers(pwms: list[KeyPath], controller: Controller) -> Iterator[Finding]:
    """Find PWM pins beyond the channels and timers that an ESP32 has."""
    count = f"the board has {len(pwms)} PWM pins"
    if len(pwms) > controller.pwm_channels:
        message = f"{count}, and there are only {controller.pwm_channels} PWM channels"
        yield Finding(pwms[controller.pwm_channels], message)
        return
    if len(pwms) > CIRCUITPYTHON_TIMERS:
        yield Finding(
            pwms[CIRCUITPYTHON_TIMERS],
            f"{count}, and CircuitPython has only {CIRCUITPYTHON_TIMERS} PWM timers on an ESP32, "
            "so it cannot load this board; tie off the pins that you can do without",
        ).on("circuitpython")
    if len(pwms) > controller.pwm_timers:
        yield warning(
            pwms[controller.pwm_timers],
            f"{count}, and MicroPython can give them only {controller.pwm_timers} different "
            "frequencies at a time",
        ).on("micropython")


def _hardware_buses(board: Board) -> list[tuple[str, Entry]]:
    """In the order that `load()` opens them, which decides an ESP32's controllers."""
    buses = entries(board, "buses")
    wanted = [str(chip.entry.get("bus")) for chip in chips_of(board)]
    roots = [str(buses.get(name, {}).get("bus", name)) for name in wanted]
    ordered = {name: buses[name] for name in roots if name in buses} | buses
    return [
        (name, bus)
        for name, bus in ordered.items()
        if "multiplexer" not in bus and not bus.get("software")
    ]


def _buses(board: Board, controller: Controller) -> Iterator[Finding]:
    """Give each hardware bus a controller, and report those that can have none."""
    taken: dict[tuple[str, int], str] = {}
    for name, bus in _hardware_buses(board):
        keys = ("buses", name)
        kind = "SPI" if is_spi(bus) else "I2C"
        ids = controller.spi_ids if kind == "SPI" else controller.i2c_ids
        number = bus["id"] if type(bus.get("id")) is int else None
        if number is not None and number not in ids:
            are = "controllers are" if len(ids) > 1 else "controller is"
            yield Finding((*keys, "id"), f"the {kind} {are} {' and '.join(map(str, ids))}")
            continue
        if controller.pins_fix_roles:
            number, found = _fixed_bus(keys, bus, kind, number, controller)
            yield from found
            if found or number is None:
                continue
        elif number is None:
            number = next((each for each in ids if (kind, each) not in taken), -1)
        if number not in ids:
            yield Finding(keys, f"no hardware {kind} bus is left for it; {_USE_SOFTWARE}")
        elif (other := taken.setdefault((kind, number), name)) != name:
            spare = f"use the other hardware {kind} bus, or " * (len(ids) > 1)
            message = f"{kind}{number} is also {place_of(('buses', other))}; {spare}{_USE_SOFTWARE}"
            yield Finding(keys, message)


def _fixed_bus(
    keys: KeyPath, bus: Entry, kind: str, given: int | None, controller: Controller
) -> tuple[int | None, list[Finding]]:
    """The controller that the pins choose, and the pins that do not fit it."""
    bit = 3 if kind == "SPI" else 1
    roles = ("sck", "mosi", "miso") if kind == "SPI" else ("sda", "scl")
    pins = {key: bus[key] for key in roles if _has(controller, bus.get(key))}
    fitting = [pin for key, pin in pins.items() if pin % 4 in _ROLES[key]]
    number = fitting[0] >> bit & 1 if given is None and fitting else given
    found = []
    for key, pin in pins.items():
        able = [
            other
            for other in controller.pins
            if other % 4 in _ROLES[key] and number in (None, other >> bit & 1)
        ]
        if pin not in able:
            name = kind if number is None else f"{kind}{number}"
            found.append(
                Finding(
                    (*keys, key),
                    f"GPIO {pin} cannot be {key.upper()} of {name}; "
                    f"use {', '.join(map(str, able))}, or {_USE_SOFTWARE}",
                )
            )
    return number, found
