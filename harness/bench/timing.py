"""Measurements of wall time and peak memory for the benchmark suites, here or in a fresh process."""

import multiprocessing
import os
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

from solvers.runtime.threads import thread_count

Result = TypeVar("Result")
ROOT = Path(__file__).parents[2]


def our_threads() -> str:
    """Return the number of threads that clusterlp uses by default, as text: "2 threads"."""
    count = thread_count()
    return "one thread" if count == 1 else f"{count} threads"


def timed(action: Callable[..., Result], *args: Any, **options: Any) -> tuple[Result, float]:
    """Call `action`, and return its result and its wall time in seconds."""
    started = time.perf_counter()
    return action(*args, **options), time.perf_counter() - started


def command_seconds(cache: str, *arguments: str | Path) -> float:
    """Return the wall time of `python -m harness ARGUMENTS`, with `cache` as its kernel cache."""
    return python_seconds(ROOT, cache, "-m", "harness", *arguments)[0]


def python_seconds(checkout: Path, cache: str, *arguments: str | Path) -> tuple[float, float]:
    """Run Python on a checkout of clusterlp. Return the wall time, and its processes' CPU time."""
    env = {**os.environ, "PYTHONPATH": str(checkout.absolute()), "NUMBA_CACHE_DIR": cache}
    env.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.
    before, command = os.times(), [sys.executable, *arguments]
    seconds = timed(
        subprocess.run, command, cwd=checkout, env=env, check=True, capture_output=True
    )[1]
    after = os.times()
    return (
        seconds,
        after.children_user + after.children_system - before.children_user - before.children_system,
    )


def in_own_process(action: Callable[..., Result], *args: Any) -> tuple[Result, float]:
    """Call `action` in a fresh process, and return its result and the peak memory in GB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak_memory, action, *args).result()


def _with_peak_memory(action: Callable[..., Result], *args: Any) -> tuple[Result, float]:
    return action(*args), peak_memory()


def peak_memory() -> float:
    """Return the peak resident memory of this process, in GB."""
    if sys.platform == "linux":  # There getrusage also counts the parent's memory at the fork.
        status = Path("/proc/self/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e9
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9
