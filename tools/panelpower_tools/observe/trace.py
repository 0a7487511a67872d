"""A line for each transfer, pin change and broken rule on a bench."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import groupby
from typing import Any, TextIO

from panelpower_sim import Bench
from panelpower_sim.model import Model

from .. import chips
from ..errors import ToolError
from ..text import printable
from .explain import Explainer, broken, explainer_for, hexadecimal, line, milliseconds


class _Tracer:
    def __init__(self, bench: Bench, output: TextIO) -> None:
        self._bench = bench
        self._output = output
        self._width = max((len(printable(name)) for name in bench.models), default=0)
        self._explainers: dict[Any, Explainer] = {}
        self._parts = chips.parts("registers")
        self._frames: dict[Any, tuple[int, bytearray]] = {}  # since each SPI chip was selected
        self._pins: dict[Any, str] = {}
        self._transfers = bench.transfers
        self._waiting: list[str] = []
        self.failure: OSError | None = None

    def on_transfer(self, transfer: Any) -> None:
        self._transfers += 1
        waiting, self._waiting = self._waiting, []
        if transfer.kind == "i2c":
            self._i2c(transfer)
        else:
            self._spi(transfer)
        if transfer.failure:
            self._say(transfer.end_us, transfer.wire.name, f"injected failure: {transfer.failure}")
        self._waiting += waiting
        self._flush()

    def on_pin(self, net: Any) -> None:
        state = "high" if net.level else "low"
        if net.frequency:
            state = f"PWM at {net.frequency:.6g} Hz, {net.duty:.1%}"
        changed = self._pins.get(net) != state
        self._pins[net] = state
        for model, pin in net.ends:
            if pin != self._select_pin(model) and changed:
                self._say(self._bench.now_us, model.name, f"pin {pin} {state}")
            elif net.level and model in self._frames:
                start_us, frame = self._frames.pop(model)
                text = self._parts[model.KIND].explain_frame(model, frame)
                self._say(start_us, model.name, f"{text}  [{hexadecimal(frame)}]")

    def on_violation(self, violation: Any) -> None:
        self._say(violation.time_us, violation.chip, broken(violation))

    def close(self) -> None:
        for model, (start_us, frame) in self._frames.items():
            text = f"never latched: {self._select_pin(model)} stays low  [{hexadecimal(frame)}]"
            self._say(start_us, model.name, text)
        self._transfers = self._bench.transfers  # one may have been left without its STOP
        self._flush()

    def _select_pin(self, model: Model) -> str | None:
        """The name of the pin that frames this chip's SPI words, if it is known."""
        return getattr(self._parts.get(model.KIND), "SELECT_PIN", None)

    def _i2c(self, transfer: Any) -> None:
        """Trace an I2C transfer, with a line for each chip that it addresses."""
        for address, group in groupby(transfer.segments, lambda segment: segment.address):
            segments = list(group)
            # A chip that did not answer took no part, but may still be known by its address.
            models = [chip for chip in transfer.chips if chip.address == address] or [
                chip for chip in transfer.wire.chips if chip.address == address
            ]
            if len(models) == 1 or (models and transfer.chips):
                model = models[0]
                if model not in self._explainers:
                    self._explainers[model] = explainer_for(model)
                self._say(
                    segments[0].start_us, model.name, self._explainers[model].explain(segments)
                )
            else:
                self._say(segments[0].start_us, f"0x{address:02X}", "no answer")

    def _spi(self, transfer: Any) -> None:
        """Trace an SPI transfer, or keep its bytes until the chip's frame ends."""
        if not transfer.sent:
            return
        for model in transfer.chips:
            if self._select_pin(model):
                _, frame = self._frames.setdefault(model, (transfer.start_us, bytearray()))
                frame.extend(transfer.sent)
            else:
                text = f"write of {len(transfer.sent)} bytes  [{hexadecimal(transfer.sent)}]"
                self._say(transfer.start_us, model.name, text)
        if not transfer.chips:
            text = f"no chip selected  [{hexadecimal(transfer.sent)}]"
            self._say(transfer.start_us, transfer.wire.name, text)

    def _say(self, time_us: int, chip: str, text: str) -> None:
        """Add a line to the trace."""
        self._waiting.append(line(milliseconds(time_us), printable(chip).ljust(self._width), text))
        self._flush()

    def _flush(self) -> None:
        """Print the lines that wait, unless a transfer is still under way."""
        # What happens during a transfer is told after it, as its effect.
        if self._transfers == self._bench.transfers:
            waiting, self._waiting = self._waiting, []
            if waiting and not self.failure:
                self._print("\n".join(waiting))

    def _print(self, text: str) -> None:
        """Write to the trace. If that fails, stop the program as Ctrl-C would."""
        try:
            print(text, file=self._output)
        except OSError as error:
            # This is inside a driver's call, which would take an OSError for a failure of its bus.
            self.failure = error
            raise KeyboardInterrupt from None


@contextmanager
def tracing(bench: Bench, output: TextIO) -> Iterator[None]:
    """Print what happens on the bench. If the output fails, the program ends as by Ctrl-C."""
    tracer = _Tracer(bench, output)
    bench.observers.append(tracer)
    try:
        yield
    finally:
        bench.observers.remove(tracer)
        with suppress(KeyboardInterrupt):
            tracer.close()
        if isinstance(tracer.failure, BrokenPipeError):
            raise tracer.failure
        if tracer.failure:
            raise ToolError(f"cannot write the trace: {tracer.failure.strerror}")
