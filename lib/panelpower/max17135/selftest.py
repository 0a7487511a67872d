"""The self-test of a MAX17135. It never enables VCOM, and never writes the chip's memory."""

from micropython import const

from .._selftest.chip import ChipTest
from ..errors import FaultError
from ..port.clock import elapsed_ms
from . import MAX17135

_PANEL = const(0x00)
_CONFIG = const(0x01)
_DIE = const(0x04)
_STATUS = const(0x05)
_REVISION = const(0x06)
_DVR = const(0x08)
_ENABLE = const(0x09)
_FAULT = const(0x0A)
_RATE = const(0x0F)
_T1 = const(0x10)
_T8 = const(0x17)
_POK = const(0x80)
_BUSY = const(0x01)
_DIODE = const(0x06)
_BAD_DIODE = const(0x7FC0)
_ONCE_A_SECOND = const(0x04)
_TAKES = ("ignores", "takes")
_RELOAD_MS = const(20)  # after waking, in which the chip may reload its timing
_LONGEST_MS = const(275)  # of a power-up or a power-down; the sensor needs less


class Test(ChipTest):
    IDENTITY = (0x07, 0xFF, 0x4D)
    SUSPECTS = "VDD, IN, SDA and SCL"
    POWERED = "the rails, EN and POK"
    UNSETTLED = (
        "the power-down order, the VCOM step, what a dip on IN resets, and what clears a fault"
    )

    def check(self) -> bool:
        if not self.find():
            return False
        self.write(_ENABLE, 0)
        asleep = self.read(_CONFIG) & 1
        try:
            self._wake()
            self.check_register(_T8)
            self._check_sensor()
            if self._check_state():
                self._try_the_sensor()
                self._try_vcom()
        finally:
            self.write(_CONFIG, asleep)
        if "CEN" in self.wired:
            self.report.skip(self.place("CEN") + ": no register shows it; measure VCOM")
        return True

    def _step_mv(self) -> int:
        """VCOM's step, by the board file."""
        return 15 if self.entry.get("vcom_step_mv") == 15 else 10

    def _celsius(self, register: int) -> float:
        """The temperature in that register."""
        return (((self.read(register, 2) >> 7) ^ 0x100) - 0x100) / 2

    def _wake(self) -> None:
        """Wake the sensor, and wait until the timing may be written."""
        self.write(_CONFIG, 0)
        self.clock.sleep_ms(_RELOAD_MS)

    def _check_sensor(self) -> None:
        """Report both temperatures, or what is wrong with the diode."""
        self.clock.sleep_ms(_LONGEST_MS)
        diode = self.read(_STATUS) & _DIODE
        if diode:
            kept = self.read(_STATUS) & _DIODE and self.read(_STATUS) & _DIODE
            self.settle("reading the status %s a diode's fault" % ("keeps" if kept else "clears"))
        if not diode and self.read(_PANEL, 2) != _BAD_DIODE:
            self.report.ok(
                "panel %.1f C, chip %.1f C" % (self._celsius(_PANEL), self._celsius(_DIE))
            )
        elif self.entry.get("sensor_enabled", True):
            self.report.fail(
                'the diode is %s: check DXP and DXN, or set "sensor_enabled": False'
                % ("open or shorted", "open", "shorted", "open")[diode >> 1]
            )

    def _check_state(self) -> bool:
        """True if the rails are down."""
        state = self.read(_FAULT)
        if state & _POK:
            self.report.fail("THE RAILS ARE ON, and cannot be switched off: EN is tied high")
            return False
        self.expect(
            not state,
            "off, with no fault; revision %d, VCOM set to -%.2f V"
            % (self.read(_REVISION), (500 + self.read(_DVR) * self._step_mv()) / 1000),
            "a fault is latched (0x%02X): check the load, then switch VDD off and on" % state,
        )
        if "POK" in self.wired:
            place = self.place("POK")
            self.expect(
                not self.is_high("POK"),
                place + " is driven low",
                place + " is not low while the rails are off: it is cut, or wired elsewhere",
            )
        self.check_fault_pin("FLT", state)
        return True

    def _try_the_sensor(self) -> None:
        """What its sleep does to the timing, how long it converts, and whether that has a rate."""
        timing = [self.read(register) for register in range(_T1, _T8 + 1)]
        rate = self.read(_RATE)
        try:
            self.write(_RATE, _ONCE_A_SECOND ^ 1)
            has_rate = self.read(_RATE) == _ONCE_A_SECOND ^ 1
            self.write(_RATE, _ONCE_A_SECOND)
            has_rate = has_rate and self.read(_RATE) == _ONCE_A_SECOND
            self.settle("it has %s register for the conversion rate" % ("a" if has_rate else "no"))
            self._try_a_shutdown()
        finally:
            self._wake()
            self.write(_RATE, rate)
            for offset, ms in enumerate(timing):
                self.write(_T1 + offset, ms)

    def _try_a_shutdown(self) -> None:
        """Find out what the sensor's sleep does to the timing, and how long it converts."""
        # The first sleep shows what a reset would give. A change of 1 or 2 ms does no harm.
        self.write(_CONFIG, 1)
        self._wake()
        self.write(_CONFIG, 1)
        stored = self.read(_T8)
        self.write(_CONFIG, 0)
        woke = self.clock.ticks_ms()
        self.write(_T8, stored ^ 1)
        self.clock.sleep_ms(_RELOAD_MS)
        self.settle("waking the sensor %s the timing" % self._fate_of(stored ^ 1))
        ms = 0
        while self.read(_STATUS) & _BUSY and ms < _LONGEST_MS:
            self.clock.sleep_ms(2)
            ms = elapsed_ms(self.clock.ticks_ms(), woke)
        self.settle("a conversion takes about %d ms" % ((max(ms, _RELOAD_MS) + 5) // 10 * 10))
        self.write(_T8, stored ^ 1)
        self.write(_CONFIG, 1)
        self.settle("shutting the sensor down %s the timing" % self._fate_of(stored ^ 1))
        self.write(_T8, stored ^ 2)
        taken = self.read(_T8) == stored ^ 2
        self.settle("it %s new timing while the sensor is shut down" % _TAKES[taken])

    def _fate_of(self, t8: int) -> str:
        """The report's word for whether the last delay is still `t8`."""
        return "keeps" if self.read(_T8) == t8 else "resets"

    def _try_vcom(self) -> None:
        """Find out whether it takes a new VCOM with the rails off."""
        # DVR is one bit from the register that writes the memory, where this value does nothing.
        before = self.read(_DVR)
        self.write(_DVR, before & 0xFC ^ 4)
        taken = True
        try:
            taken = self.read(_DVR) != before
        finally:
            if taken:
                self.write(_DVR, before)
        self.settle("it %s a new VCOM while the rails are off" % _TAKES[taken])

    def check_powered(self) -> None:
        try:
            self._power_up("EN" in self.wired)
        except FaultError:
            if "EN" not in self.wired or self.read(_FAULT) or self._step_mv() == 15:
                raise
            self._power_up(False)
            self.report.fail("the rails start by I2C, but not by %s" % self.place("EN"))

    def _power_up(self, by_pin: bool) -> None:
        """Bring the rails up without VCOM, by EN or over I2C, and report on them."""
        settings = self.settings("source_voltage power_up_ms power_down_ms sensor_enabled")
        en = self.pin("EN") if by_pin else None
        try:
            with MAX17135(self.bus, en=en, vcom_enabled=False, **settings) as supply:
                start = self.clock.ticks_ms()
                supply.on()
                usual_ms = elapsed_ms(self.clock.ticks_ms(), start)
                self.report.ok("the rails come up by " + (self.place("EN") if by_pin else "I2C"))
                if "POK" in self.wired:
                    place = self.place("POK")
                    self.expect(self.is_high("POK", False), place + " rises", place + " stays low")
                supply.off()
                supply.wait_off()
                start = self.clock.ticks_ms()
                supply.on()
                waits = elapsed_ms(self.clock.ticks_ms(), start) > usual_ms + 100
                self.settle(
                    "a start %s the last power-down" % ("awaits" if waits else "cuts short")
                )
        finally:
            self.clock.sleep_ms(_LONGEST_MS)
