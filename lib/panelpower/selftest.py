"""Test a board's wiring chip by chip, even one that `panelpower.load()` refuses."""

import gc
import sys

from micropython import const

from . import __version__, _schema
from ._loader import stored
from ._selftest.claims import Claims
from ._selftest.report import Report

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


def run(board: "dict | None" = None, *, port: "Any" = None, high_voltage: bool = False) -> bool:
    """Print a report, and return True if nothing failed. `board` and `port` are as for `load()`.

    Only with `high_voltage` is each chip switched on for a moment. No chip's memory is written,
    and everything ends off and released.
    """
    if type(high_voltage) is not bool:
        raise TypeError("high_voltage must be True or False")
    if board is None:
        board, port = stored(port)
    report = Report()
    _introduce(port, high_voltage)
    for path, problem in _schema.problems(board):
        report.fail("%s: %s" % (_schema.place_of(path), problem))
    if report.failures:
        print("\nFAILED: mend the board file first. No pin was touched.")
        return False
    if port is None:
        from .port._native import native_port

        port = native_port(board.get("mcu"))
    claims = Claims(board, port)
    try:
        claims.make_safe()
        for name in _schema.order_of(board):
            kind = board["chips"][name]["chip"]
            module = __import__("panelpower._selftest." + kind.lower(), None, None, ["Test"])
            module.Test(name, claims, report, high_voltage).run()
            _forget(module)
        if report.silent:
            from ._selftest.search import explain_silent_buses

            explain_silent_buses(claims, report)
    finally:
        claims.close()
    return report.conclude()


def _introduce(port: "Any", high_voltage: bool) -> None:
    runtime = sys.implementation
    version = ".".join([str(part) for part in runtime.version[:3]])
    print(
        "panelpower %s self-test, %s high voltage" % (__version__, "WITH" if high_voltage else "no")
    )
    print("%s %s on %s" % (runtime.name, version, getattr(runtime, "_machine", sys.platform)))
    if hasattr(port, "virtual_clock"):
        print("These are virtual chips: this says nothing about real ones.")


def _forget(module: "Any") -> None:
    # A small heap need hold only one chip's test at a time.
    if hasattr(gc, "mem_free"):
        package, name = module.__name__.rsplit(".", 1)
        del sys.modules[module.__name__]
        delattr(sys.modules[package], name)
