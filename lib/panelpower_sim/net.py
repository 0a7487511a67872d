"""One wire between a pin of the controller and the chips."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .bench import Bench
    from .model import Model


def pin_id(pin: "Any") -> int | str:
    """A pin's number or name. GP5, GPIO5 and IO5 are all 5."""
    pin = getattr(pin, "id", pin)
    if isinstance(pin, str):
        for prefix in ("GPIO", "GP", "IO"):
            if pin.startswith(prefix) and pin[len(prefix) :].isdigit():
                return int(pin[len(prefix) :])
    return pin


class Net:
    def __init__(self, bench: "Bench", pin: "Any", idle: int | None = None) -> None:
        self.bench = bench
        self.id = pin  # None for a chip's pin that is tied off or cut
        self.level = idle or 0  # a running PWM counts as high
        self.duty: float = self.level  # the share of the time that it is high
        self.frequency: float = 0  # 0 unless a PWM is running
        self.driven: int | None = None  # by the controller
        self.ends: list[tuple[Model, str]] = []  # the chips' pins on it
        self._pull: int | None = None  # the controller's
        self._idle = idle  # the board's resistor
        self._outputs: dict[Model, int] = {}
        self._owner: object = None  # the PWM that has the pin
        self._mode = self._latch = 0  # as machine.Pin objects have set them
        self._grounded = False  # by a stuck chip, which is stronger than any driver
        self._on_fall: Callable[[], None] | None = None

    def drive(self, level: object) -> None:
        self._set(1 if level else 0, 0, 0)

    def pwm(self, frequency: float, duty: float) -> None:
        """Drive it with a duty from 0.0 to 1.0."""
        self._set(1 if duty > 0 else 0, frequency if 0 < duty < 1 else 0, duty)

    def analog(self, share: float) -> None:
        """Hold it at a share of the supply, from 0.0 to 1.0, for an ADC to read."""
        if not 0 <= share <= 1:
            raise ValueError("the share must be from 0.0 to 1.0")
        self.drive(share >= 0.5)
        self.duty = share

    def release(self, pull: int | None = None) -> None:
        """Stop driving, and pull to 1, to 0 or not at all."""
        self._pull = pull
        self._owner = None
        self._set(None, 0, 0)

    def read(self) -> int:
        """The level at this instant."""
        now = self.bench.now_us
        if self.frequency:
            period = max(1, round(1e6 / self.frequency))
            return int(now % period < self.duty * period)
        return self.level

    def _set(self, driven: int | None, frequency: float, duty: float) -> None:
        """Take what the controller does with the pin. `driven` is None for an input."""
        self.bench._catch_up()
        force = driven != self.driven
        self.driven = driven
        self._settle(frequency, duty, force)

    def _output(self, model: "Model", level: int | None) -> None:
        """Take what a chip does with the pin. `level` is None if it lets go."""
        if self._outputs.get(model) != level:
            if level is None:
                del self._outputs[model]
            else:
                self._outputs[model] = level
            self._settle(self.frequency, self.duty, False)

    def _ground(self, grounded: bool) -> None:
        """Short the net to ground, or mend that."""
        self._grounded = grounded
        self._settle(self.frequency, self.duty, False)

    def _settle(self, frequency: float, duty: float, force: bool) -> None:
        """Work out the level from all that drives and pulls, and tell of any change."""
        level = self.driven
        for model, output in self._outputs.items():
            if level is None:
                level = output
            elif level != output and self.driven is not None:
                model._break("pin-contention", self.id)
        if level is None:  # a resistor on the board is stronger than the controller's pull
            level = (self._pull or 0) if self._idle is None else self._idle
        if self._grounded:
            level = frequency = 0
        if not frequency:
            duty = level
        if self._on_fall and level < self.level:
            self._on_fall()
        if force or (level, frequency, duty) != (self.level, self.frequency, self.duty):
            self.level, self.frequency, self.duty = level, frequency, duty
            if self.id is not None:
                self.bench._tell("on_pin", self)
            for model, name in self.ends:
                if name not in model.OUTPUTS:
                    model._update()
