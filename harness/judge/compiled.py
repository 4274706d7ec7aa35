"""The judge's own way to compile its two exponential searches."""

from contextlib import suppress
from typing import Any

from numba import njit


def compiled(function: Any) -> Any:
    dispatcher: Any = njit(nogil=True)(function)
    with suppress(RuntimeError):  # No folder is writable.
        dispatcher.enable_caching()
    return dispatcher
