"""From a board's description to buses, pins and drivers. Unloaded when it has done."""

from micropython import const

from . import _extras, _schema
from .channels import attempt
from .errors import ConfigError, StateError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .rig import Rig


class _Accepted(Exception):
    pass


class _NoBus:
    # A constructor checks every setting before it first looks at its bus, or uses a pin.
    def __getattr__(self, name: str) -> "Any":
        raise _Accepted


class _NoPin:
    init = duty_u16 = None


def driver_of(kind: str) -> "Any":
    """The driver class for a kind of chip, imported now."""
    return getattr(__import__("panelpower." + kind.lower(), None, None, [kind]), kind)


def _construct(entry: dict, bus: "Any", pins: dict) -> "Any":
    skipped = _schema.NOT_FOR_DRIVERS.split()
    keywords = {key: value for key, value in entry.items() if key not in skipped}
    for name, pin in pins.items():
        keywords[name.lower()] = pin
    return driver_of(entry["chip"])(bus, **keywords)


def check_settings(entry: dict) -> None:
    """Raise what the chip's constructor would for these settings, touching no hardware."""
    try:
        _construct(entry, _NoBus(), {name: _NoPin() for name in entry.get("pins", ())})
    except _Accepted:
        pass


def _validate(board: dict) -> None:
    _schema.require_valid(board)
    for name in _schema.order_of(board):
        try:
            check_settings(board["chips"][name])
        except (TypeError, ValueError, StateError) as error:
            raise ConfigError("%s: %s" % (_schema.place_of(("chips", name)), error))


def _stored_board(rig: "Rig") -> dict:
    try:
        import board_config
    except ImportError as error:
        raise ConfigError("cannot import board_config (%s); copy a board file to that name" % error)
    if not hasattr(board_config, "BOARD"):
        raise ConfigError("board_config.py does not define BOARD")
    if rig._port is None:
        rig._port = getattr(board_config, "PORT", None)
    return board_config.BOARD


def _claim(rig: "Rig", path: tuple, make: "Callable[[Any], Any]", what: "Any") -> "Any":
    try:
        resource = make(what)
    except (AttributeError, OSError, RuntimeError, TypeError, ValueError) as error:
        raise ConfigError("%s: cannot use %r here: %s" % (_schema.place_of(path), what, error))
    rig._claimed.append(resource)
    return resource


def _bus(rig: "Rig", name: str, made: dict) -> "Any":
    if name not in made:
        spec = rig._board["buses"][name]
        if "multiplexer" in spec:
            from .port._mux import Channel, Multiplexers

            family = ("multiplexers on", spec["bus"])
            if family not in made:
                made[family] = Multiplexers(_bus(rig, spec["bus"], made))
            made[name] = Channel(made[family], _schema.address_of(spec), spec["channel"])
        else:
            make = rig._port.spi_bus if _schema.is_spi(spec) else rig._port.i2c_bus
            made[name] = _claim(rig, ("buses", name), make, spec)
    return made[name]


def _chip(rig: "Rig", name: str, bus: "Any") -> None:
    from .port import output

    entry = rig._board["chips"][name]
    wired = entry.get("pins", {})
    pins: dict[str, Any] = {}
    try:
        for key in _schema.kind_of(entry)[1].split():
            if key in wired:
                if key == "EXT_OSC" and "OSC_SELECT" in pins:
                    output(
                        pins["OSC_SELECT"], True, name
                    )  # before a PWM drives what may be an output
                make = rig._port.pwm if key in _schema.PWM_PINS.split() else rig._port.pin
                pins[key] = _claim(rig, ("chips", name, "pins", key), make, wired[key])
        if bus is None:
            raise ConfigError("no bus")
        chip = _construct(entry, bus, pins)
    except BaseException:
        for key in ("CEN", "EN", "RB"):
            if key in pins:
                output(pins[key], False, name)
        raise
    chip._label = chip._bus.label = "%s (%s)" % (name, chip._label)
    rig._chips[name] = chip
    setattr(rig, name, chip)


def _first_failure(rig: "Rig", order: "tuple[str, ...]") -> "BaseException | None":
    # Constructing a driver switches its chip off, and an earlier program may have left any of
    # them on. So this goes in the order for going down, and goes on after a failure.
    failures = []
    buses: dict = {}
    chips = rig._board["chips"]
    # All buses first: RP2040's SPI takes a default MISO pin, which a chip may then take back.
    for name in order:
        try:
            _bus(rig, chips[name]["bus"], buses)
        except BaseException as error:
            failures.append(error)
    for name in reversed(order):
        try:
            _chip(rig, name, buses.get(chips[name]["bus"]))
        except BaseException as error:
            if isinstance(error, RuntimeError):
                error = type(error)("%s: %s" % (name, error))
            failures.append(error)
    interrupts = [error for error in failures if not isinstance(error, Exception)]
    return (interrupts + failures)[0] if failures else None


def _build(rig: "Rig", board: "dict | None") -> None:
    rig._board = board = _stored_board(rig) if board is None else board
    _validate(board)
    if rig._port is None:
        from .port._native import native_port

        rig._port = native_port(board.get("mcu"))
    order = _schema.order_of(board)
    failure = _first_failure(rig, order)
    rig._order = tuple(name for name in order if name in rig._chips)
    if failure is not None:
        attempt(rig.deinit)
        raise failure


def build(rig: "Rig", board: "dict | None") -> None:
    """Fill `rig` from `board`. On any failure, all is off and nothing stays claimed."""
    _extras.keep = True
    try:
        _build(rig, board)
    finally:
        _extras.keep = False
        _extras.unload("_loader", "_schema")
