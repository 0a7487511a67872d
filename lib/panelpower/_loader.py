"""From a board's description to buses, pins and drivers. Unloaded when it has done.

Constructors are called from as near the top as can be: a Pico's stack holds about 20 calls.
"""

from micropython import const

from . import _extras, _schema
from .channels import attempt
from .errors import ConfigError, PanelPowerError, StateError
from .port import output
from .port._native import native_port
from .rig import Rig

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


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


def _keywords(entry: dict, pins: dict) -> dict:
    skipped = _schema.NOT_FOR_DRIVERS.split()
    keywords = {key: value for key, value in entry.items() if key not in skipped}
    for name, pin in pins.items():
        keywords[name.lower()] = pin
    return keywords


def check_settings(entry: dict) -> None:
    """Raise what the chip's constructor would for these settings, touching no hardware."""
    keywords = _keywords(entry, {name: _NoPin() for name in entry.get("pins", ())})
    try:
        driver_of(entry["chip"])(_NoBus(), **keywords)
    except _Accepted:
        pass


def stored(port: "Any") -> "tuple[dict, Any]":
    """The device's own board, and `port` or else the one that its board file names."""
    try:
        import board_config
    except ImportError as error:
        raise ConfigError("cannot import board_config (%s); copy a board file to that name" % error)
    if not hasattr(board_config, "BOARD"):
        raise ConfigError("board_config.py does not define BOARD")
    return board_config.BOARD, getattr(board_config, "PORT", None) if port is None else port


def _claim(rig: Rig, path: tuple, make: "Callable[[Any], Any]", what: "Any") -> "Any":
    try:
        resource = make(what)
    except (AttributeError, OSError, RuntimeError, TypeError, ValueError) as error:
        raise ConfigError("%s: cannot use %r here: %s" % (_schema.place_of(path), what, error))
    rig._claimed.append(resource)
    return resource


def _bus(rig: Rig, name: str, made: dict) -> "Any":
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


def _claim_pins(rig: Rig, name: str, pins: dict) -> None:
    entry = rig.board["chips"][name]
    for key in _schema.kind_of(entry)[1].split():
        if key in entry.get("pins", ()):
            if key == "EXT_OSC" and "OSC_SELECT" in pins:
                output(pins["OSC_SELECT"], True, name)  # before a PWM drives what may be an output
            make = rig._port.pwm if key in _schema.PWM_PINS.split() else rig._port.pin
            pins[key] = _claim(rig, ("chips", name, "pins", key), make, entry["pins"][key])


def _add_chips(rig: Rig, order: "tuple[str, ...]", failures: "list[BaseException]") -> None:
    # Constructing a driver switches its chip off, and an earlier program may have left any of
    # them on. So this goes in the order for going down, and goes on after a failure.
    buses: dict = {}
    # All buses first: RP2040's SPI takes a default MISO pin, which a chip may then take back.
    for name in order:
        try:
            _bus(rig, rig.board["chips"][name]["bus"], buses)
        except BaseException as error:
            failures.append(error)
    for name in reversed(order):
        entry = rig.board["chips"][name]
        pins: dict = {}
        try:
            _claim_pins(rig, name, pins)
            chip = driver_of(entry["chip"])(buses[entry["bus"]], **_keywords(entry, pins))
        except BaseException as error:
            _note_failure(name, error, pins, failures)
            continue
        chip._label = chip._bus.label = "%s (%s)" % (name, chip._label)
        rig._chips[name] = chip
        setattr(rig, name, chip)


def _note_failure(name: str, error: BaseException, pins: dict, failures: list) -> None:
    for key in ("CEN", "EN", "RB"):
        if key in pins:
            output(pins[key], False, name)
    if isinstance(error, PanelPowerError):
        error = type(error)("%s: %s" % (name, error))
    # Ctrl-C outranks a chip's error, or the program would carry on after it.
    failures.insert(len(failures) if isinstance(error, Exception) else 0, error)


def build(board: "dict | None", port: "Any") -> Rig:
    """`panelpower.load()`. On any failure, all is off and nothing stays claimed."""
    _extras.keep = True
    try:
        if board is None:
            board, port = stored(port)
        _schema.require_valid(board)
        order = _schema.order_of(board)
        for name in order:
            try:
                check_settings(board["chips"][name])
            except (TypeError, ValueError, StateError) as error:
                raise ConfigError("%s: %s" % (_schema.place_of(("chips", name)), error))
        rig = Rig(board, native_port(board.get("mcu")) if port is None else port)
        failures: list[BaseException] = []
        _add_chips(rig, order, failures)
    finally:
        _extras.keep = False
        _extras.unload("_loader", "_schema")
    rig._order = tuple(name for name in order if name in rig._chips)
    if failures:
        attempt(rig.deinit)
        raise failures[0]
    return rig
