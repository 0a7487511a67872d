"""MAX17135: the source, gate and VCOM supplies of an e-paper panel, and its thermometer."""

from micropython import const

from .._core.checks import is_number, number, refuse
from .._core.driver import Driver, attempt
from .._core.registers import Readable
from .._core.settings import choice, field
from ..errors import FaultError, StateError
from ..port import Device, output
from ._upkeep import CONFIG, DVR, ENABLE, FAULT, HVINP, POK, RATE, RISING, T1, T8, UP, Upkeep

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Mapping
    from typing import TypedDict, Unpack

    from ..port import types
    from ..port.clock import Timer
    from ._memory import Memory

    class Settings(TypedDict, total=False):
        vcom: float | None
        vcom_enabled: bool | None
        source_voltage: float | None
        power_up_ms: Mapping[str, float] | None
        power_down_ms: Mapping[str, float] | None
        sensor_enabled: bool | None
        conversion_rate: float | None


# The registers that are only read. `_upkeep` has the others.
_PANEL = const(0x00)  # two bytes, signed, half a degree at bit 7
_DIE = const(0x04)  # as _PANEL
_STATUS = const(0x05)  # diode SHORT[2], OPEN[1], BUSY[0]
_REVISION = const(0x06)
_ID = const(0x07)  # 0x4D

_RAILS = const(("GVEE", "NEG", "POS", "GVDD"))
_SOFT_MS = const(20)  # the soft starts of HVINP, HVINN and the last rail

# FAULTS is the fault register without POK, and then these.
_RESET = const(0x80)
_NO_POWER = const(0x100)
_DIODE = const(0x600)
_FLT_LOW = const(0x800)
_STOPPED = const(0x7F | _RESET | _NO_POWER)


