"""The chips of one board, switched together and in order."""

from micropython import const

from .._guard.driver import each
from ..errors import BusError, StateError
from ..port import ON_HOST
from ..port._claims import Claims

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any, Self

    from ..basic import types

_NAP_MS = const(2)

# Where switching on stands, when it is not the index of the chip that it has got to.
_BEGINNING = const(-1)
_STOPPED = const(-2)
_NEVER_STARTED = const(-3)
_ENDING = const(-4)  # in deinit()


def port_of(rig: "Rig") -> "types.Port | None":
    """What opens the rig's buses and pins. It is no property, since a chip may have its name."""
    return rig._claims.port


class Rig:
    """What `panelpower.load()` returns. Each chip is `rig.name` and `rig["name"]`, and iterating
    gives the names in the order that they come up.
    """

    def __init__(
        self, board: dict, port: "types.Port | Claims", chips: "Sequence[tuple[str, Any]]" = ()
    ) -> None:
        self._board = board
        self._claims = port if isinstance(port, Claims) else Claims(port, [])
        self._claims.owner = self
        self._names: list[str] = []  # both in the order that they come up
        self._chips: list[Any] = []
        self._rising = _NEVER_STARTED
        self._off_counts: list[int] = []  # of the chips, as switching on began
        for name, chip in chips:
            self._names.append(name)
            self._chips.append(chip)
            setattr(self, name, chip)

    @property
    def board(self) -> dict:
        """The description that this rig was built from."""
        return self._board

    @property
    def is_on(self) -> bool:
        """Whether any chip may be on."""
        for chip in self._chips:  # noqa: SIM110 (any() would allocate)
            if chip.is_on:
                return True
        return False

    def bus(self, name: str) -> "Any":
        """The runtime's object for the board file's bus `name`, to share with other drivers."""
        self._require_claims()
        if name not in self._claims.buses:
            from ._buses import open_bus

            open_bus(self._claims, self._claims.owner.board, name)  # a later load() may own them
        return self._claims.buses[name]

    def on(self) -> None:
        """Bring the chips up one after another. If one fails, all go off.

        If a callback switches any of them off meanwhile, all go off, and it raises StateError.
        """
        self._begin()
        self._advance(True)

    def start_on(self) -> None:
        """Begin `on()`. Call `poll_on()` until it returns True."""
        self._begin()
        self._advance(False)

    def poll_on(self) -> bool:
        """True once every chip is up."""
        if self._rising == _NEVER_STARTED:
            raise StateError("call start_on() first")
        if self._rising <= _STOPPED:
            raise StateError("the rig was switched off meanwhile")
        return self._rising == len(self._chips) or self._advance(False)

    def off(self) -> None:
        """Switch every chip off, last first, and only then raise the first failure."""
        self._off_then(None)

    def poll_off(self) -> bool:
        """True once every chip is off, and its outputs have fallen."""
        for chip in self._chips:  # noqa: SIM110 (all() would allocate)
            if not chip.poll_off():
                return False
        return True

    def wait_off(self) -> None:
        """After `off()`, wait until every chip's outputs have fallen."""
        for chip in self._chips:
            chip.wait_off()

    def standby(self) -> None:
        """Switch off, let the outputs fall, and go to the lowest supply current until `on()`."""
        self._off_then("standby")

    def deinit(self) -> None:
        """As `standby()`, and then release the buses and pins.

        While a chip may still be on they stay claimed, so that calling again can finish the job.
        """
        try:
            self._rising = _ENDING
            self._off_then("deinit")
        finally:
            try:
                if self._claims.owner is self and not self.is_on:
                    self._claims.release()
            finally:
                self._rising = _STOPPED

    def status(self) -> "dict[str, dict[str, Any]]":
        """Each chip's `status()`, by name. One that does not answer has an "error"."""
        report = {}
        for name, chip in zip(self._names, self._chips):
            try:
                report[name] = chip.status()
            except BusError as error:
                report[name] = {
                    "chip": chip.KIND,
                    "is_on": chip.is_on,
                    "faults": ["no answer"],
                    "error": str(error),
                }
        return report

    def __getitem__(self, name: str) -> "Any":
        if name not in self._names:
            raise KeyError("no chip %r; this rig has %s" % (name, ", ".join(self._names)))
        return self._chips[self._names.index(name)]

    def __iter__(self) -> "Iterator[str]":
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self.deinit()

    def __repr__(self) -> str:
        if self._claims.owner is None:
            return "<Rig, released>"
        from ._table import table

        return table(self._names, self._chips)

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    def _require_claims(self) -> None:
        """Raise if this rig has released its buses and pins."""
        if self._claims.owner is None:
            raise StateError("this rig is released; load() another")

    def _begin(self) -> None:
        """Start a power-up, unless this call has interrupted one of the drivers."""
        off_counts = self._count_offs()
        self._require_claims()
        if self._rising == _ENDING:
            raise StateError("the rig is in use by the deinit() that this call interrupted")
        for chip in self._chips:
            if chip.defer(None):
                raise StateError(chip.label + ": in use by the code that this call interrupted")
        self._off_counts, self._rising = off_counts, _BEGINNING

    def _count_offs(self) -> list[int]:
        """How often each chip's `off()` has been called."""
        return [chip.off_count for chip in self._chips]

    def _advance(self, wait: bool) -> bool:
        """Go on with switching on, to its end if `wait`. True once that is reached."""
        self._require_claims()
        chips, index = self._chips, max(self._rising, _BEGINNING)
        try:
            while index < len(chips):
                is_up = index == _BEGINNING or chips[index].poll_on()
                if self._count_offs() != self._off_counts:
                    raise StateError("the rig was switched off meanwhile")
                if is_up:
                    self._rising = index = index + 1
                    if index < len(chips):
                        chips[index].start_unless_off(self._off_counts[index])
                elif wait:
                    chips[index].clock.sleep_ms(_NAP_MS)
                else:
                    return False
        except BaseException:
            try:
                self.off()
            except Exception:
                pass  # the first error is the one to report
            raise
        return True

    def _off_then(self, action: str | None) -> None:
        """Switch every chip off before any is waited for, and then call each one's `action`."""
        self._rising = min(self._rising, _STOPPED)
        # A later rig may have switched the chips of a released one on.
        is_loaded = self._claims.owner is not None
        failure = each(self._chips if is_loaded else [c for c in self._chips if c.is_on], "off")
        if action and is_loaded:
            failure = each(self._chips, action, failure, "is_on" if failure else "")
            if self.is_on and not failure:  # a callback has switched a chip on again
                failure = each(self._chips, action)
        if isinstance(failure, Exception):
            self._require_claims()  # without its pins, that is the failure to tell of
        if failure:
            raise failure


if ON_HOST:
    from .._guard.strays import warn_of_strays

    warn_of_strays(Rig)
