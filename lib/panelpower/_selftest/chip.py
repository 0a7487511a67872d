"""What the tests of all chips share."""

from micropython import const

from .._guard.driver import attempt
from ..errors import BusError, ConfigError, PanelPowerError
from ..port import Device, output
from ..port._inputs import Input
from ..rig._board import address_of, driver_of, is_spi
from ..rig._loader import check_settings
from .report import say

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from .claims import Claims
    from .report import Report

_WAKE_MS = const(60)  # as long as the drivers wait


class ChipTest:
    """A subclass supplies `check()`, which raises no high voltage, and `check_powered()`."""

    IDENTITY = (0, 0, 0)  # register, mask and value
    GATE = ""  # the pin that holds it in reset
    SUSPECTS = ""  # when it does not answer
    STRAP = ""  # what sets its address
    POWERED = ""  # what only check_powered() tests
    UNSETTLED = ""

    def __init__(self, name: str, claims: "Claims", report: "Report", high_voltage: bool) -> None:
        self.name = name
        self.claims = claims
        self.report = report
        self.high_voltage = high_voltage
        self.entry = claims.board["chips"][name]
        self.wired = self.entry.get("pins", {})
        self.addresses = driver_of(self.entry["chip"]).ADDRESSES
        self.address = address_of(self.entry)
        self.clock = claims.clock
        self.woke_ms = 0

    def run(self) -> None:
        report = self.report
        failures = report.failures
        self._introduce()
        try:
            check_settings(self.entry)
        except (PanelPowerError, TypeError, ValueError) as error:
            report.fail("the board file: %s" % error)
            if self.addresses and self.address not in self.addresses:
                self.address = self.addresses[0]
        try:
            self.claims.rest(self.name)
            self.bus = self.claims.bus(self.entry["bus"])
            if self._multiplexer_answers() and self.check():
                report.unsettled[self.entry["chip"]] = self.UNSETTLED
                if self.POWERED and not self.high_voltage:
                    report.skip(self.POWERED + ": needs high voltage")
                elif self.POWERED and report.failures > failures:
                    report.skip(self.POWERED + ": not switched on, after a failure")
                elif self.POWERED:
                    self.check_powered()
        except (OSError, RuntimeError, TypeError, ValueError) as error:
            report.fail(str(error))
        finally:
            attempt(lambda: self.claims.rest(self.name))

    def check(self) -> bool:
        """True if the chip is there."""
        self.report.skip("this kind of chip has no test of its own")
        self.report.cannot_see(self.name, "give its folder a selftest.py")
        return False

    def check_powered(self) -> None:
        raise NotImplementedError

    def expect(self, passed: object, good: str, bad: str) -> bool:
        if passed:
            self.report.ok(good)
        else:
            self.report.fail(bad)
        return bool(passed)

    def settle(self, finding: str) -> None:
        self.report.settled.append("%s (%s): %s" % (self.name, self.entry["chip"], finding))

    def settings(self, keys: str) -> dict:
        """Those of the board file's settings that a driver needs to stay within the panel's."""
        return {key: self.entry[key] for key in keys.split() if key in self.entry}

    # Pins

    def place(self, key: str) -> str:
        return "%s (pin %s)" % (key, self.wired[key])

    def pin(self, key: str) -> "Any":
        return self.claims.pin(self.wired[key]) if key in self.wired else None

    def pwm(self, key: str) -> "Any":
        return self.claims.pwm(self.wired[key]) if key in self.wired else None

    def drive(self, key: str, level: bool) -> None:
        if key in self.wired:
            output(self.pin(key), level, self.name)

    def is_high(self, key: str, pull_up: bool = True) -> bool:
        pin = Input(self.pin(key), pull_up)
        self.clock.sleep_ms(1)
        return pin.read()

    def check_fault_pin(self, key: str, faulted: object) -> None:
        if key not in self.wired:
            return
        place = self.place(key)
        high = self.is_high(key)
        if faulted:
            self.expect(not high, place + " shows the fault", place + " misses it: is it cut?")
        elif high:
            self.report.skip(place + " is high, which is right, but a cut wire would read the same")
        else:
            self.report.fail(place + " is low with no fault: a short, or the wrong pin")

    # I2C

    def read(self, register: int, length: int = 1) -> int:
        reply = bytearray(length)
        Device(self.bus, self.address, self.name).transfer(bytes((register,)), reply)
        return int.from_bytes(reply, "big")

    def write(self, *data: int) -> None:
        Device(self.bus, self.address, self.name).transfer(bytes(data))

    def check_register(self, register: int) -> None:
        """Both values of each bit, in a register that does no harm while the chip is off."""
        before = self.read(register)
        try:
            for pattern in (0x55, 0xAA):
                self.write(register, pattern)
                found = self.read(register)
                if found != pattern:
                    break
        finally:
            self.write(register, before)
        self.expect(
            found == pattern,
            "a register reads back",
            "register 0x%02X reads 0x%02X after 0x%02X was written: a chip sharing its address,"
            " weak pull-ups, or a supply that dips" % (register, found, pattern),
        )

    def identity(self, bus: "Any", address: int) -> int | None:
        """What the identity register holds, or None for no answer. It writes to no register."""
        reply = bytearray(1)
        try:
            Device(bus, address, self.name).transfer(bytes(self.IDENTITY[:1]), reply)
        except BusError:
            return None
        return reply[0]

    def is_ours(self, identity: int | None) -> bool:
        return identity is not None and identity & self.IDENTITY[1] == self.IDENTITY[2]

    def answers(self, bus: "Any", address: int) -> bool:
        """Wake the chip, and say whether it is there."""
        self.drive(self.GATE, True)
        start = self.clock.ticks_ms()
        for _ in range(_WAKE_MS):
            self.found = self.identity(bus, address)
            self.woke_ms = (self.clock.ticks_ms() - start & 0xFFFF) + 1
            if self.found is not None or self.woke_ms > _WAKE_MS:
                break
            self.clock.sleep_ms(1)
        return self.is_ours(self.found)

    def find(self) -> bool:
        """Report whether the right chip answers and obeys its gate. Leaves it awake."""
        gated = self.GATE in self.wired
        self.found = in_reset = self.identity(self.bus, self.address) if gated else None
        if in_reset is None or self.is_ours(in_reset):
            self.answers(self.bus, self.address)
        if self.found is None:
            self.report_silence()
            return False
        self.note_answer()
        identity = "identity 0x%02X" % self.found
        if not self.is_ours(self.found):
            self.report.fail(
                "another chip answers at 0x%02X (%s), and was not written to: move one of them"
                % (self.address, identity)
            )
            return False
        self.report.ok("answers, with its " + identity)
        if gated:
            place = self.place(self.GATE)
            self.expect(
                in_reset is None,
                place + " resets it",
                "it answers while %s is low: that pin is tied high, or wired elsewhere" % place,
            )
        self.was_reset = gated and in_reset is None
        return True

    def note_answer(self) -> None:
        self.report.heard.add(self.claims.root(self.entry["bus"]))

    def _belongs_to_another(self, bus: str, address: int) -> bool:
        """Whether the board file has another chip of this kind that would answer there."""
        # One whose own pin holds it in reset cannot be what answers.
        return any(
            entry is not self.entry
            and entry["chip"] == self.entry["chip"]
            and entry["bus"] in (bus, self.claims.root(bus))
            and address_of(entry) == address
            and self.GATE not in entry.get("pins", ())
            for entry in self.claims.board["chips"].values()
        )

    def _is_at(self, bus: str, address: int) -> bool:
        """Whether a chip of this kind answers there, that no other entry accounts for."""
        try:
            if self._belongs_to_another(bus, address):
                return False
            found = self.answers(self.claims.bus(bus), address)
        except ConfigError:
            return False
        if found:
            self.report.heard.add(self.claims.root(bus))
        return found

    def report_silence(self) -> None:
        """Look for it at its other addresses, and on the board's other buses."""
        own = self.entry["bus"]
        for address in self.addresses:
            if address != self.address and self._is_at(own, address):
                self.report.fail(
                    'it answers at 0x%02X instead: check %s, or set "address"'
                    % (address, self.STRAP)
                )
                return
        buses = self.claims.board["buses"]
        for name in sorted(buses):
            if name != own and not is_spi(buses[name]) and self._is_at(name, self.address):
                self.report.fail('it answers on the bus "%s" instead: move it, or set "bus"' % name)
                return
        suspects = self.SUSPECTS
        if self.GATE in self.wired:
            suspects = "that %s reaches it, %s" % (self.place(self.GATE), suspects)
        elif self.GATE:
            suspects = "that %s is tied high, %s" % (self.GATE, suspects)
        self.report.fail("no answer: check " + suspects)
        self.report.silent.append(self)

    def _multiplexer_answers(self) -> bool:
        """False, with a failure reported, if the chip is behind a silent multiplexer."""
        spec = self.claims.board["buses"][self.entry["bus"]]
        if "multiplexer" in spec:
            address = address_of(spec)
            try:
                Device(self.claims.bus(spec["bus"]), address, self.name).transfer(b"\0")
            except BusError:
                self.report.fail(
                    "its TCA9548A does not answer at 0x%02X: check that one's supply, SDA, SCL,"
                    " RESET and A0 to A2" % address
                )
                return False
            self.note_answer()
        return True

    def _introduce(self) -> None:
        """Print the chip's heading, with its bus and pins."""
        bus = self.entry["bus"]
        at = " at 0x%02X" % self.address if self.addresses and type(self.address) is int else ""
        say("\n%s: %s%s on %s" % (self.name, self.entry["chip"], at, bus))
        for facts in (self.claims.board["buses"][bus], self.wired):
            if facts:
                say("        " + ", ".join(["%s %s" % (key, facts[key]) for key in sorted(facts)]))
