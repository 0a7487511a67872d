"""A Python prompt on virtual chips."""

import codeop
import inspect
import rlcompleter
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from panelpower_sim import Bench

from ..live.view import running_on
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
    """An attribute, or None for a property, since reading that could use the bus."""
    found = inspect.getattr_static(owner, name, None)
    return None if inspect.isdatadescriptor(found) else found


@contextmanager
def _catching_up(bench: Bench) -> Iterator[None]:
    """After the block, advance the bench by the real time that it took."""
    start = time.perf_counter()
    try:
        yield
    finally:
        bench.advance(ms=round((time.perf_counter() - start) * 1000))


def _read(prompt: str, bench: Bench, live: bool) -> str:
    """One line of input, typed or piped."""
    if not sys.stdin.isatty():
        line = input(prompt)
        print(line)  # so that a piped session reads as a typed one
        return line
    # Ramps and rails move on while the user thinks.
    with running_on(bench) if live else _catching_up(bench):
        return input(prompt)


def _converse(names: dict[str, Any], bench: Bench, live: bool) -> None:
    """Read and run statements, as Python's own prompt does, until the input ends."""
    # Not code.InteractiveConsole: in a checkout or on a CIRCUITPY drive, code.py hides it.
    while True:
        lines: list[str] = []
        statement = None
        try:
            while statement is None:
                try:
                    lines.append(_read("... " if lines else ">>> ", bench, live))
                except EOFError:
                    if not lines or sys.stdin.isatty():
                        print()
                        return
                    lines.append("")  # the end of a pipe ends a block, once
                    statement = compile("\n".join(lines), "<stdin>", "single")
                else:
                    statement = codeop.compile_command("\n".join(lines), "<stdin>")
            exec(statement, names)
        except KeyboardInterrupt:
            print("\nKeyboardInterrupt")
        except BrokenPipeError:
            raise
        except Exception as error:
            sys.stdout.flush()
            print("".join(traceback.format_exception_only(error)), end="", file=sys.stderr)


class _RuleReporter:
    def on_violation(self, violation: Any) -> None:
        print(f"broken rule: {violation.chip}: {violation.text}", file=sys.stderr)


def interact(bench: Bench, live: bool = False) -> int:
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
        _converse(names, bench, live)
    except SystemExit as stop:
        return exit_status(stop.code)
    return 0
