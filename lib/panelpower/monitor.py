"""Watch a rig's faults, act on them by the board file's policy, and report each change once."""

from collections import namedtuple

from micropython import const

from ._extras.report import FAULTS, NO_ANSWER, fault_names
from .channels import attempt
from .errors import BusError, PanelPowerError
from .port.clock import elapsed_ms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .rig import Rig

Event = namedtuple("Event", ("ticks_ms", "chip", "kind", "what"))
"""`kind` is "fault", "cleared" or "action"."""

_DEFAULTS = {
    "on_fault": "all_off",
    "on_warning": "report",
    "interval_ms": 100,
    "refresh_ms": 1000,
    "retries": 3,
    "retry_ms": 1000,
    "derate_percent": 50,
    "cool_ms": 10_000,
    "log_size": 16,
}
# The chip carries on safely through these. Every other fault is serious.
_WARNINGS = ("thermal warning", "open", "shorted LED", "boost overvoltage", "diode short")
_SILENT = const(0x20000000)  # beyond every chip's own bits
_NAP_MS = const(10)


def follows_watchdog_reset(rig: "Rig") -> bool:
    """Whether the board file asks for a watchdog, and the last hard reset was a watchdog's."""
    if "watchdog_ms" not in rig.board.get("monitor", ()) or hasattr(rig._port, "watchdog"):
        return False
    from .port import _watchdog

    return _watchdog.caused_reset()


class _Watch:
    """What the monitor knows of one chip."""

    def __init__(self, name: str, chip: "Any", settings: dict, entry: dict, now: int) -> None:
        self.name = name
        self.chip = chip
        self.on_fault = entry.get("on_fault", settings["on_fault"])
        self.on_warning = entry.get("on_warning", settings["on_warning"])
        self.readable = chip._KIND in FAULTS
        self.interval_ms = settings["interval_ms" if self.readable else "refresh_ms"]
        self.pin = getattr(chip, "_fault_pin", None)
        self.pin_high = True
        self.warning_bits = self._bits(_WARNINGS)
        self.reset_bit = self._bits(("reset",))
        self.heat_bit = self._bits(("thermal warning",))
        self.faults = 0
        self.checked = now - self.interval_ms
        self.hot = now  # when the thermal warning was last seen
        self.stopped = now  # when it was switched off for a retry
        self.retries = 0
        self.rising = False

    def _bits(self, endings: "tuple[str, ...]") -> int:
        bits = 0
        for bit, name in enumerate(FAULTS.get(self.chip._KIND, "").split(",")):
            if any(name.endswith(ending) for ending in endings):
                bits |= 1 << bit
        return bits

    def is_due(self, now: int) -> bool:
        if self.pin is not None and bool(self.pin()) != self.pin_high:
            self.pin_high = not self.pin_high
            return True
        return elapsed_ms(now, self.checked) >= self.interval_ms

    def read(self) -> int:
        # Twice, so that one disturbed transfer does not take the whole board down.
        for _ in range(2):
            try:
                return self._read_once()
            except BusError:
                pass
        return _SILENT

    def _read_once(self) -> int:
        chip = self.chip
        if self.is_out_of_reach():
            return self.faults
        if not self.readable:
            chip._refresh()
            return 0
        if getattr(chip, "_asleep", False):
            chip._wake(1)  # held in reset after a failure: one try, not the usual wait
        return chip._health()

    def is_fail_safe(self) -> bool:
        fsen = getattr(self.chip, "_fsen", None)
        return bool(fsen and fsen.driven)

    def is_out_of_reach(self) -> bool:
        # An HV881 with EN low, or a MAX17135 that is writing its memory.
        storing = getattr(self.chip, "_storing", None)
        return bool(storing and storing.left_ms()) or not getattr(self.chip, "_awake", True)


