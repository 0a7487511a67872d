"""MAX17135: the source, gate and VCOM supplies of an e-paper panel, and its thermometer."""

from micropython import const

from ._checks import choice, number, refuse
from ._driver import Driver, attempt
from ._registers import Field, Registers
from .errors import FaultError, StateError
from .port import check_pins, open_i2c, output
from .port.clock import Timer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_ADDRESS = const(0x48)  # the datasheet's "90h" includes the read/write bit
_PANEL_TEMPERATURE = const(0x00)  # two bytes, signed, half a degree at bit 7
_CONFIG = const(0x01)  # sensor SHUTDOWN[0]
_DIE_TEMPERATURE = const(0x04)
_SENSOR_STATUS = const(0x05)  # SHORT[2], OPEN[1], BUSY[0]
_REVISION = const(0x06)
_ID = const(0x07)  # 0x4D
_DVR = const(0x08)  # VCOM: -0.5 V, and -10 mV a step
_ENABLE = const(0x09)  # CEN[1], EN[0], each ORed with its pin
_FAULT = const(0x0A)  # POK[7], then the first seven of _FAULTS
_HVINP = const(0x0B)  # 5 V, and 1 V a step
_RATE = const(0x0F)
_T1 = const(0x10)  # t1 to t4: _RAILS going up, in ms
_T8 = const(0x17)  # t8 back to t5: _RAILS going down

_SETTINGS = const(b"\x01\x08\x0b\x0f\x10\x11\x12\x13\x14\x15\x16\x17")
_RAILS = ("GVEE", "NEG", "POS", "GVDD")
_EN = const(1)
_CEN = const(2)
_POK = const(0x80)
_SOFT_START_MS = const(20)  # HVINP, HVINN and the last rail
_FAULT_TIMER_MS = const(100)  # twice the chip's own, so that it gets to name the rail
_CONVERSION_MS = const(150)  # both sensors at 60 ms, and 25%

# Bits of _health().
_RESET = const(0x80)
_NO_POWER = const(0x100)
_STOPPED = const(0x1FF)
_PIN_FAULT = const(0x800)

# Where a switch-on stands.
_DOWN = const(0)
_RISING = const(1)
_UP = const(2)


