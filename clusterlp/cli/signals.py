"""The first Ctrl-C or SIGTERM ends the solving, and the best clustering is still written.

A second one ends the process. Python runs a signal's handler only once compiled code has returned,
so a thread watches for signals too.
"""

import os
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from clusterlp.cli.console import note
from solvers.runtime.deadline import Deadline

_SIGNALS = signal.SIGINT, signal.SIGTERM
_GRACE_SECONDS = 1.0  # after a second signal, for Python to clean up and end in the usual way


@contextmanager
def stopped_by_signals() -> Iterator[Deadline]:
    """Yield a deadline that the first signal brings about. A second one acts as it did before."""
    stop = Deadline()

    def restore() -> None:
        for number, handler in zip(_SIGNALS, before, strict=True):
            signal.signal(number, handler)

    def on_signal(*_: object) -> None:
        stop.expire()
        restore()

    before = [signal.signal(number, on_signal) for number in _SIGNALS]
    try:
        with _watching(stop):
            yield stop
    finally:
        restore()
    if stop.passed:
        note("interrupted: this is the best clustering found so far")


@contextmanager
def _watching(stop: Deadline) -> Iterator[None]:
    """Run a thread that expires `stop` at a signal, and ends the process soon after a second."""
    (reader, writer), is_over = socket.socketpair(), threading.Event()

    def watch() -> None:
        numbers = (byte[0] for byte in iter(partial(reader.recv, 1), b"") if byte[0] in _SIGNALS)
        for earlier, number in enumerate(numbers):
            stop.expire()
            if earlier and not is_over.wait(_GRACE_SECONDS):
                os._exit(128 + number)

    watcher = threading.Thread(target=watch, daemon=True)
    writer.setblocking(False)
    before = signal.set_wakeup_fd(writer.fileno())
    watcher.start()
    try:
        yield
    finally:
        is_over.set()
        signal.set_wakeup_fd(before)
        writer.shutdown(socket.SHUT_WR)
        watcher.join()
        writer.close()
        reader.close()
