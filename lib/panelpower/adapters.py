"""Stand-ins that let libraries for LEDs drive our lamps: a PWM, and a strip of pixels.

They only ever change levels: switching the chip on and off stays with the program. A library's
loop has no way to carry on after an error, so they ride out a passing disturbance of the bus.
"""

from micropython import const

from ._ranges import channels_of, within
from .basic._levels import level_of
from .errors import BusError, StateError
from .noise import ride_out

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any, Self

    from ._guard.channels import Channels
    from .fade import Chosen

    Colour = int | Sequence[float]

_FULL_DUTY = const(0xFFFF)
_FULL_BYTE = const(0xFF)


class _Lamps:
    def __init__(self, chip: "Channels", channels: "Chosen") -> None:
        if not hasattr(chip, "brightness"):
            raise TypeError("this needs a chip that has a brightness, not %r" % (chip,))
        self._chip = chip
        self._channels = channels_of(chip, channels)

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *error: object) -> None:
        self.deinit()

    def deinit(self) -> None:
        """Darken these channels. The chip stays on."""
        self._light([0] * len(self._channels))

    def _light(self, new_levels: "Sequence[int]") -> None:
        """Give these channels their levels in one update, and leave the chip's others alone."""
        chip = self._chip
        levels = list(chip.levels)
        for channel, level in zip(self._channels, new_levels):
            levels[channel] = level
        try:
            chip.levels = levels
            if not chip.auto_write:
                chip.show()
        except BusError:
            ride_out(chip.show, chip.clock)


class ChannelPWM(_Lamps):
    """Stands in for a `pwmio.PWMOut` or a `machine.PWM`, and for a HAL of JLed.

    :param chip: A guarded driver that has a `brightness`.
    :param channels: One index, several, or None for all.
    """

    def __init__(self, chip: "Channels", channels: "Chosen" = None) -> None:
        _Lamps.__init__(self, chip, channels)
        self._duty = 0
        self._shown = -1  # the level that this duty gave

    @property
    def duty_cycle(self) -> int:
        """0 to 65535. It reads as it was written, so that small changes add up."""
        level = self._chip[self._channels[0]]
        if level == self._shown:
            return self._duty
        return round(level / self._chip.max_level * _FULL_DUTY)

    @duty_cycle.setter
    def duty_cycle(self, duty: int) -> None:
        duty = round(within("a duty", duty, 0, _FULL_DUTY))
        level = level_of(duty / _FULL_DUTY, self._chip.max_level) or min(duty, 1)  # 1 is lit too
        self._light([level] * len(self._channels))
        self._duty = duty
        self._shown = self._chip[self._channels[0]]

    @property
    def frequency(self) -> int:
        """The chip's own frequency in hertz, or 0 if it is not known. It is set on the chip."""
        chip = self._chip
        return round(getattr(chip, "pwm_frequency", None) or getattr(chip, "frequency", None) or 0)

    @frequency.setter
    def frequency(self, hz: int) -> None:
        if hz != self.frequency:
            raise StateError(self._chip.label + ": its channels share a frequency; set the chip's")

    def duty_u16(self, duty: int | None = None) -> int | None:
        """Read or set `duty_cycle`, as on MicroPython."""
        if duty is None:
            return self.duty_cycle
        self.duty_cycle = duty
        return None

    def freq(self, hz: int | None = None) -> int | None:
        """Read `frequency`, as on MicroPython."""
        if hz is None:
            return self.frequency
        self.frequency = hz
        return None

    def analog_write(self, duty: int) -> None:
        """Set the duty from 0 to 255, as JLed does."""
        self.duty_cycle = duty * (_FULL_DUTY // _FULL_BYTE)


class Pixels(_Lamps):
    """Stands in for a strip of NeoPixels, one for each of `channels`.

    A lamp has one colour, so it is as bright as its pixel's strongest part. `pixels[i]` reads or
    sets a colour.

    :param chip: A guarded driver that has a `brightness`.
    :param channels: One index, several, or None for all.
    :param brightness: Scales the whole strip, 0.0 to 1.0.
    :param auto_write: Whether a change is sent at once, or held back until `show()`.
    """

    bpp = 3  #: The parts of a colour, for libraries that ask.
    byteorder = "RGB"  #: Their order.

    def __init__(
        self,
        chip: "Channels",
        channels: "Chosen" = None,
        *,
        brightness: float = 1.0,
        auto_write: bool = True,
    ) -> None:
        _Lamps.__init__(self, chip, channels)
        self.auto_write = auto_write
        self._brightness = within("brightness", brightness, 0, 1)
        self._colours: list[tuple[int, ...]] = [(0, 0, 0)] * len(self._channels)

    @property
    def n(self) -> int:
        """The number of pixels."""
        return len(self._colours)

    @property
    def brightness(self) -> float:
        """What every pixel is scaled by, 0.0 to 1.0."""
        return self._brightness

    @brightness.setter
    def brightness(self, value: float) -> None:
        self._brightness = within("brightness", value, 0, 1)
        self._update()

    def fill(self, colour: "Colour") -> None:
        """Give every pixel one colour: 0xRRGGBB, or its parts from 0 to 255."""
        self._colours = [_parts(colour)] * len(self._colours)
        self._update()

    def show(self) -> None:
        """Send the pixels to the chip, as one update."""
        scale, top = self._brightness / _FULL_BYTE, self._chip.max_level
        self._light([level_of(max(colour) * scale, top) for colour in self._colours])

    write = show  # its name on MicroPython

    def __len__(self) -> int:
        return len(self._colours)

    def __iter__(self) -> "Iterator[tuple[int, ...]]":
        return iter(self._colours)

    def __getitem__(self, index: "int | slice") -> "Any":
        if isinstance(index, slice):
            return [self._colours[pixel] for pixel in range(len(self))[index]]
        return self._colours[index]

    def __setitem__(self, index: "int | slice", colour: "Any") -> None:
        if isinstance(index, slice):
            pixels = range(len(self))[index]
            colours = [_parts(each) for each in colour]
            if len(colours) != len(pixels):
                raise ValueError("%d pixels cannot take %d colours" % (len(pixels), len(colours)))
            for pixel, parts in zip(pixels, colours):
                self._colours[pixel] = parts
        else:
            self._colours[index] = _parts(colour)
        self._update()

    def _update(self) -> None:
        """Show a change, unless changes are being held back."""
        if self.auto_write:
            self.show()


def _parts(colour: "Colour") -> "tuple[int, ...]":
    """A colour as red, green and blue. A fourth part, white, raises each of them."""
    if isinstance(colour, int):
        within("a colour", colour, 0, 0xFFFFFF)
        return colour >> 16, colour >> 8 & _FULL_BYTE, colour & _FULL_BYTE
    if not isinstance(colour, (tuple, list, bytes, bytearray)) or len(colour) not in (3, 4):
        raise TypeError("a colour must be 0xRRGGBB or (red, green, blue), not %r" % (colour,))
    parts = [int(within("a part of a colour", part, 0, _FULL_BYTE)) for part in colour]
    white = parts[3] if len(parts) == 4 else 0
    return tuple([max(part, white) for part in parts[:3]])
