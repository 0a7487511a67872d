"""Where the picture goes: pinned to the foot of a terminal, or printed into a file or a pipe.

rich renders it. rich's own Live is not used, because it redraws at the cursor, and that is where
the user types at a prompt.
"""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Self

from rich.console import Console
from rich.text import Text

from .drawing import ASCII

_FREE_ROWS = 4  # that the program keeps for its output, however small the terminal is
_PRINT_EVERY_S = 0.5

_SAVE, _RESTORE = "\x1b7", "\x1b8"  # the cursor
_DOWN = "\x1bD"  # one row, scrolling if it must
_ERASE_LINE = "\x1b[2K"
_UNPIN = f"{_SAVE}\x1b[r{_RESTORE}\x1b[J"  # all rows scroll again, and all below the cursor go


class Screen(ExitStack):
    """Prints the picture when it has changed, twice a second at most."""

    def __init__(self, console: Console) -> None:
        super().__init__()
        self._console = console
        self._printed: list[str] = []
        self._next_s = 0.0

    def show(self, heading: Text, lines: list[Text]) -> None:
        plain = [line.plain for line in lines]
        if plain != self._printed and time.perf_counter() >= self._next_s:
            self._printed, self._next_s = plain, time.perf_counter() + _PRINT_EVERY_S
            self._print([heading, *lines])

    def leave(self, heading: Text, lines: list[Text]) -> None:
        """Show the last picture, to stay."""
        self._next_s = 0.0
        Screen.show(self, heading, lines)

    def _print(self, lines: list[Text]) -> None:
        self._write("".join(line + "\n" for line in self._rendered(lines)))

    def _rendered(self, lines: list[Text]) -> list[str]:
        """The lines with their escape codes, cropped to what the terminal can show."""
        console = self._console
        with console.capture() as captured:
            for line in lines:
                line.rstrip()
                console.print(line, no_wrap=True, overflow="crop")
        text = captured.get()
        return (text.translate(ASCII) if console.options.ascii_only else text).splitlines()

    def _write(self, text: str) -> None:
        self._console.file.write(text)
        self._console.file.flush()


class PinnedScreen(Screen):
    """Keeps the picture in the last rows, while output and typing scroll in the rows above."""

    def __init__(self, console: Console) -> None:
        super().__init__(console)
        self._layout: tuple[int, int, int] | None = None
        self._shown: list[Text] = []

    def __enter__(self) -> Self:
        self.callback(self._unpin)
        # The terminal must not stay divided for the shell.
        if threading.current_thread() is threading.main_thread():
            self._handle(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
            if hasattr(signal, "SIGTSTP"):
                self._handle(signal.SIGTSTP, self._suspend)
        return self

    def show(self, heading: Text, lines: list[Text]) -> None:
        columns, rows = self._console.size
        lines = [heading, *lines]
        room = max(2, rows - _FREE_ROWS)
        if len(lines) > room:
            lines[room - 1 :] = [Text(f"{len(lines) - room + 1} more rows need a taller window")]
        height, top = len(lines), rows - len(lines)
        codes = ""
        if self._layout != (columns, rows, height):
            codes = f"{_UNPIN}{_DOWN * height}\x1b[{height}A{_SAVE}\x1b[1;{top}r{_RESTORE}"
        elif lines == self._shown:
            return
        self._layout, self._shown = (columns, rows, height), [line.copy() for line in lines]
        placed = [
            f"\x1b[{row};1H{_ERASE_LINE}{text}"
            for row, text in enumerate(self._rendered(lines), top + 1)
        ]
        self._write(codes + _SAVE + "".join(placed) + _RESTORE)

    def leave(self, heading: Text, lines: list[Text]) -> None:
        self._unpin()
        self._print([heading, *lines])

    def _unpin(self) -> None:
        """Give the whole terminal back to scrolling text."""
        if self._layout is not None:
            self._layout = None
            self._write(_UNPIN)

    def _handle(self, number: int, handler: Callable[[int, object], object]) -> None:
        """Handle a signal until the screen is closed, and then put the earlier handler back."""
        self.callback(signal.signal, number, signal.signal(number, handler))

    def _suspend(self, _number: int, _frame: object) -> None:
        """For Ctrl-Z: leave the terminal as the shell expects it, and then stop."""
        os.write(self._console.file.fileno(), _UNPIN.encode())  # the stream may be mid-write
        os.kill(os.getpid(), signal.SIGSTOP)
        self._layout = None


def open_screen() -> Screen:
    """The screen that suits standard output."""
    console = Console(file=sys.stdout, highlight=False)
    movable = sys.stdout.isatty() and not (console.is_dumb_terminal or console.legacy_windows)
    return PinnedScreen(console) if movable else Screen(console)
