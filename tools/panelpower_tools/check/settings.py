"""Values, judged by the drivers and modules that will take them.

`chips/<kind>/settings.py` may help with any of these:

- `FIRST`: the keys that others depend on, in the order to try them;
- `COUNTS`: the keys that say how many values other keys have;
- `STAND_INS`: values for required keys, with which to check the rest if the file's are wrong;
- `problems(entry, accepted)`: what is wrong with the keys that are for jobs, not for the driver.
"""

from collections.abc import Callable, Iterator

from panelpower import StateError
from panelpower.rig._loader import check_settings

from ..boardfile import KeyPath
from .advice import fact
from .findings import Finding
from .parts import Board, Chip, Entry, chips_of

Problem = tuple[KeyPath, str]


def problems(board: Board) -> Iterator[Finding]:
    for chip in chips_of(board):
        for keys, message in _chip(chip):
            yield Finding((*chip.keys, *keys), message)


def complaint(check: Callable[..., object], *arguments: object) -> str | None:
    """Why `check` refuses these arguments, if it does."""
    try:
        check(*arguments)
    except (OverflowError, TypeError, ValueError, StateError) as error:
        return str(error)
    return None


def _refusal(entry: Entry) -> str | None:
    """The driver's complaint, without the chip's label that it begins with."""
    message = complaint(check_settings, entry)
    return message and (message.partition(": ")[2] or message)


def _chip(chip: Chip) -> Iterator[Problem]:
    """What the chip's own constructor refuses, with the key that causes each refusal."""
    kind, entry = chip.kind, chip.entry
    pins = [pin for pin in kind.pins if pin in chip.wired or pin in kind.required]
    whole = entry | {"pins": pins}
    if not _refusal(whole):
        yield from _for_jobs(chip, whole)
        return

    required = {key: entry.get(key) for key in kind.required if key not in kind.pins}
    accepted = {"chip": kind.name, "pins": pins} | required
    accepted |= fact(kind.name, "settings", "STAND_INS", {})
    if message := _refusal(accepted):
        if all(key in entry for key in required):  # or else the schema has said so
            yield tuple(key for key in required if key in message)[:1], message
        return

    # A constructor stops at its first complaint, so it is given one more setting at a time.
    miscounted = False
    for key in dict.fromkeys([*fact(kind.name, "settings", "FIRST", ()), *kind.settings]):
        if key not in entry:
            continue
        message = _refusal(accepted | {key: entry[key]})
        if message is None:
            accepted[key] = entry[key]
        elif not (miscounted and "a sequence of" in message):
            yield (key,), message
            miscounted |= key in fact(kind.name, "settings", "COUNTS", ())
    if not miscounted:
        yield from _for_jobs(chip, accepted)


def _for_jobs(chip: Chip, accepted: Entry) -> Iterator[Problem]:
    """What is wrong with the keys that a job reads, and the constructor does not."""
    if job_problems := fact(chip.kind.name, "settings", "problems", None):
        yield from job_problems(chip.entry, accepted)
