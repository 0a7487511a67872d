"""Holding buses and pins, and giving them back."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ..basic.types import Port


def release(resource: "Any") -> None:
    """Give back a bus, a pin or a PWM that the runtime made."""
    # `machine` has no claims to give up, and its pins stay driven, which holds the enables low.
    for name in ("try_lock", "switch_to_output", "duty_cycle", "duty_u16"):
        # The class first, since asking the object would read a PWM's duty, which can fail.
        if hasattr(type(resource), name) or hasattr(resource, name):
            resource.deinit()
            return


class Claims:
    """What one rig holds.

    `held` lists the claims on the same hardware: these too, while they have an owner.
    """

    native: "list[Claims]" = []  # that list, for the runtime's own pins
    routed: "dict[int, Any]" = {}  # by number, the pins that `machine`'s bus controllers last had

    def __init__(self, port: "Port", held: "list[Claims]") -> None:
        self.port: Any = port  # or None for the runtime's own, whose code is not kept
        self.held = held
        self.owner: Any = None  # the rig whose deinit() releases them
        self.buses: dict[Any, Any] = {}  # by name
        self.resources: list[Any] = []

    def release(self) -> None:
        """Give back all but the buses that another rig shares."""
        self.owner = None
        if self in self.held:
            self.held.remove(self)
        self.buses = {}
        while self.resources:
            resource = self.resources.pop()
            for other in self.held:
                if resource in other.resources:
                    break
            else:
                (release if self.port is None else self.port.release)(resource)
