"""Lets Python run a few kernel calls on tiny arrays, which is quicker than compiling or loading them.

A kernel is a function that Numba compiles. Only one that is marked `interpretable` is ever run so,
with the kernels that it calls, and only until it has been compiled for those arguments.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar

import numpy as np

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

_MOST_CALLS, _MOST_ENTRIES = 32, 2_000  # The entries are those of all arrays of one call.
_INTERPRETABLE: set[Callable[..., Any]] = set()
_CALLS_LEFT: ContextVar[Iterator[int] | None] = ContextVar("calls_left", default=None)
_IS_INSIDE = ContextVar("is_inside", default=False)  # an interpreted call


def interpretable(kernel: Kernel) -> Kernel:
    """Mark a kernel as one that does the same in plain Python, as do all that it calls."""
    _INTERPRETABLE.add(kernel)
    return kernel


@contextmanager
def interpreting() -> Iterator[None]:
    """Have Python run the block's first tiny calls. This suits a process that solves only once."""
    before = _CALLS_LEFT.set(iter(range(_MOST_CALLS, 0, -1)))
    try:
        yield
    finally:
        _CALLS_LEFT.reset(before)


def interpreted(kernel: Any, arguments: tuple[Any, ...]) -> Callable[..., Any] | None:
    """Return the Python function to call in place of the kernel, or None if that must be compiled."""
    calls_left = _CALLS_LEFT.get()
    if _IS_INSIDE.get():
        return partial(kernel.py_func)
    is_tiny = kernel in _INTERPRETABLE and _entries(arguments) <= _MOST_ENTRIES
    return partial(_run, kernel.py_func) if calls_left and is_tiny and next(calls_left, 0) else None


def _run(function: Callable[..., Any], *arguments: Any) -> Any:
    before = _IS_INSIDE.set(True)
    try:
        return function(*arguments)
    finally:
        _IS_INSIDE.reset(before)


def _entries(value: Any) -> int:
    return sum(map(_entries, value)) if isinstance(value, tuple) else int(np.size(value))
