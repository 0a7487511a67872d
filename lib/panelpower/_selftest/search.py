"""Why a chip, or a whole bus, does not answer."""

from micropython import const

from .. import _schema
from ..errors import ConfigError
from ..port._inputs import Input

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .chip import ChipTest
    from .claims import Claims
    from .report import Report


def _belongs_to_another(test: "ChipTest", bus: str, address: int) -> bool:
    # One whose own pin holds it in reset cannot be what answers.
    return any(
        entry is not test.entry
        and entry["chip"] == test.entry["chip"]
        and entry["bus"] in (bus, test.claims.root(bus))
        and _schema.address_of(entry) == address
        and test.GATE not in entry.get("pins", ())
        for entry in test.claims.board["chips"].values()
    )


def _is_at(test: "ChipTest", bus: str, address: int) -> bool:
    try:
        if _belongs_to_another(test, bus, address):
            return False
        found = test.answers(test.claims.bus(bus), address)
    except ConfigError:
        return False
    if found:
        test.report.heard.add(test.claims.root(bus))
    return found


def explain_silent_chip(test: "ChipTest") -> None:
    """Look for it at its other addresses, and on the board's other buses."""
    own = test.entry["bus"]
    for address in test.ADDRESSES:
        if address != test.address and _is_at(test, own, address):
            test.report.fail(
                'it answers at 0x%02X instead: check %s, or set "address"' % (address, test.STRAP)
            )
            return
    buses = test.claims.board["buses"]
    for name in sorted(buses):
        if name != own and not _schema.is_spi(buses[name]) and _is_at(test, name, test.address):
            test.report.fail('it answers on the bus "%s" instead: move it, or set "bus"' % name)
            return
    suspects = test.SUSPECTS
    if test.GATE in test.wired:
        suspects = "that %s reaches it, %s" % (test.place(test.GATE), suspects)
    elif test.GATE:
        suspects = "that %s is tied high, %s" % (test.GATE, suspects)
    test.report.fail("no answer: check " + suspects)
    test.report.silent.append(test)


def explain_silent_buses(claims: "Claims", report: "Report") -> None:
    """For each bus on which nothing answered, look at its lines, and try them the other way."""
    for name in sorted(claims.board["buses"]):
        tests = [test for test in report.silent if test.entry["bus"] == name]
        if tests and claims.root(name) not in report.heard:
            print("\nbus %s: nothing answers" % name)
            try:
                # Linux keeps its I2C pins to itself.
                cause = claims.board.get("mcu") != "linux" and _cause(claims, name, tests)
            except ConfigError:
                cause = None
            report.fail(
                cause or "check SDA, SCL, their pull-ups, the common ground and the chips' supply"
            )


def _cause(claims: "Claims", name: str, tests: "list[ChipTest]") -> "str | None":
    spec = claims.board["buses"][name]
    claims.release(("bus", name))
    for line in ("sda", "scl"):
        pin = Input(claims.pin(spec[line]), True)
        claims.clock.sleep_ms(1)
        high = pin.read()
        claims.release(("pin", spec[line]))
        if not high:
            return "%s (pin %s) is held low: a short, or a chip without its supply" % (
                line.upper(),
                spec[line],
            )
    swapped = {"scl": spec["sda"], "sda": spec["scl"], "software": True}
    bus = claims.claim(("swapped bus", name), claims.port.i2c_bus, swapped)
    for test in tests:
        try:
            if test.answers(bus, test.address):
                return "SDA and SCL are swapped: %s answers with SDA on pin %s" % (
                    test.name,
                    spec["scl"],
                )
        finally:
            claims.rest(test.name)
    return None
