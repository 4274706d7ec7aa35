"""The start of the command line: it imports Numba and the solvers quickly, and may be interrupted."""

import gc
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

_BLAS = "scipy.linalg.cython_blas"


@contextmanager
def ending_quietly() -> Iterator[None]:
    """Have Ctrl-C end the process at once, within a block that only imports.

    A library that is interrupted while it loads may print a traceback, or raise another error.
    """
    is_default = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if is_default:
        signal.signal(signal.SIGINT, lambda number, _: os._exit(128 + number))
    try:
        yield
    finally:
        if is_default:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def start_numba_quickly() -> None:
    """Import Numba and the solvers, with SciPy's BLAS hidden and garbage collection paused.

    Numba imports much of SciPy just to learn that BLAS is there, which no kernel of ours uses.
    That, and collecting garbage among the imports, would be a third of a small run. Nothing is done
    if Numba or BLAS is already imported.
    """
    if "numba" in sys.modules or _BLAS in sys.modules:
        return
    gc.disable()
    sys.modules[_BLAS] = None  # type: ignore[assignment]
    with ending_quietly():
        from solvers.runtime.numba_internals import import_array_math

        import_array_math()
        del sys.modules[_BLAS]
        import_module("clusterlp.solving")
    gc.freeze()
    gc.enable()
