"""A bench under real Blinka: its own classes on top, the wires where its hardware back end was."""

import importlib
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from types import ModuleType, SimpleNamespace
from typing import Any

from panelpower_sim import Bench
from panelpower_sim._mcus import net_of
from panelpower_sim.circuitpython import check_pull_ups, i2c_transfer, ledc_timer
from panelpower_sim.net import pin_id

from ._patch import Patches
from ._rigs import keep_rigs_on

_BACK_END = "adafruit_blinka.microcontroller.generic_agnostic_board"
_FRONT = ("board", "microcontroller", "busio", "bitbangio", "digitalio", "pwmio")


def _loaded() -> dict[str, ModuleType]:
    """Those of Blinka's modules that have been imported, by name."""
    roots = (*_FRONT, "adafruit_blinka")
    return {name: module for name, module in sys.modules.items() if name.split(".")[0] in roots}


@cache
def _blinka() -> dict[str, Any]:
    """Blinka's modules, as they are on its board without hardware."""
    detected = getattr(sys.modules.get("adafruit_blinka.agnostic"), "board_id", "OS_AGNOSTIC_BOARD")
    # Blinka picks its board once, on import. A copy that has picked another is left as it is.
    other = {} if detected == "OS_AGNOSTIC_BOARD" else _loaded()
    for name in other:
        del sys.modules[name]
    with Patches() as patch:
        patch.item(os.environ, "BLINKA_OS_AGNOSTIC", "1")
        patch.item(os.environ, "BLINKA_SKIP_DEPENDENCY_CHECK", "1")
        for name in (*_FRONT, f"{_BACK_END}.i2c", f"{_BACK_END}.spi"):
            importlib.import_module(name)
    modules = _loaded()
    if other:
        for name in modules:
            del sys.modules[name]
        sys.modules.update(other)
    return modules


def _claim(bench: Bench, holder: object, *pins: Any) -> None:
    """Mark pins as in use by an object that already exists."""
    bench._claim(list(pins), lambda _: holder)


class _I2C:
    """What busio.I2C and bitbangio.I2C call."""

    def __init__(self, *, frequency: int) -> None:
        self._frequency = frequency

    def attach(self, bench: Bench, scl: Any, sda: Any) -> None:
        wire = bench.i2c_wire(scl.id, sda.id)
        check_pull_ups(wire)
        _claim(bench, self, scl, sda)
        self.wire = wire
        self.wire.frequency = self._frequency

    def scan(self) -> list[int]:
        return self.wire.scan()

    def writeto(self, address: int, buffer: Any, stop: bool = True) -> None:
        i2c_transfer(self.wire, address, buffer, None, stop)

    def readfrom_into(self, address: int, buffer: Any, stop: bool = True) -> None:
        i2c_transfer(self.wire, address, None, buffer, stop)

    def writeto_then_readfrom(
        self,
        address: int,
        buffer_out: Any,
        buffer_in: Any,
        *,
        out_start: int = 0,
        out_end: int | None = None,
        in_start: int = 0,
        in_end: int | None = None,
        stop: bool = False,
    ) -> None:
        out, into = buffer_out[out_start:out_end], memoryview(buffer_in)[in_start:in_end]
        if stop:
            self.writeto(address, out)
        i2c_transfer(self.wire, address, None if stop else out, into)


class _SPI:
    """What busio.SPI calls."""

    MSB = 0

    def __init__(self, port: tuple[Bench, Any, Any, Any]) -> None:
        bench, clock, mosi, miso = port
        _claim(bench, self, clock, mosi, miso)
        self.wire = bench.spi_wire(clock.id, getattr(mosi, "id", None))

    def init(self, baudrate: int, polarity: int, phase: int, bits: int, firstbit: int) -> None:
        self.wire.set_bits(bits)
        self.wire.lsb_first = firstbit != self.MSB
        self.wire.configure(baudrate, polarity, phase)

    @property
    def frequency(self) -> int | None:
        return self.wire.frequency

    def write(self, buffer: Any, start: int, end: int | None) -> None:
        self.wire.transfer(buffer[start:end])

    def readinto(self, buffer: Any, start: int, end: int | None, write_value: int) -> None:
        into = memoryview(buffer)[start:end]
        self.wire.transfer(bytes([write_value]) * len(into), into)

    def write_readinto(self, out: Any, into: Any, *limits: int | None) -> None:
        self.wire.transfer(out[slice(*limits[:2])], memoryview(into)[slice(*limits[2:])])


