"""The scenes. Drivers do the work, and every figure comes from a model unless it says otherwise."""

import time
from collections.abc import Iterator
from typing import Any

import panelpower
from panelpower.monitor import Event, Monitor
from panelpower_sim import Bench

from . import _readings as readings

# The first kind that the board has gets the fault. Write-only chips can only fall silent.
_FAULTS = {
    "MAX20444C": "boost undervoltage",
    "MAX14521E": "overtemperature",
    "MAX17135": "HVINP short",
    "HV881": None,
    "EL5525": None,
}
_HOLD_MS = 60
_POLL_MS = 20
_PANEL_CELSIUS = 23.5
_RAIL_DISCHARGE_MS = 50


class _Switching:
    """An observer that notes when each model last came on or went off."""

    def __init__(self, bench: Bench) -> None:
        self.at_ms = dict.fromkeys(bench.models, 0.0)
        self._models = bench.models
        self._energized = dict.fromkeys(bench.models, False)
        self._last_us = bench.now_us

    def on_time(self, now_us: int) -> None:
        for name, model in self._models.items():
            if model.energized != self._energized[name]:
                self._energized[name] = model.energized
                self.at_ms[name] = self._last_us / 1000
        self._last_us = now_us


class Tour:
    """Runs the board of a bench. Blinka and the time must be the bench's already."""

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._width = max(map(len, bench.models))
        self._switching = _Switching(bench)
        self._problems: list[str] = []
        self._rig: Any = None

    def run(self, title: str) -> list[str]:
        """Print the tour, and return what went wrong in it."""
        bench = self._bench
        print(f"Board {title}: the real drivers, through Blinka, on virtual chips.")
        print("Figures are what the models show; times are virtual.")
        bench.observers.append(self._switching)
        with panelpower.load(bench.board) as self._rig:
            self._bring_up()
            for heading, kinds, scene in (
                ("Lamps: a staircase", ("MAX14521E", "HV881"), self._lamps),
                ("Gamma: a 2.2 ramp between the references", ("EL5525",), self._gamma),
                ("Backlight: three brightnesses", ("MAX20444C",), self._backlight),
                ("E-paper: rails and temperature", ("MAX17135",), self._epaper),
            ):
                chips = list(self._chips(*kinds))
                if chips:
                    print(f"\n{heading}")
                for chip, model in chips:
                    scene(chip, model)
            self._fault()
            self._shut_down()
        bench.observers.remove(self._switching)
        self._problems += [f"rule broken: {line}" for line in bench.finish()]
        if not self._problems:
            print(
                f"\nNo datasheet rule was broken in {bench.transfers} transfers "
                f"and {bench.now_us / 1e6:.2f} s."
            )
        return self._problems

    def _chips(self, *kinds: str) -> Iterator[tuple[Any, Any]]:
        """Each driver with its model, in the rig's order."""
        for name in self._rig:
            if not kinds or self._bench[name].KIND in kinds:
                yield self._rig[name], self._bench[name]

    def _say(self, name: str, text: str) -> None:
        print(f"  {name:<{self._width}}  {text}")

    def _bring_up(self) -> None:
        print("\nBring-up, in the board's order")
        for chip, model in self._chips("EL5525", "MAX14521E", "HV881", "MAX20444C"):
            if _dimmed_by_others(chip, model):
                model.cut("DIM", 1)
            else:
                chip.fill(max(1, chip.max_level // 10))
        self._rig.on()
        _sleep_ms(_HOLD_MS)
        for _, model in self._chips():
            place = "SPI" if model.address is None else f"0x{model.address:02X}"
            when = f"on at {self._switching.at_ms[model.name]:5.1f} ms"
            state = when if model.energized else "waiting for a signal"
            self._say(model.name, f"{model.KIND:<9}  {place:<4}  {state}")

    def _lamps(self, chip: Any, model: Any) -> None:
        count = len(chip)
        chip.levels = [chip.max_level * (lamp + 1) // count for lamp in range(count)]
        chip.show()
        _sleep_ms(_HOLD_MS + max(getattr(chip, "ramp_ms", (0,))))
        self._say(model.name, readings.lamps(model))

    def _gamma(self, chip: Any, model: Any) -> None:
        chip.levels = [round(chip.max_level * (n % 18 / 17) ** 2.2) for n in range(len(chip))]
        chip.show()
        _sleep_ms(_HOLD_MS + chip.settle_ms)
        for line in readings.references(model):
            self._say(model.name, line)

    def _backlight(self, chip: Any, model: Any) -> None:
        if _dimmed_by_others(chip, model):
            self._say(model.name, f"DIM is not ours, and held high: {readings.strings(model)}")
        else:
            for brightness in (0.25, 0.5, 1.0):
                chip.brightness = brightness
                chip.show()
                _sleep_ms(_HOLD_MS / 2)
                self._say(model.name, f"{brightness:4.0%}  {readings.strings(model)}")
        currents, volts = chip.measure()
        boost = "" if volts is None else f", boost {volts:.1f} V"
        self._say(model.name, f"the driver measures {readings.numbers(currents, 1)} mA{boost}")

    def _epaper(self, chip: Any, model: Any) -> None:
        good = "power good" if model.power_good else "power NOT good"
        self._say(model.name, f"{readings.rails(model)}, {good}")
        model.temperature = _PANEL_CELSIUS
        read = f"the driver reads {chip.temperature:g} C" if chip.sensor_enabled else "sensor off"
        self._say(model.name, f"panel at {model.temperature:g} C; {read}")

    def _fault(self) -> None:
        bench = self._bench
        model = next(model for kind in _FAULTS for _, model in self._chips(kind))
        fault = _FAULTS[model.KIND]
        settings = self._rig.board.get("monitor", {})
        # One chip off, unless the board says otherwise, leaves the shutdown something to do.
        policy = settings.get("on_fault", "chip_off")
        events: list[Event] = []
        monitor = Monitor(
            self._rig,
            events.append,
            watchdog=bench.watchdog(8000),
            on_fault=policy,
            interval_ms=_POLL_MS,
            refresh_ms=_POLL_MS,
        )
        policy = self._rig.board["chips"][model.name].get("on_fault", policy)
        print(f'\nFault, with a Monitor whose policy is "{policy}"')
        monitor.poll()
        self._say(model.name, f"injected: {fault or 'its bus goes dead'}")
        if fault:
            model.inject(fault)
        else:
            bench.fail("dead", chip=model.name)
        seen = [(event.chip, event.kind) for event in self._watch(monitor, events)]
        if (model.name, "fault") not in seen:
            self._problems.append(f"the monitor missed the fault on {model.name}")
        if not fault:
            self._say(model.name, "the bus is mended")
            bench.mend()
            self._watch(monitor, events)
        still_on = [other.name for _, other in self._chips() if other.energized]
        self._say(model.name, f"{readings.outputs(model)}; on: {', '.join(still_on) or 'nothing'}")

    def _watch(self, monitor: Monitor, events: list[Event]) -> list[Event]:
        """Poll for a while. Prints and returns what the monitor adds to `events`."""
        told = before = len(events)
        for _ in range(_HOLD_MS // _POLL_MS):
            _sleep_ms(_POLL_MS)
            monitor.poll()
            for event in events[told:]:
                self._say(event.chip, f"monitor: {event.kind}: {event.what}")
            told = len(events)
        return events[before:]

    def _shut_down(self) -> None:
        print("\nShutdown, in reverse")
        falling_ms = [0.0]
        falling_ms += [max(chip.ramp_ms) for chip, _ in self._chips("MAX14521E")]
        falling_ms += [chip.settle_ms for chip, _ in self._chips("EL5525")]
        falling_ms += [max(chip.power_down_ms.values()) for chip, _ in self._chips("MAX17135")]
        self._rig.off()
        _sleep_ms(max(falling_ms) + _RAIL_DISCHARGE_MS)
        for _, model in reversed(list(self._chips())):
            if model.energized:
                self._problems.append(f"{model.name} is still on")
            when = f"off at {self._switching.at_ms[model.name]:5.1f} ms"
            state = "STILL ON" if model.energized else when
            self._say(model.name, f"{state}, now {readings.outputs(model)}")


def _dimmed_by_others(chip: Any, model: Any) -> bool:
    return model.KIND == "MAX20444C" and chip.dimming == "external" and "DIM" not in model.pins


def _sleep_ms(ms: float) -> None:
    time.sleep(ms / 1000)
