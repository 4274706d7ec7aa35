"""Start a local Dask cluster, or join a running one."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from solvers.distributed.memory import release_memory_when_paused
from solvers.runtime.cores import usable_cores

if TYPE_CHECKING:
    from distributed import Client

_CONNECT_SECONDS, _WORKER_SECONDS = 4, 30
# A terminal signals the whole process group, but the workers must live to finish the result.
# They still end when this process does.
_LEAVE_THE_GROUP = """
import os, signal
os.setpgid(0, 0) if os.name == "posix" else signal.signal(signal.SIGINT, signal.SIG_IGN)
"""
_LOCAL_SETTINGS = {
    # Dask has freed memory go back to the system at once, and a worker then waits for it again.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
    # These feed the dashboard, which is off, and they take their time from the workers' cores.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.disk": False,
    "distributed.admin.tick.interval": "500ms",
}


@contextmanager
def dask_client(
    workers: int | None, scheduler: str | None, worker_bytes: int | str = "auto"
) -> Iterator["Client"]:
    """Yield a client of the given scheduler, or else of a new cluster on loopback."""
    if workers and scheduler:
        raise ValueError("--workers starts a cluster and --scheduler joins one: give one of them")
    try:
        import dask
        from distributed import Client, LocalCluster
    except ImportError:
        raise ImportError(
            "this needs Dask: install clusterlp's 'mpc' extra, as in pip install '.[mpc]'"
        ) from None
    with ExitStack() as stack, _quiet_after_ctrl_c():
        stack.enter_context(dask.config.set({} if scheduler else _LOCAL_SETTINGS))
        address = scheduler or stack.enter_context(
            LocalCluster(
                n_workers=workers or usable_cores(),
                threads_per_worker=1,
                memory_limit=worker_bytes,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                silence_logs=logging.CRITICAL,
                preload=[_LEAVE_THE_GROUP],
            )
        )
        try:
            client = stack.enter_context(Client(address, timeout=_CONNECT_SECONDS))
        except (OSError, ValueError) as error:
            raise OSError(f"no Dask scheduler answers at {scheduler} ({error})") from None
        try:
            client.wait_for_workers(1, _WORKER_SECONDS)
        except TimeoutError:
            raise OSError(f"the Dask scheduler at {scheduler} has no worker") from None
        release_memory_when_paused(client)
        yield client


@contextmanager
def _quiet_after_ctrl_c() -> Iterator[None]:
    """Stop logging on Ctrl-C, as Dask would log a traceback for all that it was waiting for."""
    try:
        yield
    except KeyboardInterrupt:
        logging.disable()
        raise
