"""The families of controller that a board file can name, and what their pins can do."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace

RUNTIMES = {"micropython": "MicroPython", "circuitpython": "CircuitPython"}

Reasons = dict[Collection[int], str]
"""Groups of GPIOs, each with the end of a sentence that begins "GPIO 5"."""


@dataclass(frozen=True)
class Controller:
    title: str
    pins: Collection[int]
    reserved: Reasons = field(default_factory=dict)
    """Pins that cannot be used."""
    doubtful: Reasons = field(default_factory=dict)
    """Pins that work on some boards, or with care."""
    input_only: Collection[int] = ()
    not_for_i2c: Collection[int] = ()
    """Pins that CircuitPython refuses for I2C."""
    i2c_ids: tuple[int, ...] = (0, 1)
    spi_ids: tuple[int, ...] = (1, 2)
    pwm_channels: int = 8
    pwm_timers: int = 4
    """How many frequencies MicroPython's PWMs can have at once."""
    hold_share: float = 1 / 8
    """Of its clock period, for which a hardware I2C bus holds its data. RP2's is set by load()."""
    pins_fix_roles: bool = False
    """Whether a pin's number fixes its bus, its job on that bus, and its PWM slice."""

    def free_pins(self) -> list[int]:
        """The pins that can do any job on any board of the family."""
        special = [self.input_only, *self.reserved, *self.doubtful]
        return [pin for pin in self.pins if not any(pin in group for group in special)]


def _gpios(count: int, *missing: int) -> tuple[int, ...]:
    """The numbers below `count`, without those that the controller lacks."""
    return tuple(pin for pin in range(count) if pin not in missing)


_STRAPPING = "is a strapping pin: what is wired to it can change how the controller boots"
_FLASH = "is reserved for the flash memory"
_USB = "is reserved for USB"
_CONSOLE = "carries the UART console"
_INSIDE_A_PICO = (23, 24, 25, 29)

_RP2040 = Controller(
    "RP2040",
    range(30),
    doubtful={_INSIDE_A_PICO: "is used inside a Pico or Pico W, and is not on its header"},
    spi_ids=(0, 1),
    pins_fix_roles=True,
)

CONTROLLERS = {
    "rp2040": _RP2040,
    "rp2350": replace(
        _RP2040,
        title="RP2350",
        pins=range(48),
        doubtful={
            _INSIDE_A_PICO: "is used inside a Pico 2, and is not on its header",
            range(30, 48): "exists only on the RP2350B, and not on a Pico 2",
        },
    ),
    "esp32": Controller(
        "ESP32",
        _gpios(40, 24, 28, 29, 30, 31),
        reserved={range(6, 12): _FLASH, (1, 3): "is reserved for the console"},
        doubtful={
            (0, 2, 5, 12, 15): _STRAPPING,
            (16, 17): "serves the PSRAM on modules that have it",
            (20, 37, 38): "is not brought out on most modules",
        },
        input_only=range(34, 40),
        pwm_channels=16,
        pwm_timers=8,
        hold_share=1 / 4,
    ),
    "esp32s2": Controller(
        "ESP32-S2",
        _gpios(47, 22, 23, 24, 25),
        reserved={range(27, 33): _FLASH, (19, 20): _USB},
        doubtful={
            (0, 45, 46): _STRAPPING,
            (26,): "serves the PSRAM on modules that have it",
            (43, 44): _CONSOLE,
        },
        input_only=(46,),
        not_for_i2c=(45, 46),
    ),
    "esp32s3": Controller(
        "ESP32-S3",
        _gpios(49, 22, 23, 24, 25),
        reserved={range(26, 33): _FLASH + " and PSRAM", (19, 20): _USB},
        doubtful={
            (0, 3, 45, 46): _STRAPPING,
            range(33, 38): "is reserved on modules with octal flash or PSRAM",
            (43, 44): _CONSOLE,
        },
        not_for_i2c=(45, 46),
    ),
    "esp32c3": Controller(
        "ESP32-C3",
        range(22),
        reserved={range(12, 18): _FLASH, (18, 19): _USB},
        doubtful={
            (20, 21): _CONSOLE,
            (2, 8, 9): _STRAPPING,
            (11,): "supplies the flash memory on most modules",
        },
        i2c_ids=(0,),
        spi_ids=(1,),
        pwm_channels=6,
    ),
    "esp32c6": Controller(
        "ESP32-C6",
        range(31),
        reserved={range(24, 31): _FLASH, (12, 13): _USB},
        doubtful={
            (16, 17): _CONSOLE,
            (4, 5, 8, 9, 15): _STRAPPING,
            (10, 11): "is missing from chips that have their flash inside",
            (14,): "exists only on chips that have their flash inside",
        },
        i2c_ids=(0,),  # the second is the low-power core's, on fixed pins
        spi_ids=(1,),
        pwm_channels=6,
    ),
}
"""By the board file's "mcu". There is none for "linux", which is any computer with Blinka."""


def family_of(description: str) -> str | None:
    """The family of a device that calls itself "TinyPICO with ESP32-PICO-D4" or the like.

    This is a key of CONTROLLERS, or for any other controller its own name in lower case. It is
    None if the description names no controller.
    """
    first_line = description.strip().lower().partition("\n")[0]
    _, found, part = first_line.rpartition(" with ")
    part = re.sub(r"[\s_-]", "", part)
    if not found or not part:
        return None
    if rp2 := re.match(r"rp2040|rp235", part):
        return "rp2040" if rp2[0] == "rp2040" else "rp2350"  # an RP2354 is one with flash inside
    # ESP32-D0WD, -S0WD, -U4WDH and -PICO are packages of the first ESP32.
    if esp32 := re.match(r"esp32(?:pico)?([chps][1-9]\d*)?", part):
        return "esp32" + (esp32[1] or "")
    return "esp32c3" if part.startswith("esp8685") else part


def suits(mcu: str | None, description: str) -> bool:
    """False if a board file's pin numbers would reach other things on the described device."""
    family = family_of(description)
    # An RP2350 has every pin of an RP2040, with the same jobs.
    return mcu is None or family is None or mcu == family or (mcu, family) == ("rp2040", "rp2350")
