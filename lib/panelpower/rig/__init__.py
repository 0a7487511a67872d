"""The chips of one board, switched together and in order."""

from micropython import const

from .._core.driver import attempt
from ..errors import BusError, StateError
from ..port import ON_HOST
from ..port._claims import Claims

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any, Self

    from ..port import types

_NAP_MS = const(2)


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
        self._rising = -1  # the chip that switching on has got to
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
        """The runtime's object for one of the board's buses, to share with other drivers."""
        self._require_claims()
        if name not in self._claims.buses:
            from ._buses import open_bus

            open_bus(self._claims, self._claims.owner.board, name)  # a later load() may own them
        return self._claims.buses[name]

    def on(self) -> None:
        """Bring the chips up one after another. If one fails, all go off."""
        self._rising = -1
        self._advance(True)

    def start_on(self) -> None:
        """Begin `on()`. Call `poll_on()` until it returns True."""
        self._rising = -1
        self._advance(False)

    def poll_on(self) -> bool:
        """True once every chip is up."""
        if self._rising < 0:
            raise StateError("call start_on() first")
        return self._advance(False)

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
            self._off_then("deinit")
        finally:
            if self._claims.owner is self and not self.is_on:
                self._claims.release()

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

    def __exit__(self, *error: object) -> None:
        self.deinit()

    def __repr__(self) -> str:
        if self._claims.owner is None:
            return "<Rig, released>"
        from ._table import table

        return table(self._names, self._chips)

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    def _require_claims(self) -> None:
        if self._claims.owner is None:
            raise StateError("this rig is released; load() another")

    def _advance(self, wait: bool) -> bool:
        self._require_claims()
        chips = self._chips
        try:
            while self._rising < len(chips):
                # A monitor that a Timer polls may switch everything off just as a chip is up.
                if self._rising < 0 or (
                    chips[self._rising].poll_on() and chips[self._rising].wanted
                ):
                    self._rising += 1
                    if self._rising < len(chips):
                        chips[self._rising].start_on()
                elif wait:
                    chips[self._rising].clock.sleep_ms(_NAP_MS)
                else:
                    return False
        except BaseException:
            attempt(self.off)
            raise
        return True

    def _off_then(self, action: str | None) -> None:
        # All go off before any is waited for.
        self._rising = -1
        failure = self._call_each("off", None)
        if action:
            failure = self._call_each(action, failure)
        if isinstance(failure, Exception):
            self._require_claims()  # without its pins, that is the failure to tell of
        if failure:
            raise failure

    def _call_each(self, action: str, failure: BaseException | None) -> BaseException | None:
        # Last first, whatever happens. Returns the failure to raise, if there is one.
        for chip in reversed(self._chips):
            try:
                if chip.is_on:
                    if action == "off":  # also when released: a later rig may have switched it on
                        chip.off()
                elif self._claims.owner is not None:
                    getattr(chip, action)()
            except BaseException as error:
                # Ctrl-C outranks a chip's error, or the program would carry on after it.
                if failure is None or not isinstance(error, Exception):
                    failure = error
        return failure


if ON_HOST:
    from .._core.strays import warn_of_strays

    warn_of_strays(Rig)
