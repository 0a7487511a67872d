"""Programs for either runtime, on virtual chips and on virtual time."""

import argparse
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from types import ModuleType
from unittest.mock import patch

import panelpower
from panelpower.rig._buses import held_on
from panelpower_sim import Bench

from ..boardfile import BoardFile
from ..check import require_valid
from ..errors import ToolError
from ..simulate.alarm import Alarm, Halted, TimeUp
from ..simulate.firmware import Firmware
from ..simulate.runtime import RUNTIMES, Runtime, as_a_program, board_runtime
from . import Script, sensors


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add --live, --runtime and --sensor."""
    group = parser.add_argument_group("with --simulate")
    group.add_argument(
        "--live",
        action="store_true",
        help="run in real time, and show the chips' outputs as they change",
    )
    group.add_argument(
        "--runtime",
        type=str.lower,
        choices=RUNTIMES,
        help="offer only this runtime's modules (default: whichever your code imports)",
    )
    group.add_argument(
        "--sensor",
        action="append",
        type=sensors.parse,
        default=[],
        metavar=sensors.FORM,
        help="add somebody else's I2C chip, whose registers hold these values or else 0",
    )


def require_simulate(args: argparse.Namespace) -> None:
    """Refuse those options for a real board."""
    for option in ("live", "runtime", "sensor"):
        if getattr(args, option) and not args.simulate:
            raise ToolError(f"--{option} works only on virtual chips; add --simulate")


def wired_bench(file: BoardFile, args: argparse.Namespace) -> Bench:
    """The board's virtual chips, and the sensors that the options add."""
    bench = Bench(file.board)
    sensors.add(bench, args.sensor)
    return bench


@contextmanager
def watched_session(bench: Bench, file: BoardFile, args: argparse.Namespace) -> Iterator[None]:
    """A `session` as those options ask."""
    if args.runtime:
        require_valid(file, args.runtime)
    with ExitStack() as stack:
        if args.live:
            from ..live.view import watching

            stack.enter_context(watching(bench))
        stack.enter_context(session(bench, args.runtime, file.constants))
        yield


@contextmanager
def session(
    bench: Bench, runtime: str | None = None, constants: Mapping[str, object] | None = None
) -> Iterator[Runtime]:
    """Inside, `panelpower.load()` gets the bench's board. Afterwards everything is off.

    `constants` are the board file's names other than BOARD.
    """
    with board_runtime(bench, runtime) as chosen:
        if constants:
            vars(sys.modules["board_config"]).update(constants)
        try:
            yield chosen
        finally:
            bench.stop_callbacks()  # the program's timers must not switch on again
            sys.modules.pop("panelpower.repl", None)  # its rig belongs to this bench
            vars(panelpower).pop("repl", None)
            for rig in reversed([claims.owner for claims in held_on(bench)]):
                with suppress(panelpower.PanelPowerError):
                    rig.deinit()
            _take_over(bench)


def _take_over(bench: Bench) -> None:
    """Switch off any chip that the program has left on."""
    # Drivers that the code built by itself are out of reach, but a new rig starts with all off.
    if any(model.enabled for model in bench.models.values()):
        bench.claimed.clear()
        for wire in bench.wires.values():
            wire.locked = False
        with suppress(panelpower.PanelPowerError):
            panelpower.load(bench.board, port=bench).deinit()


def require_clean(bench: Bench) -> None:
    """Raise if a datasheet rule was broken, or a chip could not be switched off."""
    problems = [f"broken rule: {line}" for line in bench.finish()]
    problems += [f"{name} is still on" for name, model in bench.models.items() if model.energized]
    if problems:
        raise ToolError("on the virtual chips:\n  " + "\n  ".join(problems))


def execute(script: Script, bench: Bench, seconds: float | None = None) -> int:
    """Run a script as `python` would, for `seconds` at most, and return its exit status."""
    main = ModuleType("__main__")
    with (
        patch.object(sys, "argv", [str(script.path)]),
        Firmware(script.path.resolve().parent) as firmware,
        Alarm(bench) as alarm,
    ):
        if seconds is not None:
            alarm.set(seconds, alarm.interrupt)
        code = firmware.compile(script.source, script.path, vars(main))
        own, sys.modules["__main__"] = sys.modules["__main__"], main
        try:
            with as_a_program(bench):
                exec(code, vars(main))
        except SystemExit as stop:
            return exit_status(stop.code)
        except TimeUp:
            pass
        except Halted as halted:
            print(f"note: {halted}", file=sys.stderr)
        except (KeyboardInterrupt, BrokenPipeError):
            raise
        except BaseException as error:
            below_this_frame = error.__traceback__ and error.__traceback__.tb_next
            sys.stdout.flush()
            traceback.print_exception(type(error), error, below_this_frame)
            return 1
        finally:
            sys.modules["__main__"] = own
    return 0


def exit_status(code: object) -> int:
    """What `sys.exit(code)` means."""
    if code is None or isinstance(code, int):
        return int(code or 0)
    print(code, file=sys.stderr)
    return 1
