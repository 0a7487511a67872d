"""What all virtual chips share: pins, power, faults, timers and the judging of rules."""

from .net import Net

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from .bench import Bench

_AFTERMATH_US = 100_000  # what begins this soon after an injected failure is put down to it
_REALTIME_GRACE_US = 250_000  # on a board, the models themselves take milliseconds


class Model:
    KIND = ""
    BUS = "i2c"
    MAX_HZ = 400_000
    FACTS: tuple[str, ...] = ("address",)  # the keys of a board entry that describe hardware
    # A pin's level when tied off, and when wired but not driven.
    PINS: dict[str, tuple[int | None, int | None]] = {}
    OUTPUTS: tuple[str, ...] = ()
    FAULTS: tuple[str, ...] = ()
    SWITCHES: "tuple[tuple[str, tuple[Any, ...], str], ...]" = ()  # the default value is first

    address: int | None = None

    @staticmethod
    def rules() -> dict[str, tuple[tuple[str, ...], str]]:
        """Each rule's needs and message. A method, so that a board loads them only when broken."""
        return {}

    def _attach(
        self,
        bench: "Bench",
        name: str,
        wire: "Any",
        upstream: "Any",
        pins: "dict[str, Any]",
        switches: "dict[str, Any]",
    ) -> None:
        """Put the chip on a bench, wired and freshly reset."""
        self.bench = bench
        self.name = name
        self.wire = wire
        self.upstream = upstream  # a multiplexer and its channel
        self.pins = dict(pins)
        self.switches = switches
        self.present = True
        self.injected: set[str] = set()
        self._die_temperature = 25.0
        self._due: int | None = None
        self._ready_us = bench.now_us
        self._held: dict[str, list[Any]] = {}
        self._surprised = False  # reset behind the driver's back, and not switched off since
        self._nets: dict[str, Net] = {}
        for pin in self.PINS:
            self._connect(pin)
        self._awake = self._powered()
        self._reset()
        wire.chips.append(self)
        bench._parts.append(self)
        self._update()

    def __repr__(self) -> str:
        return "<%s %r, %s>" % (self.KIND, self.name, "energized" if self.energized else "idle")

    @property
    def enabled(self) -> bool:
        return False

    @property
    def energized(self) -> bool:
        """Told to produce output now, as opposed to idle or still falling."""
        return self.enabled

    def probes(self) -> dict[str, float]:
        """What instruments on its outputs would show now."""
        return {name: value for name, value, _ in self._probes()}

    def units(self) -> dict[str, str]:
        """The unit of each probe."""
        return {name: unit for name, _, unit in self._probes()}

    def inject(self, fault: str) -> None:
        """Make the cause of a fault. The chip notices as, and when, its datasheet says."""
        self._check_fault(fault)
        self.injected.add(fault)
        self._update()

    def clear(self, fault: str | None = None) -> None:
        """Remove a cause, or all of them. What the chip has latched stays."""
        if fault is None:
            self.bench._catch_up()
            self.injected.clear()
        else:
            self._check_fault(fault)
            self.injected.discard(fault)
        self._update()

    @property
    def die_temperature(self) -> float:
        return 170.0 if "overtemperature" in self.injected else self._die_temperature

    @die_temperature.setter
    def die_temperature(self, celsius: float) -> None:
        self.bench._catch_up()
        self._die_temperature = celsius
        self._update()

    def power_cycle(self, ready: bool = True) -> None:
        """Lose power and get it back: answering at once, or after the start-up delay."""
        now = self.bench.now_us
        self._surprised = self._surprised or self.enabled
        self._ready_us = now if ready else now + self.switches.get("startup_us", 1000)
        self._reset()
        self._update()

    def unplug(self) -> None:
        """Take the chip away: no power, no answer."""
        self.present = False
        self.power_cycle()

    def plug(self) -> None:
        self.present = True
        self._awake = self._powered()
        self.power_cycle()

    def supply_late(self, ms: float) -> None:
        """Be without power for this long from now, and then start up."""
        if ms <= 0:
            raise ValueError("ms must be above 0")
        self.unplug()

        def arrive() -> None:
            ticker.stop()
            self.plug()
            self.power_cycle(ready=False)

        ticker = self.bench.every(arrive, ms=ms)

    def cut(self, pin: str, level: int | None = None) -> None:
        """Cut a pin's wire. The chip's side rests as if not driven, or is tied to `level`."""
        self._disconnect(pin)
        self._nets[pin] = Net(self.bench, None, self.PINS[pin][1] if level is None else level)
        self._update()

    def mend(self, pin: str) -> None:
        self._disconnect(pin)
        self._connect(pin)
        self._update()

    def level(self, pin: str) -> int:
        """The level at the chip's pin, wired or not."""
        return self._nets[pin].read()

    def _connect(self, pin: str) -> None:
        """Join a pin to its net, or tie it off if it is not wired."""
        tied, idle = self.PINS[pin]
        if pin not in self.pins:
            self._nets[pin] = Net(self.bench, None, tied)
            return
        net = self._nets[pin] = self.bench.net(self.pins[pin])
        if net._idle is None:
            net._idle = idle
            net._settle(net.frequency, net.duty, False)
        net.ends.append((self, pin))

    def _disconnect(self, pin: str) -> None:
        """Take a pin off its net."""
        if pin not in self.PINS:
            raise ValueError("%s has no pin %r, only %s" % (self.KIND, pin, sorted(self.PINS)))
        self.bench._catch_up()
        net = self._nets[pin]
        net._output(self, None)
        net.ends = [end for end in net.ends if end != (self, pin)]

    def _check_fault(self, fault: str) -> None:
        """Raise unless this chip can have that fault, and bring the bench up to the present."""
        if fault not in self.FAULTS:
            raise ValueError("%s has no fault %r, only %s" % (self.KIND, fault, self.FAULTS))
        self.bench._catch_up()

    # For the models.

    def _powered(self) -> bool:
        """Whether the chip has its supply, and no pin holds it in reset."""
        return self.present

    def _follow_power(self) -> bool:
        """Reset or start with the pin that `_powered` looks at. True at the start."""
        if self._awake == self._powered():
            return False
        self._awake = not self._awake
        if self.present:
            self._surprised = False
        self._ready_us = self.bench._now + self.switches.get("startup_us", 0)
        self._reset()
        return self._awake

    def _reached(self, time_us: int) -> bool:
        """Whether that time has come. If not, `_update` is called when it does."""
        if time_us <= self.bench._now:
            return True
        self.bench._wake(self, time_us)
        return False

    def _break(self, rule: str, *details: object) -> None:
        """Report a broken rule, unless an injected failure excuses it or it is not judged."""
        bench = self.bench
        from .common_rules import COMMON

        needs, text = COMMON.get(rule) or self.rules()[rule]
        if bench._failing or (self._surprised and "history" in needs):
            return
        if not any(each in bench.unjudged for each in needs + (rule,)):
            from .records import Violation

            bench._record(Violation(self, rule, needs, text % details))

    def _hold(self, rule: str, broken: object, grace_us: int) -> None:
        """Judge a state that a driver may pass through, but not stay in."""
        if not broken:
            self._held.pop(rule, None)
            return
        bench = self.bench
        held = self._held.get(rule)
        if held is None:
            held = self._held[rule] = [bench._now, False]
        if self._reached(held[0] + (_REALTIME_GRACE_US if bench.realtime else grace_us)):
            self._judge_held(rule)

    def _judge_held(self, rule: str) -> None:
        """Report, once, a wrong state that has lasted, unless a failure led to it."""
        since, judged = self._held[rule]
        self._held[rule][1] = True
        upset = self.bench._upset_us
        if not judged and (upset is None or upset < since - _AFTERMATH_US):
            self._break(rule)

    def _finish(self) -> None:
        """Judge what is still pending when the bench is finished."""
        for rule in self._held:
            self._judge_held(rule)

    def _reset(self) -> None:
        """Take the power-on state."""

    def _update(self) -> None:
        """Act on pins, registers, faults and time. May be called at any moment."""

    def _probes(self) -> "Iterator[tuple[str, float, str]]":
        """Each output that can be plotted, as its name, value and unit."""
        return iter(())

    # I2C: _address, then _write or _read for each byte, _end, and after the last segment _stop.

    def _reachable(self) -> bool:
        """Whether it is plugged in, and every multiplexer on the way has it connected."""
        if not self.upstream:
            return self.present
        mux, channel = self.upstream
        return self.present and bool(mux.channels >> channel & 1) and mux._reachable()

    def _answers(self) -> bool:
        """Whether it would acknowledge its address now."""
        return self._awake and self.bench._now >= self._ready_us

    def _address(self, read: bool) -> bool:
        """Begin a read or a write. True if the chip acknowledges."""
        if not self._answers():
            return False
        if (self.wire.frequency or 0) > self.MAX_HZ:
            self._break("bus-speed", self.wire.frequency)
        self._reading = read
        self._count = 0  # bytes since the address
        return True

    def _end(self) -> None:
        """A read or a write has ended, by a STOP or a repeated START."""

    def _stop(self) -> None:
        """The bus has had a STOP."""


def choose(kind: str, address: int, allowed: "Any") -> int:
    if address not in allowed:
        raise ValueError("%s answers at %s" % (kind, ", ".join("0x%02X" % a for a in allowed)))
    return address
