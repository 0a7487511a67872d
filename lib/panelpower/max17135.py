"""MAX17135: the source, gate and VCOM supplies of an e-paper panel, and its thermometer."""

from micropython import const

from ._on_demand import OnDemand
from ._registers import Registers
from .channels import Driver, attempt

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_CONFIG = const(0x01)  # sensor SHUTDOWN[0]; 0x00 and 0x04 are the temperatures
_STATUS = const(0x05)  # diode SHORT[2], OPEN[1], BUSY[0]; then the revision, and the ID 0x4D
_DVR = const(0x08)  # VCOM: -0.5 V, and -10 mV a step
_ENABLE = const(0x09)  # CEN[1], EN[0], each ORed with its pin
_FAULT = const(0x0A)  # POK[7], OT, HVINNSC, HVINPSC, FBNG, HVINN, HVINP, FBPG[0]
_HVINP = const(0x0B)  # 5 V, and 1 V a step
_RATE = const(0x0F)
_T1 = const(0x10)  # t1 to t4: GVEE, NEG, POS and GVDD going up, in ms
_T8 = const(0x17)  # t8 back to t5: the same going down

_SETTINGS = const(b"\x01\x08\x0b\x0f\x10\x11\x12\x13\x14\x15\x16\x17")
_POK = const(0x80)
_SOFT_MS = const(20)  # the soft starts of HVINP, HVINN and the last rail

# _health() is _FAULT without POK, these two, the diode's two, and FLT.
_RESET = const(0x80)
_NO_POWER = const(0x100)
_STOPPED = const(0x1FF)

# Where a switch-on stands.
_DOWN = const(0)
_RISING = const(1)
_UP = const(2)


def _more() -> "Any":
    from ._extras import max17135

    return max17135


