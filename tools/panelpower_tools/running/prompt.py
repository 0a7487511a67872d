"""A Python prompt on virtual chips."""

import code
import inspect
import rlcompleter
import sys
import time
from contextlib import suppress
from typing import Any

from panelpower_sim import Bench

from .virtual import exit_status


class _Completer(rlcompleter.Completer):
    """The standard one reads each attribute, and a driver's may use the bus, or raise."""

    namespace: dict[str, Any]

    def attr_matches(self, text: str) -> list[str]:
        path, _, prefix = text.rpartition(".")
        try:
            owner = eval(path, self.namespace)  # names and dots only: readline splits at the rest
        except Exception:
            return []
        return [
            f"{path}.{name}" + "(" * inspect.isroutine(_plain_attribute(owner, name))
            for name in dir(owner)
            if name.startswith(prefix) and (prefix or not name.startswith("_"))
        ]


def _plain_attribute(owner: object, name: str) -> object:
    found = inspect.getattr_static(owner, name, None)
    return None if inspect.isdatadescriptor(found) else found


class _Console(code.InteractiveConsole):
    def __init__(self, names: dict[str, Any], bench: Bench) -> None:
        super().__init__(names)
        self._bench = bench

    def raw_input(self, prompt: str = "") -> str:
        if not sys.stdin.isatty():
            line = input(prompt)
            print(line)  # so that a piped session reads as a typed one
            return line
        start = time.perf_counter()
        try:
            return input(prompt)
        finally:
            # Ramps and rails move on while the user thinks.
            self._bench.advance(ms=round((time.perf_counter() - start) * 1000))


class _RuleReporter:
    def on_violation(self, violation: Any) -> None:
        print(f"broken rule: {violation.chip}: {violation.text}", file=sys.stderr)


def interact(bench: Bench) -> int:
    """Prompt until the end of input, inside `virtual.session(bench)`. Returns the exit status."""
    names: dict[str, Any] = {"__name__": "__console__", "bench": bench}
    exec("from panelpower.repl import *", names)
    bench.observers.append(_RuleReporter())
    with suppress(ImportError):  # Windows has none
        import readline

        readline.set_completer(_Completer(names).complete)
        libedit = "libedit" in (readline.__doc__ or "")
        readline.parse_and_bind("bind ^I rl_complete" if libedit else "tab: complete")
    print('These are virtual chips: try bench["NAME"].probes(). Ctrl-D leaves.', flush=True)
    try:
        _Console(names, bench).interact(banner="", exitmsg="")
    except SystemExit as stop:
        return exit_status(stop.code)
    return 0
