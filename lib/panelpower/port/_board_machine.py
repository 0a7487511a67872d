"""A board file's buses and pins, from `machine`."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from machine import I2C, PWM, SPI, Pin, SoftI2C, SoftSPI


class MachinePort:
    def __init__(self, mcu: "str | None") -> None:
        # RP2040's pins decide which controller a bus is; ESP32's go to any.
        self._by_pins = mcu in ("rp2040", None)
        self._next_i2c = 0
        self._next_spi = 1
        self._pwm_pins: list[tuple[PWM, Pin]] = []

    def pin(self, name: "int | str") -> "Pin":
        from machine import Pin

        return Pin(name)

    def i2c_bus(self, spec: dict) -> "I2C | SoftI2C":
        import machine

        scl, sda = self.pin(spec["scl"]), self.pin(spec["sda"])
        hz = spec.get("frequency", 100_000)
        if spec.get("software"):
            return machine.SoftI2C(scl=scl, sda=sda, freq=hz)
        number = self._controller(spec, "sda", 1, self._next_i2c)
        self._next_i2c = number + 1
        return machine.I2C(number, scl=scl, sda=sda, freq=hz)

    def spi_bus(self, spec: dict) -> "SPI | SoftSPI":
        import machine

        sck, mosi = self.pin(spec["sck"]), self.pin(spec["mosi"])
        miso = self.pin(spec["miso"]) if "miso" in spec else None
        if spec.get("software"):
            return machine.SoftSPI(sck=sck, mosi=mosi, miso=miso)
        number = self._controller(spec, "sck", 3, self._next_spi)
        self._next_spi = number + 1
        return machine.SPI(number, baudrate=1_000_000, sck=sck, mosi=mosi, miso=miso)

    def pwm(self, name: "int | str") -> "PWM":
        from machine import PWM

        pin = self.pin(name)
        # Never bare: on ESP32 that starts at 5 kHz and 50%.
        pwm = PWM(pin, freq=1000, duty_u16=0)
        self._pwm_pins.append((pwm, pin))
        return pwm

    def release(self, resource: "Any") -> None:
        """Pins stay driven, which holds the enables low; `machine` has no claims to give up."""
        for pwm, pin in self._pwm_pins:
            if pwm is resource:
                pwm.deinit()
                pin.init(pin.IN, pin.PULL_DOWN)  # RP2040 would keep the level it stopped at

    def _controller(self, spec: dict, key: str, shift: int, unused: int) -> int:
        pin = spec[key]
        if self._by_pins and isinstance(pin, str):
            pin = int("".join([letter for letter in pin if letter.isdigit()]) or 0)
        return spec.get("id", pin >> shift & 1 if self._by_pins else unused)
