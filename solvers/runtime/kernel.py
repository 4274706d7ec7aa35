"""How hot loops are compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit

from solvers.runtime.cache import enable_caching

Function = TypeVar("Function", bound=Callable[..., Any])

# array[at(i)] skips the test for a negative index, which matters in the tightest loops.
at = np.uint32
# wide(i) as an argument spares compiling a kernel again for 32-bit integers.
wide: Callable[[Any], int] = np.int64  # type: ignore[assignment]


def _compile(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    options["fastmath"] = {"reassoc", "nsz"}  # Lets sums be vectorised.
    dispatcher = njit(**options)(function)
    with suppress(RuntimeError):  # Neither the install nor the user's cache folder is writable.
        enable_caching(dispatcher)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk; the compiled code releases the GIL."""
    return _compile(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that creates and returns no array, so it can skip reference counting.

    Counting references to each array of a named tuple costs more than a short call's own work.
    """
    return _compile(function, _nrt=False, forceinline=True)
