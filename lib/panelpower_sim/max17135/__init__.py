"""MAX17135: e-paper rails, VCOM and two thermometers."""

from .._curve import Curve
from ..model import Model, choose

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

_EXTERNAL, _CONFIG, _INTERNAL, _STATUS, _ID, _DVR = 0x00, 0x01, 0x04, 0x05, 0x07, 0x08
_ENABLE, _FAULT, _HVINP, _PROGRAM, _RATE, _TIMING = 0x09, 0x0A, 0x0B, 0x0C, 0x0F, 0x10
_WRITABLE = {_CONFIG: 0x01, _DVR: 0xFF, _ENABLE: 0x03, _HVINP: 0x0F, _RATE: 0xFF}
_POK = 0x80
_RAILS = ("GVEE", "NEG", "POS", "GVDD")  # in the order of t1 to t4
_DISCHARGE_US = (1200, 4800, 4800, 1200)  # time constants, with 1 uF and 14 uF
_CONVERTER_START_US = 5000
_RAIL_START_US = 10_000
_FAULT_TIMER_US = 50_000
_POWER_DOWN_US = 512_000
_STORE_US = 110_000
_PUMPS_START_VOLTS = 7
_STAGE_LOSS_VOLTS = 1.4  # two diodes
_SENSOR_MICROAMPS = (14, 18, 26, 41, 72, 133, 255, 500)  # by conversion rate
# In the order of the fault register's bits, then those that it does not hold.
_FAULTS = (
    "GVDD undervoltage",
    "HVINP undervoltage",
    "HVINN undervoltage",
    "GVEE undervoltage",
    "HVINP short",
    "HVINN short",
    "overtemperature",
    "diode open",
    "diode short",
    "no power-good",
)


