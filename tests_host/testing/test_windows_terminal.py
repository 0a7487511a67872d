"""The prompt on Windows: pyserial's own console for it, over mocks of msvcrt and kernel32."""

import ctypes
import importlib.util
import os
import sys
import threading
from contextlib import redirect_stdout
from types import SimpleNamespace
from unittest import mock

from serial.tools import miniterm

from panelpower_tools.device import Device
from support.host_board import HostBoard


def test_the_board_is_shown_and_keys_reach_it(tmp_path, monkeypatch, tmp_path_factory):
    keys = iter("6 * 7\r")
    # Not capfd, whose reading drops what another thread writes meanwhile.
    screen = tmp_path_factory.mktemp("terminal") / "screen"

    def getwch():
        if key := next(keys, None):
            return key
        for _ in range(1000):  # the user leaves on seeing the answer, or gives up
            if b"42" not in screen.read_bytes():
                threading.Event().wait(0.01)
        return "\x1d"

    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(getwch=getwch))
    monkeypatch.setattr(ctypes, "windll", mock.MagicMock(), raising=False)
    spec = importlib.util.spec_from_file_location(miniterm.__name__, miniterm.__file__)
    windows = importlib.util.module_from_spec(spec)
    with mock.patch.object(os, "name", "nt"):
        spec.loader.exec_module(windows)
    monkeypatch.setitem(sys.modules, miniterm.__name__, windows)
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(isatty=lambda: True))
    with screen.open("w") as stream, redirect_stdout(stream):
        streams = sys.stdout, sys.stderr
        with HostBoard(tmp_path) as board, Device(board.port) as device:
            device.terminal()
        assert (sys.stdout, sys.stderr) == streams
    assert b"6 * 7\r\n42" in screen.read_bytes()
