"""The command `solve`: it runs what `clusterlp.cluster` runs, on a file, and writes the outputs."""

from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from clusterlp.cli.compiling import Compiling
from clusterlp.cli.console import note, tell_of_input, warn
from clusterlp.cli.outputs import Outputs
from clusterlp.cli.signals import stopped_by_signals
from clusterlp.continuity import Changes
from clusterlp.distributed.client import dask_client
from clusterlp.options import SolveOptions
from clusterlp.report.summary import Report
from clusterlp.solving import Monitor, Run, solve
from instances.build import Loaded
from instances.messages import counted
from instances.options import ReadOptions
from solvers.methods.dispatch import Stage, warm_up
from solvers.model.graph import Graph
from solvers.model.results import Clustering
from solvers.runtime.deadline import Deadline
from solvers.runtime.interpreting import interpreting
from solvers.runtime.threads import using_threads

_GRACE_SECONDS = 0.5


def solve_file(path: Path, reading: ReadOptions, solving: SolveOptions, outputs: Outputs) -> None:
    """Cluster the file, on a Dask cluster if the options ask for one, and write the outputs."""
    outputs.check(path, reading, solving.previous)
    with ExitStack() as until_written, using_threads(solving.threads):
        # `mpc` always runs on Dask here: without --workers, on one worker for each core.
        if solving.client is None and (solving.has_workers or solving.method == "mpc"):
            client = until_written.enter_context(dask_client(solving.workers, solving.scheduler))
            solving = replace(solving, client=client)
        if not (solving.time_limit or solving.client):  # Those two compile all kernels first.
            until_written.enter_context(interpreting())
        terminal = Terminal(reading, solving, outputs, until_written)
        result = solve(path, reading, solving, terminal)
        loaded, seconds = terminal.loaded, terminal.seconds
        outputs.write(Report(result, loaded, reading, solving, seconds, terminal.changes))


class Terminal(Monitor):
    """The command line's side of a run: it prints notes, times the solving, and stops on a signal."""

    loaded: Loaded[Any]
    seconds: float  # of solving, without compiling
    changes: Changes | None = None

    def __init__(
        self, reading: ReadOptions, solving: SolveOptions, outputs: Outputs, stack: ExitStack
    ) -> None:
        """Signals are caught from the start of solving until `stack` closes."""
        self._reading, self._solving, self._outputs, self._stack = reading, solving, outputs, stack
        self.needs_whole_graph = outputs.need_whole_graph

    def note(self, message: str) -> None:
        note(message)

    def warn(self, message: str) -> None:
        warn([message])

    def on_loaded(self, loaded: Loaded[Any]) -> None:
        self.loaded, graph, solving = loaded, loaded.graph, self._solving
        tell_of_input(loaded.notes, loaded.warnings)
        is_on_workers = solving.is_distributed and not isinstance(graph, Graph)
        self._outputs.check_sizes(range(graph.n) if is_on_workers else graph.names, loaded)
        if is_on_workers:
            vertices = counted(graph.n, "vertex", "vertices")
            note(f"the workers hold {vertices} and {counted(graph.m, 'pair')}")
        if solving.is_distributed and not solving.scheduler:
            from clusterlp.distributed.tasks import load_kernels

            with closing(Compiling()):  # Local workers would each compile the same, in silence.
                load_kernels(solving, self._reading.is_weighted, not self._reading.is_plain)

    def on_planned(self, remarks: Sequence[str]) -> None:
        for remark in remarks:
            note(remark)

    def on_changes(self, changes: Changes) -> None:
        self.changes = changes

    def supervise(
        self, run: Run, warm_ups: Sequence[Stage], time_limit: float | None
    ) -> Clustering:
        """Solve. Without a time limit or workers, only the kernels that are reached get compiled."""
        stop = self._stack.enter_context(stopped_by_signals())
        with closing(Compiling(warm_ups)) as compiling:
            if time_limit or self._solving.client:  # Workers would each compile the same.
                for load in warm_ups:
                    load()
                compiling.stop_helpers()
            started = compiling.clock()
            result = run(stop.within(time_limit))
            has_compiled = warm_ups and compiling.count
            if stop.passed and has_compiled and compiling.clock() - started < _GRACE_SECONDS:
                # A signal while compiling still leaves a clustering, and a bound if one is asked for.
                warm_up(
                    self._solving.method, time_limit=None, certify=False, source=self.loaded.graph
                )
                result = run(Deadline(_GRACE_SECONDS))
            self.seconds = compiling.clock() - started
        return result
