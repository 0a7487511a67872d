"""Timers and pin interrupts, whose callbacks run between the calls of a program; and sleep."""

from ._machine_pins import Pin, held_pins, resolve

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .bench import Bench
    from .net import Net
    from .records import Ticker

DEEP_SLEEP_MS = 10  # as much of one as is acted out, which is enough for a model to notice


class Scheduler:
    """An observer of the bench. As on a board, no callback runs inside a transfer or another."""

    def __init__(self, bench: "Bench") -> None:
        self.held = False
        self.timers: set[Timer] = set()
        self._bench = bench
        self._due: int | None = None
        self._waiting: list[Callable[[], object]] = []
        self._handlers: dict[Net, tuple[int, Callable[[], object]]] = {}
        self._levels: dict[Net, int] = {}
        bench.observers.append(self)
        bench._parts.append(self)

    def watch(self, net: "Net", trigger: int, handler: "Callable[[], object]") -> None:
        self._handlers[net] = (trigger, handler)
        self._levels[net] = net.level

    def stop(self) -> None:
        for timer in self.timers:
            timer.deinit()
        self._levels.clear()
        self._waiting.clear()

    def post(self, callback: "Callable[[], object]") -> None:
        """Run it when time next moves, or the transfer ends."""
        if callback not in self._waiting:
            self._waiting.append(callback)
        self._bench._wake(self, self._bench._now)

    def run(self) -> None:
        if self.held or any(wire._record for wire in self._bench.wires.values()):
            return
        self.held = True
        try:
            while self._waiting:
                self._waiting.pop(0)()
        finally:
            self.held = False

    _update = run

    def on_transfer(self, _transfer: object) -> None:
        self.run()

    def on_pin(self, net: "Net") -> None:
        if self._levels.get(net, net.level) == net.level:
            return
        self._levels[net] = net.level
        trigger, handler = self._handlers[net]
        if trigger & (Pin.IRQ_RISING if net.level else Pin.IRQ_FALLING):
            self.post(handler)
            if not net.ends:  # a model that changes its output is in the middle of its work
                self.run()


def scheduler(bench: "Bench") -> Scheduler:
    for observer in bench.observers:
        if isinstance(observer, Scheduler):
            return observer
    return Scheduler(bench)


def disable_irq() -> int:
    events = scheduler(resolve(None))
    state, events.held = events.held, True
    return int(state)


def enable_irq(state: int) -> None:
    events = scheduler(resolve(None))
    events.held = bool(state)
    events.run()


def light_sleep(bench: "Bench", wait: "Callable[[], object]") -> None:
    """Call `wait` with every PWM that reaches a chip standing still, as a light sleep may."""
    running = [net for net in bench.nets.values() if net.frequency and net.ends]
    stopped = [(net, net.frequency, net.duty, net.read()) for net in running]
    for net, _, _, level in stopped:
        net.drive(level)
    try:
        wait()
    finally:
        for net, frequency, duty, level in stopped:
            if (net.frequency, net.driven) == (0, level):  # or a callback has set it since
                net.pwm(frequency, duty)


def release_pins(bench: "Bench") -> None:
    """Let go of every pin, but for those that an ESP32 was told to hold."""
    bench._handy.pop("timers", None)
    for net in bench.nets.values():
        if net.id not in held_pins(bench):
            net._mode = Pin.IN
            net.release()


def deep_sleep(bench: "Bench") -> None:
    """Show the chips the start of a deep sleep."""
    bench.stop_callbacks()
    release_pins(bench)
    bench.advance(ms=DEEP_SLEEP_MS)


class Timer:
    ONE_SHOT, PERIODIC = 0, 1

    def __init__(
        self,
        id: int = -1,  # noqa: A002 (MicroPython's name)
        *,
        mode: int = PERIODIC,
        period: float | None = None,
        freq: float | None = None,
        callback: "Callable[[Timer], object] | None" = None,
        hard: bool = False,
    ) -> None:
        self._bench = resolve(None)
        self._ticker: Ticker | None = None
        self.init(mode=mode, period=period, freq=freq, callback=callback)

    def init(
        self,
        *,
        mode: int = PERIODIC,
        period: float | None = None,
        freq: float | None = None,
        callback: "Callable[[Timer], object] | None" = None,
        hard: bool = False,
    ) -> None:
        self.deinit()
        self._mode = mode
        ms = 1000 / freq if freq else period
        if callback is None or ms is None:
            return
        self._callback = lambda: callback(self)
        self._events = scheduler(self._bench)
        self._events.timers.add(self)
        self._ticker = self._bench.every(self._expire, us=max(1, round(ms * 1000)))

    def deinit(self) -> None:
        if self._ticker:
            self._ticker.stop()

    def _expire(self) -> None:
        """The period is over: queue the callback."""
        if self._mode == self.ONE_SHOT:
            self.deinit()
        self._events.post(self._callback)
