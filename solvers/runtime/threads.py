"""Two jobs at once. Kernels release the GIL, so plain threads use both cores."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numba

from solvers.runtime.deadline import Deadline

First = TypeVar("First")
Second = TypeVar("Second")


def both(
    first: Callable[[], First],
    second: Callable[[], Second],
    deadline: Deadline,
    at_once: bool = True,
) -> tuple[First, Second]:
    """The jobs share nothing that they change, so the results are the same on one thread."""
    if not at_once or numba.config.NUMBA_NUM_THREADS < 2:  # type: ignore[attr-defined]
        return first(), second()
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(second)
        try:
            return first(), other.result()
        except BaseException:
            deadline.expire()  # Or Ctrl-C would wait for the other job.
            raise