def _patch_bus(patch: Patches, cls: Any, back_end: str) -> None:
    """Keep the lock on the wire, where a neighbour can hold it, and release pins on deinit."""
    deinit = cls.deinit

    def wire(bus: Any) -> Any:
        found = getattr(getattr(bus, back_end, None), "wire", None)
        if found is None:
            raise ValueError("Object has been deinitialized and can no longer be used")
        return found

    def release(bus: Any) -> None:
        holder: Any = getattr(bus, back_end, None)
        if hasattr(holder, "wire"):
            holder.wire.bench.release(holder)
        deinit(bus)

    locked = property(
        lambda bus: wire(bus).locked or wire(bus).held,
        lambda bus, value: setattr(wire(bus), "locked", value),
    )
    patch.attribute(cls, "_locked", locked)
    patch.attribute(cls, "deinit", release)
    patch.attribute(cls, "wire", property(wire))
    patch.attribute(cls, "virtual_clock", property(lambda bus: wire(bus).bench.virtual_clock))


def _patch_buses(patch: Patches, bench: Bench, modules: dict[str, Any]) -> None:
    """Have Blinka's I2C and SPI buses, in hardware or software, use the bench's wires."""
    busio, bitbangio = modules["busio"], modules["bitbangio"]
    i2c_init, spi_init = _original(busio.I2C, "init"), _original(busio.SPI, "__init__")

    def init_i2c(bus: Any, scl: Any, sda: Any, frequency: int) -> None:
        i2c_init(bus, scl, sda, frequency)
        bus._i2c.attach(bench, scl, sda)
        bus._lock = threading.RLock()  # Blinka's `with` needs it, and makes none on this board

    def init_spi(bus: Any, clock: Any, MOSI: Any = None, MISO: Any = None) -> None:
        with Patches() as once:
            ports = (((bench, clock, MOSI, MISO), clock, MOSI, MISO),)
            once.attribute(modules["microcontroller.pin"], "spiPorts", ports)
            spi_init(bus, clock, MOSI, MISO)

    patch.attribute(modules[f"{_BACK_END}.i2c"], "I2C", _I2C)
    patch.attribute(modules[f"{_BACK_END}.spi"], "SPI", _SPI)
    for module in (busio, bitbangio):
        patch.attribute(module.I2C, "init", init_i2c)
        patch.attribute(module.SPI, "__init__", init_spi)
        _patch_bus(patch, module.I2C, "_i2c")
        _patch_bus(patch, module.SPI, "_spi")
    # Blinka's bitbangio needs `machine`, and lacks or botches these; CircuitPython's has them.
    patch.attribute(bitbangio.I2C, "writeto_then_readfrom", busio.I2C.writeto_then_readfrom)
    for name in ("configure", "write", "readinto", "write_readinto", "deinit"):
        patch.attribute(bitbangio.SPI, name, vars(busio.SPI)[name])


@cache
def _original(cls: type, name: str) -> Any:
    """Blinka's own, even inside another bench's context."""
    return vars(cls)[name]


def _patch_pins(patch: Patches, bench: Bench, pin_class: Any) -> None:
    """Have Blinka's pins drive and read the bench's nets."""

    def init(pin: Any, mode: int = pin_class.IN, pull: int | None = None) -> None:
        if not hasattr(pin, "net"):
            net = net_of(bench, pin.id)
            _claim(bench, pin, pin.id)
            pin.net = net
        if mode == pin_class.OUT:
            net_of(pin.net.bench, pin.id, True).drive(pin.current_value)
        else:
            pin.net.release(int(pull == pin_class.PULL_UP) if pull else None)
        pin._mode = mode

    def write(pin: Any, level: int) -> None:
        pin.current_value = level
        pin.net.drive(level)

    patch.attribute(pin_class, "init", init)
    patch.attribute(pin_class, "write", write)
    patch.attribute(pin_class, "read", lambda pin: pin.net.read())
    patch.attribute(pin_class, "deinit", lambda pin: pin.net.bench.release(pin))


