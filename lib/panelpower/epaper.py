"""Power an e-paper panel for a refresh, with MAX17135, and always take the power away again."""

from micropython import const

from ._ranges import duration, within
from ._table import Table, pairs
from .errors import BusError, ConfigError, FaultError, PanelPowerError, StateError
from .noise import ride_out
from .port.clock import elapsed_ms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Awaitable, Callable, Iterator, Sequence
    from typing import Any, Literal, Self

    from .basic import types
    from .max17135 import MAX17135
    from .rig import Rig

_POLL_MS = const(10)
_RETRY_MS = const(5)  # after a thermometer's bad reading
_POWER_UPS = const(4)  # for one refresh, if noise keeps ending them
_READINGS = const(6)  # of a thermometer, at most


class EPaper:
    """`with paper.refresh() as celsius:` has the rails up for the block.

    :param supply: A guarded MAX17135.
    :param hold_ms: Keeps the rails up for this long after a refresh, for the next one, and at most
        for a day. It needs `with paper:` around the refreshes, whose end takes them down in any
        case.
    :param vcom_table: (celsius, volts) pairs. By default it is the board file's, if there is one,
        and False means no table.
    :param thermometer: A function that gives degrees Celsius, -128 to 128, in place of the chip's
        diode.
    """

    _IS_ONE_JOB = False  # if so, somebody else's off() bars all later refreshes too

    def __init__(
        self,
        supply: "MAX17135",
        *,
        hold_ms: float = 0,
        vcom_table: "Sequence[Sequence[float]] | Literal[False] | None" = None,
        thermometer: "Callable[[], float] | None" = None,
    ) -> None:
        if not hasattr(supply, "vcom_step_mv"):
            raise TypeError("EPaper needs a guarded MAX17135, not %r" % (supply,))
        if thermometer is not None and not callable(thermometer):
            raise TypeError("thermometer must be a function, not %r" % (thermometer,))
        self._supply = supply
        self._clock = supply.clock
        self._hold_ms = duration("hold_ms", hold_ms)
        entry = getattr(supply, "_board_entry", {})  # which `load()` leaves there
        rows = entry.get("vcom_table") if vcom_table is None else vcom_table
        has_table = rows is not None and rows is not False
        try:
            self._table = _vcom_table(rows, supply.vcom_step_mv) if has_table else None
        except (TypeError, ValueError) as error:
            if vcom_table is None:
                raise ConfigError('%s: "vcom_table" in the board file: %s' % (supply.label, error))
            raise
        self._thermometer = thermometer
        self._depth = 0  # of `with paper:`
        self._refreshing = False
        self._off_count = supply.off_count  # what that should be, if nobody else switches off
        self._power_ups = 0  # of the supply, as the refresh began
        self._held_since: int | None = None
        self._watcher: Any = None  # the task that ends a hold under asyncio

    @classmethod
    def from_rig(cls, rig: "Rig", name: str, **options: "Any") -> "Self":
        """The same as `EPaper(rig[name], ...)`."""
        if options.get("vcom_table", False) is None:
            options["vcom_table"] = False  # here None, if it is given, means no table
        return cls(rig[name], **options)

    def refresh(self) -> "_Refresh":
        """A context for `with` or `async with`. It gives the panel's temperature, or None if the
        chip's sensor is disabled. It raises FaultError if the rails did not last to its end.
        """
        return _Refresh(self)

    def update(self) -> bool:
        """Power down if the hold has run out. True while it lasts."""
        since = self._held_since  # once, since a callback's off() clears it
        if since is not None and (
            not self._supply.is_on or elapsed_ms(self._clock.ticks_ms(), since) >= self._hold_ms
        ):
            self._power_down()
        self._has_settled()
        return self._held_since is not None

    def off(self) -> None:
        """Power down now. If that fails during a hold, `update()` tries again."""
        self._supply.off()
        self._held_since = None

    def __enter__(self) -> "Self":
        self._depth += 1
        return self

    def __exit__(self, kind: object, error: "BaseException | None", traceback: object) -> None:
        self._depth -= 1
        # Ctrl-C can leave a task inside its refresh, never to run again.
        self._refreshing = False
        self._watcher = None
        self._off_after(error)
        self._settle(error)

    def _power_down(self) -> None:
        """Our own `off()`. The way here from the end of a block allocates nothing."""
        self._off_count += 1
        self.off()

    def _has_settled(self) -> bool:
        """Whether nothing more needs doing after a power-down."""
        # A disabled sensor has to stay awake until the rails are down, and is then put to sleep.
        supply = self._supply
        return supply.sensor_enabled or supply.is_on or ride_out(supply.poll_off, self._clock)

    def _settle(self, error: "BaseException | None") -> None:
        """Wait for `_has_settled()`, unless an error is on its way out."""
        while error is None and not self._has_settled():
            self._clock.sleep_ms(_POLL_MS)

    def _off_after(self, error: "BaseException | None") -> None:
        """Power down at the end of a block, which `error` has ended if it is not None."""
        try:
            self._power_down()
        except PanelPowerError:
            # Ctrl-C and cancellation outrank this, or the program would carry on after them.
            if error is None or isinstance(error, Exception):
                raise

    def _claim(self) -> None:
        """Mark a refresh as begun, or raise if none may begin now."""
        if self._refreshing:
            raise StateError("MAX17135: a refresh is already under way")
        if self._hold_ms and not self._depth:
            raise StateError("MAX17135: hold_ms needs `with paper:` around the refreshes")
        if not self._IS_ONE_JOB:
            self._off_count = self._supply.off_count
        self._held_since = None
        self._refreshing = True

    def _begin(self) -> "Iterator[None]":
        """Take the temperature, set VCOM for it and switch on, yielding where that takes time."""
        supply, table, clock = self._supply, self._table, self._clock
        self._celsius: float | None = None
        if self._thermometer is not None:
            self._celsius = _measure(self._thermometer, table is not None, clock)
        elif supply.sensor_enabled or table is not None:
            while supply.sensor_enabled and not ride_out(lambda: supply.temperature_ready, clock):
                yield
            self._celsius = ride_out(lambda: supply.temperature, clock)
        if table is not None and self._celsius is not None:
            volts = table.at(self._celsius)
            ride_out(lambda: setattr(supply, "vcom", volts), clock)
        yield from self._power_up()

    def _power_up(self) -> "Iterator[None]":
        """Switch on, yielding while the rails rise. If noise ends that, begin again."""
        supply = self._supply
        for tries_left in range(_POWER_UPS - 1, -1, -1):
            disturbances = supply.disturbances
            try:
                supply.start_unless_off(self._off_count)
                while not supply.poll_on():
                    yield
                self._power_ups = supply.power_ups
                return
            except (BusError, FaultError) as error:
                # A wrong bit in an enable can take the rails down, which looks like a fault.
                if not tries_left or (
                    type(error) is FaultError and supply.disturbances == disturbances
                ):
                    raise
            self._power_down()  # raises if the trouble lasts

    def _check_rails(self) -> None:
        """Raise unless the rails have stayed up since the refresh began."""
        supply = self._supply
        faults = [fault for fault in supply.faults if not fault.startswith("diode")]
        if faults or supply.power_ups != self._power_ups or not supply.is_on:
            cause = ", ".join(faults) or "switched off"
            raise FaultError("MAX17135: the rails fell during the refresh (%s); redraw" % cause)

    def _end(self, error: "BaseException | None") -> None:
        """Finish a refresh: check the rails, and then hold them or take them down."""
        self._refreshing = False
        try:
            if error is None:
                ride_out(self._check_rails, self._clock)
                if self._hold_ms and self._depth:
                    self._held_since = self._clock.ticks_ms()
                    return
        except BaseException as failure:
            self._off_after(failure)
            raise
        self._off_after(error)


