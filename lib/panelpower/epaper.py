"""Power an e-paper panel for a refresh, with MAX17135, and always take the power away again."""

from micropython import const

from ._ranges import duration, pairs, within
from ._table import Table
from .errors import ConfigError, FaultError, PanelPowerError, StateError
from .port.clock import elapsed_ms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any, Self

    from .max17135 import MAX17135
    from .rig import Rig

_POLL_S = 0.005


class EPaper:
    """`with paper.refresh() as celsius:` has the rails up for the block.

    `vcom_table` is (celsius, volts) pairs. `thermometer` is a function that gives degrees Celsius,
    in place of the chip's diode. `hold_ms` keeps the rails up after a refresh, for the next one;
    it needs `with paper:` around the refreshes, whose end takes them down in any case.
    """

    def __init__(
        self,
        supply: "MAX17135",
        *,
        hold_ms: float = 0,
        vcom_table: "Sequence[Sequence[float]] | None" = None,
        thermometer: "Callable[[], float] | None" = None,
    ) -> None:
        if not hasattr(supply, "vcom"):
            raise TypeError("EPaper needs a MAX17135, not %r" % (supply,))
        if thermometer is not None and not callable(thermometer):
            raise TypeError("thermometer must be a function, not %r" % (thermometer,))
        self._supply = supply
        self._clock = supply.clock
        self._hold_ms = duration("hold_ms", hold_ms)
        self._table = None if vcom_table is None else _vcom_table(vcom_table)
        self._thermometer = thermometer
        self._depth = 0  # of `with paper:`
        self._refreshing = False
        self._held_since: int | None = None
        self._timer: Any = None

    @classmethod
    def from_rig(cls, rig: "Rig", name: str, **options: "Any") -> "Self":
        """For the rig's chip of that name, with the "vcom_table" of the board file, if any."""
        supply = rig[name]
        table = rig.board["chips"][name].get("vcom_table")
        if table is not None and "vcom_table" not in options:
            try:
                _vcom_table(table)
            except (TypeError, ValueError) as error:
                raise ConfigError('BOARD["chips"]["%s"]["vcom_table"]: %s' % (name, error))
            options["vcom_table"] = table
        return cls(supply, **options)

    def refresh(self) -> "_Refresh":
        """A context for `with` or `async with`. It gives the panel's temperature, or None if the
        chip's sensor is disabled. It raises FaultError if the rails did not last to its end.
        """
        return _Refresh(self)

    def update(self) -> bool:
        """Power down if the hold has run out. True while it lasts."""
        if self._held_since is not None and (
            not self._supply.is_on
            or elapsed_ms(self._clock.ticks_ms(), self._held_since) >= self._hold_ms
        ):
            self.off()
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
        self._timer = None
        self._off_after(error)

    def _off_after(self, error: "BaseException | None") -> None:
        try:
            self.off()
        except PanelPowerError:
            # Ctrl-C and cancellation outrank this, or the program would carry on after them.
            if error is None or isinstance(error, Exception):
                raise

    def _claim(self) -> None:
        if self._refreshing:
            raise StateError("MAX17135: a refresh is already under way")
        if self._hold_ms and not self._depth:
            raise StateError("MAX17135: hold_ms needs `with paper:` around the refreshes")
        self._held_since = None
        self._refreshing = True

    def _prepare(self) -> "float | None":
        """Take the temperature, and set VCOM for it."""
        if self._thermometer is not None:
            celsius = within("the thermometer's reading", self._thermometer(), -128, 128)
        elif self._supply.sensor_enabled or self._table is not None:
            celsius = self._supply.temperature
        else:
            return None
        if self._table is not None:
            self._supply.vcom = self._table.at(celsius)
        return celsius

    def _sensor_is_starting(self) -> bool:
        supply = self._supply
        return self._thermometer is None and supply.sensor_enabled and not supply.temperature_ready

    def _check_rails(self) -> None:
        supply = self._supply
        faults = [fault for fault in supply.faults if not fault.startswith("diode")]
        if faults or not (supply.is_on and supply.power_good):
            cause = ", ".join(faults) or "switched off"
            raise FaultError("MAX17135: the rails fell during the refresh (%s); redraw" % cause)

    def _end(self, error: "BaseException | None") -> None:
        self._refreshing = False
        try:
            if error is None:
                self._check_rails()
                if self._hold_ms and self._depth:
                    self._held_since = self._clock.ticks_ms()
                    return
        except BaseException as failure:
            self._off_after(failure)
            raise
        self._off_after(error)

    def _time_the_hold(self) -> None:
        import asyncio

        async def watch() -> None:
            while self.update():
                await asyncio.sleep(_POLL_S)

        if self._held_since is not None and (self._timer is None or self._timer.done()):
            self._timer = asyncio.create_task(watch())


class _Refresh:
    def __init__(self, paper: EPaper) -> None:
        self._paper = paper

    def __enter__(self) -> "float | None":
        paper = self._paper
        paper._claim()
        try:
            celsius = paper._prepare()
            paper._supply.on()
        except BaseException as error:
            paper._end(error)
            raise
        return celsius

    def __exit__(self, kind: object, error: "BaseException | None", traceback: object) -> None:
        self._paper._end(error)

    async def __aenter__(self) -> "float | None":
        import asyncio

        paper = self._paper
        paper._claim()
        try:
            while paper._sensor_is_starting():
                await asyncio.sleep(_POLL_S)
            celsius = paper._prepare()
            paper._supply.start_on()
            while not paper._supply.poll_on():
                await asyncio.sleep(_POLL_S)
        except BaseException as error:
            paper._end(error)
            raise
        return celsius

    async def __aexit__(
        self, kind: object, error: "BaseException | None", traceback: object
    ) -> None:
        # Nothing is awaited here, so no cancellation can come between this and the power-down.
        self._paper._end(error)
        self._paper._time_the_hold()


def _vcom_table(rows: "Any") -> Table:
    points = [
        (within("a temperature", celsius, -128, 128), within("a VCOM", volts, -3.05, -0.5))
        for celsius, volts in pairs("vcom_table", rows, "celsius, volts")
    ]
    return Table("vcom_table", points)
