"""The emulated console as a TCP port on this computer."""

import select
import socket
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from time import monotonic

_STEP_MS = 2

Exchange = Callable[[bytes, float], bytes]
"""Types bytes, runs for some milliseconds, and returns the console's bytes."""


@contextmanager
def serve(exchange: Exchange) -> Iterator[str]:
    """Run the device in a thread, for one client at a time. Gives the port as a pyserial URL."""
    stop = threading.Event()
    with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor(1) as pool:
        pump = pool.submit(_pump, listener, exchange, stop)
        try:
            yield f"socket://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            stop.set()
            pump.result()


def _pump(listener: socket.socket, exchange: Exchange, stop: threading.Event) -> None:
    """Pass bytes between one client at a time and the console, until `stop` is set."""
    client: socket.socket | None = None
    pause = 0.0
    try:
        while not stop.is_set():
            typed = b""
            if select.select([client or listener], [], [], pause)[0]:
                if client is None:
                    client = listener.accept()[0]
                    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                else:
                    with suppress(ConnectionError):
                        typed = client.recv(4096)
                    if not typed:
                        client.close()
                        client = None
            began = monotonic()
            shown = exchange(typed, _STEP_MS)
            if client and shown:
                with suppress(ConnectionError):
                    client.sendall(shown)
            # A sleeping device must not run ahead of the client's clock.
            pause = max(0.0, began + _STEP_MS / 1000 - monotonic())
    finally:
        if client:
            client.close()
