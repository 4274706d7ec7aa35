"""Other processes: a Dask cluster for `solve`, and any pool for sweeps."""

import logging
import multiprocessing
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from distributed import Client

Item = TypeVar("Item")
Result = TypeVar("Result")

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
_WORTH_A_POOL = 4.0  # seconds of work; starting the processes takes about half of that


def _cores() -> int:
    from solvers.runtime.cores import usable_cores

    return usable_cores()


@contextmanager
def dask_client(
    workers: int | None, scheduler: str | None, worker_bytes: int | str = "auto"
) -> Iterator["Client"]:
    """A client of the given scheduler, or of a new cluster on loopback."""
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
                n_workers=workers or _cores(),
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
        yield client


@contextmanager
def _quiet_after_ctrl_c() -> Iterator[None]:
    """Dask would log a traceback for all that it was waiting for."""
    try:
        yield
    except KeyboardInterrupt:
        logging.disable()
        raise


class Spreader:
    """Maps in order: on a Dask cluster, or on local processes once there is enough to do."""

    def __init__(self, workers: int | None = None, scheduler: str | None = None) -> None:
        self._stack, self._spent = ExitStack(), 0.0
        self._workers, self._is_forced = workers or _cores(), workers is not None
        self._pool: Executor | None = None
        if scheduler:
            self._pool = self._stack.enter_context(dask_client(workers, scheduler)).get_executor(
                pure=False
            )

    def map(self, action: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        """The first item runs here, so that the kernels are compiled once and not in each process."""
        for done, item in enumerate(items, 1):
            if self._pool:
                yield from self._pool.map(action, items[done - 1 :])
                return
            started = time.perf_counter()
            yield action(item)
            seconds = time.perf_counter() - started
            self._spent += seconds
            is_worth_it = (
                self._is_forced or max(self._spent, seconds * (len(items) - done)) > _WORTH_A_POOL
            )
            if self._workers > 1 and is_worth_it and len(items) - done > 1:
                self._pool = ProcessPoolExecutor(
                    self._workers, multiprocessing.get_context("spawn")
                )
                self._stack.callback(self._pool.shutdown, cancel_futures=True)

    def close(self) -> None:
        self._stack.close()
