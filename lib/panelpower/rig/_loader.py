"""From a board's description to buses, pins and drivers. Unloaded when it has done.

Constructors are called from as near the top as can be: a Pico's stack holds about 20 calls.
"""

import sys

from micropython import const

from .._guard.driver import attempt
from .._text import printable
from .._unload import unload
from ..errors import BusError, ConfigError, PanelPowerError, StateError
from ..port import ON_HOST, Device, output
from ..port._claims import Claims
from ..port._native import native_port
from . import Rig
from ._board import driver_of, fact, order_of, place_of
from ._buses import claim, held_on, open_bus, require_bus

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable, Mapping
    from typing import Any

_PASSING_MS = const(10)  # silence for less than this is only a disturbance
_FIRST_HZ = const(5000)  # of a clock that cannot wait for its driver
_RUN_ONCE = const(
    "rig._loader rig._schema rig._keys rig._board rig._buses rig._earlier rig._checked"
    " port._native port._board_machine port._board_busio port._hold _text"
)


class _Accepted(Exception):
    pass


class _NoBus:
    # A constructor checks every setting before it first looks at its bus, or uses a pin.
    def __getattr__(self, name: str) -> "Any":
        raise _Accepted


class _NoPin:
    init = duty_u16 = None


def _keywords(entry: dict, pins: dict) -> dict:
    """The constructor's keywords, from a chip's entry and its opened pins."""
    driver = driver_of(entry["chip"])
    keys = fact(driver, "KEYS") + fact(driver, "SETTINGS")
    if len(driver.ADDRESSES) > 1:
        keys.append("address")
    keywords = {key: entry[key] for key in keys if key in entry}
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


def _is_checked(board: object) -> bool:
    """Whether deploy has checked this very board, for this version."""
    # `panelpower deploy` leaves a copy of the board that it has checked.
    try:
        from . import _checked  # type: ignore[attr-defined]
    except ImportError:
        return False
    return (sys.modules["panelpower"].__version__, board) == (_checked.VERSION, _checked.BOARD)


def _require_valid(board: dict) -> None:
    """Raise ConfigError for the first mistake in the board, touching nothing."""
    from ._keys import require_none
    from ._schema import problems

    require_none(problems(board))
    for name in order_of(board):
        try:
            check_settings(board["chips"][name])
        except (TypeError, ValueError, StateError) as error:
            raise ConfigError("%s: %s" % (place_of(("chips", name)), error))


def claims_for(board: dict, port: "Any", buses: "Iterable[object]" = ()) -> "tuple[Claims, dict]":
    """Claims for `board`, with every rig that was in their way switched off and released.

    With them come, by name, the drivers that those rigs had for the same chips.
    """
    claims = Claims(native_port(board.get("mcu"), buses) if port is None else port, held_on(port))
    if not (claims.held or ON_HOST):
        return claims, {}
    from ._earlier import make_way

    return make_way(claims, board)


