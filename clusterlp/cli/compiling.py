"""Accompanies Numba's compiling in the command line.

While kernels (the functions that Numba compiles) are being compiled, this module prints progress
notes, keeps that time out of the reported run time, and lets idle cores compile ahead. A stage is
a function that runs some kernels on a tiny input, which compiles them and saves them in the cache.
"""

import gc
import os
import pickle
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from subprocess import DEVNULL, Popen
from typing import Any

import numba
import numpy as np

from clusterlp.cli.console import note
from solvers.runtime.arrays import Rows
from solvers.runtime.cache import writable_folder
from solvers.runtime.loops import fetch_entries
from solvers.runtime.numba_internals import fallback_reason, watch_compiler
from solvers.runtime.threads import thread_count

_SECONDS_PER_NOTE = 5
_OWN_STAGES = 1  # This process compiles the first stage itself.
# The modules whose kernels solve and prove an input of tiny components. Helpers would add nothing.
_TINY_PATH = "numba.", "solvers.model.", "solvers.runtime.", "solvers.search.tiny"


def why_no_cache() -> str:
    """Return the reason to give the user when kernels cannot be cached."""
    if reason := fallback_reason():
        return (
            f"clusterlp cannot cache them with Numba {numba.__version__} ({reason}); "
            "update clusterlp, or install an earlier Numba"
        )
    return "no cache folder can be written; NUMBA_CACHE_DIR names one"


def require_cache() -> None:
    """Raise OSError unless kernels that are compiled now will be kept for later runs."""
    # Some differences in Numba's internals show only once a kernel is compiled.
    fetch_entries(Rows.empty(1), 0, np.zeros(1))
    if not writable_folder(fetch_entries):
        raise OSError(f"compiling now would help no later run: {why_no_cache()}")


class Compiling:
    """A watch on Numba's compiler, which lasts until it is closed.

    `stages` are those that the run may need, in that order. Once a search or a proof has to be
    compiled, helper processes start on the later ones. `count` is the number of functions compiled.
    """

    def __init__(self, stages: Sequence[Callable[[], None]] = ()) -> None:
        self.count, self._later, self._helpers = 0, stages[_OWN_STAGES:], list[Popen[bytes]]()
        self._is_kept = False  # whether the user was told that the kernels are cached
        self._lock_depth, self._locked_at = 0, 0.0
        self._spent, self._spent_at_note = 0.0, 0.0  # seconds under the compiler's lock
        self._watch = watch_compiler(self._on_compile, self._on_lock, self._on_unlock)

    def clock(self) -> float:
        """Return the seconds on a clock that stands still while kernels are compiled or loaded."""
        return time.perf_counter() - self._spent

    def stop_helpers(self) -> None:
        """End the processes that compile ahead, and start no others."""
        self._later = []
        while self._helpers:
            helper = self._helpers.pop()
            helper.kill()
            helper.wait()

    def close(self) -> None:
        """Stop the helpers and the watch."""
        self.stop_helpers()
        self._watch.close()

    def _on_lock(self) -> None:
        self._lock_depth += 1
        if self._lock_depth == 1:
            self._locked_at = time.perf_counter()

    def _on_unlock(self) -> None:
        self._lock_depth -= 1
        if self._lock_depth == 0:
            self._spent += time.perf_counter() - self._locked_at

    def _on_compile(self, dispatcher: Any) -> None:
        # A Numba whose internals differ may show that only after compiling has begun.
        if not self.count or (self._is_kept and fallback_reason()):
            self._begin(dispatcher)
        if not getattr(dispatcher, "__module__", "").startswith(_TINY_PATH):
            self._start_helpers()
        self.count += 1
        spent = self._spent + time.perf_counter() - self._locked_at
        if self._lock_depth and spent > self._spent_at_note + _SECONDS_PER_NOTE:
            self._spent_at_note = spent
            note(f"compiling: {self.count} functions in {spent:.0f} s")

    def _begin(self, dispatcher: Any) -> None:
        collect_seldom()
        self._is_kept = writable_folder(dispatcher) is not None
        if not self._is_kept:
            self.stop_helpers()
            note(f"compiling kernels, as every run must: {why_no_cache()}")
            return
        note("compiling kernels; they are kept for later runs")

    def _start_helpers(self) -> None:
        count = min(thread_count() - 1, len(self._later))
        for first in range(count):
            with suppress(OSError):  # A helper only saves time.
                self._helpers.append(_helper(self._later[first::count]))
        self._later = []


def announce_compiling() -> None:
    """Print notes on any compiling, for the rest of this process."""
    Compiling()


def collect_seldom() -> None:
    """Make garbage collection rare, as it would take a tenth of the compiler's time."""
    gc.set_threshold(100_000)


def _helper(stages: Sequence[Callable[[], None]]) -> Popen[bytes]:
    """Start a process that runs the stages. `multiprocessing` would rerun the caller's script."""
    code = "import pickle, sys; [stage() for stage in pickle.loads(bytes.fromhex(sys.argv[1]))]"
    work = pickle.dumps([collect_seldom, *stages]).hex()
    env = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    return Popen(
        [sys.executable, "-P", "-c", code, work],
        stdin=DEVNULL,
        stdout=DEVNULL,
        stderr=DEVNULL,
        env=env,
    )
