"""Find a panel's VCOM step by step at the REPL, and store it only when that is confirmed."""

from collections import namedtuple

from micropython import const

from ._ranges import within
from .epaper import EPaper
from .errors import StateError
from .noise import ride_out

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from .max17135 import MAX17135

Result = namedtuple("Result", ("vcom", "stored"))
"""In volts: the `vcom` that was kept, and what the chip's memory is known to hold, or None."""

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

    :param supply: A guarded MAX17135.
    :param draw: Is given the temperature, and shows a test picture, in a refresh of its own for
        each value. Without it, the rails stay up.
    :param step: The size of a step at first, 0.01 to 1 V.
    :param low: The furthest from 0 V to go, in volts, within the chip's range.
    :param high: The nearest to 0 V, from `low` to -0.5 V.
    :param stored: The volts that the chip's memory holds, if you know.
    :param ask: Stands in for `input`.
    """
    for name, function in (("draw", draw), ("ask", ask)):
        if function is not None and not callable(function):
            raise TypeError("%s must be a function, not %r" % (name, function))
    dialogue = _Dialogue(supply, step, low, high, stored)
    dialogue.draw, dialogue.ask = draw, ask or input
    try:
        with dialogue:
            dialogue.run()
    except EOFError:
        pass  # Ctrl-D, or no keyboard: as "quit"
    finally:
        dialogue.apply(dialogue.kept)
    print("The rails are off. VCOM is %s V." % dialogue.text(dialogue.kept))
    return Result(dialogue.kept / 1000, None if dialogue.stored is None else dialogue.stored / 1000)


class _Dialogue(EPaper):
    """Voltages here are in millivolts, on the chip's steps, so that they compare exactly."""

    _IS_ONE_JOB = True
    draw: "Callable[[float | None], object] | None"
    ask: "Callable[[str], str]"

    def __init__(
        self, supply: "MAX17135", step: float, low: float, high: float, stored: "float | None"
    ) -> None:
        EPaper.__init__(self, supply, vcom_table=False)
        self._size = size = supply.vcom_step_mv
        lowest = -(500 + 255 * size) / 1000
        self.step = round(within("step", step, 0.01, 1) * 1000 / size) * size
        low = within("low", low, lowest, -0.5)
        # The limits move inwards to the chip's steps, so that no answer gets past them.
        self.low = -500 - (-500 - round(low * 1000)) // size * size
        self.high = -500 + (500 + round(within("high", high, low, -0.5) * 1000)) // size * size
        self.stored = (
            None if stored is None else self.nearest(within("stored", stored, lowest, -0.5))
        )
        if not supply.vcom_enabled:
            raise StateError("MAX17135: calibrating needs vcom_enabled")
        self._has_in = False  # until the rails have been up, and nothing is assigned till then
        self._direction = -1
        self._read_vcom()

    def nearest(self, volts: float) -> int:
        return round((volts + 0.5) * 1000 / self._size) * self._size - 500

    def text(self, mv: int) -> str:
        return ("%.2f" if self._size == 10 else "%.3f") % (mv / 1000)

    def _read_vcom(self) -> None:
        """Begin from the chip's present value."""
        found = self.nearest(ride_out(lambda: self._supply.vcom, self._clock))
        self.kept = self._first = self._vcom = found  # `kept` is to leave the chip with
        if not self.low <= found <= self.high:
            raise ValueError("VCOM is %s V, outside low to high; set it first" % self.text(found))

    def apply(self, mv: int) -> None:
        if self._has_in:
            ride_out(lambda: setattr(self._supply, "vcom", mv / 1000), self._clock)

    def run(self) -> None:
        print("VCOM calibration. Nothing is stored unless you type store, and then yes.\n" + _HELP)
        self._show()
        self._read_vcom()  # again, since it reads as -3.05 V for as long as IN has no power
        self._has_in = True
        self.apply(self._vcom)  # so that it outlasts a reset
        while True:
            answer = self.ask("VCOM %s V> " % self.text(self._vcom)).strip().lower()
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
        size = self._size
        try:
            if answer.startswith("step"):
                step = round(_volts_in(answer[4:].strip()) * 1000 / size) * size
                self.step = self._limited("A step", step, size, round(1000 / size) * size)
                return False
            if answer in ("+", "-", ""):
                self._direction = {"+": 1, "-": -1}.get(answer, self._direction)
                wanted = self._vcom + self._direction * self.step
            else:
                wanted = self.nearest(_volts_in(answer))
            self._vcom = self._limited("VCOM", wanted, self.low, self.high)
        except ValueError as error:
            print(error)
            return False
        return True

    def _limited(self, name: str, mv: int, low: int, high: int) -> int:
        """`mv`, or a ValueError that gives the range in volts."""
        if not low <= mv <= high:
            raise ValueError(
                "%s must be from %s to %s V." % (name, self.text(low), self.text(high))
            )
        return mv

    def _switch_on(self) -> None:
        for _ in self._power_up():  # if it is on already, this checks for faults
            self._clock.sleep_ms(10)

    def _show(self) -> None:
        """Put the VCOM that is being tried on the panel."""
        self.apply(self._vcom)
        if self.draw is None:
            self._switch_on()
        else:
            with self.refresh() as celsius:
                self.draw(celsius)

    def _store(self) -> None:
        """Write VCOM to the chip's memory, if that is needed and the user confirms it."""
        volts = self.text(self._vcom)
        if self._vcom == self.stored:
            print("The memory already holds %s V: no write was spent." % volts)
            return
        print("The chip takes only 30 such writes in its life, and cannot say how many are left.")
        if self.stored is None and self._vcom == self._first:
            # A board file or an earlier program may have written the register: it proves nothing.
            print("VCOM had this value when you began. If nothing has set it since the chip got")
            print("power, the memory holds it already. That cannot be told from here.")
        if self.ask("Type yes to store %s V: " % volts).strip().lower() != "yes":
            print("Not stored.")
            return
        supply = self._supply
        writes, is_stored = supply.memory_writes, False
        try:
            is_stored = self._write_once(writes)
        except StateError as error:
            if supply.off_count != self._off_count:
                raise StateError(supply.label + ": it was switched off during the store")
            if supply.memory_writes == writes:
                print("Not stored: %s." % error)
        if is_stored or supply.memory_writes != writes:
            if is_stored:
                self.stored = self.kept = self._vcom
                print(
                    "Stored: the chip took the write, the register read back, and the rails held."
                )
            else:
                self.stored = None
                print("The bus was disturbed during the write, which may or may not have counted.")
                print("It was not sent again.")
            print("The memory cannot be read. To prove what it holds, finish, cycle the chip's")
            print("power, and read vcom before anything writes it: on(), a monitor, or load() of a")
            print('board file with "vcom".')
        if self.draw is not None:
            self._power_down()

    def _write_once(self, writes: int) -> bool:
        """False if a disturbance struck the write itself. All else is tried again."""
        supply, clock = self._supply, self._clock

        def start() -> bool:
            if supply.memory_writes != writes:
                return False
            self._switch_on()
            supply.start_store_vcom(confirm=True)
            return True

        if not ride_out(start, clock):
            return False
        while not ride_out(supply.poll_store, clock):
            clock.sleep_ms(5)
        return True


def _volts_in(text: str) -> float:
    """A typed voltage, or a ValueError to show to the user."""
    try:
        return round(float(text.rstrip("v ").replace(",", ".")) * 1000) / 1000  # not nan or inf
    except (OverflowError, ValueError):
        raise ValueError("%r is not one of:\n%s" % (text, _HELP))
