"""Pin as MicroPython has it, with each port's traps."""

from ._mcus import net_of as net_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .bench import Bench

current: "Any" = None  # the bench that the stand-in module builds on


def resolve(bench: "Bench | None") -> "Bench":
    if bench is None and current is None:
        raise RuntimeError("the stand-in machine has no bench: get it from bench.machine")
    return bench or current


def held_pins(bench: "Bench") -> "set[int | str]":
    """The pins of an ESP32 that `hold=True` has frozen."""
    return bench._handy.setdefault("held pins", set())


def refuse_on_rp2(bench: "Bench", *arguments: object) -> None:
    """For the arguments that only ESP32's port takes."""
    if bench.mcu.startswith("rp2") and any(each is not None for each in arguments):
        raise TypeError("extra arguments given")


class Pin:
    IN, OUT, OPEN_DRAIN = 0, 1, 2
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING, IRQ_RISING = 4, 8

    def __init__(
        self,
        id: "Any",  # noqa: A002 (MicroPython's name)
        mode: int | None = None,
        pull: int | None = -1,
        *,
        value: object = None,
        hold: bool | None = None,
        bench: "Bench | None" = None,
    ) -> None:
        self._net = net_of(resolve(bench), id)
        self.id = self._net.id
        self.init(mode, pull, value=value, hold=hold)

    def __repr__(self) -> str:
        return "Pin(%r)" % self.id

    def init(
        self,
        mode: int | None = None,
        pull: int | None = -1,
        *,
        value: object = None,
        hold: bool | None = None,
    ) -> None:
        net = self._net
        refuse_on_rp2(net.bench, hold)
        if pull in (self.PULL_UP, self.PULL_DOWN) and "pull_errors" in net.bench.quirks:  # noqa: SIM102
            if isinstance(self.id, int) and self.id >= (net.bench._mcu.first_input_only or 99):
                print("E gpio: GPIO %d is an input-only pad, and has no pull resistor" % self.id)
                pull = None
        if mode in (self.OUT, self.OPEN_DRAIN):
            net_of(net.bench, self.id, True)
        if pull != -1:
            net._pull = None if pull is None else int(pull == self.PULL_UP)
        if mode is not None and mode != -1:
            net._mode, net._owner = mode, None
            net.bench._taken.add(self.id)
        if value is not None:
            net._latch = 1 if value else 0
        if hold is not None:
            held_pins(net.bench).discard(self.id)
        if (mode, pull, value, hold) != (None, -1, None, None):
            self._apply()
        if hold:
            held_pins(net.bench).add(self.id)

    def value(self, level: object = None) -> int | None:
        if level is None:
            return self._net.read()
        self._net._latch = 1 if level else 0
        self._apply()
        return None

    __call__ = value

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)

    high, low = on, off

    def irq(
        self,
        handler: "Callable[[Pin], object] | None" = None,
        trigger: int = IRQ_FALLING | IRQ_RISING,
        hard: bool = False,
    ) -> None:
        from ._machine_events import scheduler

        scheduler(self._net.bench).watch(self._net, trigger, lambda: handler and handler(self))

    def toggle(self) -> None:
        self.value(not self._net._latch)

    def _apply(self) -> None:
        """Drive or release the net, as the pin's mode and latch say."""
        net = self._net
        if net._owner is not None:  # a PWM has it until a mode is set again
            return
        if self.id in net.bench._handy.get("held pins", ()):
            return
        if net._mode == self.OUT or (net._mode == self.OPEN_DRAIN and not net._latch):
            net.drive(net._latch)
        else:
            net.release(net._pull)