class MAX17135(Driver):
    """`en` and `cen` are output pins, used in place of the enable bits; `pok` and `flt` are
    inputs.

    `settings`: any property that can be assigned. Unless given, VCOM and the timing stay as the
    chip has them, which may be a factory calibration.
    """

    _KIND = "MAX17135"
    _label = "MAX17135 at 0x48"

    vcom = OnDemand(_more, "vcom")
    """VCOM, -3.05 to -0.5 V in steps of 10 mV."""

    vcom_enabled = OnDemand(_more, "vcom_enabled")
    """Whether being on includes VCOM."""

    source_voltage = OnDemand(_more, "source_voltage")
    """POS, and NEG with it: 5 to 17 V in steps of 1 V. Set it while off."""

    power_up_ms = OnDemand(_more, "power_up_ms")
    """When each rail starts, 0 to 255 ms after the converters. Takes some rails, or all."""

    power_down_ms = OnDemand(_more, "power_down_ms")
    """When each rail is discharged, 0 to 255 ms after `off()`. Takes some rails, or all."""

    power_good = OnDemand(_more, "power_good")
    """Whether all four rails are in regulation, by POK if it is wired."""

    temperature = OnDemand(_more, "temperature")
    """The panel's temperature in degrees Celsius, from the external diode."""

    die_temperature = OnDemand(_more, "die_temperature")
    """The chip's own temperature in degrees Celsius."""

    temperature_ready = OnDemand(_more, "temperature_ready")
    """False while reading a temperature would wait for the sensor's first conversion."""

    converting = OnDemand(_more, "converting")
    """Whether a temperature conversion is under way."""

    sensor_enabled = OnDemand(_more, "sensor_enabled")
    """Whether the temperatures are being measured."""

    conversion_rate = OnDemand(_more, "conversion_rate")
    """Temperature conversions a second."""

    address = OnDemand(_more, "address")
    """The 7-bit I2C address."""

    revision = OnDemand(_more, "revision")
    """The chip's silicon revision."""

    _en: "Any" = None
    _cen: "Any" = None
    _warming: "Any"  # a Timer, until the sensor's first result
    _storing: "Any" = None  # a Timer, while the memory is being written
    _phase = _DOWN
    _bits = 0  # what _ENABLE should hold
    _with_vcom = True
    _sensing = False  # as far as the chip was told

    def __init__(
        self,
        i2c: "Any",
        *,
        en: "Any" = None,
        cen: "Any" = None,
        pok: "Any" = None,
        flt: "Any" = None,
        **settings: "Any",
    ) -> None:
        from ._extras import checks, takeover

        self._registers = registers = Registers(_T8 + 1, 1, self._write_out)
        registers.image[_HVINP] = 10  # 15 V
        registers.image[_RATE] = 4  # once a second
        checks.pins(self, en, cen, pok, flt)
        checks.apply(self, settings)

        takeover.max17135(self, i2c, en, cen, pok, flt)
        self._refresh()

    def store_vcom(self, *, confirm: bool = False) -> None:
        """Make `vcom` the chip's power-up value. **The chip takes 30 such writes in its life.**"""
        _more().memory().store(self, "vcom", confirm)

    def store_timing(self, *, confirm: bool = False) -> None:
        """Make the timing the chip's power-up one. **The chip takes 3 such writes in its life.**"""
        _more().memory().store(self, "timing", confirm)

    def start_store_vcom(self, *, confirm: bool = False) -> None:
        """Begin `store_vcom()`. Call `poll_store()` until it returns True."""
        _more().memory().start(self, "vcom", confirm)

    def start_store_timing(self, *, confirm: bool = False) -> None:
        """Begin `store_timing()`. Call `poll_store()` until it returns True."""
        _more().memory().start(self, "timing", confirm)

    def poll_store(self) -> bool:
        """True once the memory is written."""
        return _more().memory().poll(self)

    def deinit(self) -> None:
        """Switch off. The bus and pins stay the caller's to release."""
        self.off()

    def _ready(self) -> Registers:
        # A memory write that is disturbed, or loses its supply, is spent all the same.
        if self._storing:
            self._storing.wait()
        return self._registers

    def _commit(self) -> None:
        try:
            self._registers.commit()
        except BaseException:
            attempt(self._registers.commit)  # half of a new sequence may be a wrong one
            raise

    def _refresh(self) -> None:
        self._registers.touch()
        self._commit()

    def _write_out(self) -> None:
        registers = self._ready()
        if self._phase == _DOWN:
            registers.flush(_ENABLE, _ENABLE)
            registers.flush(_HVINP, _HVINP)
        if registers.flush(_CONFIG, _CONFIG):
            registers.touch(_T1, _T8)  # shutting the sensor down has been seen to reset them
            if registers.lost or not self._sensing:
                self._warming.start(150)  # two sensors at 60 ms, and 25%
            self._sensing = not registers.image[_CONFIG]
        registers.flush(_RATE, _T8)
        registers.flush(_DVR, _DVR)

    def _enable(self, bit: int, pin: "Any", level: bool) -> None:
        if pin:
            pin(level)
        else:
            self._bits = self._bits & ~bit | bit * level
            self._registers.write(_ENABLE, self._bits)
        self._verify()  # a chip that had just reset would run with its own settings

    def _verify(self, faults: int = 0) -> None:
        self._registers.require_none(self, self._health() & _STOPPED or faults)

    def _switch_vcom(self) -> None:
        self._verify()
        self._commit()
        self._enable(2, self._cen, self._with_vcom)

    def _switch_on(self) -> None:
        if self._phase and self._health() & _STOPPED:
            self._switch_off()
        self._refresh()
        self._is_up()

    def _is_up(self) -> bool:
        left = self._timer.left_ms()
        if self._phase == _RISING:
            state = self._ready().read(_FAULT)
            if state == _POK and (not self._pok or self._pok()):
                self._phase = _UP
                self._switch_vcom()
            elif state & ~_POK or not left:
                self._verify(_NO_POWER)
        elif self._phase == _DOWN and not left:  # a power-down runs to its end first
            self._commit()
            self._phase = _RISING
            # A quarter more, and twice the chip's fault timer so that it gets to name the rail.
            self._timer.start((max(self._registers.image[_T1 : _T1 + 4]) + _SOFT_MS) * 5 // 4 + 100)
            self._enable(1, self._en, True)
        return self._phase == _UP

    def _switch_off(self) -> None:
        try:
            if self._cen:
                self._cen(False)
            registers = self._ready()
            try:
                if self._phase:
                    registers.flush(_T1, _T8)  # the sequence to go down by
            finally:
                # Both bits in one write, so that none is ever set. VCOM falls at once, and the
                # rails follow by t5 to t8.
                registers.write(_ENABLE, 0)
        finally:
            if self._en:
                self._en(False)
            self._phase = _DOWN
            self._bits = 0
            if self._may_be_on:
                self._timer.start(max(self._registers.image[_T8 - 3 :]) + _SOFT_MS)

    _force_off = _switch_off

    def _health(self) -> int:
        registers = self._ready()
        state = registers.read(_FAULT)
        faults = state & ~_POK
        for register in _SETTINGS:
            if not registers.unsent and registers.read(register) != registers.image[register]:
                registers.note_reset()
        if registers.lost or (not faults and self._bits and registers.read(_ENABLE) != self._bits):
            faults |= _RESET
        if not faults and self._phase == _UP and not state:
            faults = _NO_POWER
        if not registers.image[_CONFIG]:
            faults |= (registers.read(_STATUS) & 6) << 8
        if not faults and self._fault_pin and not self._fault_pin():
            return 1 << 11
        return faults
