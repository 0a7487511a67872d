"""Talk to MicroPython or CircuitPython on a serial port, through mpremote."""

import ast
import codecs
import io
import re
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any, Self

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from .attached import find_port
from .errors import ToolError

_PATIENCE_S = 20.0  # for an answer that is due; a program that is starting up may be slow to stop
_POLL_S = 0.05
_RAW_BANNER = b"raw REPL; CTRL-B to exit\r\n"
_PROMPTS = (b">>> ", b"... ")
_LEAVE_KEYS = ("\x1d", "\x18")  # Ctrl-] and Ctrl-X, as in mpremote
_STATUS_BAR = re.compile(r"\x1b\]0;.*?\x1b\\")  # CircuitPython sets the terminal's title
_IDENTIFY = """\
import sys
print(repr((sys.implementation.name, sys.implementation.version[:3],
    getattr(sys.implementation, "_machine", sys.platform), getattr(sys.implementation, "_mpy", 0))))
"""
# The stopped program may have started the watchdog, which `machine` has no way to stop. This
# clears ENABLE in its CTRL register, through the alias for clearing bits.
_STOP_WATCHDOG = "import machine; machine.mem32[{:#x}] = 1 << 30"
_WATCHDOG_ALIASES = {"RP2040": 0x4005_B000, "RP2350": 0x400D_B000}


class DeviceError(ToolError):
    """The port cannot be opened, or the device has stopped answering."""


class RemoteError(ToolError):
    """Code on the device raised. It has `output` and `traceback`."""

    def __init__(self, output: str, traceback: str) -> None:
        super().__init__(traceback.rstrip())
        self.output = output
        self.traceback = traceback


class _Overdue(TimeoutError):
    """A deadline has passed, whether or not the device was silent."""


class _PatientPort:
    """The port as mpremote needs it: a read waits for all its bytes, despite the short timeout."""

    def __init__(self, port: Any) -> None:
        self._port = port

    def __getattr__(self, name: str) -> Any:
        return getattr(self._port, name)

    def read(self, count: int) -> bytes:
        deadline = time.monotonic() + _PATIENCE_S
        data = self._port.read(count)
        while len(data) < count:
            if time.monotonic() > deadline:
                raise TimeoutError(f"silent for {_PATIENCE_S:g} s")
            data += self._port.read(count - len(data))
        return data


