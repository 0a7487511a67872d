"""Edits to a dict of delays, as in `chip.power_up_ms["POS"] = 20`."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..basic import types


def take(
    chip: object,
    set_delays: "types.Step",
    first: int,
    handed: "tuple[dict[str, int], dict[str, int]]",
    refusing: bool,
) -> None:
    """Set what differs between a dict that was handed out and its copy. A bad value raises.

    If `refusing`, it raises only this once, since the dict is then put right.
    """
    edited, was = handed
    try:
        changes = {rail: ms for rail, ms in edited.items() if rail not in was or ms != was[rail]}
        set_delays(chip, first, changes)
        was.update(changes)
    finally:
        if refusing:
            edited.clear()  # which also brings a missing rail back
            edited.update(was)
