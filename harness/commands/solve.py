"""`solve`: cluster one graph."""

import json
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from harness.commands.files import check_outputs, open_graph
from harness.console import note, printable
from harness.reports import matrix
from harness.startup import announce_compiling
from harness.workers import dask_client
from instances.certificates import certificate_record
from instances.clusterings import EDIT_SUFFIXES, FORMAT_VERSION, write_clustering
from instances.mapped import is_mapped
from instances.read.listing import ReadOptions
from instances.read.parts import read_sharded
from instances.write import write_json
from solvers import Clustering
from solvers.api import METHODS, run_method, warm_up
from solvers.api.request import Request, check_choice
from solvers.model.convert import as_graph, names_of
from solvers.model.deadline import Deadline
from solvers.mpc.machines import Machines, Usage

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


@dataclass(frozen=True)
class Outputs:
    clustering: Path | None
    certificate: Path | None
    plot: Path | None
    as_json: bool


def solve_file(source: Path, reading: ReadOptions, solving: Solving, outputs: Outputs) -> None:
    check_choice("method", solving.method, METHODS)
    request = Request.of(solving.epsilon, solving.seed, solving.time_limit, solving.rounding)
    if outputs.plot:
        check_choice("plot format", outputs.plot.suffix.lower(), matrix.SUFFIXES)
    check_outputs(
        [outputs.clustering, outputs.certificate, outputs.plot], [source, reading.vertices]
    )
    with (
        _opened(source, reading, solving, outputs) as (graph, client),
        _stopped_by_signals() as stop,
    ):
        request = replace(request, client=client, shards=solving.shards)
        announce_compiling()
        warm_up(solving.method, solving.time_limit, solving.certify)
        # A signal during compiling should still leave a real clustering.
        deadline = Deadline(_GRACE_SECONDS) if stop.passed else stop.within(solving.time_limit)
        started, request = time.perf_counter(), replace(request, deadline=deadline)
        result = run_method(graph, solving.method, request, solving.certify)
        seconds = time.perf_counter() - started

        summary = _summary(graph, result, solving, seconds)
        if outputs.clustering:
            write_clustering(outputs.clustering, graph, result, summary)
        if outputs.certificate:
            write_json(
                outputs.certificate, certificate_record(as_graph(graph), result._certificate)
            )
            if result._certificate.lower_bound < summary["lower_bound"]:
                note(f"the certificate covers the bound up to {result._certificate.lower_bound:,}")
        if outputs.plot:
            matrix.plot_matrix(outputs.plot, as_graph(graph), result)
        print(json.dumps(summary) if outputs.as_json else _readable(graph, result, summary))


@contextmanager
def _opened(
    source: Path, reading: ReadOptions, solving: Solving, outputs: Outputs
) -> Iterator[tuple[Any, Any]]:
    """The graph as the method takes it, and for `mpc` the Dask client."""
    if solving.method != "mpc":
        if solving.workers or solving.scheduler or solving.shards:
            raise ValueError("--workers, --scheduler and --shards are for --method mpc")
        yield METHODS[solving.method].convert(open_graph(source, reading)), None
        return
    writes_edits = outputs.clustering and outputs.clustering.suffix.lower() in EDIT_SUFFIXES
    needs_whole = solving.certify or outputs.plot or writes_edits or is_mapped(source)
    with dask_client(solving.workers, solving.scheduler) as client:
        if needs_whole or not (source.is_file() or source.is_dir()):
            note("this input or output needs the whole graph in this process")
            yield as_graph(open_graph(source, reading)), client
        else:
            yield read_sharded(Machines(client), source, reading, solving.shards), client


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


def _summary(graph: Any, result: Clustering, solving: Solving, seconds: float) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "method": solving.method,
        "seed": solving.seed,
        "n": graph.n,
        "m": graph.m,
        "cluster_count": int(result.labels.max(initial=-1)) + 1,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "gap": None if result.gap == float("inf") else result.gap,
        "optimal": result.optimal,
        "lp_objective": result.lp_objective,
        "estimated_cost": result.estimated_cost,
        "queries": result.queries,
        **(asdict(result._usage) if result._usage else dict.fromkeys(asdict(Usage()))),
        "seconds": seconds,
    }


def quality(cost: int, lower_bound: int | None) -> str:
    if lower_bound is None:
        return f"cost {cost:,}"
    if cost == lower_bound:
        return f"cost {cost:,}, proven optimal"
    if not lower_bound:
        return f"cost {cost:,}; no bound above 0 was proven"
    percent = -(-10_000 * (cost - lower_bound) // lower_bound) / 100  # rounded up, to stay true
    return f"cost {cost:,}, at most {percent:g}% above the optimum (lower bound {lower_bound:,})"


def _readable(graph: Any, result: Clustering, summary: dict[str, Any]) -> str:
    sizes, names = np.bincount(result.labels), names_of(graph)
    lines = [
        f"{graph.n:,} vertices, {graph.m:,} edges: {len(sizes):,} clusters, "
        f"{np.count_nonzero(sizes == 1):,} of them single vertices ({summary['seconds']:.2f} s)",
        quality(result.cost, result.lower_bound),
    ]
    if result.lp_objective is not None:
        lines.append(f"LP objective {result.lp_objective:,.2f} (no lower bound)")
    if result.queries is not None:
        lines.append(
            f"{result.queries:,} queries; their estimate of the cost was {result.estimated_cost:,.0f}"
        )
    if result._usage:
        lines.append(
            "{rounds:,} rounds; words: {machine_words:,} on one machine, {total_words:,} in all".format(
                **summary
            )
        )
    for label in np.argsort(-sizes, kind="stable")[: min(3, np.count_nonzero(sizes > 1))]:
        members = [
            printable(names[v], 24) for v in np.flatnonzero(result.labels == label)[:4].tolist()
        ]
        lines.append(
            f"  cluster {label} ({sizes[label]:,}): {' | '.join(members)}"
            + " | ..." * int(sizes[label] > 4)
        )
    return "\n".join(lines)
