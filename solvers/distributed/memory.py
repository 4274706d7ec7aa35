"""Keep a Dask worker from waiting for ever on memory that it has already freed.

Dask pauses a worker whose process is near its limit, and spills its data. But Arrow's allocator and
glibc's keep freed memory until they are used again, which a paused worker never does.
"""

import ctypes
import sys
from functools import partial
from typing import TYPE_CHECKING
from weakref import WeakSet

if TYPE_CHECKING:
    from distributed import Client, Worker

_PLUGIN, _INTERVAL_MS = "clusterlp-memory-release", 100
_equipped: WeakSet["Client"] = WeakSet()


def release_memory_when_paused(client: "Client") -> None:
    """Have the client's workers, also later ones, return freed memory while they are paused."""
    if client in _equipped:
        return
    from distributed import WorkerPlugin

    class MemoryRelease(WorkerPlugin):
        """A plugin that starts the watch on each worker."""

        name, idempotent = _PLUGIN, True

        def setup(self, worker: "Worker") -> None:
            _watch(worker)

    client.register_plugin(MemoryRelease())
    _equipped.add(client)


def _watch(worker: "Worker") -> None:
    from tornado.ioloop import PeriodicCallback

    callback = PeriodicCallback(partial(_release_if_paused, worker), _INTERVAL_MS)
    worker.periodic_callbacks[_PLUGIN] = callback  # The worker stops these when it closes.
    callback.start()


def _release_if_paused(worker: "Worker") -> None:
    if worker.status.name == "paused":
        import pyarrow as pa

        pa.default_memory_pool().release_unused()
        if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "malloc_trim"):
            libc.malloc_trim(0)