class MAX17135(Driver):
    """`en` and `cen` are output pins, used in place of the enable bits; `pok` and `flt` are
    inputs. Unless given, VCOM and the timing stay as the chip has them.
    """

    _FAULTS = (
        "GVDD undervoltage,HVINP undervoltage,HVINN undervoltage,GVEE undervoltage,"
        "HVINP short,HVINN short,overtemperature,reset,power not good,"
        "diode open,diode short,FLT low"
    )
    _STATUS = (
        "address revision power_good vcom vcom_enabled source_voltage power_up_ms power_down_ms"
        " temperature die_temperature sensor_enabled conversion_rate"
    )

    conversion_rate = Field("conversion_rate", _RATE, 0, (0.0625, 0.125, 0.25, 0.5, 1, 2, 4, 8))
    """Temperature conversions a second."""

    _en: "Any" = None
    _cen: "Any" = None
    _pok: "Any" = None
    _fault_pin: "Any" = None
    _storing: "Any" = None
    _phase = _DOWN
    _sensor_was_off = False
    _bits = 0  # what _ENABLE should hold

    def __init__(
        self,
        i2c: "Any",
        *,
        en: "Any" = None,
        cen: "Any" = None,
        pok: "Any" = None,
        flt: "Any" = None,
        vcom: "float | None" = None,
        vcom_enabled: bool = True,
        source_voltage: float = 15,
        power_up_ms: "dict[str, float] | None" = None,
        power_down_ms: "dict[str, float] | None" = None,
        sensor_enabled: bool = True,
        conversion_rate: float = 1,
    ) -> None:
        self._label = "MAX17135 at 0x48"
        self._registers = registers = Registers(_T8 + 1, 1, self._write_out)
        self._vcom_enabled = choice(self, "vcom_enabled", vcom_enabled, (False, True)) == 1
        self.source_voltage = source_voltage
        self.sensor_enabled = sensor_enabled
        self.conversion_rate = conversion_rate
        given = {} if vcom is None else {_DVR: self._vcom_code(vcom)}
        if power_up_ms is not None:
            given.update(self._delays("power_up_ms", power_up_ms, _T1, 1))
        if power_down_ms is not None:
            given.update(self._delays("power_down_ms", power_down_ms, _T8, -1))

        self._bus = open_i2c(i2c, _ADDRESS, self._label)
        check_pins(self._label, en=en, cen=cen, pok=pok, flt=flt)
        self._sequencing = Timer(i2c)
        self._converting = Timer(i2c)
        self._converting.start(_CONVERSION_MS)  # the chip may have only just been powered
        registers.bus = self._bus
        try:
            if cen is not None:
                self._cen = output(cen, False)
            self._take_over(given)
        except BaseException:
            attempt(lambda: self._take_over(given))  # an earlier program may have left it on
            raise
        finally:
            if en is not None:
                self._en = output(en, False)
        if pok is not None or flt is not None:
            from .port._inputs import as_input

            self._pok = None if pok is None else as_input(pok)
            self._fault_pin = None if flt is None else as_input(flt, True)
        self._commit()

    @property
    def address(self) -> int:
        """The 7-bit I2C address."""
        return _ADDRESS

    @property
    def revision(self) -> int:
        """The chip's silicon revision."""
        return self._read(_REVISION)

    @property
    def vcom(self) -> float:
        """VCOM, -3.05 to -0.5 V in steps of 10 mV."""
        return -(50 + self._registers.image[_DVR]) / 100

    @vcom.setter
    def vcom(self, volts: float) -> None:
        self._registers.stage(_DVR, self._vcom_code(volts))
        self._commit()

    @property
    def vcom_enabled(self) -> bool:
        """Whether being on includes VCOM."""
        return self._vcom_enabled

    @vcom_enabled.setter
    def vcom_enabled(self, enabled: bool) -> None:
        choice(self, "vcom_enabled", enabled, (False, True))
        changed = enabled != self._vcom_enabled
        self._vcom_enabled = enabled
        if changed and self._phase == _UP:
            self._or_off(self._switch_vcom)

    @property
    def source_voltage(self) -> int:
        """POS, and NEG with it: 5 to 17 V in steps of 1 V. Set it while off."""
        return 5 + self._registers.image[_HVINP]

    @source_voltage.setter
    def source_voltage(self, volts: float) -> None:
        volts = round(number(self, "source_voltage", volts, 5, 17))
        if self._may_be_on and volts != self.source_voltage:
            raise StateError(self._label + ": source_voltage can change only while off")
        self._registers.stage(_HVINP, volts - 5)
        self._commit()

    @property
    def power_up_ms(self) -> "dict[str, float]":
        """When each rail starts, 0 to 255 ms after the converters. Takes some rails, or all."""
        return {rail: self._registers.image[_T1 + index] for index, rail in enumerate(_RAILS)}

    @power_up_ms.setter
    def power_up_ms(self, delays: "dict[str, float]") -> None:
        self._retime(self._delays("power_up_ms", delays, _T1, 1))

    @property
    def power_down_ms(self) -> "dict[str, float]":
        """When each rail is discharged, 0 to 255 ms after `off()`. Takes some rails, or all."""
        return {rail: self._registers.image[_T8 - index] for index, rail in enumerate(_RAILS)}

    @power_down_ms.setter
    def power_down_ms(self, delays: "dict[str, float]") -> None:
        self._retime(self._delays("power_down_ms", delays, _T8, -1))

    @property
    def power_good(self) -> bool:
        """Whether all four rails are in regulation, by POK if it is wired."""
        return bool(self._read(_FAULT) & _POK if self._pok is None else self._pok())

    @property
    def sensor_enabled(self) -> bool:
        """Whether the temperatures are being measured."""
        return not self._registers.image[_CONFIG]

    @sensor_enabled.setter
    def sensor_enabled(self, enabled: bool) -> None:
        self._registers.stage(_CONFIG, choice(self, "sensor_enabled", enabled, (True, False)))
        self._commit()

    @property
    def temperature_ready(self) -> bool:
        """False while reading a temperature would wait for the sensor's first conversion."""
        return self.sensor_enabled and not self._converting.left_ms()

    @property
    def converting(self) -> bool:
        """Whether a temperature conversion is under way."""
        return bool(self._read(_SENSOR_STATUS) & 1)

    @property
    def temperature(self) -> float:
        """The panel's temperature in degrees Celsius, from the external diode."""
        return self._celsius(_PANEL_TEMPERATURE)

    @property
    def die_temperature(self) -> float:
        """The chip's own temperature in degrees Celsius."""
        return self._celsius(_DIE_TEMPERATURE)

    def store_vcom(self, *, confirm: bool = False) -> None:
        """Make `vcom` the chip's power-up value. **The chip takes 30 such writes in its life.**"""
        self.start_store_vcom(confirm=confirm)
        self._wait(self.poll_store)

    def store_timing(self, *, confirm: bool = False) -> None:
        """Make the timing the chip's power-up one. **The chip takes 3 such writes in its life.**"""
        self.start_store_timing(confirm=confirm)
        self._wait(self.poll_store)

    def start_store_vcom(self, *, confirm: bool = False) -> None:
        """Begin `store_vcom()`. Call `poll_store()` until it returns True."""
        from ._max17135_store import VCOM, start

        start(self, VCOM, confirm)

    def start_store_timing(self, *, confirm: bool = False) -> None:
        """Begin `store_timing()`. Call `poll_store()` until it returns True."""
        from ._max17135_store import TIMING, start

        start(self, TIMING, confirm)

    def poll_store(self) -> bool:
        """True once the memory is written."""
        from ._max17135_store import poll

        return poll(self)

    def _vcom_code(self, volts: float) -> int:
        return round(number(self, "vcom", volts, -3.05, -0.5) * -100) - 50

    def _delays(self, name: str, delays: "Any", first: int, step: int) -> "dict[int, int]":
        if not isinstance(delays, dict):
            raise refuse(self, name, "a dict with keys from %r" % (_RAILS,), delays, False)
        codes = {}
        for rail, ms in delays.items():
            register = first + step * choice(self, "a key of " + name, rail, _RAILS)
            codes[register] = round(number(self, name, ms, 0, 255))
        return codes

    def _retime(self, codes: "dict[int, int]") -> None:
        for register, ms in codes.items():
            self._registers.stage(register, ms)
        self._commit()

    def _take_over(self, given: "dict[int, int]") -> None:
        registers = self._registers
        registers.identify(_ID, 0x4D)
        was_on = registers.read(_ENABLE) or registers.read(_FAULT) & _POK
        registers.write(_ENABLE, 0)
        if was_on:
            self._sequencing.start(255 + _SOFT_START_MS)  # by an earlier program's timing
        for register in _SETTINGS:
            if register == _DVR or register >= _T1:
                code = given.get(register)
                registers.stage(register, registers.read(register) if code is None else code)

    def _celsius(self, register: int) -> float:
        if not self.sensor_enabled:
            raise StateError(self._label + ": temperatures need sensor_enabled")
        self._commit()
        self._converting.wait()
        self._await_memory()
        word = self._registers.block  # always both bytes: after one, the chip can hang the bus
        self._registers.read(register, word)
        if word[0] == 0x7F and word[1] & 0xC0 == 0xC0:
            raise FaultError(self._label + ": the diode is open or shorted; check DXP and DXN")
        return (word[0] ^ 0x80) - 0x80 + (word[1] >> 7) / 2

    def _await_memory(self) -> None:
        if self._storing is not None:
            self._storing.wait()

    def _read(self, register: int) -> int:
        self._await_memory()
        return self._registers.read(register)

    def _commit(self) -> None:
        try:
            self._registers.commit()
        except BaseException:
            if self._registers.wrote:
                attempt(self._registers.commit)  # half of a new sequence may be a wrong one
            raise

    def _refresh(self) -> None:
        self._registers.touch()
        self._commit()

    def _write_out(self) -> None:
        registers = self._registers
        self._await_memory()
        if self._phase == _DOWN:
            registers.flush(_ENABLE, _ENABLE)
        if registers.flush(_CONFIG, _CONFIG):
            registers.touch(_T1, _T8)  # shutting the sensor down has been seen to reset them
        if registers.image[_CONFIG] or registers.lost or self._sensor_was_off:
            self._converting.start(_CONVERSION_MS)
        self._sensor_was_off = registers.image[_CONFIG] > 0
        registers.flush(_RATE, _T8)
        registers.flush(_DVR, _DVR)
        if self._phase == _DOWN:
            registers.flush(_HVINP, _HVINP)

    def _enable(self, bit: int, pin: "Any", level: bool) -> None:
        if pin is not None:
            pin(level)
        else:
            self._bits = self._bits | bit if level else self._bits & ~bit
            self._registers.write(_ENABLE, self._bits)
        self._check_running()  # a chip that had just reset would run with its own settings

    def _switch_vcom(self) -> None:
        self._await_memory()
        self._commit()
        self._check_running()
        self._enable(_CEN, self._cen, self._vcom_enabled)

    def _check_running(self) -> None:
        faults = self._health()
        if faults & _STOPPED:
            from ._report import fault_error

            raise fault_error(
                self, faults, "check supply and load; a latched fault needs VDD cycled"
            )

    def _switch_on(self) -> None:
        if self._phase != _DOWN and self._health() & _STOPPED:
            self._switch_off()
        self._refresh()
        self._is_up()

    def _is_up(self) -> bool:
        registers = self._registers
        in_time = self._sequencing.left_ms()
        # A power-down that is still under way runs to its end first.
        if self._phase == _DOWN and not in_time:
            self._commit()
            self._phase = _RISING
            longest = max(registers.image[_T1 : _T1 + 4]) + _SOFT_START_MS
            self._sequencing.start(longest + longest // 4 + _FAULT_TIMER_MS)
            self._enable(_EN, self._en, True)
        elif self._phase == _RISING:
            state = self._read(_FAULT)
            if state == _POK and (self._pok is None or self._pok()):
                self._phase = _UP
                self._switch_vcom()
            elif state & ~_POK or not in_time:
                self._check_running()
                cause = "the POK pin stays low" if state else "power-good never came"
                raise FaultError(
                    "%s: %s; check its wiring, EN and the supply" % (self._label, cause)
                )
        return self._phase == _UP

    def _switch_off(self) -> None:
        registers = self._registers
        was_up = self._phase != _DOWN
        try:
            if self._cen is not None:
                self._cen(False)
            self._await_memory()  # a write that loses its supply is corrupt, and still spent
            if was_up:
                attempt(lambda: registers.flush(_T1, _T8))  # the sequence to go down by
            # Both bits in one write, so that none is ever set. VCOM falls at once, and the
            # rails follow by t5 to t8.
            registers.write(_ENABLE, 0)
        finally:
            if self._en is not None:
                self._en(False)
            self._phase = _DOWN
            self._bits = 0
            if self._may_be_on:
                self._sequencing.start(max(registers.image[_T8 - 3 :]) + _SOFT_START_MS)

    def _health(self) -> int:
        registers = self._registers
        state = self._read(_FAULT)
        faults = state & ~_POK
        for register in _SETTINGS:
            if not registers.unsent and registers.read(register) != registers.image[register]:
                registers.note_reset()
        if registers.lost or (not faults and self._bits and registers.read(_ENABLE) != self._bits):
            faults |= _RESET
        if not faults and self._phase == _UP and not state:
            faults = _NO_POWER
        if not registers.image[_CONFIG]:
            faults |= (registers.read(_SENSOR_STATUS) & 6) << 8
        if not faults and self._fault_pin is not None and not self._fault_pin():
            return _PIN_FAULT
        return faults
