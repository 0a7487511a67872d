"""For MicroPython's boot.py, the only code that runs after every soft reset."""


def release_pins(*pins: "int | str") -> None:
    """Make these pins inputs that are pulled down, as a hard reset does on an RP2040.

    Without arguments, they are the pins of the chips in board_config.py. A soft reset stops every
    PWM and leaves the other pins driven, so a chip would stay on without its clock.
    """
    from machine import Pin

    for name in pins or _chip_pins():
        try:
            Pin(name, Pin.IN, Pin.PULL_DOWN)
        except (TypeError, ValueError):
            if pins:
                raise
            # An error in boot.py keeps main.py from running, and load() explains this one better.


def _chip_pins() -> "list[int | str]":
    """The chips' pins in board_config.py, in the order to release them."""
    try:
        import board_config
    except ImportError:
        return []
    if getattr(board_config, "PORT", None) is not None:
        return []  # the pins are not the runtime's
    chips = board_config.BOARD["chips"].values()
    # In the order of their names, which has CEN fall before EN.
    pins = [pin for chip in chips for _, pin in sorted(chip.get("pins", {}).items())]
    # These pads are inputs anyway, and have no pull to ask for.
    bare = {"esp32": range(34, 40), "esp32s2": (46,)}.get(board_config.BOARD.get("mcu"), ())
    return [pin for pin in pins if pin not in bare]