class _Builder:
    def __init__(self, board: dict, port: "Any", buses: "Mapping[str, Any]") -> None:
        self.board = board
        self.claims, self.earlier = claims_for(board, port, buses.values())
        self.claims.buses.update(buses)
        self.chips: dict[str, Any] = {}
        self.pins: dict[str, dict] = {}
        self.failures: dict[str, BaseException] = {}  # by chip
        self.mishaps: list[BaseException] = []  # the failures that are of no one chip

    def open_buses(self, order: "tuple[str, ...]") -> None:
        # Before any pin: RP2040's SPI takes a default MISO pin, which a chip may then take back.
        for name in order:
            try:
                open_bus(self.claims, self.board, self.board["chips"][name]["bus"])
            except ConfigError:
                pass  # each of its chips tries again
            except BaseException as error:
                self.mishaps.append(error)

    def add_chips(self, order: "tuple[str, ...]") -> None:
        # Constructing a driver switches its chip off, and an earlier program may have left any of
        # them on. So this goes in the order for going down, and goes on after a failure.
        for name in reversed(order):
            entry = self.board["chips"][name]
            try:
                keywords = _keywords(entry, self._claim_pins(name))
                bus = open_bus(self.claims, self.board, entry["bus"])
                chip = self.earlier.get(name, driver_of(entry["chip"]))(bus, **keywords)
            except BaseException as error:
                self._note_failure(name, error)
                continue
            chip.join("%s (%s)" % (printable(name), chip.label), self.board.get("ride_out_ms", 0))
            setattr(chip, "_board_entry", entry)  # noqa: B010 (the jobs find their keys there)
            self.chips[name] = chip
            self.failures.pop(name, None)

    def wait_for_supplies(self, order: "tuple[str, ...]") -> None:
        wait_ms = self.board.get("wait_ms", 0)
        if self.mishaps or not (wait_ms or self.failures):
            return
        from ..port.clock import Deadline

        end = Deadline(self.claims.port)
        end.start(max(wait_ms, _PASSING_MS))
        try:
            # A chip that cannot be asked whether it has power is given the whole time.
            while (self.failures or (wait_ms and self._blind())) and end.left_ms():
                if not all(map(self._may_be_late, self.failures)):
                    return
                end.nap()
                self.add_chips(tuple([name for name in order if name in self.failures]))
            for chip in self._blind() if wait_ms else ():
                chip.sync()
        except BaseException as error:
            self.mishaps.append(error)

    def _blind(self) -> "list[Any]":
        """The chips that are on SPI, or that cannot be asked anything now."""
        return [chip for chip in self.chips.values() if chip.out_of_reach or not chip.ADDRESSES]

    def _may_be_late(self, name: str) -> bool:
        """Whether this chip's failure could be only a supply that is still rising."""
        # CircuitPython opens no bus whose pull-ups have no supply yet.
        error = self.failures[name]
        bus = self.board["chips"][name]["bus"]
        return type(error) is BusError or (
            type(error) is ConfigError and bus not in self.claims.buses
        )

    def _claim_pins(self, name: str) -> dict:
        """Open those of a chip's pins and PWMs that are not open yet."""
        entry = self.board["chips"][name]
        driver = driver_of(entry["chip"])
        port = self.claims.port
        pins = self.pins.setdefault(name, {})
        for key in fact(driver, "PINS"):
            if key in entry.get("pins", ()) and key not in pins:
                is_pwm = key in fact(driver, "PWM_PINS")
                make = port.pwm if is_pwm else port.pin
                gate = pins.get(getattr(driver, "PWM_GATE", None)) if is_pwm else None
                if gate is not None:
                    from ..port._pwm import HALF, Pwm

                    output(gate, True, name)
                path = ("chips", name, "pins", key)
                pins[key] = claim(self.claims, path, make, entry["pins"][key])
                if gate is not None:  # the chip has had no clock since that rose
                    clock = Pwm(pins[key], name, key)
                    clock.duty = HALF
                    clock.request(_FIRST_HZ)
        return pins

    def _note_failure(self, name: str, error: BaseException) -> None:
        """Lower a chip's enable pins, and keep its error with its name."""
        for key in fact(driver_of(self.board["chips"][name]["chip"]), "ENABLES"):
            if key in self.pins[name]:
                output(self.pins[name][key], False, name)
        if isinstance(error, PanelPowerError):
            error = type(error)("%s: %s" % (printable(name), error))
        self.failures[name] = error


def build(
    board: "dict | None",
    buses: "Mapping[str, Any] | None",
    port: "Any",
    missing: "list[BaseException] | None" = None,
) -> Rig:
    """`panelpower.load()`. On any failure, all is off and nothing stays claimed.

    With `missing`, chips that do not answer are left out of the rig, and their errors go there.
    """
    try:
        if board is None:
            board, port = stored(port)
        if not _is_checked(board):
            _require_valid(board)
        for name in buses or ():
            require_bus(board, name)
        order = order_of(board)
        builder = _Builder(board, port, buses or {})
        builder.open_buses(order)
        # Until a driver joins the rig. On a noisy bus, its constructor would never get to its end.
        Device.ride_out_ms = _PASSING_MS
        builder.add_chips(order)
        builder.wait_for_supplies(order)
    finally:
        Device.ride_out_ms = 0
        unload(*_RUN_ONCE.split())
    failures = builder.mishaps + [
        builder.failures[n] for n in reversed(order) if n in builder.failures
    ]
    claims = builder.claims
    chips = [(name, builder.chips[name]) for name in order if name in builder.chips]
    rig = Rig(board, claims, chips)
    claims.held.append(claims)
    if port is None:
        claims.port = None  # so that its code can go too
    if missing is not None and chips:
        missing += [error for error in failures if type(error) is BusError]
        failures = [error for error in failures if type(error) is not BusError]
    if failures:
        attempt(rig.deinit)
        # Ctrl-C outranks a chip's error, or the program would carry on after it.
        raise ([error for error in failures if not isinstance(error, Exception)] + failures)[0]
    return rig
