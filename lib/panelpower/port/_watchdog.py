"""The controller's watchdog."""

import sys

from micropython import const

from ..errors import StateError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..basic import types

# RP2's watchdog: two of its registers, and what they hold after it has run out.
_REASON = const(0x08)
_SCRATCH_4 = const(0x1C)
_RAN_OUT = const(1)
_STARTED_MARK = 0x6AB73121  # the SDK leaves it when the watchdog is started, and not for a reboot


def start(timeout_ms: int) -> "types.Watchdog":
    """Start it, for good."""
    try:
        from machine import WDT
    except ImportError:
        import microcontroller

        dog = getattr(microcontroller, "watchdog", None)
        if dog is None:
            raise StateError('this runtime has no watchdog; take "watchdog_ms" out of the board')
        from watchdog import WatchDogMode

        dog.timeout = timeout_ms / 1000
        dog.mode = WatchDogMode.RESET
        return dog
    return WDT(timeout=timeout_ms)


def caused_reset() -> bool:
    """Whether the last hard reset was its doing."""
    try:
        import machine
    except ImportError:
        import microcontroller

        cpu = getattr(microcontroller, "cpu", None)  # Blinka has none
        return cpu is not None and cpu.reset_reason == microcontroller.ResetReason.WATCHDOG
    cause = machine.reset_cause()
    mcu = getattr(sys.implementation, "_machine", "").split(" with ")[-1]
    if mcu.startswith("RP2") and cause == machine.WDT_RESET:
        # machine.reset() and new firmware restart it through the watchdog too.
        base = 0x40058000 if mcu == "RP2040" else 0x400D8000
        ran_out = machine.mem32[base + _REASON] & _RAN_OUT
        return bool(ran_out) and machine.mem32[base + _SCRATCH_4] == _STARTED_MARK
    soft = cause == getattr(machine, "SOFT_RESET", None)
    return _remembered(soft, cause == machine.WDT_RESET)


def _remembered(soft: bool, by_watchdog: bool) -> bool:
    """Whether the last hard reset was a watchdog's, even after soft resets."""
    # On ESP32, a soft reset hides the cause of the hard reset before it. The note is kept in NVS,
    # since the RTC's memory is the program's, and is written only when it changes.
    try:
        from esp32 import NVS

        notes = NVS("panelpower")
    except (ImportError, OSError):
        return soft or by_watchdog  # what cannot be known must light nothing
    try:
        noted = bool(notes.get_i32("watchdog"))
    except OSError:
        noted = False
    if soft:
        return noted
    if noted != by_watchdog:
        notes.set_i32("watchdog", int(by_watchdog))
        notes.commit()
    return by_watchdog
