"""`solve`: cluster one graph."""

import signal
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

from harness.commands.files import open_unread, open_whole
from harness.commands.outputs import Outputs
from harness.commands.summary import Summary
from harness.process.compiling import Compiling
from harness.process.console import note, warn
from harness.process.workers import dask_client
from instances.mapped import is_mapped
from instances.read import Loaded
from instances.read.options import ReadOptions
from instances.read.parts import read_sharded
from solvers import Clustering, Graph
from solvers.api.methods import METHODS, check_method, run_method, stages_of, warm_up
from solvers.api.parallel import plan_of
from solvers.api.request import Request, check_choice
from solvers.model.queries import StoredQueries
from solvers.mpc.shards import Sharded
from solvers.runtime.deadline import Deadline

Opened = Graph | StoredQueries | Sharded
_GRACE_SECONDS = 0.5


@dataclass(frozen=True)
class Solving:
    method: str
    epsilon: float
    seed: int
    time_limit: float | None
    certify: bool
    rounding: str
    workers: int | None = None
    scheduler: str | None = None
    shards: int | None = None
    machine_words: int | None = None


def solve_file(source: Path, reading: ReadOptions, solving: Solving, outputs: Outputs) -> None:
    check_choice("method", solving.method, METHODS)
    check_method(solving.method, not reading.is_plain)
    request = Request.of(solving.epsilon, solving.seed, solving.time_limit, solving.rounding)
    outputs.check(source, reading)
    is_parallel = solving.method == "mpc"
    cluster = solving.workers, solving.scheduler, solving.shards, solving.machine_words
    if not is_parallel and any(cluster):
        raise ValueError(
            "--workers, --scheduler, --shards and --machine-words are for --method mpc"
        )
    with (
        dask_client(solving.workers, solving.scheduler) if is_parallel else nullcontext() as client
    ):
        request = replace(
            request, client=client, shards=solving.shards, machine_words=solving.machine_words
        )
        graph, columns, loaded = _open(source, reading, solving, outputs, request)
        outputs.check_sizes(graph.names, loaded)
        with _stopped_by_signals() as stop:
            result, seconds = _solved(graph, solving, request, stop)
            run = solving.method, solving.seed, seconds
            outputs.write(Summary(result, graph, columns, reading.framing, *run), loaded)


def _solved(
    graph: Opened, solving: Solving, request: Request, stop: Deadline
) -> tuple[Clustering, float]:
    """Without a time limit, only the kernels that this input reaches are compiled."""
    method, limit, certify = solving.method, solving.time_limit, solving.certify
    with closing(Compiling(stages_of(method, limit, certify, graph))) as compiling:
        if limit or request.client:  # Its workers would each compile the same.
            warm_up(method, limit, certify, graph)
            compiling.stop_helpers()
        started = compiling.clock()
        result = run_method(graph, method, replace(request, deadline=stop.within(limit)), certify)
        if stop.passed and compiling.count and compiling.clock() - started < _GRACE_SECONDS:
            # A signal while compiling still leaves a clustering, and a bound if one is asked for.
            warm_up(method, None, False, graph)
            grace = replace(request, deadline=Deadline(_GRACE_SECONDS))
            result = run_method(graph, method, grace, certify)
        return result, compiling.clock() - started


def _open(
    source: Path, reading: ReadOptions, solving: Solving, outputs: Outputs, request: Request
) -> tuple[Opened, tuple[str, ...], Loaded | None]:
    """The graph, whole only where the method or an output needs that, and the columns used."""
    needs_whole = solving.certify or outputs.need_whole_graph
    if is_mapped(source):
        if solving.method == "sublinear" and not needs_whole:
            return open_unread(source, reading), (), None
    elif request.client and not needs_whole and (source.is_file() or source.is_dir()):
        shards = read_sharded(source, reading, plan_of(request))
        warn(shards.warnings)
        return shards.graph, shards.columns, None
    if request.client:
        note("this input or output needs the whole graph in this process")
    loaded = open_whole(source, reading)
    return loaded.graph, loaded.columns, loaded


@contextmanager
def _stopped_by_signals() -> Iterator[Deadline]:
    """The first Ctrl-C or SIGTERM ends the solving, and the best clustering is still written."""
    stop, numbers = Deadline(), (signal.SIGINT, signal.SIGTERM)

    def restore() -> None:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)

    def on_signal(*_: object) -> None:
        stop.expire()
        restore()

    before = [signal.signal(number, on_signal) for number in numbers]
    try:
        yield stop
    finally:
        restore()
    if stop.passed:
        note("interrupted: this is the best clustering found so far")
