"""The emulated Pico, as seen from its USB console."""

import base64
import re
import textwrap
from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Self

from ._bridge import Bridge
from ._flash import Firmware
from ._node import EmulatorError, Node, optional
from ._server import serve

if TYPE_CHECKING:
    from panelpower_sim import Bench

_RAW_PROMPT = "raw REPL; CTRL-B to exit\r\n>"
_STATUS_BAR = re.compile(r"\x1b\]0;.*?\x1b\\")  # CircuitPython sets the terminal's title
_TIMEOUT_MS = 60_000
_BURSTS = True  # node/burst.cjs; a test compares it with rp2040js alone


class ScriptError(EmulatorError):
    """Code on the device raised. It has `output` and `traceback`."""

    def __init__(self, output: str, traceback: str) -> None:
        super().__init__(output + traceback)
        self.output = output
        self.traceback = traceback


class Pico:
    """A Pico that has just been plugged in, with `files` on its filesystem.

    Its buses and pins lead to `bench`, or else to `i2c`: plain register files, given as
    {address: {register: value}}. It runs only during a call, and all times are emulated time.
    """

    def __init__(
        self,
        uf2: str | Path,
        files: Mapping[str, str | bytes] | None = None,
        *,
        i2c: Mapping[int, Mapping[int, int]] | None = None,
        bench: "Bench | None" = None,
    ) -> None:
        if i2c and bench:
            raise ValueError("give i2c or bench, not both")
        firmware = Firmware(uf2)
        self.runtime = firmware.runtime
        self.bench = bench
        self.now_ms = 0.0
        self._bridge = Bridge(bench) if bench else None
        self._unread = ""  # one character a byte
        self._raw = False
        setup = {
            "bootrom": optional("rp2040py.device.bootrom").BOOTROM_B1,
            "flash": base64.b64encode(firmware.image(files or {})).decode(),
            "hurry": self.runtime == "circuitpython",
            "bursts": _BURSTS,
            "i2c": i2c or {},
            "bench": bench is not None,
        }
        self._node = Node()
        self._node.send(setup)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._node.close()

    def run(self, code: str, *, timeout_ms: float = _TIMEOUT_MS) -> str:
        """Stop what is running, run code in the raw REPL, and return what it printed.

        Names stay defined until a soft reset.
        """
        self._enter_raw()
        self.write((textwrap.dedent(code) or "\n") + "\x04")
        self.expect("OK")
        try:
            output = self.expect("\x04", timeout_ms=timeout_ms)[:-1]
        except EmulatorError:
            self._raw = False  # it is still running
            raise
        traceback = self.expect("\x04")[:-1]
        self.expect(">")
        self._raw = True
        if traceback:
            raise ScriptError(output, traceback)
        return output

    def soft_reset(self, *, startup: bool = False) -> None:
        """Start the interpreter afresh. With `startup` it then runs main.py or code.py."""
        self._enter_raw()
        if startup:
            self.write("\x02")
            self.expect(">>> ")
        self.write("\x04")
        self.expect("soft reboot")
        if not startup:
            self.expect(_RAW_PROMPT)
            self._raw = True

    def interrupt(self) -> None:
        """Press Ctrl-C."""
        self.write("\x03")

    def write(self, text: str) -> None:
        """Type at the console."""
        self._raw = False
        self._advance(0, typed=text.encode())

    def expect(self, text: str, *, timeout_ms: float = _TIMEOUT_MS) -> str:
        """Run until the console shows `text`. Returns all that was unread, up to its end."""
        wanted = text.encode().decode("latin-1")
        if not self._wait_for(wanted, timeout_ms):
            shown = _readable(self._unread)
            raise EmulatorError(f"no {text!r} within {timeout_ms} ms; the console shows:\n{shown}")
        before, _, self._unread = self._unread.partition(wanted)
        return _readable(before + wanted)

    def wait(self, ms: float) -> str:
        """Run for a time. Returns all that was unread on the console."""
        self._advance(ms)
        shown, self._unread = self._unread, ""
        return _readable(shown)

    def serve(self) -> AbstractContextManager[str]:
        """Keep running, with the console on 127.0.0.1. The context gives a port for mpremote."""
        self._raw = False
        return serve(self._exchange)

    def _exchange(self, typed: bytes, ms: float) -> bytes:
        """Type on the console, run for `ms`, and return what it has shown."""
        self._advance(ms, typed=typed)
        shown, self._unread = self._unread, ""
        return shown.encode("latin-1")

    def _enter_raw(self) -> None:
        """Stop the running program, and get to the raw REPL."""
        if self._raw:
            return
        # One Ctrl-C only, so that a program's clean-up is not cut short. Ctrl-A is repeated,
        # because CircuitPython takes the first as its "any key".
        self.interrupt()
        for _ in range(_TIMEOUT_MS // 100):
            self.write("\r\x01")
            if self._wait_for(_RAW_PROMPT, 100):
                # Several may be answered. A line of our own shows where the answers end.
                self.write("\x01print('ready', end='!')\x04")
                self.expect("ready!\x04\x04")
                self.expect(">")
                self._raw = True
                return
        raise EmulatorError(f"no raw REPL; the console shows:\n{_readable(self._unread)}")

    def _wait_for(self, wanted: str, timeout_ms: float) -> bool:
        """Run until the console shows `wanted`. False if the time runs out first."""
        end = self.now_ms + timeout_ms
        while wanted not in self._unread:
            if self.now_ms >= end:
                return False
            # The start of it may have come already, so its last character is what to watch for.
            self._advance(end - self.now_ms, until=wanted[-1])
        return True

    def _advance(self, ms: float, *, typed: bytes = b"", until: str = "") -> None:
        """Run for `ms` or until that character is shown, answering for the chips meanwhile."""
        idle = self._raw and self.runtime == "circuitpython"  # MicroPython's prompt sleeps
        self._node.send({"input": typed.decode("latin-1"), "ms": ms, "until": until, "idle": idle})
        while True:
            kind, *message = self._node.receive()
            if kind == "done":
                break
            assert self._bridge
            answer = self._bridge.call(*message)
            if kind == "ask":
                self._node.send(answer)
        self._raw = self._raw and not message[0]["wasReset"]
        self._unread += message[0]["output"]
        self.now_ms = message[0]["nanos"] / 1e6
        if self._bridge:
            self._bridge.follow(message[0]["nanos"])


def _readable(console: str) -> str:
    """The console's text, without CircuitPython's status bar or carriage returns."""
    text = console.encode("latin-1").decode(errors="replace")
    return _STATUS_BAR.sub("", text).replace("\r\n", "\n")
