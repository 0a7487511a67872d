"""The stand-in for MicroPython's `machine`: `sys.modules["machine"] = bench.machine`."""

from . import _machine_events as _events
from ._machine_buses import I2C, SPI, SoftI2C, SoftSPI
from ._machine_events import Timer, disable_irq, enable_irq
from ._machine_pins import Pin
from ._machine_pins import held_pins as _held_pins
from ._machine_pins import net_of as _net_of
from ._machine_pins import resolve as _resolve
from ._machine_pwm import PWM
from ._machine_watchdog import WDT

__all__ = [
    "ADC",
    "I2C",
    "PWM",
    "SPI",
    "WDT",
    "Pin",
    "SoftI2C",
    "SoftSPI",
    "Timer",
    "disable_irq",
    "enable_irq",
]

PWRON_RESET, HARD_RESET, WDT_RESET, DEEPSLEEP_RESET, SOFT_RESET = 1, 2, 3, 4, 5
_FIRST_RP2_ADC_PIN = 26


class ADC:
    """Reads the mean level of its wire, which a test sets with `bench.net(pin).analog(share)`."""

    ATTN_0DB, ATTN_2_5DB, ATTN_6DB, ATTN_11DB = range(4)

    def __init__(self, source: "Pin | int | str", *, atten: int = ATTN_11DB) -> None:
        bench = _resolve(None)
        if bench.mcu.startswith("rp2") and isinstance(source, int) and source < 4:
            source += _FIRST_RP2_ADC_PIN  # a channel's number
        self._net = _net_of(bench, source)

    def atten(self, atten: int) -> None:
        """The range is always the supply's."""

    def read_u16(self) -> int:
        return round(self._net.duty * 65535)

    def read(self) -> int:
        return self.read_u16() >> 4


def reset_cause() -> int:
    return PWRON_RESET


def freq(hertz: int | None = None) -> int | None:
    """Setting it changes nothing: a program's own work takes no virtual time."""
    return 125_000_000 if hertz is None else None


def unique_id() -> bytes:
    return b"virtual0"


def idle() -> None:
    _resolve(None).advance(ms=1)


def lightsleep(ms: int = 1) -> None:
    bench = _resolve(None)
    _events.light_sleep(bench, lambda: bench.advance(ms=ms))


def soft_reset() -> None:
    """End the program as a board does: every PWM stops, and the other pins stay driven."""
    for pwm in _resolve(None)._pwms.values():
        if isinstance(pwm, PWM):
            pwm.deinit()
    raise SystemExit


def reset() -> None:
    """End the program, with every pin released."""
    _held_pins(_resolve(None)).clear()
    _events.release_pins(_resolve(None))
    raise SystemExit


def deepsleep(ms: int = 0) -> None:
    """End the program, with every pin released but those that an ESP32 was told to hold."""
    bench = _resolve(None)
    if bench.mcu.startswith("rp2"):  # there it is a light sleep, and then a reset
        bench.stop_callbacks()
        lightsleep(_events.DEEP_SLEEP_MS)
        reset()
    _events.deep_sleep(bench)
    raise SystemExit
