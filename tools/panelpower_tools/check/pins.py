"""Each pin by itself: its name, and whether the controller has it for the job."""

import copy
import re
from collections.abc import Iterator

from ..boardfile import KeyPath
from ..controllers import CONTROLLERS, Controller
from .advice import fact
from .findings import Finding, warning
from .parts import BUS_PINS, Board, chips_of, pin_places

_NUMBERED = re.compile(r"(GPIO|GP|IO)[ _]?(\d{1,4})", re.IGNORECASE)
_NUMBERED_ON_LINUX = re.compile(r"(GPIO|BCM|D)[ _]?(\d{1,4})", re.IGNORECASE)
_TIED_OFF = re.compile(
    r"[adp]?gnd|ground|earth|v(cc|dd|ss|in|bus|sys|bat)|\+?\d+(\.\d+)?v\d*|high|low|hi|lo"
    r"|n[./]?[ac]\.?|none|null|open|floating|unused|unconnected|notconnected|tied.*|-+|x"
)


def _spelling(board: Board) -> re.Pattern[str]:
    """The pattern of the pin names that have a GPIO number in them, on this board."""
    return _NUMBERED_ON_LINUX if board.get("mcu") == "linux" else _NUMBERED


def numbered(board: Board) -> Board:
    """A copy in which "GP5" and the like are 5."""
    board = copy.deepcopy(board)
    for keys, holder in pin_places(board):
        if isinstance(pin := holder[keys[-1]], str) and (match := _spelling(board).fullmatch(pin)):
            holder[keys[-1]] = int(match[2])
    return board


def odd_names(board: Board) -> Iterator[Finding]:
    """Pins given by a name that the runtime may not have."""
    for keys, holder in pin_places(board):
        pin = holder[keys[-1]]
        if not isinstance(pin, str):
            continue
        if _TIED_OFF.fullmatch(pin.lower().replace(" ", "")):
            yield Finding(keys, f"{pin!r} is no pin of the controller; {tied_off(keys)}")
        elif not pin.strip() or pin.strip().isdigit():
            example = f': "{keys[-1]}": {pin.strip().lstrip("0") or 0}' if pin.strip() else ""
            yield Finding(keys, f"{pin!r} is no pin's name; write a number without quotes{example}")
        elif match := _spelling(board).fullmatch(pin):
            yield from _numbered_name(keys, match, str(board.get("mcu")))
        elif str(board.get("mcu")) in CONTROLLERS:
            yield warning(keys, f"only the runtime knows if it has a pin {pin!r}; give its number")


def tied_off(keys: KeyPath) -> str:
    """The advice for a pin that the file says is not on the controller."""
    if keys[-1] in BUS_PINS and keys[-1] != "miso":
        return "a bus needs this one, so give its number"
    return f'leave out a pin that is tied off or open: delete "{keys[-1]}"'


def _numbered_name(keys: KeyPath, match: re.Match[str], mcu: str) -> Iterator[Finding]:
    """Find the runtimes that lack a name such as "GP5", where the number would do."""
    name, prefix, number = match[0], match[1], int(match[2])
    advice = f"write the number, {number}"
    if name != prefix.upper() + match[2]:
        yield Finding(keys, f"no runtime has a pin {name!r}; {advice}")
    elif mcu == "linux":
        if prefix != "D":
            yield warning(keys, f"Blinka has no pin {name!r} on a Raspberry Pi; {advice}")
    elif mcu in CONTROLLERS and not CONTROLLERS[mcu].pins_fix_roles:
        message = f"MicroPython on an ESP32 has no pin {name!r}; {advice}"
        yield Finding(keys, message).on("micropython")
        if prefix != "IO":
            message = f"few CircuitPython boards have a pin {name!r}; {advice}"
            yield warning(keys, message).on("circuitpython")
    elif mcu in CONTROLLERS and prefix != "GP":
        yield warning(keys, f"only the runtime knows if it has a pin {name!r}; {advice}")


def problems(board: Board, controller: Controller) -> Iterator[Finding]:
    """For a board that `numbered` gave."""
    inputs = {
        (*chip.keys, "pins", pin)
        for chip in chips_of(board)
        for pin in fact(chip.kind.name, "wiring", "INPUTS", list[str]())
    }
    for keys, holder in pin_places(board):
        pin = holder[keys[-1]]
        if type(pin) is not int or pin < 0:
            continue
        if pin not in controller.pins:
            yield Finding(keys, f"the {board['mcu']} has no GPIO {pin}")
        elif pin in controller.input_only and keys[-1] != "miso" and keys not in inputs:
            yield Finding(keys, f"GPIO {pin} is input only, and {keys[-1]} must be driven")
        elif pin in controller.not_for_i2c and keys[-1] in ("scl", "sda"):
            yield Finding(keys, f"CircuitPython refuses GPIO {pin} for I2C").on("circuitpython")
        for table, is_error in ((controller.reserved, True), (controller.doubtful, False)):
            for pins, reason in table.items():
                if pin in pins:
                    yield Finding(keys, f"GPIO {pin} {reason}", is_error)
