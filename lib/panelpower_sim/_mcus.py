"""What the stand-ins know of each controller."""

from .net import pin_id

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .bench import Bench
    from .net import Net

_SOFT = ("short_count", "silent_mem_read")
_RP2 = _SOFT + ("pwm_slices", "pwm_freezes", "one_object_a_bus")
_ESP32 = (
    "ignores_stop",
    "pwm_autostart",
    "pwm_rounds",
    "pwm_truncates",
    "pwm_timers",
    "pwm_leaks_timers",
    "baud_rounds_up",
    "one_object_a_bus",
    "i2c_clears_itself",
)
_FIRST_ESP32 = _ESP32 + ("i2c_repr_too_fast", "pull_errors")
_ON_REQUEST = (
    "default_miso",
    "output_starts_low",
    "pwm_set_once",
    "refuses_memoryview",
)
QUIRKS = tuple(sorted(set(_RP2 + _FIRST_ESP32 + _ON_REQUEST)))


class Mcu:
    def __init__(
        self,
        quirks: tuple[str, ...],
        pins: int | None,
        *,
        missing: tuple[int, ...] = (),
        first_input_only: int | None = None,
        i2c: tuple[int, ...] = (0, 1),
        spi: tuple[int, ...] = (1, 2),
        pwm_bits: int = 16,
        timers: int = 4,
        apb_hz: int = 80_000_000,
        watchdog_ms: int | None = None,
    ) -> None:
        self.quirks = quirks
        self.pins = pins  # how many numbers there are; None for no limit
        self.missing = missing
        self.first_input_only = first_input_only
        self.buses = {"I2C": i2c, "SPI": spi}  # the ids that `machine` takes
        self.pwm_bits = pwm_bits  # of the widest counter that `machine` uses
        self.timers = timers  # that `machine` has for the PWMs of an ESP32
        self.apb_hz = apb_hz  # what CircuitPython works a PWM's resolution out from
        self.watchdog_ms = watchdog_ms  # the longest timeout


MCUS = {
    "rp2040": Mcu(_RP2, 30, spi=(0, 1), watchdog_ms=8388),
    "rp2350": Mcu(_RP2, 48, spi=(0, 1), watchdog_ms=16_777),
    "esp32": Mcu(_FIRST_ESP32, 40, missing=(24, 28, 29, 30, 31), first_input_only=34, timers=8),
    "esp32s2": Mcu(_ESP32, 47, missing=(22, 23, 24, 25), first_input_only=46, pwm_bits=13),
    "esp32s3": Mcu(_ESP32, 49, missing=(22, 23, 24, 25), pwm_bits=13),
    "esp32c3": Mcu(_ESP32, 22, i2c=(0,), spi=(1,), pwm_bits=13),
    "esp32c6": Mcu(_ESP32, 31, i2c=(0,), spi=(1,), apb_hz=40_000_000),
    "linux": Mcu(_SOFT, None),
}


def net_of(bench: "Bench", pin: "Any", output: bool = False) -> "Net":
    """The wire at a pin that the controller has, and can drive if it must."""
    pin = pin_id(pin)
    if isinstance(pin, int):
        mcu = bench._mcu
        if not 0 <= pin < (mcu.pins or pin + 1) or pin in mcu.missing:
            raise ValueError("invalid pin")
        if output and mcu.first_input_only and pin >= mcu.first_input_only:
            raise ValueError("pin can only be input")
    elif not isinstance(pin, str):
        raise ValueError("invalid pin")
    return bench.net(pin)


def slice_of(pin: "Any") -> "Any":
    if not isinstance(pin, int):
        return pin
    return pin >> 1 & 7 if pin < 32 else 8 + (pin >> 1 & 3)  # RP2350B has four more
