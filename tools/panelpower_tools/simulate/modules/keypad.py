"""Blinka's `keypad`, scanning on the bench's time and not in a thread."""

import sys
from collections.abc import Callable
from typing import Any

from .._patch import Patches
from ..clock import current_bench


def put_on_virtual_time(patch: Patches) -> None:
    """Change Blinka's module, if it is imported. A program may have a keypad.py of its own."""
    keypad: Any = sys.modules.get("keypad")
    if not hasattr(keypad, "_KeysBase"):
        return

    def start(keys: Any, interval: float, max_events: int, scan: Callable[[], None]) -> None:
        keys._events = keypad.EventQueue(max_events)
        keys._ticker = current_bench().every(scan, ms=interval * 1000)
        patch.callback(keys._ticker.stop)

    def reset(keys: Any) -> None:
        # Blinka's makes its two lists one, and then sees no change any more.
        keys._currently_pressed = [False] * keys.key_count

    def stamp(event: Any, key_number: int = 0, pressed: bool = True) -> None:
        event._key_number, event._pressed = key_number, pressed
        event.timestamp = current_bench().virtual_clock.ticks_ms()

    def get_into(queue: Any, event: Any) -> bool:
        found = queue.get()
        vars(event).update(vars(found) if found else {})
        return bool(found)

    patch.attribute(keypad._KeysBase, "__init__", start)
    patch.attribute(keypad._KeysBase, "deinit", lambda keys: keys._ticker.stop())
    for scanner in keypad._KeysBase.__subclasses__():
        patch.attribute(scanner, "reset", reset)
    patch.attribute(keypad.Event, "__init__", stamp)
    patch.attribute(keypad.EventQueue, "get_into", get_into)
