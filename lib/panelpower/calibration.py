"""Find a panel's VCOM step by step at the REPL, and store it only when that is confirmed."""

from collections import namedtuple

from micropython import const

from ._ranges import within
from .epaper import EPaper
from .errors import StateError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from .max17135 import MAX17135

Result = namedtuple("Result", ("vcom", "stored"))
"""In volts. `stored` is what the chip's memory is known to hold, or None."""

_HELP = """\
  -  +       one step further from 0 V, or nearer; Enter repeats it
  -1.25      go to that voltage
  step 0.01  set the size of a step
  store      make this the chip's power-up value (asks first)
  done       finish, and keep this value until the chip loses power
  quit       finish, and go back"""


def calibrate_vcom(
    supply: "MAX17135",
    draw: "Callable[[float | None], object] | None" = None,
    *,
    step: float = 0.05,
    low: float = -3.05,
    high: float = -0.5,
    stored: "float | None" = None,
    ask: "Callable[[str], str] | None" = None,
) -> Result:
    """Step VCOM from `low` to `high` by the user's answers. However it ends, the rails are off.

    `draw(celsius)` shows a test picture, in a refresh of its own for each value; without it the
    rails stay up. `stored` is what the memory holds, if you know. `ask` stands in for `input`.
    """
    paper = EPaper(supply)
    for name, function in (("draw", draw), ("ask", ask)):
        if function is not None and not callable(function):
            raise TypeError("%s must be a function, not %r" % (name, function))
    dialogue = _Dialogue(supply, paper, draw, ask or input)
    dialogue.step = _steps(within("step", step, 0.01, 1))
    dialogue.low = _steps(within("low", low, -3.05, -0.5))
    dialogue.high = _steps(within("high", high, low, -0.5))
    if stored is not None:
        dialogue.stored = _steps(within("stored", stored, -3.05, -0.5))
    if not dialogue.low <= dialogue.kept <= dialogue.high:
        raise ValueError("VCOM is %.2f V, outside low to high; set it first" % supply.vcom)
    if not supply.vcom_enabled:
        raise StateError("MAX17135: calibrating needs vcom_enabled")
    try:
        with paper:
            dialogue.run()
    except EOFError:
        pass  # Ctrl-D, or no keyboard: as "quit"
    finally:
        supply.vcom = dialogue.kept / 100
    print("The rails are off. VCOM is %.2f V." % supply.vcom)
    return Result(supply.vcom, None if dialogue.stored is None else dialogue.stored / 100)


def _steps(volts: float) -> int:
    return round(volts * 100)


def _volts_in(text: str, name: str, low: int, high: int) -> int:
    """A typed voltage in the chip's 10 mV steps, or a ValueError to show to the user."""
    try:
        steps = _steps(float(text.rstrip("v ").replace(",", ".")))
    except (OverflowError, ValueError):
        raise ValueError("%r is not one of:\n%s" % (text, _HELP))
    return _limited(steps, name, low, high)


def _limited(steps: int, name: str, low: int, high: int) -> int:
    if not low <= steps <= high:
        raise ValueError("%s must be from %.2f to %.2f V." % (name, low / 100, high / 100))
    return steps


class _Dialogue:
    """Voltages here are in the chip's steps of 10 mV, so that they compare exactly."""

    step: int
    low: int
    high: int
    stored: "int | None" = None

    def __init__(
        self,
        supply: "MAX17135",
        paper: EPaper,
        draw: "Callable[[float | None], object] | None",
        ask: "Callable[[str], str]",
    ) -> None:
        self.kept = _steps(supply.vcom)  # what to leave the chip with
        self._first = self._vcom = self.kept
        self._direction = -1
        self._supply = supply
        self._paper = paper
        self._draw = draw
        self._ask = ask

    def run(self) -> None:
        print("VCOM calibration. Nothing is stored unless you type store, and then yes.\n" + _HELP)
        self._show()
        while True:
            answer = self._ask("VCOM %.2f V> " % (self._vcom / 100)).strip().lower()
            if answer == "done":
                self.kept = self._vcom
            if answer in ("done", "quit", "q"):
                return
            if answer == "store":
                self._store()
            elif self._adjust(answer):
                self._show()

    def _adjust(self, answer: str) -> bool:
        """True if the answer asks for a voltage that is allowed."""
        try:
            if answer.startswith("step"):
                self.step = _volts_in(answer[4:].strip(), "A step", 1, 100)
                return False
            if answer in ("+", "-", ""):
                self._direction = {"+": 1, "-": -1}.get(answer, self._direction)
                wanted = self._vcom + self._direction * self.step
                self._vcom = _limited(wanted, "VCOM", self.low, self.high)
            else:
                self._vcom = _volts_in(answer, "VCOM", self.low, self.high)
        except ValueError as error:
            print(error)
            return False
        return True

    def _show(self) -> None:
        self._supply.vcom = self._vcom / 100
        if self._draw is None:
            self._supply.on()  # if it is on already, this checks for faults
        else:
            with self._paper.refresh() as celsius:
                self._draw(celsius)

    def _store(self) -> None:
        if self._vcom == self.stored:
            print("The memory already holds %.2f V: no write was spent." % (self._vcom / 100))
            return
        print("The chip takes only 30 such writes in its life, and cannot say how many are left.")
        if self.stored is None and self._vcom == self._first:
            # A board file or an earlier program may have written the register: it proves nothing.
            print("VCOM had this value when you began. If nothing has set it since the chip got")
            print("power, the memory holds it already. That cannot be told from here.")
        if self._ask("Type yes to store %.2f V: " % (self._vcom / 100)).strip().lower() != "yes":
            print("Not stored.")
            return
        self._supply.on()
        try:
            self._supply.store_vcom(confirm=True)
        except StateError as error:
            print("Not stored: %s." % error)  # refused before the write
        else:
            self.stored = self.kept = self._vcom
            print("Stored: the chip took the write, the register read back, and the rails held.")
            print("The memory cannot be read. To prove it, cycle the chip's power and read vcom,")
            print('with no "vcom" or "vcom_table" in the board file: they override the memory.')
        if self._draw is not None:
            self._paper.off()
