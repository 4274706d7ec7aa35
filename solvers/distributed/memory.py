"""Keep a Dask worker from waiting for ever on memory that it has already freed.

Dask pauses a worker whose process is near its limit, and spills its data. But Arrow's allocator and
glibc's keep freed memory until they are used again, which a paused worker never does.
"""

import ctypes
import sys
from functools import partial
from weakref import WeakSet

import pyarrow as pa
from distributed import Client, Status, Worker, WorkerPlugin
from tornado.ioloop import PeriodicCallback

_INTERVAL_MS = 100
_equipped = WeakSet[Client]()


def release_memory_when_paused(client: Client) -> None:
    """Have the client's workers, also later ones, return freed memory while they are paused."""
    if client not in _equipped:
        client.register_plugin(_MemoryRelease())
        _equipped.add(client)


class _MemoryRelease(WorkerPlugin):
    name, idempotent = "clusterlp-memory-release", True

    def setup(self, worker: Worker) -> None:
        callback = PeriodicCallback(partial(_release_if_paused, worker), _INTERVAL_MS)
        worker.periodic_callbacks[self.name] = callback  # The worker stops these when it closes.
        callback.start()


def _release_if_paused(worker: Worker) -> None:
    if worker.status == Status.paused:
        pa.default_memory_pool().release_unused()
        if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "malloc_trim"):
            libc.malloc_trim(0)