class Device:
    """A board at its raw REPL. Opening it stops its program and starts the interpreter afresh.

    `port` is a serial port or a pyserial URL; None finds the one attached board.
    """

    runtime: str  # "micropython" or "circuitpython"
    version: tuple[int, ...]
    machine: str  # such as "Raspberry Pi Pico with RP2040"
    mpy_version: int  # 0 if it cannot import .mpy files

    def __init__(self, port: str | None = None) -> None:
        self.port = port or find_port()
        self._raw = False
        try:
            self._transport = SerialTransport(self.port)
        except (TransportError, ValueError) as error:
            raise DeviceError(
                f"cannot open {self.port}; check that the board is plugged in, that no other "
                "program has the port open, and that you are allowed to use it"
            ) from error
        self._serial = self._transport.serial
        try:
            with self._link():
                # Only here: on Windows each setting reprograms the port, spoiling bytes in flight.
                self._serial.timeout = _POLL_S
            self._transport.serial = _PatientPort(self._serial)
            self.soft_reset()
            self.runtime, self.version, self.machine, mpy = ast.literal_eval(self.run(_IDENTIFY))
            for chip, alias in _WATCHDOG_ALIASES.items():
                if self.runtime == "micropython" and f" with {chip}" in self.machine:
                    self.run(_STOP_WATCHDOG.format(alias))
        except BaseException:
            self.close()
            raise
        self.mpy_version = mpy & 0xFF

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Leave the board at its ordinary prompt, or running, and free the port."""
        self._transport.serial = self._serial
        with suppress(OSError):
            if self._raw:
                self._transport.exit_raw_repl()
        with suppress(OSError):
            self._transport.close()
        self._serial.close()
        self._raw = False

    def run(
        self,
        code: str,
        on_output: Callable[[str], object] | None = None,
        *,
        timeout_s: float | None = _PATIENCE_S,
        stop_after_s: float | None = None,
    ) -> str:
        """Run code and return what it printed; names stay defined until a soft reset.

        With `on_output`, text goes there as it comes instead. `timeout_s` is the longest silence.
        Ctrl-C is passed on to the device, and raised here once its code has ended. After
        `stop_after_s` the device gets a Ctrl-C of ours, which is its code's to deal with.
        """
        printed: list[str] = []
        decoder = codecs.getincrementaldecoder("utf-8")("replace")

        def show(data: bytes) -> None:
            if text := decoder.decode(data.replace(b"\r", b"").replace(b"\x04", b"")):
                (on_output or printed.append)(text)

        with self._link():
            if not self._raw:
                self._enter_raw()
            with redirect_stdout(io.StringIO()):  # mpremote prints what it did not expect
                self._transport.exec_raw_no_follow(code or "\n")
            self._raw = False  # until the code has ended
            try:
                self._follow(show, timeout_s, stop_after_s)
            except KeyboardInterrupt:
                self._serial.write(b"\x03")
                self._expect(b"\x04", _PATIENCE_S, show)
                raise
            except BaseException:
                with suppress(OSError):
                    self._serial.write(b"\x03")  # nobody is listening to it any more
                raise
            traceback = self._expect(b"\x04", _PATIENCE_S)[:-1].decode(errors="replace")
            self._raw = True
        output = _STATUS_BAR.sub("", "".join(printed))
        if traceback:
            raise RemoteError(output, _STATUS_BAR.sub("", traceback).replace("\r", ""))
        return output

    def evaluate(self, expression: str) -> Any:
        """The value of an expression whose repr is a literal."""
        return ast.literal_eval(self.run(f"print(repr({expression}))"))

    def soft_reset(self) -> None:
        """Start the interpreter afresh, without running main.py or code.py."""
        with self._link():
            self._enter_raw()
            self._serial.write(b"\x04")
            self._expect(b"soft reboot", _PATIENCE_S)
            self._expect(_RAW_BANNER, _PATIENCE_S)

    def restart(self) -> None:
        """Start the interpreter afresh, and let it run main.py or code.py."""
        with self._link():
            self._leave_raw()
            self._serial.write(b"\x04")
            self._expect(b"soft reboot", _PATIENCE_S)

    def terminal(self, *lines: str) -> None:
        """Type `lines` at the ordinary prompt, then join it to this terminal until Ctrl-].

        If standard input is not a terminal, its lines are typed, and its end leaves.
        """
        with self._link():
            self._leave_raw()
            _display(_PROMPTS[0])
            for line in lines:
                self._type(line)
            if sys.stdin.isatty():
                self._converse()
            else:
                for line in sys.stdin:
                    self._type(line.rstrip("\r\n"))
        _display(b"\n")

    def _follow(
        self, show: Callable[[bytes], None], silence_s: float | None, stop_after_s: float | None
    ) -> None:
        """Show what the code prints, until it has ended."""
        if stop_after_s is None:
            self._expect(b"\x04", silence_s, show)
            return
        try:
            self._expect(b"\x04", silence_s, show, deadline=time.monotonic() + stop_after_s)
        except _Overdue:
            self._serial.write(b"\x03")
            try:
                self._expect(b"\x04", None, show, deadline=time.monotonic() + _PATIENCE_S)
            except _Overdue:
                raise DeviceError(
                    f"the program is still running {_PATIENCE_S:g} s after Ctrl-C; "
                    "press the board's reset button"
                ) from None

    def _type(self, line: str) -> None:
        """Enter a line at the ordinary prompt, and show its output up to the next prompt."""
        self._serial.write(line.encode() + b"\r")
        self._expect(b"\n", _PATIENCE_S, _display)
        self._expect(_PROMPTS, None, _display)

    def _converse(self) -> None:
        """Connect the keyboard and the screen to the board, until a key for leaving is pressed."""
        left = threading.Event()

        def relay() -> None:
            try:
                while not left.is_set():
                    _display(self._serial.read(max(1, self._serial.in_waiting)))
            except OSError:
                _display(b"\r\nThe board has gone. Press a key.\r\n")

        reader = threading.Thread(target=relay, daemon=True)
        with _keyboard() as next_key:
            reader.start()
            try:
                while (key := next_key()) and key not in _LEAVE_KEYS:
                    self._serial.write(key.replace("\n", "\r").encode(errors="replace"))
            finally:
                left.set()
                reader.join()

    def _enter_raw(self) -> None:
        """Stop the board's program, and get to the raw REPL."""
        # One Ctrl-C, so that a program's clean-up is not cut short. Ctrl-A is repeated: a busy
        # board may drop it, and CircuitPython takes the first as its "any key".
        self._serial.write(b"\r\x03")
        deadline = time.monotonic() + _PATIENCE_S
        while time.monotonic() < deadline:
            self._serial.write(b"\r\x01")
            with suppress(TimeoutError):
                self._expect(_RAW_BANNER, 0.5, deadline=deadline)
                # Several may be answered; a line of our own shows where the answers end.
                self._serial.write(b"\x01print('ready', end='!')\x04")
                self._expect(b"ready!\x04\x04", _PATIENCE_S)
                self._raw = True
                return
        raise DeviceError(
            f"no MicroPython or CircuitPython prompt on {self.port}; check that this is the "
            "board's port and that it has that firmware, or press its reset button"
        )

    def _leave_raw(self) -> None:
        """Get to the ordinary prompt, whatever the board is doing."""
        if not self._raw:
            self._enter_raw()
        self._raw = False
        self._transport.exit_raw_repl()
        self._expect(_PROMPTS[0], _PATIENCE_S)

    def _expect(
        self,
        ending: bytes | tuple[bytes, ...],
        silence_s: float | None,
        consume: Callable[[bytes], object] | None = None,
        *,
        deadline: float = float("inf"),
    ) -> bytes:
        """Read up to `ending` and no further. What `consume` takes is not kept."""
        data = bytearray()
        heard = time.monotonic()
        while not data.endswith(ending):
            byte = self._serial.read(1)
            now = time.monotonic()
            if byte:
                heard = now
                data += byte
                if consume:
                    consume(byte)
                    del data[:-8]
            if now > deadline and not data.endswith(ending):
                raise _Overdue
            if silence_s is not None and now - heard > silence_s:
                raise TimeoutError(f"silent for {silence_s:g} s")
        return bytes(data)

    @contextmanager
    def _link(self) -> Iterator[None]:
        """Turn a failure of the serial port in the block into a DeviceError."""
        try:
            yield
        except BrokenPipeError:  # our own standard output; pyserial raises its own errors
            raise
        except (OSError, TransportError) as error:
            self._raw = False
            raise DeviceError(
                f"lost the board on {self.port} ({error}); check the cable, and try again"
            ) from error


@contextmanager
def _keyboard() -> Iterator[Callable[[], str]]:
    """Take the terminal's keys one at a time, with no echo."""
    from serial.tools.miniterm import Console

    # On Windows it replaces both streams for good, with ones that take no bytes.
    streams = sys.stdout, sys.stderr
    try:
        console = Console()
    finally:
        sys.stdout, sys.stderr = streams
    console.setup()
    try:
        yield console.getkey
    finally:
        console.cleanup()


def _display(data: bytes) -> None:
    """Show the board's bytes at once, and undecoded."""
    sys.stdout.flush()
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()