class _Refresh:
    def __init__(self, paper: EPaper) -> None:
        self._paper = paper

    def __enter__(self) -> "float | None":
        paper = self._paper
        paper._claim()
        try:
            for _ in paper._begin():
                paper._clock.sleep_ms(_POLL_MS)
        except BaseException as error:
            paper._end(error)
            raise
        return paper._celsius

    def __exit__(self, kind: object, error: "BaseException | None", traceback: object) -> None:
        self._paper._end(error)
        self._paper._settle(error)

    async def __aenter__(self) -> "float | None":
        import asyncio

        paper = self._paper
        paper._claim()
        try:
            for _ in paper._begin():
                await asyncio.sleep(_POLL_MS / 1000)
        except BaseException as error:
            paper._end(error)
            raise
        return paper._celsius

    def __aexit__(
        self, kind: object, error: "BaseException | None", traceback: object
    ) -> "Awaitable[None]":
        # Not `async`: making a coroutine takes heap, and the power-down must come first.
        self._paper._end(error)
        return self._leave_watcher(self._paper)

    async def _leave_watcher(self, paper: EPaper) -> None:
        """Have a task end the hold, or put a disabled sensor back to sleep."""
        import asyncio

        async def watch() -> None:
            while paper.update() or not paper._has_settled():
                await asyncio.sleep(_POLL_MS / 1000)

        pending = paper._held_since is not None or not paper._supply.sensor_enabled
        if pending and (paper._watcher is None or paper._watcher.done()):
            paper._watcher = asyncio.create_task(watch())


def _measure(thermometer: "Callable[[], float]", sets_vcom: bool, clock: "types.Clock") -> float:
    """A sound reading. To set VCOM, it takes two that agree, or else the middle one of three."""
    readings: list[float] = []
    for tries_left in range(_READINGS - 1, -1, -1):
        try:
            readings.append(within("the thermometer's reading", thermometer(), -128, 128))
        except (OSError, RuntimeError, TypeError, ValueError):
            if not tries_left:
                raise
            clock.sleep_ms(_RETRY_MS)
            continue
        if len(readings) == 3:
            return sorted(readings)[1]
        if not sets_vcom or (len(readings) == 2 and abs(readings[0] - readings[1]) <= 0.5):
            return readings[0]
    raise ValueError("the thermometer gave too few sound readings to confirm %r" % readings)


def _vcom_table(rows: "Any", step_mv: int = 10) -> Table:
    """The checked table, from (celsius, volts) pairs."""
    lowest = -(500 + 255 * step_mv) / 1000
    points = [
        (within("a temperature", celsius, -128, 128), within("a VCOM", volts, lowest, -0.5))
        for celsius, volts in pairs("vcom_table", rows, "celsius, volts")
    ]
    return Table("vcom_table", points)
