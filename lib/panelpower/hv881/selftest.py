"""The self-test of an HV881, which can only acknowledge, and may not even do that while off."""

from micropython import const

from .._selftest.chip import ChipTest
from ..errors import BusError
from ..port import Device
from ..port.clock import elapsed_ms
from . import HV881

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


class Test(ChipTest):
    GATE = "EN"
    SUSPECTS = "VDD, SDA and SCL. It also needs lows under 0.2 V and a data hold of 850 ns"
    UNSETTLED = "its levels at power-up, and whether they outlast EN going low"

    def check(self) -> bool:
        gated = "EN" in self.wired
        if self._takes_zeros(self.bus):
            self._report_found()
            if gated:
                self.report.skip(self.place("EN") + " is low, yet it answers: measure EN there")
                self.settle("answers while EN is low, provided that EN does measure low")
        elif gated and not self.high_voltage:
            # Within one transfer the converter can charge CS to its 170 V.
            self.report.skip(
                "it does not answer while EN is low, which may be normal. Raising EN starts its"
                " converter, so looking for it needs high voltage"
            )
            self.report.cannot_see(self.name, "run again with --high-voltage (high_voltage=True)")
            return False
        elif gated and self.answers(self.bus, self.address):
            self._report_found()
            self.report.ok(self.place("EN") + " wakes it")
            self.settle("does not answer while EN is low")
            self.settle("answers within %d ms of EN rising" % self.woke_ms)
        else:
            self.report_silence()
            return False
        if "SEL" in self.wired:
            self.report.skip(self.place("SEL") + " can be checked only by looking at a lit lamp")
        return True

    def answers(self, bus: "Any", address: int) -> bool:
        if "EN" not in self.wired:
            return self._takes_zeros(bus)
        # The driver has SEL running before EN rises, and darkens the lamps at once.
        try:
            with HV881(bus, en=self.pin("EN"), sel=self.pwm("SEL")) as lamps:
                start = self.clock.ticks_ms()
                lamps.on()
                self.woke_ms = elapsed_ms(self.clock.ticks_ms(), start) + 1
        except BusError:
            return False
        return True

    def _takes_zeros(self, bus: "Any") -> bool:
        """Whether a dark frame is acknowledged, which is the only safe probe."""
        try:
            Device(bus, self.address, self.name).transfer(bytes(8))
        except BusError:
            return False
        return True

    def _report_found(self) -> None:
        self.note_answer()
        self.report.ok("takes eight bytes at 0x06; it has no identity, and nothing to read back")
