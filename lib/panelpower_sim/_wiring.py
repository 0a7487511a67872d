"""Putting chips on a bench, from a board file or by hand."""

from ._load import load
from .kinds import KINDS, chip_kinds, model_class
from .wires import I2CWire, SPIWire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .bench import Bench


def wire_board(bench: "Bench", board: "dict[str, Any]", hardware: "dict[str, Any]") -> None:
    buses = board.get("buses", {})
    chips = board.get("chips", {})
    for name in hardware:
        if name not in chips:
            raise ValueError("hardware: the board has no chip %r" % name)
    # The largest modules are compiled first, while a board still has the room.
    load("model")
    for kind in reversed(KINDS):
        if any(entry.get("chip") == kind for entry in chips.values()):
            model_class(kind)
    for name in sorted(buses):
        _wire_bus(bench, buses, name, 0)
    for name in sorted(chips):
        entry = chips[name]
        cls = model_class(entry.get("chip"))
        options = {key: entry[key] for key in cls.FACTS if entry.get(key) is not None}
        options.update(hardware.get(name, {}))
        pins = options.pop("pins", entry.get("pins", {}))
        add_model(bench, cls, name, options.pop("bus", entry.get("bus")), pins, options)


def _wire_bus(bench: "Bench", buses: "dict[str, Any]", name: str, depth: int) -> None:
    """Make one of the board's buses, after the bus and multiplexer that it hangs on."""
    if name in bench.wires or name in bench._channels:
        return
    if name not in buses or depth > len(buses):
        raise ValueError("no I2C bus %r for a multiplexer to sit on" % name)
    spec = buses[name]
    if "multiplexer" in spec:
        _wire_bus(bench, buses, spec["bus"], depth + 1)
        wire, upstream = _place(bench, spec["bus"], "i2c")
        address = spec.get("address", 0x70)
        for mux in bench.multiplexers.values():
            if (mux.wire, mux.upstream, mux.address) == (wire, upstream, address):
                break
        else:
            cls = model_class(spec["multiplexer"])
            mux = add_model(bench, cls, None, spec["bus"], {}, {"address": address})
            del bench.models[mux.name]  # `models` has the board's chips, and nothing else
        bench.multiplexers[name] = mux
        bench._channels[name] = (mux, spec["channel"])
        return
    if "scl" in spec:
        wire = bench._wire(I2CWire, spec["scl"], spec["sda"], name)
        wire.frequency = spec.get("frequency", wire.frequency)
    else:
        wire = bench._wire(SPIWire, spec["sck"], spec["mosi"], name)
        wire.miso = spec.get("miso")
        wire.has_miso = wire.miso is not None
    bench.wires[name] = wire


def _place(bench: "Bench", bus: "Any", kind: str) -> "tuple[Any, Any]":
    """The wire that a bus is on, and the multiplexer channel in between, if any."""
    if bus is None:
        return (bench.i2c_wire() if kind == "i2c" else bench.spi_wire()), None
    upstream = bus if isinstance(bus, tuple) else bench._channels.get(bus)
    wire = upstream[0].wire if upstream else bench.wires.get(bus)
    if wire is None or kind != wire.KIND:
        raise ValueError("no %s bus %r" % (kind.upper(), bus))
    return wire, upstream


def add_model(
    bench: "Bench",
    cls: "Any",
    name: str | None,
    bus: "Any",
    pins: "dict[str, Any]",
    options: "dict[str, Any]",
) -> "Any":
    if name in bench.models:
        raise ValueError("there is already a chip named %r" % name)
    count = 1
    while name is None or name in bench.models:
        name = cls.KIND if count == 1 else "%s_%d" % (cls.KIND, count)
        count += 1
    for pin in pins:
        if pin not in cls.PINS:
            raise ValueError("%s has no pin %r, only %s" % (cls.KIND, pin, sorted(cls.PINS)))
    switches = {}
    everywhere = bench._switches
    for switch, values, _ in cls.SWITCHES:
        value = values[0]
        for source in (everywhere, everywhere.get(cls.KIND), everywhere.get(name), options):
            if source:
                value = source.get(switch, value)
        options.pop(switch, None)
        if value not in values and not (type(value) is int and type(values[-1]) is int):
            raise ValueError("%s: %s must be one of %r" % (cls.KIND, switch, values))
        switches[switch] = value
    wire, upstream = _place(bench, bus, cls.BUS)
    model = cls(**options)
    model._attach(bench, name, wire, upstream, pins, switches)
    bench.models[name] = model
    return model


def check_switches(bench: "Bench", switches: "dict[str, Any]") -> None:
    """A misspelt switch would pass for its default, and a sweep would prove nothing."""
    known = chip_kinds()
    for key, value in switches.items():
        if key in known or key in bench.models:
            kinds, names = [key if key in known else bench[key].KIND], value
        else:
            kinds, names = [model.KIND for model in bench.models.values()] + list(known), [key]
        for name in names:
            if not any(name == each[0] for kind in kinds for each in model_class(kind).SWITCHES):
                raise ValueError("no switch %r" % name)
