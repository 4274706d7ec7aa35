"""The one path from an input to its clustering, which Python and the command line both take."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from clusterlp.continuity import Changes, EarlierClustering
from clusterlp.loading import load_input
from clusterlp.options import SolveOptions
from clusterlp.report.evidence import explained
from instances.build import Loaded
from instances.messages import warn_caller
from instances.options import ReadOptions
from solvers.methods.dispatch import Stage, check_method, epsilon_warnings, run_method, stages_of
from solvers.methods.previous import FRESH_TIME, carried_over
from solvers.methods.warm_up import load_derandomised
from solvers.model.graph import Graph, is_plain
from solvers.model.results import Clustering
from solvers.runtime.deadline import Deadline
from solvers.runtime.threads import using_threads

Run = Callable[[Deadline], Clustering]  # the solving itself, once all is in place


class Monitor:
    """The caller's side of `solve`: it is told of each step, and starts the clock.

    This one serves Python, and raises warnings. The command line's subclass also prints notes,
    reports compiling, and stops on a signal.
    """

    needs_whole_graph = False  # whether the caller will use the graph in this process afterwards

    def note(self, message: str) -> None:
        """Receive a remark on how the input is being loaded."""

    def warn(self, message: str) -> None:
        """Receive a warning while the solving goes on."""
        warn_caller([message])

    def on_loaded(self, loaded: Loaded[Any]) -> None:
        """Receive the input, before any solving."""
        warn_caller(loaded.warnings)

    def on_planned(self, remarks: Sequence[str]) -> None:
        """Receive remarks on how the work was split among Dask workers."""
        warn_caller(remarks)

    def on_changes(self, changes: Changes) -> None:
        """Receive the counts of what has changed since the previous clustering."""

    def supervise(
        self, run: Run, warm_ups: Sequence[Stage], time_limit: float | None
    ) -> Clustering:
        """Start the clock and solve. Under a time limit, the `warm_ups` first compile Numba's
        kernels.
        """
        if time_limit is not None:
            for load in warm_ups:
                load()
        return run(Deadline(time_limit))


def solve(source: Any, reading: ReadOptions, solving: SolveOptions, monitor: Monitor) -> Clustering:
    """Load a file or a Python object, and cluster it in this process or on Dask workers.

    The loaded graph is a `Graph`, or a handle on one that workers hold or that is read by queries.
    """
    with using_threads(solving.threads):
        loaded = load_input(source, reading, solving, monitor.needs_whole_graph, monitor.note)
        graph = loaded.graph
        earlier = (
            None
            if solving.previous is None
            else EarlierClustering.of(solving.previous, graph.names)
        )
        warnings = epsilon_warnings(solving.method, solving.epsilon)
        loaded = loaded.remarking(warnings=[*warnings, *(earlier.warnings if earlier else ())])
        monitor.on_loaded(loaded)
        if isinstance(graph, Graph):  # It may have weights or constraints that no option shows.
            check_method(solving.method, not is_plain(graph))
        later: list[str] = []
        result = _clustered(graph, earlier, solving, monitor, later)

    loaded, notes = loaded.remarking(warnings=later), loaded.notes
    if earlier:
        monitor.on_changes(changes := earlier.changes(result.labels))
        notes = *notes, str(changes)
    result = replace(result, notes=notes)
    if not isinstance(graph, Graph):
        return result
    title = source.name if isinstance(source, Path) and source.name != "-" else None
    return explained(result, loaded, reading, earlier, title)


def _clustered(
    graph: Any,
    earlier: EarlierClustering | None,
    solving: SolveOptions,
    monitor: Monitor,
    warnings: list[str],
) -> Clustering:
    """Run the method, and add its warnings to the list."""
    method, time_limit, certify = solving.method, solving.time_limit, solving.certify
    if solving.is_distributed:
        from clusterlp.distributed.plan import plan_tasks
        from clusterlp.distributed.run import run_plan

        plan = plan_tasks(graph, solving)  # This also warms up the workers.
        monitor.on_planned(plan.remarks)
        warnings += plan.remarks
        return monitor.supervise(partial(run_plan, plan), [], time_limit)

    def warn(message: str) -> None:
        warnings.append(message)
        monitor.warn(message)

    def run(deadline: Deadline) -> Clustering:
        context = solving.context().until(deadline)._replace(warn=warn)
        if earlier is None:
            return run_method(graph, method, context, certify)
        fresh = run_method(graph, method, context.until(deadline.share(FRESH_TIME)), certify)
        return carried_over(graph, earlier.labels, fresh, context)

    warm_ups = stages_of(method, time_limit, certify, graph)
    warm_ups += [load_derandomised] * solving.derandomise
    return monitor.supervise(run, warm_ups, time_limit)
