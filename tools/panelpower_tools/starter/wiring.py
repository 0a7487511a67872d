"""Choose names, addresses and pins for a new board."""

from collections import Counter
from dataclasses import dataclass, field

from panelpower.rig._board import order_of

from .. import boardfile, paths
from ..check.advice import fact
from ..check.parts import Entry, Kind
from ..check.peripherals import CIRCUITPYTHON_TIMERS, pwm_slice
from ..controllers import CONTROLLERS
from ..errors import ToolError
from .recipe import Recipe

# Where a shipped board suits the controller, its pins come first: the manual uses them too.
_EXAMPLES = {
    "rp2040": "pico",
    "rp2350": "pico",
    "esp32": "esp32",
    "esp32s2": "esp32s3",
    "esp32s3": "esp32s3",
    "linux": "raspberrypi",
}
_PI_SPARE = (4, 5, 6, 12, 13, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27)


@dataclass
class NewChip:
    name: str
    kind: Kind
    recipe: Recipe
    address: int | None
    """None for the chip's usual one."""
    pins: dict[str, int] = field(default_factory=dict)

    @property
    def bus(self) -> str:
        return "spi" if self.kind.on_spi else "i2c"


def plan(mcu: str, kinds: list[Kind]) -> tuple[dict[str, Entry], list[NewChip]]:
    """The buses, and the chips in the order that they come up."""
    chips = _named(kinds)
    pins = _Pins(mcu)
    buses: dict[str, Entry] = {}
    for bus, roles in (("i2c", ("scl", "sda")), ("spi", ("sck", "mosi"))):
        if any(chip.bus == bus for chip in chips):
            buses[bus] = {role: pins.needed(bus, role) for role in roles}
    for chip in chips:
        if chip.recipe.esp32_i2c_hz and mcu.startswith("esp32"):
            buses["i2c"]["frequency"] = chip.recipe.esp32_i2c_hz
        chip.pins = {pin: pins.needed(chip.kind.name, pin) for pin in chip.recipe.needs}
    wishes = [(chip, pin) for chip in chips for pin in chip.recipe.likes]
    for chip, pin in sorted(wishes, key=lambda wish: wish[1] not in wish[0].kind.enables):
        number = pins.spare(chip.kind.name, pin, is_pwm=pin in chip.kind.pwm_pins)
        if number is not None:
            chip.pins[pin] = number
    # Without it there is no verify_chain(), and some runtimes take a pin for it unasked.
    if "spi" in buses and (miso := pins.spare("spi", "miso")) is not None:
        buses["spi"]["miso"] = miso
    return buses, chips


def _named(kinds: list[Kind]) -> list[NewChip]:
    """The chips in the order that they come up, with names and addresses that differ."""
    chips = []
    seen: Counter[str] = Counter()
    for kind in kinds:
        plain_pins = tuple(pin for pin in kind.pins if pin not in kind.pwm_pins)
        plain = Recipe(kind.name.lower(), needs=plain_pins, likes=kind.pwm_pins)
        recipe = fact(kind.name, "starter", "RECIPE", plain)
        earlier = seen[kind.name]
        seen[kind.name] += 1
        if not kind.on_spi and earlier >= len(kind.addresses):
            raise ToolError(
                f"an I2C bus has addresses for only {earlier} {kind.name}; start with fewer, and "
                "add the others to the board file on a second bus or behind a multiplexer"
            )
        name = f"{recipe.name}_{earlier + 1}" if earlier else recipe.name
        address = kind.addresses[earlier] if earlier and not kind.on_spi else None
        chips.append(NewChip(name, kind, recipe, address))
    order = order_of({"chips": {chip.name: {"chip": chip.kind.name} for chip in chips}})
    return sorted(chips, key=lambda chip: order.index(chip.name))


class _Pins:
    """Gives out each of a controller's pins once."""

    def __init__(self, mcu: str) -> None:
        self._mcu = mcu
        self._controller = CONTROLLERS.get(mcu)
        self._usual: dict[tuple[str, str], int] = {}
        if mcu in _EXAMPLES:
            example = boardfile.read(paths.BOARDS / f"{_EXAMPLES[mcu]}.py").board
            groups = example["buses"] | {e["chip"]: e["pins"] for e in example["chips"].values()}
            self._usual = {
                (owner, key): pin for owner, pins in groups.items() for key, pin in pins.items()
            }
        free = self._controller.free_pins() if self._controller else _PI_SPARE
        self._free = sorted(free, key=lambda pin: pin in self._usual.values())
        self._taken: set[int] = set()
        self._pwms: list[int] = []

    def needed(self, owner: str, key: str) -> int:
        """A pin for this job."""
        pin = self.spare(owner, key)
        if pin is None:
            raise ToolError(f"the {self._mcu} has too few pins for all these chips")
        return pin

    def spare(self, owner: str, key: str, is_pwm: bool = False) -> int | None:
        """A pin for this job, if one is left."""
        if not is_pwm:
            return self._take(owner, key, self._free)
        # On Linux a PWM is often timed in software, and a chip's own oscillator is better.
        if self._controller is None or len(self._pwms) >= CIRCUITPYTHON_TIMERS:
            return None
        slices = set(map(pwm_slice, self._pwms))
        pin = self._take(owner, key, [pin for pin in self._free if pwm_slice(pin) not in slices])
        if pin is not None:
            self._pwms.append(pin)
        return pin

    def _take(self, owner: str, key: str, others: list[int]) -> int | None:
        """Claim the usual pin for this use, or else the first of `others` that is free."""
        for pin in (self._usual.get((owner, key)), *others):
            if pin is not None and pin not in self._taken:
                self._taken.add(pin)
                return pin
        return None