class MAX17135(Model):
    KIND = "MAX17135"
    FACTS = ("address", "vcom_step_mv")
    PINS = {"EN": (0, 0), "CEN": (0, 0), "POK": (None, None), "FLT": (1, 1)}
    OUTPUTS = ("POK", "FLT")
    FAULTS = _FAULTS
    SWITCHES = (
        ("down_order", ("reversed", "same"), "t5 to t8 are GVDD, POS, NEG, GVEE, or as t1 to t4"),
        ("shutdown_resets_timing", (True, False), "shutting the sensor down reloads t1 to t8"),
        (
            "timing_while_asleep",
            ("reloaded", "ignored", "kept"),
            "with the sensor shut down, t1 to t8 are reloaded as EN changes, or take no writes",
        ),
        ("vcom_while_off", (True, False), "DVR takes a write without power-good"),
        ("answers_before_in", (False, True), "with `supply_late`, it answers on VDD alone"),
        ("enable_clears_fault", (False, True), "toggling EN clears a fault, as cycling VDD does"),
        ("vcom_step_mv", (10, 15), "15 on early silicon"),
        ("answers_while_storing", (True, False), "it acknowledges during a memory write"),
        ("temperature_low_bits", (0, 0x7F), "the don't-care bits of a temperature"),
        ("in_dip_resets", ("memory", "all", "nothing"), "what `dip_in` loads afresh"),
        ("conversion_us", (60_000, 156_000), "how long a temperature conversion takes"),
        ("read_clears_diode", (False, True), "reading the status clears OPEN and SHORT"),
        ("rate_reads", (None, 0x00, 0xFF, 0x04), "there is no 0x0F, and it reads as this"),
        ("restart_waits", (False, True), "it ends its 512 ms power-down before it starts again"),
        ("wake_reload_us", (None, 100, 2000, 6000), "waking the sensor reloads t1 to t8 this late"),
    )

    @staticmethod
    def rules() -> dict[str, tuple[tuple[str, ...], str]]:
        from .rules import RULES

        return RULES

    def __init__(
        self,
        address: int = 0x48,
        gvdd: float = 22.0,
        gvee: float = -20.0,
        divider_volts: float | None = None,
        stored_dvr: int = 0x7F,
        stored_timing: "Sequence[int]" = (30, 60, 90, 120) * 2,
        vcom_writes: int = 0,
        timing_writes: int = 0,
        pump_stages: int = 1,
        needs_en_pin: bool = False,
    ) -> None:
        self.address = choose(self.KIND, address, (0x48,))
        if len(stored_timing) != 8:
            raise ValueError("stored_timing is t1 to t8")
        self._gates = (gvee, gvdd)
        self._pump_stages = pump_stages
        self._en_bit = 0 if needs_en_pin else 1
        self._has_in = True
        self._in_returns_us: int | None = None  # during a dip
        self._starved = 0  # the fault bits of the gate rails that their pumps cannot lift
        self._hvinp_upset = False  # an injected failure made the last change of HVINP
        self._divider_volts = divider_volts  # set by resistors on FBP; None with FBP grounded
        self.stored_dvr = stored_dvr
        self.stored_timing = tuple(stored_timing)
        self.vcom_writes = vcom_writes
        self.timing_writes = timing_writes
        self.temperature = 25.0
        self._curves = {name: Curve() for name in _RAILS + ("HVINP", "HVINN", "VCOM")}
        self._on = False

    def _reset(self) -> None:
        self.registers = registers = bytearray(0x20)
        registers[_ID], registers[_HVINP], registers[_RATE] = 0x4D, 0x0A, 0x04
        registers[_DVR] = self.stored_dvr if self._has_in else 0xFF
        self._load_timing()
        self._pointer = self._word = 0
        self._asked = self._vcom_asked = False
        self._good_us = self._restart_us = 0
        self._reload_us: int | None = None  # of the timing, after a wake-up
        self._flags_read_in: int | None = None  # the conversion whose diode flags were cleared
        self._low_since_us: int | None = None
        self._store: tuple[int, int, bytearray, int] | None = None
        self._readings = [0, 0]
        now = self.bench._now
        self._sensing_us = now if self._ready_us > now else now - self.switches["conversion_us"]
        self._power_down(at_once=True)

    def _load_timing(self) -> None:
        """Put the memory's delays into the timing registers."""
        self.registers[_TIMING : _TIMING + 8] = bytes(self.stored_timing)
        self._timing_written = 0

    def supply_late(self, ms: float) -> None:
        if ms <= 0 or not self.switches["answers_before_in"]:
            super().supply_late(ms)
            return

        def arrive() -> None:
            ticker.stop()
            self._has_in = True
            self.power_cycle(ready=False)

        self._has_in = False
        self.power_cycle()
        ticker = self.bench.every(arrive, ms=ms)

    def dip_in(self, ms: float) -> None:
        """Let IN fail for this long from now, while VDD holds."""
        if ms <= 0:
            raise ValueError("ms must be above 0")
        self._in_returns_us = self.bench.now_us + round(ms * 1000)
        self._surprised = self._surprised or self.enabled
        self._has_in = False
        self._store = None
        self._power_down(at_once=True)
        if self.switches["in_dip_resets"] != "nothing":
            self.registers[_DVR] = 0xFF
        self._update()

    def _end_dip(self) -> None:
        """IN is back: reset as much as the switch says that a dip does."""
        self._in_returns_us = None
        self._has_in = True
        if self.switches["in_dip_resets"] == "all":
            self._reset()
        elif self.switches["in_dip_resets"] == "memory":
            self.registers[_DVR] = self.stored_dvr
            self._load_timing()

    @property
    def enabled(self) -> bool:
        waiting = self._asked and not self.registers[_FAULT]  # for the last power-down to end
        return self._on or waiting

    @property
    def power_good(self) -> bool:
        self.bench._catch_up()
        return bool(self.registers[_FAULT] & _POK)

    @property
    def vcom_enabled(self) -> bool:
        return self._on and self._vcom_asked

    @property
    def vcom(self) -> float:
        """What DVR asks for; `rails` has what is on the pin."""
        return -(500 + self.registers[_DVR] * self.switches["vcom_step_mv"]) / 1000

    @property
    def source_voltage(self) -> float:
        return self._divider_volts or 5.0 + min(self.registers[_HVINP], 0x0C)

    @property
    def supply_current(self) -> float:
        """The typical current into IN with no load, in mA."""
        if not (self.present and self._has_in):
            return 0.0
        if self._on:
            return 3.0
        if self.registers[_CONFIG]:
            return 0.004
        # The table's 0.8 mA is at the power-up rate, once a second.
        return 0.8 + (_SENSOR_MICROAMPS[self.registers[_RATE] & 7] - _SENSOR_MICROAMPS[4]) / 1000

    @property
    def rails(self) -> dict[str, float]:
        return self.probes()

    def _probes(self) -> "Iterator[tuple[str, float, str]]":
        now = self.bench.now_us
        for name in ("GVDD", "POS", "VCOM", "NEG", "GVEE", "HVINP", "HVINN"):
            yield name, self._curves[name].at(now), "V"

    def _update(self) -> None:
        if self._in_returns_us is not None and self._reached(self._in_returns_us):
            self._end_dip()
        if self._reload_us is not None and self._reached(self._reload_us):
            self._reload_us = None
            self._load_timing()
        registers, nets, present = self.registers, self._nets, self.present
        asked = self._is_asked()
        if asked != self._asked and self._sleeps("reloaded"):
            self._load_timing()
        if asked and not self._asked and self.switches["enable_clears_fault"]:
            registers[_FAULT] = 0
        switched_off = self._on and not asked
        if switched_off:
            self._abort_store()
            self._power_down(at_once=False)
            if self.switches["restart_waits"]:
                self._restart_us = self.bench._now + _POWER_DOWN_US
        elif asked and not self._on and not registers[_FAULT] and self._reached(self._restart_us):
            self._power_up()
        self._watch_rails()
        faulted = registers[_FAULT] & ~_POK
        if faulted:
            registers[_ENABLE] = 0
            self._store = None
            if self._on:
                self._power_down(at_once=True)
        self._asked = self._is_asked()
        self._drive_vcom(faulted)
        if switched_off:
            self._surprised = False
        if self._store and self._reached(self._store[0]):
            _, which, values, _ = self._store
            self._store = None
            if which & 1:
                self.stored_dvr = values[_DVR]
            if which & 2:
                self.stored_timing = tuple(values[_TIMING : _TIMING + 8])
        nets["POK"]._output(self, registers[_FAULT] >> 7 if present else None)
        nets["FLT"]._output(self, 0 if faulted else None)

    def _is_asked(self) -> bool:
        """Whether it has power, and EN's pin or bit asks for the rails."""
        by_bit = self.registers[_ENABLE] & self._en_bit
        return self.present and self._has_in and bool(self._nets["EN"].level or by_bit)

    def _sleeps(self, timing: str) -> bool:
        """Whether the sensor is shut down, on a chip that then treats its timing in that way."""
        return bool(self.registers[_CONFIG]) and self.switches["timing_while_asleep"] == timing

    def _pump(self) -> tuple[float, float]:
        """What GVEE and GVDD get to. Each stage adds the source rail again, less its diodes."""
        source = self.source_voltage
        reach = source + self._pump_stages * (source - _STAGE_LOSS_VOLTS)
        if source < _PUMPS_START_VOLTS:
            reach = 0.0
        gvee, gvdd = self._gates
        self._starved = 0x08 * (reach < -0.8 * gvee) | 0x01 * (reach < 0.8 * gvdd)
        return max(gvee, -reach), min(gvdd, reach)

    def _power_up(self) -> None:
        """Start the converters, and then each rail after its delay."""
        now, curves, source = self.bench._now, self._curves, self.source_voltage
        self._on = True
        curves["HVINP"].move(now, source, _CONVERTER_START_US)
        curves["HVINN"].move(now, -source, _CONVERTER_START_US, _CONVERTER_START_US)
        delays = self.registers[_TIMING : _TIMING + 4]
        gvee, gvdd = self._pump()
        for name, volts, ms in zip(_RAILS, (gvee, -source, source, gvdd), delays):
            curves[name].move(now, volts, _RAIL_START_US, 2 * _CONVERTER_START_US + ms * 1000)
        self._good_us = now + 2 * _CONVERTER_START_US + max(delays) * 1000 + _RAIL_START_US

    def _power_down(self, at_once: bool) -> None:
        """Discharge each rail after its delay, or all of them `at_once`."""
        now = self.bench._now
        self._on = False
        self.registers[_FAULT] &= ~_POK
        for index, name in enumerate(_RAILS):
            slot = 7 - index if self.switches["down_order"] == "reversed" else 4 + index
            delay = 0 if at_once else self.registers[_TIMING + slot] * 1000
            self._curves[name].move(now, 0.0, _DISCHARGE_US[index], delay, True)
        for name in ("HVINP", "HVINN"):  # not discharged: they only leak away
            self._curves[name].move(now, 0.0, 200_000, 0 if at_once else _POWER_DOWN_US, True)

    def _watch_rails(self) -> None:
        """Set power-good and the fault bits, as their timers run out."""
        causes = self._starved
        if self.injected:
            causes |= sum(1 << bit for bit in range(6) if _FAULTS[bit] in self.injected)
        faults = 0x40 if self.present and self.die_temperature >= 160 else 0
        if self._on:
            faults |= causes & 0x30
        started = self._on and self._reached(self._good_us)
        if started and causes & 0x0F:
            if self._low_since_us is None:
                self._low_since_us = self.bench._now
            if self._reached(self._low_since_us + _FAULT_TIMER_US):
                faults |= causes & 0x0F
        else:
            self._low_since_us = None
            if started and "no power-good" not in self.injected:
                self.registers[_FAULT] |= _POK
        self.registers[_FAULT] |= faults

    def _drive_vcom(self, faulted: int) -> None:
        """Move VCOM as CEN asks, and judge whether it asks at the right time."""
        asked = self.present and bool(self._nets["CEN"].level or self.registers[_ENABLE] & 2)
        early = asked and not self._vcom_asked and not self.registers[_FAULT]
        if early:
            self._break("vcom-early")
            self._held["vcom-left-on"] = [self.bench._now, True]  # one mistake, one report
        self._vcom_asked = asked
        self._hold("vcom-left-on", asked and not self._on and not faulted, 2000)
        target = self.vcom if self.vcom_enabled else 0.0
        if target != self._curves["VCOM"].target:
            self._curves["VCOM"].move(self.bench._now, target, 0 if target else 170, 0, not target)

    def _abort_store(self) -> None:
        """Lose a write to the memory that is under way."""
        store, self._store = self._store, None
        if store and store[3] == self.bench._upsets:
            self._break("memory-interrupted")

    def _program(self, which: int) -> bool:
        """Begin to store VCOM (bit 0) or the timing (bit 1). False if its writes are used up."""
        if (which & 1 and self.vcom_writes >= 30) or (which & 2 and self.timing_writes >= 3):
            return False
        self._abort_store()
        self.vcom_writes += which & 1
        self.timing_writes += which >> 1
        if not self._on:
            if not self.registers[_FAULT]:  # a fault may have come since the driver looked
                self._break("memory-rails-off")
        elif not self.registers[_FAULT] & _POK and "timing" not in self.bench.unjudged:
            self._break("memory-early")
        elif self.source_voltage <= 7.3:
            self._break("memory-voltage", round(self.source_voltage))
        elif which & 2 and self._timing_written != 0xFF:
            self._break("memory-timing-incomplete")
        else:
            done = self.bench._now + _STORE_US
            self._store = (done, which, self.registers[:], self.bench._upsets)
            self._update()
        return True

    def _sense(self) -> None:
        """Bring the temperature registers and the status up to date."""
        registers = self.registers
        if registers[_CONFIG] or not self._has_in:
            registers[_STATUS] &= ~1
            return
        elapsed = self.bench._now - self._sensing_us
        conversion_us = self.switches["conversion_us"]
        busy = elapsed % self._conversion_period_us() < conversion_us
        diode = registers[_STATUS] & 6
        if elapsed >= conversion_us:
            diode = 2 * ("diode open" in self.injected) | 4 * ("diode short" in self.injected)
            for index, celsius in enumerate((self.temperature, self.die_temperature)):
                halves = max(-256, min(255, round(celsius * 2)))
                self._readings[index] = halves << 7 & 0xFFFF | self.switches["temperature_low_bits"]
            if diode:
                self._readings[0] = 0x7FC0
            if self._flags_read_in == self._last_conversion():
                diode = 0
        registers[_STATUS] = diode | busy

    def _conversion_period_us(self) -> int:
        return max(16_000_000 >> (self.registers[_RATE] & 7), self.switches["conversion_us"])

    def _last_conversion(self) -> int:
        """The number of the last one that has ended since the sensor woke."""
        since_first = self.bench._now - self._sensing_us - self.switches["conversion_us"]
        return since_first // self._conversion_period_us()

    def _answers(self) -> bool:
        deaf = self._store and not self.switches["answers_while_storing"]
        if self._in_returns_us is not None and not self.switches["answers_before_in"]:
            return False
        return not deaf and super()._answers()

    def _write(self, byte: int) -> bool:
        self._count += 1
        register, registers = self._pointer, self.registers
        if self._count == 1:
            self._pointer = byte & 0x1F
        elif self._count > 2:
            self._break("burst", register)
        elif register == _PROGRAM:
            return self._program(byte & 3) if byte & 3 else True
        elif _TIMING <= register < _TIMING + 8:
            if not self._sleeps("ignored"):
                registers[register] = byte
                self._timing_written |= 1 << register - _TIMING
        elif register in _WRITABLE:
            if register == _HVINP and byte > 0x0C:
                self._break("hvinp-range", byte)
            byte &= _WRITABLE[register]
            if byte != registers[register]:
                self._change(register, byte)
        else:
            self._break("read-only", register)
        return True

    def _change(self, register: int, byte: int) -> None:
        """Give a register a new value, with all that follows from that."""
        good = self.registers[_FAULT] & _POK
        if register == _DVR and not (good or self.switches["vcom_while_off"]):
            return
        if register == _RATE and self.switches["rate_reads"] is not None:
            return
        if register == _HVINP:
            # Undoing what noise has done is no mistake.
            if self._on and not self._hvinp_upset:
                self._break("hvinp-while-on")
            self._hvinp_upset = self.bench._failing
        elif register == _CONFIG:
            self._sense()
            self._sensing_us = self.bench._now
            self._flags_read_in = None
            if byte and self.switches["shutdown_resets_timing"]:
                self._load_timing()
            if not byte and self.switches["wake_reload_us"] is not None:
                self._reload_us = self.bench._now + self.switches["wake_reload_us"]
        self.registers[register] = byte
        self._update()

    def _read(self) -> int:
        self._count += 1
        register = self._pointer
        wide = register in (_EXTERNAL, _INTERNAL)
        if self._count == 1:
            if wide or register == _STATUS:
                self._sense()
            self._word = self._readings[register >> 2] if wide else self.registers[register]
            if register == _RATE and self.switches["rate_reads"] is not None:
                self._word = self.switches["rate_reads"]
            elif register == _STATUS and self._word & 6 and self.switches["read_clears_diode"]:
                self.registers[_STATUS] &= 1
                self._flags_read_in = self._last_conversion()
        elif self._count > 1 + wide:
            self._break("burst", register)
        return self._word >> 8 if wide and self._count == 1 else self._word & 0xFF

    def _end(self) -> None:
        if self._reading and self._count == 1 and self._pointer in (_EXTERNAL, _INTERNAL):
            self._break("temperature-one-byte")
