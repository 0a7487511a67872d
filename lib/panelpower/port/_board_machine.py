"""A board file's buses and pins, from `machine`."""

from micropython import const

from ._claims import Claims, release

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable

    from machine import I2C, SPI, Pin, SoftI2C, SoftSPI

    from ..basic.types import MachinePWM, PinName


def _number(pin: "Pin") -> int:
    """A pin's GPIO number, or 0 if it does not show one."""
    # Whatever it was called, it prints as "Pin(5)" or "Pin(GPIO5, mode=IN)".
    name = repr(pin).split(",")[0].strip("Pin(GIO)")
    return int(name) if name.isdigit() else 0


class MachinePort:
    """`buses` are open already, and their controllers are not free."""

    def __init__(self, mcu: str | None, buses: "Iterable[object]" = ()) -> None:
        # An RP2 chip's pins decide which controller a bus is; ESP32's go to any.
        self._by_pins = not mcu or mcu.startswith("rp2")
        self._buses = list(buses)

    def pin(self, name: "PinName") -> "Pin":
        from machine import Pin

        pin = Pin(name)
        Claims.routed.pop(_number(pin), None)  # it has a new use
        return pin

    def i2c_bus(self, spec: dict) -> "I2C | SoftI2C":
        import machine

        scl, sda = self.pin(spec["scl"]), self.pin(spec["sda"])
        number = None if spec.get("software") else self._controller("I2C", spec, scl, sda)
        sda.init(sda.IN, sda.PULL_UP)
        if not sda.value():
            from .bus_clear import clear_bus

            clear_bus(scl, sda)
        hz = spec.get("frequency", 100_000)
        if number is None:
            return machine.SoftI2C(scl=scl, sda=sda, freq=hz)
        bus = machine.I2C(number, scl=scl, sda=sda, freq=hz)
        self._buses.append(bus)
        return bus

    def spi_bus(self, spec: dict) -> "SPI | SoftSPI":
        import machine

        sck, mosi = self.pin(spec["sck"]), self.pin(spec["mosi"])
        miso = self.pin(spec["miso"]) if "miso" in spec else None
        if spec.get("software"):
            return machine.SoftSPI(sck=sck, mosi=mosi, miso=miso)
        number = self._controller("SPI", spec, sck, mosi)
        bus = machine.SPI(number, baudrate=1_000_000, sck=sck, mosi=mosi, miso=miso)
        self._buses.append(bus)
        if miso is None and self._by_pins:
            # MicroPython 1.24 has just taken a default pin for it, which may be an SDA.
            for other in self._in_use("I2C("):
                if "sda=%d," % (8 if number else 16) in repr(other):
                    from ._reopen import reopen

                    reopen(other)
        return bus

    @property
    def pwm(self) -> "Callable[[PinName], MachinePWM]":
        """A property, so that the code is loaded before a chip starts to wait for its clock."""
        from ._pin_pwm import PinPWM

        return lambda name: PinPWM(self.pin(name))

    def release(self, resource: object) -> None:
        if resource in self._buses:
            self._buses.remove(resource)
        release(resource)

    def _in_use(self, kind: str) -> "list[object]":
        """The open buses, other rigs' too, that print as "I2C(0, ..." or "SPI(id=1, ..." does."""
        buses = self._buses + [bus for claims in Claims.native for bus in claims.buses.values()]
        return [bus for bus in buses if repr(bus).replace("id=", "").startswith(kind)]

    def _controller(self, kind: str, spec: dict, clock: "Pin", data: "Pin") -> int:
        """The controller that has these pins already, or else a free one.

        There is one object for each, and making it again would move it under whoever holds it.
        """
        options = [0, 1] if kind == "I2C" else [1, 2]
        if "id" in spec or self._by_pins:
            options = [spec.get("id", _number(clock) >> (1 if kind == "I2C" else 3) & 1)]
        line = ("scl=%d," if kind == "I2C" else "sck=%d,") % _number(clock)
        free = []
        for number in options:
            others = self._in_use("%s(%d," % (kind, number))
            if not others:
                free.append(number)
            elif line in repr(others[0]):
                free.insert(0, number)
        if not free:
            raise ValueError(
                "its %s controller is in use on other pins; deinit() the rig that has it, or add"
                ' "software": True' % kind
            )
        # A controller goes on driving the pins that it had before, until they are made inputs.
        for number, (controller, pin) in list(Claims.routed.items()):
            if controller == (kind, free[0]):
                pin.init(pin.IN)
                del Claims.routed[number]
        for pin in (clock, data):
            Claims.routed[_number(pin)] = (kind, free[0]), pin
        return free[0]
