"""Why nothing answers on a bus."""

from micropython import const

from ..errors import ConfigError
from ..port._inputs import Input
from .report import say

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .chip import ChipTest
    from .claims import Claims
    from .report import Report


def explain_silent_buses(claims: "Claims", report: "Report") -> None:
    """For each bus on which nothing answered, look at its lines, and try them the other way."""
    for name in sorted(claims.board["buses"]):
        tests = [test for test in report.silent if test.entry["bus"] == name]
        if tests and claims.root(name) not in report.heard:
            say("\nbus %s: nothing answers" % name)
            try:
                # Linux keeps its I2C pins to itself.
                cause = claims.board.get("mcu") != "linux" and _cause(claims, name, tests)
            except ConfigError:
                cause = None
            report.fail(
                cause or "check SDA, SCL, their pull-ups, the common ground and the chips' supply"
            )


def _cause(claims: "Claims", name: str, tests: "list[ChipTest]") -> str | None:
    """Why a bus is silent, if its pins can show that: a line held low, or the two swapped."""
    spec = claims.board["buses"][name]
    claims.buses.release()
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
