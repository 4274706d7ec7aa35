"""Starting Numba in the command line's own process."""

import gc
import sys
from contextlib import suppress
from importlib import import_module

from harness.process.console import note

_BLAS = "scipy.linalg.cython_blas"


def start_numba_quickly() -> None:
    """Numba imports much of SciPy just to learn that BLAS is there, which no kernel of ours uses.

    That, and collecting garbage among the imports, would be a third of a small run.
    """
    if "numba" in sys.modules or _BLAS in sys.modules:
        return
    gc.disable()
    sys.modules[_BLAS] = None  # type: ignore[assignment]
    with suppress(ImportError):  # Should the module move, the start is merely slower.
        import_module("numba.np.arraymath")
    del sys.modules[_BLAS]
    import_module("solvers")
    gc.freeze()
    gc.enable()


def announce_compiling() -> None:
    """Say so, once, if a kernel is not in the cache."""
    from numba.core import event

    class Announcer(event.Listener):
        has_spoken = False

        def on_start(self, event: object) -> None:
            if not self.has_spoken:
                note("compiling kernels; they are kept for later runs")
            self.has_spoken = True

        def on_end(self, event: object) -> None:
            pass

    event.register("numba:compile", Announcer())
