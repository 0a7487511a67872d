"""The self-test of a MAX20444C. EN alone does not start its boost: that takes the bit ENA."""

from micropython import const

from .._selftest.chip import ChipTest
from ..errors import BusError
from . import MAX20444C

_ISET = const(0x02)
_TON1H = const(0x04)
_TON1L = const(0x05)
_OPEN = const(0x1B)
_GROUNDED = const(0x1C)
_MASK = const(0x1E)
_DIAG = const(0x1F)
_ENA_AND_CONVERT = const(0x60)
_DIAGNOSES = (
    (0x20, "IREF out of range: its resistor must be 40k to 70k"),
    (0x10, "boost undervoltage: check the power stage and the divider on BSTMON"),
    (0x01, "overtemperature"),
    (0x02, "thermal warning"),
)
_LONG = const(4_000)  # 200 us: long enough to measure, and 4% at 203 Hz
_SHORT = const(400)  # 20 us: low-dim mode


class Test(ChipTest):
    IDENTITY = (0x00, 0xFF, 0x44)
    GATE = "EN"
    SUSPECTS = "its supply, that I2CDIS is grounded, SDA and SCL"
    STRAP = "the resistor on FSEN"
    POWERED = "the boost, the strings and DIM"
    UNSETTLED = "the spread with SSL set, the exact dimming periods, and when it looks for shorts"

    def check(self) -> bool:
        self.pwm("DIM")  # low: strapped for stand-alone use, it would light as EN rises
        if "FSEN" in self.wired and self.is_high("FSEN", False):
            self.report.fail(
                self.place("FSEN") + " is high, which lights every string. It needs its resistor"
                " to ground, and no pull-up. The test has left EN low"
            )
            return False
        if not self.find():
            return False
        self.write(_ISET, self.read(_ISET) & ~_ENA_AND_CONVERT)
        self.check_register(_TON1H)
        self._try_a_burst()
        self._check_faults()
        if "FSEN" in self.wired:
            self.report.skip(self.place("FSEN") + " is low; raising it would light every string")
        return True

    def _try_a_burst(self) -> None:
        """Find out whether the register address moves on within a write."""
        high, low = self.read(_TON1H), self.read(_TON1L)
        try:
            self.write(_TON1H, high, low ^ 0xFF)
            outcome = "moves on" if self.read(_TON1L) != low else "stays"
            self.settle("in a burst, the register address " + outcome)
        except BusError:
            self.settle("a burst is refused")
        finally:
            self.write(_TON1H, high)
            self.write(_TON1L, low)

    def _check_faults(self) -> None:
        """Report the faults that it shows, and whether FLTB agrees."""
        diag = self.read(_DIAG)
        faults = [text for bit, text in _DIAGNOSES if diag & bit]
        for register, what in ((_GROUNDED, "shorted to ground"), (_OPEN, "open")):
            bits = self.read(register)
            faults += ["OUT%d %s" % (index + 1, what) for index in range(4) if bits >> index & 1]
        self.expect(not faults, "no fault", "; ".join(faults))
        if not (faults and self.read(_MASK)):  # a masked fault says nothing about the pin
            self.check_fault_pin("FLTB", faults)

    def check_powered(self) -> None:
        # No "current": the chip's lowest is the gentlest.
        settings = self.settings("address strings iref_ohms boost_divider max_current")
        with MAX20444C(self.bus, en=self.pin("EN"), dim=self.pwm("DIM"), **settings) as backlight:
            backlight.fill(_LONG)
            backlight.on()
            if self._check_strings(backlight) and "DIM" in self.wired:
                self._check_dim(backlight)

    def _check_strings(self, backlight: MAX20444C) -> bool:
        """Measure the lit strings. True if each is within a fifth of its current."""
        currents, volts = backlight.measure()
        faults = backlight.faults
        wanted = backlight.current
        shown = "%s mA of %.0f" % (", ".join(["%.0f" % (ma or 0) for ma in currents]), wanted)
        if volts is not None:
            shown += ", at %.1f V" % volts
        sound = not faults and all(abs((ma or 0) - wanted) < wanted / 5 for ma in currents)
        self.expect(
            sound,
            "the strings take " + shown,
            '%s (%s): check the strings, "strings" and the boost'
            % (", ".join(faults) or "wrong currents", shown),
        )
        if faults:
            self.check_fault_pin("FLTB", True)
        return sound

    def _check_dim(self, backlight: MAX20444C) -> None:
        """See that the pulses on DIM reach the chip."""
        # The chip flags short pulses, which shows whether it sees the ones on DIM.
        backlight.dimming = "external"
        flagged = []
        for level in (_SHORT, _LONG):
            backlight.fill(level)
            self.clock.sleep_ms(25)
            flagged.append(backlight.low_dim[0])
        place = self.place("DIM")
        self.expect(flagged == [True, False], place + " dims it", place + " does not reach it")