class MAX17135(Readable, Driver):
    """Powers an e-paper panel: four rails that come up and go down in a set order, and VCOM. It
    also measures the panel's temperature.

    `en` and `cen` are output pins, used in place of the enable bits; `pok` and `flt` are inputs.
    `vcom_step_mv` is 15 for early silicon, which needs `en`. Every property that can be assigned
    is also a keyword. Unless they are given, VCOM and the timing are left as the chip has them,
    which may be a factory calibration.
    """

    KIND = "MAX17135"
    ADDRESSES = (0x48,)  # the datasheet's "90h" includes the read/write bit
    PINS = "EN CEN POK FLT"
    ENABLES = "CEN EN"
    KEYS = "vcom_step_mv"
    JOB_KEYS = "vcom_table"
    SETTINGS = (
        "vcom vcom_enabled source_voltage power_up_ms power_down_ms sensor_enabled conversion_rate"
    )
    STATUS = "address revision power_good temperature die_temperature vcom_step_mv " + SETTINGS
    FAULTS = (
        "GVDD undervoltage,HVINP undervoltage,HVINN undervoltage,GVEE undervoltage,HVINP short,"
        "HVINN short,overtemperature,reset,power not good,diode open,diode short,FLT low"
    )
    WARNINGS = _DIODE
    RESET = _RESET
    ADVICE = "check the supply, the load, EN and POK; a latched fault may need VDD cycled"

    label = "MAX17135 at 0x48"
    alarm: "Callable[[], bool] | None" = None  # of the protocol: reads FLT
    _bus: Device
    _registers: Upkeep
    _timer: "Timer"
    _en: "Callable[[bool], object] | None" = None
    _cen: "Callable[[bool], object] | None" = None
    _pok: "Callable[[], bool] | None" = None
    _memory: "Memory | None" = None
    _starts = 0
    _with_vcom = True

    def __init__(
        self,
        i2c: "types.I2CBus",
        *,
        en: "types.Pin | None" = None,
        cen: "types.Pin | None" = None,
        pok: "types.Pin | None" = None,
        flt: "types.Pin | None" = None,
        vcom_step_mv: int = 10,
        **settings: "Unpack[Settings]",
    ) -> None:
        if vcom_step_mv not in (10, 15):
            raise refuse(self, "vcom_step_mv", "10 or 15", vcom_step_mv, is_number(vcom_step_mv))
        if vcom_step_mv == 15 and en is None:
            raise ValueError(self.label + ": early silicon (vcom_step_mv=15) needs the EN pin")
        self._step_mv = int(vcom_step_mv)
        self._handed: dict[str, tuple[dict[str, int], dict[str, int]]] = {}  # see _delays
        self._trusted = [-999.0, -999.0]  # the last temperatures, of the panel and the die
        self._registers = registers = Upkeep()
        self._configure(settings, en, cen, pok, flt)

        self._bus = Device(i2c, self.ADDRESSES[0], self.label)
        registers.attach(self._bus)
        self._timer = registers.timer
        try:
            # An earlier program may have left it on. VCOM goes first, and then the rails.
            if cen is not None:
                self._cen = output(cen, False, self.label)
            self._meet()
        except BaseException:
            attempt(self._meet)
            raise
        finally:
            if en is not None:
                self._en = output(en, False, self.label)
        if pok is not None or flt is not None:
            from ..port._inputs import Input

            self._pok = None if pok is None else Input(pok).read
            self.alarm = None if flt is None else Input(flt, True).read
        registers.learn()
        registers.update()
        registers.audit()

    @property
    def revision(self) -> int:
        """The chip's silicon revision."""
        return self._run(MAX17135._read, _REVISION)

    # The rails

    @property
    def vcom_step_mv(self) -> int:
        """The size of a VCOM step: 10, or 15 on early silicon. It is the constructor's to set."""
        return self._step_mv

    @property
    def vcom(self) -> float:
        """VCOM in volts, from -0.5 down to -3.05, or to -4.325 on early silicon.

        It is read from the chip, so after a loss of power it shows what the memory holds.
        """
        code = self._run(MAX17135._read_vcom) if self._is_free() else self._registers.image[DVR]
        return self._volts(code)

    @vcom.setter
    def vcom(self, volts: float) -> None:
        volts = number(self, "vcom", volts, self._volts(255), -0.5)
        self._registers.give(DVR, round((volts + 0.5) * -1000 / self._step_mv))
        self.sync()

    @property
    def vcom_enabled(self) -> bool:
        """Whether being on includes VCOM."""
        return self._with_vcom

    @vcom_enabled.setter
    def vcom_enabled(self, value: bool) -> None:
        choice(self, "vcom_enabled", value, (False, True))
        if value != self._with_vcom:
            if self._registers.phase == UP:
                self._run(MAX17135._change_vcom, value)
            self._with_vcom = value
        self.sync()

    @property
    def source_voltage(self) -> int:
        """POS, and NEG with it: 5 to 17 V in steps of 1 V. Set it while off."""
        return 5 + self._registers.image[HVINP]

    @source_voltage.setter
    def source_voltage(self, volts: float) -> None:
        volts = round(number(self, "source_voltage", volts, 5, 17))
        if self._may_be_on and volts != self.source_voltage:
            raise StateError(self.label + ": source_voltage can change only while off")
        self._registers.stage(HVINP, volts - 5)
        self.sync()

    @property
    def power_up_ms(self) -> "dict[str, int]":
        """When each rail starts, 0 to 255 ms after the converters. Takes some rails, or all."""
        return self._delays("power_up_ms")

    @power_up_ms.setter
    def power_up_ms(self, values: "Mapping[str, float]") -> None:
        self._set_delays("power_up_ms", values)

    @property
    def power_down_ms(self) -> "dict[str, int]":
        """When each rail is discharged, 0 to 255 ms after `off()`. Takes some rails, or all."""
        return self._delays("power_down_ms")

    @power_down_ms.setter
    def power_down_ms(self, values: "Mapping[str, float]") -> None:
        self._set_delays("power_down_ms", values)

    @property
    def power_good(self) -> bool:
        """Whether all four rails are in regulation, by POK if it is wired."""
        return self._pok() if self._pok else self._run(MAX17135._read, FAULT) >= POK

    @property
    def power_ups(self) -> int:
        """How often this driver has started the rails."""
        return self._starts

    def poll_off(self) -> bool:
        """True once the rails have fallen. What had to wait for that is then sent."""
        if not Driver.poll_off(self):
            return False
        if self._registers.phase:
            self.sync()
        return True

    def wait_off(self) -> None:
        """After `off()`, wait until the rails have fallen."""
        Driver.wait_off(self)
        if self._registers.phase:
            self._run(MAX17135._commit)

    # The thermometer

    @property
    def temperature(self) -> float:
        """The panel's temperature in degrees Celsius, from the external diode."""
        return self._celsius(_PANEL)

    @property
    def die_temperature(self) -> float:
        """The chip's own temperature in degrees Celsius."""
        return self._celsius(_DIE)

    @property
    def temperature_ready(self) -> bool:
        """False while reading a temperature would wait for the sensor's first conversion.

        In standby, asking this wakes the sensor until the next temperature has been read.
        """
        if self.sensor_enabled and not self._registers.sensing:
            self._run(MAX17135._wake_sensor)
        return self.sensor_enabled and not self._registers.warming.left_ms()

    @property
    def converting(self) -> bool:
        """Whether a temperature conversion is under way."""
        return bool(self._run(MAX17135._read, _STATUS) & 1)

    @field(CONFIG, 0, (True, False))
    def sensor_enabled(self) -> bool:
        """Whether temperatures can be read. If not, the sensor sleeps while the rails are down."""

    @field(RATE, 0, (0.0625, 0.125, 0.25, 0.5, 1, 2, 4, 8))
    def conversion_rate(self) -> float:
        """Temperature conversions a second, 0.0625 to 8. While the rails are live, 1 gives 2."""

    # The memory

    @property
    def memory_writes(self) -> int:
        """How many writes this driver has sent to the chip's memory, acknowledged or not."""
        return self._memory.writes if self._memory else 0

    def store_vcom(self, *, confirm: bool = False) -> None:
        """Make `vcom` the chip's power-up value. **The chip takes 30 such writes in its life.**"""
        self._load_memory().store(self, "vcom", confirm)

    def store_timing(self, *, confirm: bool = False) -> None:
        """Make the timing the chip's power-up one. **The chip takes 3 such writes in its life.**"""
        self._load_memory().store(self, "timing", confirm)

    def start_store_vcom(self, *, confirm: bool = False) -> None:
        """Begin `store_vcom()`. Call `poll_store()` until it returns True."""
        self._load_memory().start(self, "vcom", confirm)

    def start_store_timing(self, *, confirm: bool = False) -> None:
        """Begin `store_timing()`. Call `poll_store()` until it returns True."""
        self._load_memory().start(self, "timing", confirm)

    def poll_store(self) -> bool:
        """True once the memory is written."""
        return self._load_memory().poll(self)

    # The protocol

    @property  # type: ignore[override]
    def out_of_reach(self) -> bool:
        """Whether it is in standby, or is writing its memory."""
        storing = self._registers.storing
        return self._registers.resting or bool(storing and storing.left_ms())

    @out_of_reach.setter
    def out_of_reach(self, value: bool) -> None:
        self._registers.resting = value

    def describe(self) -> str:
        """A few words on what it is set to."""
        volts = self._volts(self._registers.image[DVR])
        digits = "%.2f" if self._step_mv == 10 else "%.3f"
        return "vcom %s V, source %d V" % (digits % volts, self.source_voltage)

    # Behind the properties

    def _volts(self, code: int) -> float:
        return -(500 + code * self._step_mv) / 1000

    def _is_free(self) -> bool:
        # A setting can be read at any time, even after the bus has been released.
        return not (self.out_of_reach or self._bus.busy)

    def _load_memory(self) -> "Memory":
        if not self._memory:
            from ._memory import Memory

            self._memory = Memory(self._registers, self._run, self._verify)
        return self._memory

    def _delays(self, name: str) -> "dict[str, int]":
        # On a board, dict() and json refuse a subclass of dict. So this is a plain one, kept with
        # a copy that shows the user's edits when the timing is next needed.
        self._take_edits()
        if self._is_free():
            self._run(MAX17135._read_delays)
        image = self._registers.image
        now = {rail: image[_delay_register(name, rail)] for rail in _RAILS}
        if name not in self._handed or self._handed[name][1] != now:
            self._handed[name] = dict(now), now
        return self._handed[name][0]

    def _set_delays(self, name: str, values: object) -> None:
        self._stage_delays(name, values)
        self._handed.pop(name, None)
        self.sync()

    def _stage_delays(self, name: str, values: object) -> None:
        if not isinstance(values, dict):
            raise refuse(self, name, "a dict with keys from %r" % (_RAILS,), values, False)
        for rail, ms in values.items():
            choice(self, "a key of " + name, rail, _RAILS)
            number(self, name, ms, 0, 255)
        for rail, ms in values.items():
            self._registers.give(_delay_register(name, rail), round(ms))

    def _stage_edits(self) -> None:
        for name, (edited, was) in self._handed.items():
            changes = {
                rail: ms for rail, ms in edited.items() if rail not in was or ms != was[rail]
            }
            self._stage_delays(name, changes)
            was.update(changes)

    def _take_edits(self) -> None:
        try:
            self._stage_edits()
        finally:
            for edited, was in self._handed.values():
                edited.clear()  # a bad value is refused once, and a missing rail comes back
                edited.update(was)

    def _celsius(self, register: int) -> float:
        if not self.sensor_enabled:
            raise StateError(self.label + ": temperatures need sensor_enabled")
        try:
            self._run(MAX17135._wake_sensor)
            self._registers.warming.wait()
            celsius, busy = self._run(MAX17135._read_celsius, register)
            if busy and abs(celsius - self._trusted[register == _DIE]) > 2:
                # This may be the first conversion after a reset that nobody has noticed.
                self._registers.warm_up()
                self._registers.warming.wait()
                celsius, _ = self._run(MAX17135._read_celsius, register)
        finally:
            if self._registers.resting:
                self._run(MAX17135._rest)
        self._trusted[register == _DIE] = celsius
        return celsius

    # Steps: reading

    def _read(self, register: int) -> int:
        return self._registers.ready().confirm(register)

    def _read_vcom(self) -> int:
        registers = self._registers
        registers.audit()
        registers.learn()
        if not registers.lost:
            return registers.image[DVR]
        loaded = registers.confirm(DVR)
        if self._memory:
            self._memory.note_loaded(loaded)
        return loaded

    def _read_delays(self) -> None:
        registers = self._registers
        if registers.unsent and not registers.lost:
            registers.update()
        registers.learn()

    def _wake_sensor(self) -> None:
        registers = self._registers.ready()
        registers.sampling = registers.resting
        if not registers.sensing or registers.confirm(CONFIG, 0):
            registers.put(CONFIG, 0)
            registers.warm_up()
            registers.sensing = True

    def _read_celsius(self, register: int) -> "tuple[float, int]":
        # A temperature and BUSY, once two readings agree.
        registers = self._registers.ready()
        block = registers.block  # always both bytes: after one, the chip can hang the bus
        last = -1
        for count in range(8):
            status = registers.read(_STATUS) & 7
            registers.read(register, block)
            word = block[0] << 8 | block[1] & 0x80 | status
            if word == last:
                if register == _PANEL and status & 6:
                    raise FaultError(self.label + ": the diode is open or shorted; check DXP, DXN")
                return ((word >> 7 ^ 0x100) - 0x100) / 2, status & 1
            if count == 1 and word ^ last != 1:
                self._bus.disturbances += 1
            last = word
        raise registers.failure()

    def _health(self) -> int:
        # FLT is read on both sides of the registers, or a fault in between would have no name.
        pin_was_low = self.alarm and not self.alarm()
        registers = self._registers
        registers.audit()
        state = registers.confirm(FAULT, POK if registers.phase == UP else 0)
        faults = state & ~POK
        if registers.phase == UP and not (state or registers.has_reset()):
            faults = _NO_POWER
        if registers.lost:
            faults |= _RESET
        if not registers.image[CONFIG]:
            faults |= registers.confirm(_STATUS, 0, 6) << 8
        if not faults and pin_was_low and self.alarm and not self.alarm():
            return _FLT_LOW
        return faults

    def _verify(self) -> None:
        faults = self._health() & _STOPPED
        if faults:
            attempt(self._off)
            self._require_none(faults)

    # Steps: switching, by the datasheet's "Power-On/Power-Off Sequencing and Timing"

    def _meet(self) -> None:
        self._registers.require_id(_ID, 0x4D)
        self._registers.take_over()

    def _commit(self) -> None:
        self._registers.update()

    def _switch_on(self) -> None:
        registers = self._registers
        self._take_edits()
        if registers.phase >= RISING and self._health() & _STOPPED:
            self._switch_off()
        registers.armed = True
        registers.sampling = False
        registers.touch()
        registers.update()
        self._is_up()

    def _is_up(self) -> bool:
        registers = self._registers
        left = self._timer.left_ms()
        if registers.phase == RISING:
            state = registers.confirm(FAULT, 0)
            if state == POK and (not self._pok or self._pok()):
                registers.learn()  # the memory has loaded by now
                registers.phase = UP
                registers.touch(DVR, DVR)
                self._switch_vcom()
            elif state & ~POK or not left or registers.has_reset():
                self._require_none(self._health() & _STOPPED or _NO_POWER)
        elif registers.phase < RISING and not left:  # a power-down runs to its end first
            registers.update()
            registers.learn()
            self._require_none(_RESET * registers.lost)
            registers.phase = RISING
            self._starts += 1
            # A quarter more, and twice the chip's fault timer so that it gets to name the rail.
            self._timer.start((max(registers.image[T1 : T1 + 4]) + _SOFT_MS) * 5 // 4 + 100)
            self._enable(1, self._en, True)
            self._require_none(self._health() & _STOPPED)
        return registers.phase == UP

    def _change_vcom(self, enabled: bool) -> None:
        self._with_vcom = enabled
        self._or_off(self._switch_vcom)

    def _switch_vcom(self) -> None:
        # Checked on both sides, since a chip that has just reset would run with its own settings.
        self._registers.commit()
        self._require_none(self._health() & _STOPPED)
        self._enable(2, self._cen, self._with_vcom)
        self._require_none(self._health() & _STOPPED)

    def _enable(self, bit: int, pin: "Callable[[bool], object] | None", level: bool) -> None:
        image = self._registers.image
        if pin:
            pin(level)
        else:
            image[ENABLE] = image[ENABLE] & ~bit | bit * level
            self._registers.enable(ENABLE, image[ENABLE])

    def _switch_off(self) -> None:
        # VCOM falls at once, and the rails follow by t5 to t8.
        self._registers.armed = False
        try:
            if self._cen:
                self._cen(False)
            attempt(self._stage_edits)  # a bad one is for the next on() to refuse
            self._registers.prepare_to_stop()
        finally:
            try:
                self._registers.stop()
            finally:
                if self._en:
                    self._en(False)

    _force_off = _switch_off

    def _rest(self) -> None:
        registers = self._registers
        registers.resting = True
        registers.sampling = False
        registers.touch(CONFIG, CONFIG)
        registers.update()


def _delay_register(name: str, rail: str) -> int:
    index = _RAILS.index(rail)
    return T1 + index if name == "power_up_ms" else T8 - index
