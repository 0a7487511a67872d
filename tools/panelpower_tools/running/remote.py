"""Scripts and prompts on an attached board. Nothing here writes to its files."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .. import paths
from ..boardfile import BoardFile
from ..check import require_valid
from ..controllers import suits
from ..device import Device, RemoteError
from ..errors import ToolError
from . import BOARD_FILE, Script, checked_board, lending
from .virtual import exit_status

_SLOW_S = 120.0  # a board compiles the drivers from source before it says anything
_INTERRUPTS = 3

_STORED = """\
def _stored():
    try:
        import board_config
        return board_config.BOARD, type(getattr(board_config, "PORT", None)).__name__
    except Exception as error:
        return None, repr(error)
"""
# Neither runtime can make a module, but a class does as well.
_OVERRIDE = """\
import sys
class board_config:
    BOARD = {board!r}
    {port}
for _name, _value in {constants!r}.items():
    setattr(board_config, _name, _value)
sys.modules["board_config"] = board_config
del board_config
"""
_VIRTUAL_PORT = "PORT = __import__('panelpower_sim').Bench(BOARD, realtime=True)"
# The clean-up is on the device, so that it happens even if this computer has gone.
_RUN = """\
import panelpower
_rigs, _status = [], None
def _remembering(*args, _load=panelpower.load, **options):
    _rigs.append(_load(*args, **options))
    return _rigs[-1]
panelpower.load = _remembering
try:
    exec({source!r}, {{"__name__": "__main__"}})
except SystemExit as _stop:
    _status = _stop.args[0] if _stop.args else None
finally:
    for _rig in reversed(_rigs):
        try:
            _rig.deinit()
        except Exception:
            pass
"""
_STATUS = "_status if _status is None or isinstance(_status, int) else str(_status)"
_CLOSE_PROMPT = """\
import sys
if "panelpower.repl" in sys.modules:
    sys.modules["panelpower.repl"].rig.deinit()
"""
_TAKE_OVER = "import panelpower\npanelpower.load().deinit()"


class Remote:
    """A device whose `panelpower.load()` gets `file`, or its own board file if that is None.

    If it has none, the user's own serves: the one beside `script`, or else in this folder.
    """

    def __init__(self, device: Device, file: BoardFile | None, script: Path | None = None) -> None:
        self._device = device
        self._installed = lending.installed(device)
        if self._installed and "panelpower.rig" not in self._installed.modules:
            raise ToolError(
                "the device has drivers but no rig, which this command needs to switch everything "
                "off; run `panelpower deploy --board FILE` first, without --main"
            )
        device.run(_STORED)
        stored, port = _evaluate(device, "_stored()")
        if file is None and stored is None:
            problem = f"the device has no usable {BOARD_FILE} ({port})"
            if (own := paths.own_board_file(script)) is None:
                raise ToolError(f"{problem}; give --board, or deploy one")
            print(f"note: {problem}, so this uses {own}", file=sys.stderr)
            file = checked_board(own)
        virtual = stored is not None and port == "Bench"
        if virtual:
            print("note: this device was deployed with --simulate", file=sys.stderr)
        self._override = ""
        if file is not None:
            self._require_drivers(file.board)
            if not virtual:
                _require_mcu(device, file.board.get("mcu"))
                require_valid(file, device.runtime)
            if file.board != stored or file.constants:
                self._override = _OVERRIDE.format(
                    board=file.board, constants=file.constants, port=_VIRTUAL_PORT * virtual
                )

    def run_script(self, script: Script, seconds: float | None = None) -> int:
        """Run a script for `seconds` at most, show what it prints, and return its exit status."""
        loans = lending.loans(script, self._installed)
        with self._ending_off():
            self._start_afresh()
            for code in loans:
                self._device.run(code, timeout_s=_SLOW_S)
            code = _RUN.format(source=script.source)
            try:
                self._device.run(code, _show, timeout_s=None, stop_after_s=seconds)
            except RemoteError as error:
                if seconds and str(error).splitlines()[-1].startswith("KeyboardInterrupt"):
                    return 0
                trace = re.sub(r'  File "<stdin>".*\n', "", error.traceback)
                print(trace.replace('"<string>"', f'"{script.path}"'), end="", file=sys.stderr)
                return 1
            return exit_status(self._device.evaluate(_STATUS))

    def prompt(self) -> None:
        """Join this terminal to the device's prompt, with the rig loaded."""
        lines = ["from panelpower.repl import *"]
        with self._ending_off():
            self._start_afresh()
            if self._override and self._device.runtime == "circuitpython":
                lines.insert(0, f"exec({self._override!r})")  # it forgets all as prompts change
            try:
                self._device.terminal(*lines)
            finally:
                with suppress(RemoteError):
                    self._device.run(_CLOSE_PROMPT)

    def self_test(self, high_voltage: bool) -> bool:
        """Run the self-test, which switches off by itself, and return whether it passed."""
        self._start_afresh()
        code = f"from panelpower import selftest\n_passed = selftest.run({high_voltage=})"
        self._device.run(code, _show, timeout_s=_SLOW_S)
        return self._device.evaluate("_passed")

    def _require_drivers(self, board: dict) -> None:
        """Raise unless the device has a driver for each of this board's chips."""
        if self._installed is not None:
            drivers = {f"panelpower.{entry['chip'].lower()}" for entry in board["chips"].values()}
            lacking = sorted(drivers - self._installed.modules)
            if lacking:
                raise ToolError(
                    f"the device lacks {', '.join(lacking)}; `panelpower deploy` this board first"
                )

    def _start_afresh(self) -> None:
        """Reset the device softly, and give it our board file again if there is one."""
        self._device.soft_reset()
        if self._override:
            self._device.run(self._override, timeout_s=_SLOW_S)

    @contextmanager
    def _ending_off(self) -> Iterator[None]:
        """Switch every chip off after the block, however that ends."""
        try:
            yield
        finally:
            self._switch_off()

    def _switch_off(self) -> None:
        """Switch every chip off, even through Ctrl-C, or raise and say to cut the power."""
        # A reset ends timers and frees pins. Then a new rig takes over whatever is still on.
        why = "interrupted"
        for _ in range(_INTERRUPTS):
            try:
                self._start_afresh()
                self._device.run(_TAKE_OVER, timeout_s=_SLOW_S)
            except KeyboardInterrupt:
                print("Switching off first.", file=sys.stderr)
                continue
            except ToolError as error:
                why = str(error).splitlines()[-1]
                if why.startswith("BusError: "):  # load() has switched off all the others
                    raise ToolError(
                        "the chips that answer are off, but this one does not answer:\n"
                        f"  {why.removeprefix('BusError: ')}\n"
                        "If it is connected it may still be on, so cut the power before you touch "
                        "the board. `panelpower selftest` helps to find the cause."
                    ) from None
                break
            return
        raise ToolError(
            f"cannot confirm that everything is off ({why}); cut the power before you touch "
            "the board, and try `panelpower selftest`"
        )


def _evaluate(device: Device, expression: str) -> tuple:
    """The value of an expression on the device, or None and a reason if it is not data."""
    device.run(f"_value = {expression}", timeout_s=_SLOW_S)
    try:
        return device.evaluate("_value")
    except (SyntaxError, ValueError):
        return None, "it is not plain data"


def _require_mcu(device: Device, wanted: str | None) -> None:
    """Raise unless the device has the controller that the board file names."""
    if not suits(wanted, device.machine):
        raise ToolError(f'the board file is for "{wanted}", but the device is {device.machine}')


def _show(text: str) -> None:
    print(text, end="", flush=True)
