"""The controller's watchdog."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


def start(timeout_ms: int) -> "Any":
    """Start it, for good. Returns something with `feed()`."""
    try:
        from machine import WDT
    except ImportError:
        import microcontroller
        from watchdog import WatchDogMode

        dog: Any = microcontroller.watchdog
        dog.timeout = timeout_ms / 1000
        dog.mode = WatchDogMode.RESET
        return dog
    return WDT(timeout=timeout_ms)


def caused_reset() -> bool:
    """Whether the last hard reset was its doing."""
    try:
        from machine import WDT_RESET, reset_cause
    except ImportError:
        import microcontroller

        return microcontroller.cpu.reset_reason == microcontroller.ResetReason.WATCHDOG
    return reset_cause() == WDT_RESET
