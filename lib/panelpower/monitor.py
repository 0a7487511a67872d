"""Watch chips' faults, act on them by a policy, and report each change once."""

from collections import namedtuple

from micropython import const

from ._guard.driver import Driver, each
from .errors import BusError, PanelPowerError
from .noise import ride_out
from .port import _trouble  # noqa: F401 (loading it at the first failure would delay acting on it)
from .port.clock import elapsed_ms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Mapping, Sequence
    from typing import Any, Literal, Protocol, TypedDict, Unpack

    from .rig import Rig

    Policy = Literal["report", "chip_off", "all_off", "retry"]

    class Watchdog(Protocol):
        def feed(self) -> object: ...

    class Settings(TypedDict, total=False):
        on_fault: Policy
        on_warning: Policy
        interval_ms: int
        refresh_ms: int
        retries: int
        retry_ms: int
        derate_percent: int
        cool_ms: int
        watchdog_ms: int
        log_size: int


Event = namedtuple("Event", ("ticks_ms", "chip", "kind", "what"))
"""What has changed, and when. `chip` is its name, `kind` is "fault", "cleared" or "action", and
`what` names the fault or the action.
"""

_SILENT = const(0x20000000)  # beyond every chip's own bits
_NAP_MS = const(10)
_PASSING_MS = const(10)  # a board that rides out this much silence needs no more from the monitor
_RECOVERED_MS = const(60_000)  # without a fault, after which a chip's retries count afresh

# What the monitor is doing about a chip
_WATCHING = const(0)
_PAUSING = const(1)  # it has switched it off, and will try again
_RETRYING = const(2)  # it is switching it on again


def follows_watchdog_reset(rig: "Rig") -> bool:
    """Whether the board file asks for a watchdog, and the last hard reset was a watchdog's."""
    if "watchdog_ms" not in rig.board.get("monitor", ()) or _own_watchdog(rig):
        return False
    from .port import _watchdog

    return _watchdog.caused_reset()


def _own_watchdog(rig: "Any") -> "Callable[[int], Watchdog] | None":
    """What starts the watchdog of the rig's port, if that has one."""
    # A bench has one, in place of the controller's.
    from .rig import Rig, port_of

    return getattr(port_of(rig), "watchdog", None) if isinstance(rig, Rig) else None


class _Watch:
    """What the monitor knows of one chip."""

    def __init__(self, name: str, chip: "Any", settings: dict, entry: dict, now: int) -> None:
        self.name = name
        self.chip = chip
        self.on_fault = entry.get("on_fault", settings["on_fault"])
        self.on_warning = entry.get("on_warning", settings["on_warning"])
        self.interval_ms = settings["interval_ms" if chip.FAULTS else "refresh_ms"]
        self.pin_high = True
        self.faults = 0
        self.checked = now - self.interval_ms
        self.hot = now  # when its HEAT warning was last seen
        self.switched = now  # when a retry last switched it off, or had it on again
        self.state = _WATCHING
        self.retries = 0
        self.off_count = chip.off_count  # as it stands if only the monitor has switched it off
        self.on_count = chip.on_count  # the same, for on

    def is_due(self, now: int) -> bool:
        chip = self.chip
        if chip.alarm and not chip.out_of_reach and chip.alarm() != self.pin_high:
            self.pin_high = not self.pin_high
            return True
        if self.is_stuck_on() and not self.faults & _SILENT:
            return True
        return elapsed_ms(now, self.checked) >= self.interval_ms

    def is_stuck_on(self) -> bool:
        """Whether a switch-off has failed."""
        return self.chip.is_on and not (self.chip.wanted or self.chip.left_lit)

    def follow_program(self, now: int) -> None:
        """End the retrying if the program has switched the chip, or if that has recovered."""
        chip = self.chip
        on_count, self.on_count = self.on_count, chip.on_count
        if (
            chip.off_count != self.off_count
            or (self.state != _WATCHING and self.on_count != on_count)
            or (self.state == _PAUSING and chip.left_lit)
            or (self.state == _WATCHING and elapsed_ms(now, self.switched) > _RECOVERED_MS)
        ):
            self.off_count, self.state, self.retries = chip.off_count, _WATCHING, 0

    def policy_for(self, faults: int) -> str:
        chip = self.chip
        if not (faults and chip.wanted) or chip.left_lit:
            return "report"
        policy = self.on_fault if faults & ~getattr(chip, "WARNINGS", 0) else self.on_warning
        # One that has reset is not in the state it was asked for, whatever its pins do.
        return "chip_off" if policy == "report" and faults & getattr(chip, "RESET", 0) else policy

    def read(self) -> int:
        if self.chip.out_of_reach:
            return self.faults
        if self.chip.FAULTS:
            return self.chip.read_faults()
        self.chip.sync()  # all that can be done for a chip that cannot be read
        return 0

    def switch_off(self) -> bool:
        """The monitor's own `off()`, which ends no retrying. True if it worked."""
        self.off_count += 1
        try:
            self.chip.off()
        except Exception:
            return False
        return True


