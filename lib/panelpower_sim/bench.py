"""The bench: virtual chips, the wires between them and the controller, and time."""

from ._load import load
from ._mcus import MCUS, QUIRKS
from ._timeline import Timeline
from .kinds import KINDS as KINDS
from .kinds import model_class
from .net import Net, pin_id
from .wires import I2CWire, SPIWire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

    from .failures import Failure
    from .noise import Noise
    from .records import Transfer

FAILURES = (
    "nack",
    "short",
    "untouched",
    "timeout",
    "dead",
    "reset",
    "interrupt",
    "interrupt_after",
    "memory",
    "memory_after",
)
DISTURBANCES = ("wrong_read", "wrong_write", "silence", "stuck_sda")


def _check_failure(kind: str) -> None:
    if kind not in FAILURES + DISTURBANCES:
        raise ValueError("the failures are " + ", ".join(FAILURES + DISTURBANCES))


class Bench(Timeline):
    """Virtual chips wired as a board file says, or by hand. A port for `panelpower.load`."""

    def __init__(
        self,
        board: "dict[str, Any] | None" = None,
        *,
        realtime: bool = False,
        wire_time: bool = True,
        tick_offset_ms: int = 0,
        style: str = "machine",
        mcu: str | None = None,
        quirks: "Iterable[str] | None" = None,
        switches: "dict[str, Any] | None" = None,
        hardware: "dict[str, dict[str, Any]] | None" = None,
        unjudged: "Iterable[str]" = (),
        log: bool = False,
    ) -> None:
        super().__init__(realtime, tick_offset_ms, unjudged)
        self.board = board
        self.mcu = mcu or (board or {}).get("mcu", "linux")
        if self.mcu not in MCUS:
            raise ValueError("mcu must be one of " + ", ".join(sorted(MCUS)))
        self._mcu = MCUS[self.mcu]
        if style not in ("machine", "busio"):
            raise ValueError("style must be 'machine' or 'busio'")
        self.quirks = set(self._mcu.quirks if quirks is None else quirks)
        if any(quirk not in QUIRKS for quirk in self.quirks):
            raise ValueError("the quirks are " + ", ".join(QUIRKS))
        self.style = style
        self.wire_time = wire_time
        self.models: dict[str, Any] = {}
        self.multiplexers: dict[str, Any] = {}  # by the name of each channel's bus
        self.wires: dict[str, Any] = {}
        self.nets: dict[int | str, Net] = {}
        self.claimed: set[int | str] = set()
        self.transfers = self.bytes = self.selects = 0
        self.log: list[Transfer] | None = [] if log else None
        self.wdt: Any = None
        self._switches = switches or {}
        self._channels: dict[str, tuple[Any, int]] = {}
        self._claims: list[tuple[object, list[int | str]]] = []
        self._handy: dict[str, Any] = {}
        self._pwms: dict[int | str, Any] = {}
        self._taken: set[int | str] = set()  # pins given to something other than I2C
        self._failures: list[Failure] = []
        self._noise: Noise | None = None
        # What an injected failure causes is not held against the driver.
        self._failing = False
        self._upsets = 0
        self._upset_us: int | None = None
        if board is not None:
            from ._wiring import wire_board

            wire_board(self, board, hardware or {})
        if switches:
            from ._wiring import check_switches

            check_switches(self, switches)

    def __getitem__(self, name: str) -> "Any":
        return self.models[name]

    def add(
        self,
        kind: str,
        name: str | None = None,
        *,
        bus: "str | tuple[Any, int] | None" = None,
        pins: "dict[str, int | str] | None" = None,
        **options: "Any",
    ) -> "Any":
        """Put a powered chip on a bus. The options are its hardware facts and switches."""
        from ._wiring import add_model

        return add_model(self, model_class(kind), name, bus, pins or {}, options)

    def finish(self) -> list[str]:
        """Judge the rules that only the end of a run can settle. Returns `violations`."""
        self._catch_up()
        for model in self.models.values():
            model._finish()
        return self.violations

    def fail(
        self,
        kind: str,
        skip: int = 0,
        *,
        after: int | None = None,
        chip: str | None = None,
        mask: int = 0x01,
        ms: float = 5,
        clocks: int = 5,
    ) -> "Failure":
        """Let `skip` transfers pass, then fail one in a way named in FAILURES or DISTURBANCES."""
        from .failures import Failure

        _check_failure(kind)
        model = None if chip is None else self[chip]
        failure = Failure(kind, skip, after, model, mask=mask, ms=ms, clocks=clocks)
        self._failures.append(failure)
        return failure

    def noise(
        self,
        seed: int,
        *,
        longest_ms: float = 5,
        calm_ms: float = 0,
        bus: str | None = None,
        **rates: float,
    ) -> "Noise":
        """Fail transfers at random. Each other keyword is a kind, and its share of them."""
        from .noise import Noise

        for kind in rates:
            _check_failure(kind)
        if bus is not None and bus not in self.wires:
            raise ValueError("no bus %r" % bus)
        wire = None if bus is None else self.wires[bus]
        self._noise = Noise(self, seed, rates, longest_ms, calm_ms, wire)
        return self._noise

    def mend(self) -> None:
        """Revive the buses, end the noise, and drop the failures that have not struck."""
        self._failures = []
        self._noise = None
        for wire in self.wires.values():
            wire.mend()

    # The wires, for whoever stands in for the controller.

    def net(self, pin: int | str) -> Net:
        """The wire at a pin of the controller."""
        pin = pin_id(pin)
        if pin not in self.nets:
            buses = [wire.pins or () for wire in self.wires.values() if wire.KIND == "i2c"]
            self.nets[pin] = Net(self, pin, 1 if any(pin in pins for pins in buses) else None)
        return self.nets[pin]

    def i2c_wire(self, scl: int | str | None = None, sda: int | str | None = None) -> I2CWire:
        """The I2C bus on these pins; without pins, the first."""
        return self._wire(I2CWire, scl, sda)

    def spi_wire(self, sck: int | str | None = None, mosi: int | str | None = None) -> SPIWire:
        """The SPI bus on these pins; without pins, the first."""
        return self._wire(SPIWire, sck, mosi)

    def _wire(self, cls: "Any", clock: "Any", data: "Any", name: str | None = None) -> "Any":
        """The bus of that class on these pins, which is made if there is none."""
        pins = None if clock is None else (pin_id(clock), pin_id(data))
        wires = [self.wires[key] for key in sorted(self.wires) if self.wires[key].KIND == cls.KIND]
        for wanted in (pins, None):  # a bus made by hand has no pins, and answers on any
            for wire in wires:
                if wire.pins == wanted:
                    return wire
        if pins is None and wires:
            return self.wires.get(cls.KIND) if self.wires.get(cls.KIND) in wires else wires[0]
        name = name or (cls.KIND if pins is None else "~%s %s %s" % (cls.KIND, clock, data))
        self.wires[name] = cls(self, name, pins)
        return self.wires[name]

    # The controller's side.

    @property
    def machine(self) -> "Any":
        """The stand-in for `machine`, a module that from now on builds on this bench."""
        from . import _machine_pins, machine

        _machine_pins.current = self
        return machine

    def stop_callbacks(self) -> None:
        """End the stand-in's timers and pin interrupts, as the end of a program does."""
        from ._machine_events import scheduler

        scheduler(self).stop()

    @property
    def busio(self) -> "Any":
        """CircuitPython-style objects on the same wires."""
        from .circuitpython import Busio

        return Busio(self)

    @property
    def i2c(self) -> "Any":
        """The first I2C bus, ready to use and not claimed."""
        if "i2c" not in self._handy:
            self._handy["i2c"] = self._maker().make_i2c(self, self.i2c_wire(), {})
        return self._handy["i2c"]

    @property
    def spi(self) -> "Any":
        """The first SPI bus, ready to use and not claimed."""
        if "spi" not in self._handy:
            self._handy["spi"] = self._maker().make_spi(self, self.spi_wire(), {})
        return self._handy["spi"]

    def i2c_bus(self, spec: "dict[str, Any]") -> "Any":
        pins = [spec["scl"], spec["sda"]]
        return self._claim(pins, self._maker().make_i2c, self.i2c_wire(*pins), spec)

    def spi_bus(self, spec: "dict[str, Any]") -> "Any":
        pins = [spec["sck"], spec["mosi"], spec.get("miso")]
        return self._claim(pins, self._maker().make_spi, self.spi_wire(*pins[:2]), spec)

    def pin(self, pin: int | str) -> "Any":
        return self._claim([pin], self._maker().make_pin, pin)

    def pwm(self, pin: int | str) -> "Any":
        return self._claim([pin], self._maker().make_pwm, pin)

    def watchdog(self, timeout_ms: int) -> "Any":
        from ._machine_watchdog import WDT

        return WDT(timeout=timeout_ms, bench=self)

    def release(self, resource: object) -> None:
        """Give back a bus, pin or PWM. Its pins fall to what the board's resistors make them."""
        for index, (holder, pins) in enumerate(self._claims):
            if holder is resource:
                del self._claims[index]
                for pin in pins:
                    self.claimed.discard(pin)
                    self._pwms.pop(pin, None)
                    if pin in self.nets:
                        self.nets[pin]._mode = 0
                        self.nets[pin].release()
                return

    def _maker(self) -> "Any":
        """The module that makes buses and pins in this bench's style."""
        if self.style == "busio":
            return load("circuitpython")
        load("_machine_pins")
        load("_machine_buses")
        return load("_machine_port")

    def _claim(self, pins: "list[Any]", make: "Any", *arguments: "Any") -> "Any":
        """Make something that holds these pins, or raise if one is in use."""
        pins = [pin_id(pin) for pin in pins if pin is not None]
        for pin in pins:
            if pin in self.claimed or pins.count(pin) > 1:
                raise ValueError("%s in use" % ("GPIO%d" % pin if isinstance(pin, int) else pin))
        resource = make(self, *arguments)
        self.claimed.update(pins)
        self._claims.append((resource, pins))
        return resource
