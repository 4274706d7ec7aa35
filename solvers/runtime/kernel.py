"""How hot loops are compiled."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
from numba.core import types
from numba.core.registry import CPUDispatcher

from solvers.runtime.cache import cache_for

Function = TypeVar("Function", bound=Callable[..., Any])

# array[at(i)] skips the test for a negative index, which matters in the tightest loops.
at = np.uint32
# wide(i) as an argument spares compiling a kernel again for 32-bit integers.
wide: Callable[[Any], int] = np.int64  # type: ignore[assignment]


class _Called(CPUDispatcher):
    """A kernel as other kernels call it. Constants and narrow integers do not specialise it."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        general = (types.unliteral(kind) for kind in args)
        return super().get_call_template(
            tuple(types.int64 if kind == types.int32 else kind for kind in general), kws
        )


class _Kernel(CPUDispatcher):
    """Most of a small kernel's compiling would go into its interface to Python, and into caching it.

    So other kernels call a twin that has neither.
    """

    def enable_caching(self) -> None:
        self._cache = cache_for(self.py_func)

    @cached_property
    def _numba_type_(self) -> Any:
        options = self.targetoptions | {"no_cpython_wrapper": True}
        # The type alone would not keep it alive.
        self._twin = _Called(self.py_func, targetoptions=options)
        return types.Dispatcher(self._twin)


def _compile(function: Function, **options: Any) -> Function:
    options |= {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    options["fastmath"] = {"reassoc", "nsz"}  # Lets sums be vectorised.
    dispatcher = _Kernel(function, targetoptions=options)
    with suppress(RuntimeError):  # Neither the install nor the user's cache folder is writable.
        dispatcher.enable_caching()
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk; the compiled code releases the GIL."""
    return _compile(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that creates and returns no array, so it can skip reference counting.

    Counting references to each array of a named tuple costs more than a short call's own work,
    and far more where threads share the arrays.
    """
    return _compile(function, _nrt=False, forceinline=True)