class Monitor:
    """Call `poll()` often, or await `run()`. `settings` override the board file's "monitor".

    `callback` gets each Event, after the monitor has acted. `watchdog` is anything with `feed()`.
    """

    def __init__(
        self,
        rig: "Rig",
        callback: "Callable[[Event], object] | None" = None,
        *,
        watchdog: "Any" = None,
        **settings: "Any",
    ) -> None:
        if settings:
            from ._schema import require_valid

            require_valid({"buses": {}, "chips": {}, "monitor": settings})
        if not len(rig):
            raise ValueError("this rig has no chip to watch")
        self._settings: dict[str, Any] = dict(_DEFAULTS)
        self._settings.update(rig.board.get("monitor", {}))
        self._settings.update(settings)
        self._rig = rig
        self._callback = callback
        self._clock = rig[next(iter(rig))].clock
        self._now = self._clock.ticks_ms()
        self._watches = [
            _Watch(name, rig[name], self._settings, rig.board["chips"][name], self._now)
            for name in rig
        ]
        self._log: list[Event] = []
        self._outbox: list[Event] = []
        if watchdog is None and "watchdog_ms" in self._settings:
            from .port import _watchdog

            start = getattr(rig._port, "watchdog", _watchdog.start)  # a bench has its own
            watchdog = start(self._settings["watchdog_ms"])
        self._watchdog = watchdog

    @property
    def log(self) -> "tuple[Event, ...]":
        """The latest events, oldest first."""
        return tuple(self._log)

    def poll(self) -> None:
        """Do what is due, and wait for nothing. While all is well it allocates nothing."""
        self._now = self._clock.ticks_ms()
        if self._rig._claimed is not None:
            for watch in self._watches:
                if watch.is_due(self._now):
                    self._check(watch)
                if watch.rising or watch.chip._wanted is None:
                    self._retry(watch)
        if self._watchdog is not None:
            self._watchdog.feed()
        while self._outbox and self._callback is not None:
            self._callback(self._outbox.pop(0))

    def watch(self) -> None:
        """Poll until an exception, such as Ctrl-C, ends it; then switch everything off."""
        try:
            while True:
                self.poll()
                self._clock.sleep_ms(_NAP_MS)
        finally:
            attempt(self._rig.off)

    async def run(self) -> None:
        """Poll as an asyncio task, until cancelled. If it fails, everything goes off."""
        import asyncio

        try:
            while True:
                self.poll()
                await asyncio.sleep(_NAP_MS / 1000)
        except Exception:
            attempt(self._rig.off)
            raise

    def _check(self, watch: _Watch) -> None:
        watch.checked = self._now
        before = watch.faults
        faults = watch.read()
        if faults == _SILENT:
            faults |= before  # silence says nothing about the faults already known
        # Act first: naming a fault allocates, and may fail.
        action = self._protect(watch, faults) if faults else None
        if faults != before:
            self._report(watch, "fault", faults & ~before)
            self._report(watch, "cleared", before & ~faults)
            watch.faults = faults
        if action:
            self._note(watch, "action", action)
        if not faults & _SILENT or watch.is_out_of_reach():
            self._mend(watch, faults)

    def _protect(self, watch: _Watch, faults: int) -> "str | None":
        chip = watch.chip
        if not chip._wanted:
            return None  # off already, or in a fail-safe that is meant to outlast a dead bus
        policy = watch.on_fault if faults & ~watch.warning_bits else watch.on_warning
        if policy == "report":
            # One that has reset is not in the state it was asked for, whatever its pins do.
            if not faults & watch.reset_bit:
                return None
            policy = "chip_off"
        return self._stop(watch, policy)

    def _stop(self, watch: _Watch, policy: str) -> str:
        watch.rising = False
        if policy == "retry" and watch.retries >= self._settings["retries"]:
            watch.retries = 0  # for whoever switches it on again
            policy = "all_off"
        if policy == "all_off":
            done = attempt(self._rig.off)
            return "switched everything off" if done else "switched off all that answers"
        done = attempt(watch.chip.off)
        if policy == "retry":
            watch.chip._wanted = None
            watch.stopped = self._now
        return "switched off" if done else "could not confirm the switch-off"

    def _mend(self, watch: _Watch, faults: int) -> None:
        chip = watch.chip
        try:
            if chip._may_be_on and not chip._wanted and not watch.is_fail_safe():
                wanted = chip._wanted
                attempt(chip.off)
                chip._wanted = wanted
                if not chip._may_be_on:
                    self._note(watch, "action", "switched off")
            if faults & watch.reset_bit:
                chip._refresh()
                self._note(watch, "action", "restored its settings")
            elif watch.readable and chip._registers.unsent and not watch.is_out_of_reach():
                chip._refresh()
            if watch.heat_bit:
                self._derate(watch, faults & watch.heat_bit)
        except BusError:
            pass  # the next check reports it, or tries again

    def _derate(self, watch: _Watch, hot: int) -> None:
        # The chip gives no temperature, so the hysteresis is in time.
        chip = watch.chip
        if hot:
            watch.hot = self._now
            percent = self._settings["derate_percent"]
        elif elapsed_ms(self._now, watch.hot) >= self._settings["cool_ms"]:
            percent = 100
        else:
            return
        if percent != chip._percent:
            chip._percent = percent
            self._note(watch, "action", "brightness limited to %d%%" % percent)
            chip.show()

    def _retry(self, watch: _Watch) -> None:
        chip = watch.chip
        if watch.rising and not chip._wanted:  # the program has switched it off
            watch.rising = False
            return
        try:
            if watch.rising:
                if chip.poll_on():
                    watch.rising = False
                    self._note(watch, "action", "on again")
            elif elapsed_ms(self._now, watch.stopped) >= self._settings["retry_ms"]:
                watch.retries += 1
                self._note(watch, "action", "retry %d" % watch.retries)
                self._restart(watch)
        except PanelPowerError:
            self._note(watch, "action", self._stop(watch, "retry"))

    def _restart(self, watch: _Watch) -> None:
        chip = watch.chip
        if hasattr(chip, "clear_faults"):
            chip.clear_faults()
        elif getattr(chip, "_gate", None) is not None:
            chip.reset()
        chip.start_on()
        watch.rising = True

    def _report(self, watch: _Watch, kind: str, bits: int) -> None:
        for name in fault_names(watch.chip, bits & ~_SILENT):
            self._note(watch, kind, name)
        if bits & _SILENT:
            self._note(watch, kind, NO_ANSWER)

    def _note(self, watch: _Watch, kind: str, what: str) -> None:
        event = Event(self._now, watch.name, kind, what)
        self._log.append(event)
        if len(self._log) > self._settings["log_size"]:
            self._log.pop(0)
        if self._callback is not None:
            self._outbox.append(event)