def _patch_pwm(patch: Patches, bench: Bench, cls: Any) -> None:
    """Have Blinka's PWMs drive the bench's nets, within the controller's limits."""
    open_pwm = _original(cls, "_open")

    def push(pwm: Any) -> None:
        if getattr(pwm, "net", None):
            share = pwm.timer.share if pwm.timer else pwm._duty_cycle
            pwm.net.pwm(pwm._frequency, share if pwm._enabled else 0)

    def start(pwm: Any, pin: Any, *settings: Any) -> None:
        open_pwm(pwm, pin, *settings)
        net = net_of(bench, pin.id, True)
        _claim(bench, pwm, pin)
        try:
            pwm.timer = ledc_timer(bench, net.id, pwm._frequency, pwm._variable_frequency)
        except BaseException:
            bench.release(pwm)
            raise
        pwm.net = net
        pwm.virtual_mcu = bench.mcu
        pwm.duty_cycle = min(65535, round(pwm._duty_cycle * 65535))

    def deinit(pwm: Any) -> None:
        if net := vars(pwm).pop("net", None):
            net.bench.release(pwm)

    def pushing(name: str, setter: Callable[[Any, Any], None]) -> Callable[[Any, Any], None]:
        def set_and_push(pwm: Any, value: Any) -> None:
            setter(pwm, value)
            timer = getattr(pwm, "timer", None)
            if timer and name == "frequency":
                timer.retune(value)
                setter(pwm, timer.hertz)
            elif timer and name == "duty_cycle":
                timer.set_duty(round(value))
            push(pwm)

        return set_and_push

    patch.attribute(cls, "_open", start)
    patch.attribute(cls, "deinit", deinit)
    for name in ("frequency", "duty_cycle", "enabled"):
        stored = _original(cls, name)
        patch.attribute(cls, name, stored.setter(pushing(name, stored.fset)))


def _patch_names(patch: Patches, bench: Bench, modules: dict[str, Any]) -> None:
    """Have `board` know the bench's pins, by their numbers and by their roles."""
    back_end = modules[f"{_BACK_END}.pin"]
    make = cache(back_end.Pin)
    names: dict[str, Any] = {name: name for name in ("SCL", "SDA", "SCK", "MOSI", "MISO")}
    kinds = {wire.KIND for wire in bench.wires.values() if wire.pins}
    if "i2c" in kinds:
        names.update(zip(("SCL", "SDA"), bench.i2c_wire().pins or (), strict=False))
    if "spi" in kinds:
        spi = bench.spi_wire()
        names.update(zip(("SCK", "MOSI"), spi.pins or (), strict=False))
        names["MISO"] = "MISO" if spi.miso is None else spi.miso
    names["SCLK"] = names["SCK"]
    used: list[Any] = list(bench.nets)
    for wire in bench.wires.values():
        used += [*(wire.pins or ()), getattr(wire, "miso", None)]
    names.update({name: name for name in used if isinstance(name, str)})

    def look_up(name: str) -> Any:
        pin = pin_id(name)
        if isinstance(pin, int) or pin in bench.nets:
            try:
                return make(net_of(bench, pin).id)
            except ValueError:
                pass
        raise AttributeError(f"the simulated board has no pin {name!r}")

    for module in (modules["board"], modules["microcontroller.pin"], back_end):
        patch.attribute(module, "__getattr__", look_up)
        for name, pin in names.items():
            patch.attribute(module, name, make(pin_id(pin)))


class _Watchdog:
    """CircuitPython's `microcontroller.watchdog`, which Blinka lacks."""

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self.timeout = 0.0

    def _start(self, _mode: object) -> None:
        """Setting `mode` starts the bench's watchdog."""
        self.feed = self._bench.watchdog(round(self.timeout * 1000)).feed

    mode = property(fset=_start)


def _patch_watchdog(patch: Patches, bench: Bench, microcontroller: Any) -> None:
    """Add CircuitPython's watchdog and its reason for a reset, which Blinka lacks."""
    patch.item(sys.modules, "watchdog", SimpleNamespace(WatchDogMode=SimpleNamespace(RESET=1)))
    patch.attribute(microcontroller, "watchdog", _Watchdog(bench))
    patch.attribute(microcontroller, "ResetReason", SimpleNamespace(POWER_ON=0, WATCHDOG=1))
    cpu = ModuleType("cpu")  # a module, so that it can be made to explain what it lacks
    vars(cpu)["reset_reason"] = 0
    patch.attribute(microcontroller, "cpu", cpu)


@contextmanager
def under_blinka(bench: Bench) -> Iterator[Bench]:
    """Make busio, bitbangio, digitalio and pwmio reach this bench, and hide any `machine`."""
    modules = _blinka()
    with Patches() as patch:
        keep_rigs_on(bench, patch)
        for name, module in modules.items():
            if sys.modules.get(name) is not module:
                patch.item(sys.modules, name, module)
        patch.item(sys.modules, "machine", None)
        _patch_buses(patch, bench, modules)
        _patch_pins(patch, bench, modules[f"{_BACK_END}.pin"].Pin)
        _patch_pwm(patch, bench, modules["pwmio"].PWMOut)
        _patch_names(patch, bench, modules)
        _patch_watchdog(patch, bench, modules["microcontroller"])
        yield bench
