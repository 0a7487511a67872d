"""The scenes. Drivers do the work, and every figure comes from a model unless it says otherwise."""

import panelpower
from panelpower.monitor import Event, Monitor
from panelpower.rig import Rig
from panelpower_sim import Bench

from .. import chips
from ..chips.act import HOLD_MS, BasicAct, sleep_ms
from ..text import printable

_POLL_MS = 20
_DISCHARGE_MS = 50  # for capacitors, once a chip has let go of them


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
        self._width = max(len(printable(name)) for name in bench.models)
        self._switching = _Switching(bench)
        self._problems: list[str] = []
        self._acts: list[BasicAct] = []

    def run(self, title: str) -> list[str]:
        """Print the tour, and return what went wrong in it."""
        bench = self._bench
        print(f"Board {printable(title)}: the real drivers, through Blinka, on virtual chips.")
        print("Figures are what the models show; times are virtual.")
        bench.observers.append(self._switching)
        with panelpower.load(bench.board) as rig:
            self._acts = [self._act(rig, name) for name in rig]
            self._bring_up(rig)
            self._play()
            self._fault(rig)
            self._shut_down(rig)
        bench.observers.remove(self._switching)
        self._problems += [f"rule broken: {line}" for line in bench.finish()]
        if not self._problems:
            print(
                f"\nNo datasheet rule was broken in {bench.transfers} transfers "
                f"and {bench.now_us / 1e6:.2f} s."
            )
        return self._problems

    def _act(self, rig: Rig, name: str) -> BasicAct:
        """The chip's own part in the demo, or else the plain one."""
        model = self._bench[name]
        part = chips.part(model.KIND, "demo")
        return (part.Act if part else BasicAct)(rig[name], model)

    def _say(self, name: str, text: str) -> None:
        """Print a line about one chip, with its name in a column."""
        print(f"  {printable(name):<{self._width}}  {text}")

    def _bring_up(self, rig: Rig) -> None:
        """Switch the rig on, and tell when each chip came up."""
        print("\nBring-up, in the board's order")
        for act in self._acts:
            act.prepare()
        rig.on()
        sleep_ms(HOLD_MS)
        for model in (act.model for act in self._acts):
            place = "SPI" if model.address is None else f"0x{model.address:02X}"
            when = f"on at {self._switching.at_ms[model.name]:5.1f} ms"
            state = when if model.energized else "waiting for a signal"
            self._say(model.name, f"{model.KIND:<9}  {place:<4}  {state}")

    def _play(self) -> None:
        """Have each chip show what it does, grouped under their headings."""
        for heading in dict.fromkeys(act.HEADING for act in self._acts):
            print(f"\n{heading}")
            for act in self._acts:
                if heading == act.HEADING:
                    for line in act.play():
                        self._say(act.model.name, line)

    def _fault(self, rig: Rig) -> None:
        """Inject a fault, and show what a monitor does about it."""
        bench = self._bench
        # The last chip to come on, as none depends on it. A write-only chip can only fall silent.
        act = ([act for act in self._acts if act.FAULT] or self._acts)[-1]
        model, fault = act.model, act.FAULT
        settings = rig.board.get("monitor", {})
        # One chip off, unless the board says otherwise, leaves the shutdown something to do.
        policy = settings.get("on_fault", "chip_off")
        events: list[Event] = []
        monitor = Monitor(
            rig,
            events.append,
            watchdog=bench.watchdog(8000),
            on_fault=policy,
            interval_ms=_POLL_MS,
            refresh_ms=_POLL_MS,
        )
        policy = rig.board["chips"][model.name].get("on_fault", policy)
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
        still_on = [printable(each.model.name) for each in self._acts if each.model.energized]
        self._say(model.name, f"{act.outputs()}; on: {', '.join(still_on) or 'nothing'}")

    def _watch(self, monitor: Monitor, events: list[Event]) -> list[Event]:
        """Poll for a while. Prints and returns what the monitor adds to `events`."""
        told = before = len(events)
        for _ in range(HOLD_MS // _POLL_MS):
            sleep_ms(_POLL_MS)
            monitor.poll()
            for event in events[told:]:
                self._say(event.chip, f"monitor: {event.kind}: {event.what}")
            told = len(events)
        return events[before:]

    def _shut_down(self, rig: Rig) -> None:
        """Switch the rig off, and tell when each chip went down, or that it did not."""
        print("\nShutdown, in reverse")
        rig.off()
        rig.wait_off()
        sleep_ms(_DISCHARGE_MS)
        for act in reversed(self._acts):
            model = act.model
            if model.energized:
                self._problems.append(f"{model.name} is still on")
            when = f"off at {self._switching.at_ms[model.name]:5.1f} ms"
            state = "STILL ON" if model.energized else when
            self._say(model.name, f"{state}, now {act.outputs()}")
