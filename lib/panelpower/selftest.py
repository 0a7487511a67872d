"""Test a board's wiring chip by chip, even one that `panelpower.load()` refuses."""

import sys

from micropython import const

from . import __version__
from ._selftest.chip import ChipTest
from ._selftest.claims import Claims
from ._selftest.report import Report
from ._unload import unload
from .rig._board import order_of, place_of
from .rig._loader import claims_for, stored
from .rig._schema import problems

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


def run(board: "dict | None" = None, *, port: "Any" = None, high_voltage: bool = False) -> bool:
    """Print a report, and return True if every chip was found and nothing failed.

    `board` and `port` are as for `load()`, and a rig that has the same chips is released first.
    Only with `high_voltage` is each chip switched on for a moment. No chip's memory is written,
    and everything ends off and released.
    """
    if type(high_voltage) is not bool:
        raise TypeError("high_voltage must be True or False")
    if board is None:
        board, port = stored(port)
    report = Report()
    _introduce(port, high_voltage)
    for path, problem in problems(board):
        report.fail("%s: %s" % (place_of(path), problem))
    if report.failures:
        print("\nFAILED: mend the board file first. No pin was touched.")
        return False
    claims = Claims(board, claims_for(board, port)[0])
    try:
        claims.make_safe()
        for name in order_of(board):
            kind = board["chips"][name]["chip"]
            _test_of(kind)(name, claims, report, high_voltage).run()
            unload(kind.lower() + ".selftest")  # a small heap need hold only one at a time
        if report.silent:
            from ._selftest.search import explain_silent_buses

            explain_silent_buses(claims, report)
    finally:
        claims.close()
    return report.conclude()


def _introduce(port: "Any", high_voltage: bool) -> None:
    """Print the report's heading: the versions, and what the test runs on."""
    runtime = sys.implementation
    version = ".".join([str(part) for part in runtime.version[:3]])
    print(
        "panelpower %s self-test, %s high voltage" % (__version__, "WITH" if high_voltage else "no")
    )
    print("%s %s on %s" % (runtime.name, version, getattr(runtime, "_machine", sys.platform)))
    if hasattr(port, "virtual_clock"):
        print("These are virtual chips: this says nothing about real ones.")


def _test_of(kind: str) -> "type[ChipTest]":
    """The chip's own test, or else the one that suits any chip."""
    try:
        return __import__("panelpower." + kind.lower() + ".selftest", None, None, ["Test"]).Test
    except ImportError:
        return ChipTest
