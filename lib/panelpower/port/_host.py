"""What only a computer has: signals that end a process, and other processes.

It is imported only on CPython, and is not installed on a board.
"""

import errno
import hashlib
import os
import signal
import socket
import sys
import threading
import time
import weakref

from ..errors import StateError

_GRACE_S = 5  # for switching off, in which further signals are ignored


class Stopped(KeyboardInterrupt, SystemExit):
    """Caught wherever Ctrl-C is. If it is not, it ends the process quietly, even at a prompt."""


def stop_on_signals() -> None:
    """Have SIGTERM and SIGHUP unwind the program as Ctrl-C does, unless it handles them itself."""
    if sys.platform != "linux" or threading.current_thread() is not threading.main_thread():
        return
    ignored_until = float("-inf")

    def stop(number: int, frame: object) -> None:
        nonlocal ignored_until
        # A closing terminal sends SIGHUP twice, and systemd may send both signals.
        if time.monotonic() >= ignored_until:
            ignored_until = time.monotonic() + _GRACE_S
            stopped = Stopped()
            stopped.code = 128 + number  # as a shell reports a process that a signal has ended
            raise stopped

    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is signal.SIG_DFL:
            signal.signal(number, stop)


class _Lock:
    """Held for as long as this object lives. The kernel frees it however the process ends."""

    def __init__(self, key: str) -> None:
        # A name in Linux's abstract namespace needs no file, and no rights.
        holder = socket.socket(socket.AF_UNIX)
        weakref.finalize(self, holder.close)
        holder.bind("\0panelpower " + hashlib.sha256(key.encode()).hexdigest())


_locks: "weakref.WeakValueDictionary[str, _Lock]" = weakref.WeakValueDictionary()


def lock_chips(places: "dict[tuple, str]") -> "list[object]":
    """Keep other processes from these chips while the result is kept, or raise if one has any.

    `places` has the chips' names, by what tells one chip from another.
    """
    # Virtual chips are shared with no other process.
    scope = os.getpid() if "panelpower_sim" in sys.modules else None
    locks: list[object] = []
    for place, name in places.items() if sys.platform == "linux" else ():
        key = repr((scope, place))
        try:
            locks.append(_locks.get(key) or _locks.setdefault(key, _Lock(key)))
        except OSError as error:
            if error.errno == errno.EADDRINUSE:  # any other means a sandbox without sockets
                locks.clear()  # the traceback would keep them
                raise StateError(
                    "%r (%s) is in use by another process; stop that one first" % (name, place[0])
                ) from None
    return locks