class Monitor:
    """Call `poll()` often, or await `run()`.

    The keywords from `on_fault` on override the board file's "monitor". Times may be up to an hour.

    :param rig: A rig, or guarded drivers that were built by hand: one, a list in the order that
        they come up, or a dict, whose names give that order.
    :param callback: Is given each `Event`, after the monitor has acted.
    :param watchdog: Anything with `feed()`.
    :param on_fault: The policy for a serious fault: "report", "chip_off", "all_off" (the default)
        or "retry".
    :param on_warning: The policy for a fault that the chip runs on through. "report" by default.
    :param interval_ms: How often each chip is read. 100 by default.
    :param refresh_ms: How often a chip that cannot be read is sent its levels. 1000 by default.
    :param retries: How often "retry" tries: 0 to 100, and 3 by default.
    :param retry_ms: The pause before each retry. 1000 by default.
    :param derate_percent: The share of each level that a hot backlight keeps: 1 to 100, and 50 by
        default.
    :param cool_ms: How long after its last thermal warning it has them back. 10,000 by default.
    :param watchdog_ms: Starts the controller's watchdog with this timeout, 1000 to 8000.
    :param log_size: How many events `log` keeps: 1 to 1000, and 16 by default.
    """

    def __init__(
        self,
        rig: "Rig | Driver | Sequence[Driver] | Mapping[str, Driver]",
        callback: "Callable[[Event], object] | None" = None,
        *,
        watchdog: "Watchdog | None" = None,
        **settings: "Unpack[Settings]",
    ) -> None:
        if settings:
            from ._unload import unload
            from .rig import _keys

            _keys.require_none(_keys.monitor(settings))
            unload("rig._keys", "rig._board")
        chips = _named(rig)
        board = getattr(rig, "board", {})
        self._settings: dict[str, Any] = {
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
        self._settings.update(board.get("monitor", {}))
        self._settings.update(settings)
        self._callback = callback
        self._clock = chips[0][1].clock
        self._now = self._clock.ticks_ms()
        entries = board.get("chips", {})
        self._watches = [
            _Watch(name, chip, self._settings, entries.get(name, {}), self._now)
            for name, chip in chips
        ]
        self._chips = [chip for _, chip in chips]
        self._is_patient = board.get("ride_out_ms", 0) < _PASSING_MS
        self._log: list[Event] = []
        self._outbox: list[Event] = []
        self._polling = False
        self._poll_later = lambda chip: self.poll()  # made once, since that allocates
        if watchdog is None and "watchdog_ms" in self._settings:
            from .port import _watchdog

            watchdog = (_own_watchdog(rig) or _watchdog.start)(self._settings["watchdog_ms"])
        self._watchdog = watchdog

    @property
    def log(self) -> "tuple[Event, ...]":
        """The latest events, oldest first."""
        return tuple(self._log)

    def poll(self) -> None:
        """Do what is due. While all is well it waits for nothing, and allocates nothing.

        If a Timer's callback calls it in the middle of a driver's work, it runs as that ends.
        """
        if self._polling or self._must_wait():
            return
        try:
            self._polling = True
            self._now = self._clock.ticks_ms()
            for watch in self._watches:
                watch.follow_program(self._now)
                if watch.is_due(self._now) and not self._check(watch):
                    break  # one wait for a silent chip is enough for a poll
                if watch.state:
                    self._retry(watch)
        finally:
            self._polling = False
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
            self._all_off(False)

    async def run(self) -> None:
        """Poll as an asyncio task, until cancelled. If it fails, everything goes off."""
        import asyncio

        try:
            while True:
                self.poll()
                await asyncio.sleep(_NAP_MS / 1000)
        except Exception:
            self._all_off(False)
            raise

    def _must_wait(self) -> bool:
        """Whether this poll has interrupted a driver. If so, it is made again as that ends."""
        for chip in self._chips:  # noqa: SIM110 (any() would allocate)
            if chip.defer(self._poll_later):
                return True
        return False

    def _read(self, watch: _Watch) -> int:
        """The chip's faults, with `_SILENT` if it is silent for longer than noise explains."""
        try:
            return watch.read()
        except BusError:
            pass
        try:
            if self._is_patient and not watch.faults & _SILENT:
                return ride_out(watch.read, self._clock)
        except BusError:
            pass
        return _SILENT | watch.faults  # which says nothing about the faults already known

    def _check(self, watch: _Watch) -> bool:
        """Read a chip, act and report. False if it has just fallen silent."""
        was_stuck, known = watch.is_stuck_on(), watch.faults
        faults = self._read(watch)
        watch.checked = self._now
        # Act first: naming a fault allocates, and may fail.
        policy = watch.policy_for(faults)
        action = None if policy == "report" else self._stop(watch, policy)
        if was_stuck and (not faults & _SILENT or watch.chip.out_of_reach):
            action = "switched off" if not watch.is_stuck_on() or watch.switch_off() else None
        if faults != known:
            self._report(watch, "fault", faults & ~known)
            self._report(watch, "cleared", known & ~faults)
            watch.faults = faults
        if action:
            self._note(watch, "action", action)
        if watch.chip.FAULTS and not (faults & _SILENT or watch.chip.out_of_reach):
            self._mend(watch)
        return not faults & ~known & _SILENT

    def _stop(self, watch: _Watch, policy: str) -> str:
        """Switch off as the policy says, and say what was done."""
        watch.state = _WATCHING
        if policy == "all_off" or (
            policy == "retry" and watch.retries >= self._settings["retries"]
        ):
            if not self._all_off(True):
                return "switched off all that answers"
            spared = any(chip.left_lit for chip in self._chips)
            return "switched off all but the fail-safe" if spared else "switched everything off"
        if policy == "retry":
            watch.state, watch.switched = _PAUSING, self._now
        return "switched off" if watch.switch_off() else "could not confirm the switch-off"

    def _all_off(self, spare_lit: bool) -> bool:
        """Switch every chip off, but for fail-safes if `spare_lit`. True if that worked."""
        failure = each(self._chips, "off", None, "left_lit" if spare_lit else "")
        if failure and not isinstance(failure, Exception):
            raise failure  # Ctrl-C, which has not kept the others on
        return failure is None

    def _mend(self, watch: _Watch) -> None:
        """Restore a chip that has reset, and dim one that is hot."""
        chip = watch.chip
        try:
            # One that is left lit goes on reporting its reset until it is switched on again.
            if watch.faults & chip.RESET and not chip.is_on:
                chip.sync()
                self._note(watch, "action", "restored its settings")
            if hasattr(chip, "HEAT"):
                self._derate(watch)
        except BusError:
            pass  # the next check reports it, or tries again

    def _derate(self, watch: _Watch) -> None:
        """Dim a chip that warns of heat, and restore it once it has had time to cool."""
        # The chip gives no temperature, so the hysteresis is in time.
        if watch.faults & watch.chip.HEAT:
            watch.hot = self._now
            percent = self._settings["derate_percent"]
        elif elapsed_ms(self._now, watch.hot) >= self._settings["cool_ms"]:
            percent = 100
        else:
            return
        if watch.chip.derate(percent):
            self._note(watch, "action", "brightness limited to %d%%" % percent)

    def _retry(self, watch: _Watch) -> None:
        """Take the next step of a retry: wait out the pause, start, or see it come up."""
        chip = watch.chip
        try:
            if watch.state == _RETRYING:
                if chip.poll_on():
                    watch.state, watch.switched = _WATCHING, self._now
                    self._note(watch, "action", "on again")
            elif elapsed_ms(self._now, watch.switched) >= self._settings["retry_ms"]:
                watch.state = _RETRYING
                watch.retries += 1
                self._note(watch, "action", "retry %d" % watch.retries)
                if chip.FAULTS:
                    chip.unlatch()
                watch.on_count += 1
                chip.start_unless_off(watch.off_count)
        except PanelPowerError:
            watch.follow_program(self._now)
            if watch.state:
                self._note(watch, "action", self._stop(watch, "retry"))

    def _report(self, watch: _Watch, kind: str, bits: int) -> None:
        """Note an event of that kind for each fault in `bits`."""
        if bits & ~_SILENT:
            for name in watch.chip.fault_names(bits):
                self._note(watch, kind, name)
        if bits & _SILENT:
            self._note(watch, kind, "no answer")

    def _note(self, watch: _Watch, kind: str, what: str) -> None:
        """Log an event, and queue it for the callback."""
        event = Event(self._now, watch.name, kind, what)
        self._log.append(event)
        if len(self._log) > self._settings["log_size"]:
            self._log.pop(0)
        if self._callback is not None:
            self._outbox.append(event)


def _named(rig: "Any") -> "list[tuple[str, Driver]]":
    """The chips to watch, each with its name, in the order that they come up."""
    if hasattr(rig, "SETTINGS"):  # one driver, of either tier
        rig = [rig]
    if isinstance(rig, (list, tuple)):
        chips = [(getattr(chip, "label", ""), chip) for chip in rig]
    else:
        # A board's dicts keep no order, so theirs is by name.
        chips = [(name, rig[name]) for name in (sorted(rig) if isinstance(rig, dict) else rig)]
    for _, chip in chips:
        if not isinstance(chip, Driver):
            raise TypeError("a Monitor watches a rig or guarded drivers, not %r" % (chip,))
    if not chips:
        raise ValueError("this rig has no chip to watch")
    return chips
