"""The chips of one board, switched together and in order."""

from micropython import const

from .channels import attempt
from .errors import StateError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any, Self


class Rig:
    """What `panelpower.load()` returns. Each chip is `rig.name` and `rig["name"]`, and iterating
    gives the names in the order that they come up.
    """

    def __init__(self, board: dict, port: "Any") -> None:
        self._board = board
        self._port = port
        self._chips: dict[str, Any] = {}
        self._order: tuple[str, ...] = ()
        self._claimed: Any = []  # None once released
        self._rising = -1  # the chip that switching on has got to

    @property
    def board(self) -> dict:
        """The description that this rig was built from."""
        return self._board

    @property
    def is_on(self) -> bool:
        """Whether any chip may be on."""
        return any(chip.is_on for chip in self._chips.values())

    def on(self) -> None:
        """Bring the chips up one after another. If one fails, all go off."""
        self._rising = -1
        try:
            while not self._advance():
                self._chips[self._order[self._rising]]._timer.nap()
        except BaseException:
            attempt(self.off)
            raise

    def start_on(self) -> None:
        """Begin `on()`. Call `poll_on()` until it returns True."""
        self._rising = -1
        self._or_off()

    def poll_on(self) -> bool:
        """True once every chip is up."""
        if self._rising < 0:
            raise StateError("call start_on() first")
        return self._or_off()

    def off(self) -> None:
        """Switch every chip off, last first, and only then raise the first failure."""
        self._each("off")

    def deinit(self) -> None:
        """Switch off, and release the buses and pins.

        While a chip may still be on they stay claimed, so that calling again can finish the job.
        """
        try:
            self._each("deinit")
        finally:
            if self._claimed is not None and not self.is_on:
                claimed, self._claimed = self._claimed, None
                for resource in reversed(claimed):
                    self._port.release(resource)

    def status(self) -> "dict[str, dict[str, Any]]":
        """Each chip's `status()`, by name. One that does not answer has an "error"."""
        from ._extras.report import rig_status

        return rig_status(self)

    def __getitem__(self, name: str) -> "Any":
        if name not in self._chips:
            raise KeyError("no chip %r; this rig has %s" % (name, ", ".join(self._order)))
        return self._chips[name]

    def __iter__(self) -> "Iterator[str]":
        return iter(self._order)

    def __len__(self) -> int:
        return len(self._order)

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self.deinit()

    def __repr__(self) -> str:
        if self._claimed is None:
            return "<Rig, released>"
        from ._extras.report import rig_table

        return rig_table(self)

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    def _advance(self) -> bool:
        if self._claimed is None:
            raise StateError("this rig is released; load() another")
        while self._rising < len(self._order):
            if self._rising >= 0 and not self._chips[self._order[self._rising]].poll_on():
                return False
            self._rising += 1
            if self._rising < len(self._order):
                self._chips[self._order[self._rising]].start_on()
        return True

    def _or_off(self) -> bool:
        try:
            return self._advance()
        except BaseException:
            attempt(self.off)
            raise

    def _each(self, action: str) -> None:
        self._rising = -1
        failure = None
        index = 0 if self._claimed is None else len(self._order)
        while index:
            index -= 1
            try:
                getattr(self._chips[self._order[index]], action)()
            except BaseException as error:
                # Ctrl-C outranks a chip's error, or the program would carry on after it.
                if failure is None or not isinstance(error, Exception):
                    failure = error
        if failure is not None:
            raise failure
