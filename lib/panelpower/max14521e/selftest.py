"""The self-test of a MAX14521E."""

from micropython import const

from .._selftest.chip import ChipTest
from . import MAX14521E

_POWER = const(0x01)
_FREQUENCY = const(0x02)
_EL1 = const(0x06)
_UPDATE = const(0x0A)
_DARK_WITH_RAMP = const(0x20)
_OVERTEMPERATURE = const(0x80)


class Test(ChipTest):
    IDENTITY = (0x00, 0xF0, 0xB0)
    GATE = "RB"
    SUSPECTS = "VDD, SDA and SCL"
    STRAP = "A0 and A1"
    POWERED = "switching on"
    UNSETTLED = "which byte applies the levels, and where a ramp begins that interrupts another"

    def check(self) -> bool:
        if not self.find():
            return False
        self.write(_POWER, 0)
        self.check_register(_FREQUENCY)
        self.expect(
            not self.read(_POWER) & _OVERTEMPERATURE,
            "no fault",
            "overtemperature: check VBAT and the lamps, then cycle RB or the supply",
        )
        if self.was_reset:
            self.settle("answers within %d ms of RB rising" % self.woke_ms)
        self._try_a_level("off")
        if "AUX" in self.wired:
            self.report.skip(self.place("AUX") + " can be checked only by looking at a lit lamp")
        return True

    def _try_a_level(self, state: str) -> None:
        """Find out how a level reads back, with one that lights nothing."""
        try:
            self.write(_EL1, _DARK_WITH_RAMP)
            finding = "as written"
            if self.read(_EL1) != _DARK_WITH_RAMP:
                self.write(_UPDATE, 0)
                finding = "once applied" if self.read(_EL1) == _DARK_WITH_RAMP else "unchanged"
        finally:
            self.write(_EL1, 0)
            self.write(_UPDATE, 0)
        self.settle("while it is %s, a level reads back %s" % (state, finding))

    def check_powered(self) -> None:
        settings = self.settings("address max_voltage boost_frequency")
        with MAX14521E(self.bus, rb=self.pin("RB"), **settings) as lamps:
            lamps.on()
            self.clock.sleep_ms(50)
            faults = lamps.faults
            self._try_a_level("on")
        self.expect(
            not faults,
            "stays on, with every lamp at level 0",
            "while on: %s; check that VBAT and VDD hold up" % ", ".join(faults),
        )
