"""The judge's own way to compile. Its kernels call nothing outside their own file."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    dispatcher = njit(nogil=True)(function)
    with suppress(RuntimeError):  # No folder is writable.
        dispatcher.enable_caching()
    return cast(Function, dispatcher)
