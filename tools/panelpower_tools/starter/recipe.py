"""What a chip adds to a new project. `chips/<kind>/starter.py` has one, called RECIPE."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Recipe:
    """In the lines of code, `$name` stands for the chip's name."""

    name: str
    needs: tuple[str, ...] = ()
    """The pins that always get one of the controller's."""
    likes: tuple[str, ...] = ()
    """The pins that get one if there is one to spare."""
    settings: str = ""
    """Lines for its entry in the board file."""
    esp32_i2c_hz: int | None = None
    """The speed of its bus on the ESP32 family, if the usual one does not suit it."""
    first: str = ""
    """Lines that run before panelpower is imported."""
    start: str = ""
    """Lines that run once, with the chip as `rig.$name`."""
    step: str = "print(rig.$name)"
    """Lines that run twice a second, with `step` counting from 0."""
    test: str = 'assert not virtual_board["$name"].energized'
    """Lines that hold while the program runs. What it has printed is `printed`."""
    danger: str = ""
    """What to know before the program runs on real hardware."""
