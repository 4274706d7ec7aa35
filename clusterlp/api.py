"""The public functions that solve and check. `cluster` takes the same path as the command `solve`."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from clusterlp.options import SolveOptions, parse_options
from clusterlp.report.evidence import explained, shown_order
from clusterlp.signatures import with_keywords
from clusterlp.solving import Monitor, solve
from instances.assignments import labels_by_name
from instances.files import load_file
from instances.messages import warn_caller
from instances.objects import as_graph, load_object
from instances.options import ReadOptions
from solvers.methods import mwu, sublinear
from solvers.methods.dispatch import METHODS, epsilon_warnings
from solvers.model.certificate import Certificate
from solvers.model.graph import PLAIN_ONLY, Graph, is_plain
from solvers.model.queries import GraphQueries
from solvers.model.results import (
    Clustering,
    LPSolution,
    clustering_of,
    point_on,
    with_order_warning,
)
from solvers.runtime.threads import using_threads


@with_keywords(SolveOptions, ReadOptions)
def cluster(
    graph: Any,
    method: str = "auto",
    epsilon: float = 0.1,
    seed: int = 0,
    time_limit: float | None = None,
    certify: bool = False,
    **options: Any,
) -> Clustering:
    """Partition the vertices so that few edges are cut and few non-edges lie inside a cluster.

    Args:
        graph: A `Graph`, a NetworkX or igraph graph, an adjacency matrix (SciPy, NumPy, pandas),
            pairs of names or a table of them (pandas, Polars, Arrow, Dask), each perhaps with a
            score, a 2 x m array of edges, the two arrays of a neighbour search, or `GraphQueries`.
        method: "auto" for the best result; "exact" to go on until it is proven optimal; "mwu",
            "sublinear" or "mpc" for the algorithms of Cao et al., "Solving the Correlation Cluster
            LP in Sublinear Time".
        epsilon: The paper's algorithms aim at an LP value within 1 + epsilon of the optimum.
            Below the least value that the harness has confirmed for it, a method warns.
        seed: The same seed gives the same result, unless the time limit cuts the run short.
        time_limit: Seconds for solving. "auto" uses them all, unless it proves its result optimal.
        certify: Also prove a lower bound on the cost of every clustering, with a certificate.
        rounding: For the paper's algorithms, the rule that rounds the LP solution; see `round_lp`.
        derandomise: For "mwu", round without chance, in place of keeping the best of some draws.
        previous: An earlier clustering, in any form that `compare` takes. A cluster changes only where
            that lowers the cost or a constraint demands it, and `to_frame()` keeps the earlier ids.
        client: A `dask.distributed.Client`, for "auto", "exact" or "mpc". With the first two, a Dask
            frame stays on the workers, and so does its result: `to_dask()` gives it as a frame.
        shards: For "mpc", the number of machines that the graph is split among.
        machine_words: The most words that one task on a cluster may hold. "mpc" stops with an error
            if it would need more, and takes fewer rounds if it is given more; the others solve a
            larger component in pieces.
        threads: The most to use; by default, one for each core that this process may use. Without a
            time limit, the result does not depend on it. On a client it is for each task; default: 1.
        weights: What the scores are: "signed", "probability", "similarity" or "distance". The cost
            is then the positive weight between clusters plus the negative weight inside them.
        threshold: With `weights`, the score that weighs 0; without, the least score of an edge.
        unlisted: The weight of a pair that is not listed, at most 0. Each kind has a default.
        adaptive: Fit the weight of unlisted pairs and of negative ones to this list of scores.
        objective: "modularity" or "cpm", to maximise that instead. Scores are edge weights.
        resolution: Of the objective; by default 1. A higher one gives smaller clusters.
        must_link: Groups of vertices, each of which must lie in one cluster.
        cannot_link: Groups of vertices, no two of which may share a cluster.
        decisions: Reviewers' answers, as rows of two vertices and a yes or no. They are constraints.
        one_per_source: No cluster holds two vertices of one source.
        max_size: The most vertices in a cluster. A bound ignores this limit, and stays valid.
        vertices: All records, also those in no pair: names, or a table. The result is in their order.
        names: The column of `vertices` with the ids, if that is not clear.
        at_most: In place of `threshold`, for distances: the highest score of an edge.
        columns: Of a table: the two ends, and perhaps the score.
        score: The column or edge attribute that holds the scores.
        sources: Two columns that say where each end's id is from. A vertex is then (source, id).
            Or one column for both ends, or that of `vertices` with each record's source.
        bipartite: The two ends' ids number different things. Their sources are "left" and "right".
        skip_missing: Drop the rows with a missing score or end, or with a neighbour search's padding.

    >>> import networkx as nx
    >>> result = cluster(nx.petersen_graph(), certify=True)
    >>> result.cost, result.certified_bound, result.optimal
    (10, 10, True)
    >>> cluster([("a", "b", 3), ("b", "c", 2), ("a", "c", -4)], weights="signed").clusters
    [['a', 'b'], ['c']]
    """
    options.update(
        method=method, epsilon=epsilon, seed=seed, time_limit=time_limit, certify=certify
    )
    reading, solving = parse_options(options, is_file=False)
    return with_order_warning(solve(graph, reading, solving, Monitor()))


@with_keywords(ReadOptions)
def check(
    graph: Any,
    labels: Iterable[Hashable] | Mapping[Any, Hashable],
    certificate: Certificate | None = None,
    *,
    time_limit: float | None = None,
    **options: Any,
) -> Clustering:
    """Recompute a clustering's cost and verify a certificate, with none of the solver's arithmetic.

    Args:
        graph: Anything that `cluster` takes. The keywords are those of `cluster` too.
        labels: From any tool: a label for each vertex, in the graph's order, or a mapping, Series or
            table from each vertex's name to its label. Equal labels share a cluster.
        certificate: From `cluster` or `load_certificate`. It serves any clustering of its graph.
        time_limit: Seconds for verifying the certificate, which can take exponential time.

    Returns:
        The clustering with its cost, and as `lower_bound` what the certificate was found to prove.

    Raises:
        ValueError: The clustering breaks a constraint, or the certificate is for another problem or
            does not prove its claim.
        TimeoutError: The time ended with the certificate undecided.

    >>> path = [("a", "b"), ("b", "c"), ("c", "d")]
    >>> checked = check(path, [0, 0, 0, 1], cluster(path, certify=True).certificate)
    >>> checked.cost, checked.lower_bound, checked.optimal
    (2, 1, False)
    """
    from clusterlp import verification  # The verifier needs SciPy, which `cluster` does without.
    from clusterlp.checking.certificate import Rejected, Watch

    reading = ReadOptions(**options, is_file=False)
    loaded = load_object(graph, reading)
    warn_caller(loaded.warnings)
    whole, order = loaded.graph, shown_order(loaded, reading)
    names = whole.names if order is None else [whole.names[vertex] for vertex in order.tolist()]
    numbers = verification.numbered_labels(names, labels_by_name(labels, names))
    numbers = numbers if order is None else numbers[np.argsort(order)]
    if breach := verification.broken_constraint(whole, numbers):
        raise ValueError(breach)
    result, watch = verification.checked_clustering(whole, numbers), Watch(time_limit)
    result = explained(replace(result, notes=loaded.notes), loaded, reading)
    if certificate is None:
        return result
    try:
        return verification.with_checked_bound(whole, result, certificate, watch)
    except Rejected as reason:
        raise ValueError(f"the certificate is rejected: {reason}") from None


@with_keywords(ReadOptions, for_files=True)
def read_graph(path: str | PathLike[str], **options: Any) -> Graph:
    """Read a table of pairs (text, Parquet, Arrow, a workbook), a graph file, or a folder of parts.

    The keywords are the command line's options for reading, weights and constraints. `must_link` and
    `cannot_link` take a file, or the groups themselves. A file may be compressed. One that is malformed
    or ambiguous raises `ValueError`.
    """
    loaded = load_file(Path(path), ReadOptions(**options))
    warn_caller(f"{path}: {warning}" for warning in loaded.warnings)
    return loaded.graph


def solve_lp(
    graph: Any,
    method: str = "mwu",
    epsilon: float = 0.1,
    seed: int = 0,
    *,
    threads: int | None = None,
) -> LPSolution:
    """Solve the cluster LP: min sum cost(S) z_S, where each vertex's sets have a total weight of 1.

    "exact" gives the optimum LP*, or an error where it cannot prove it. "auto" solves the LP over
    the sets that a heuristic finds. The other methods are the paper's, as in `cluster`.

    >>> import networkx as nx
    >>> solve_lp(nx.cycle_graph(5), method="exact").objective
    2.5
    """
    context = SolveOptions(method=method, epsilon=epsilon, seed=seed).context()
    warn_caller(epsilon_warnings(method, epsilon))
    with using_threads(threads):
        if method == "sublinear" and isinstance(graph, GraphQueries):
            return sublinear.solve_lp(graph, context)
        graph = as_graph(graph)
        if not is_plain(graph):
            raise ValueError(f"the cluster LP is the paper's, and {PLAIN_ONLY}")
        return METHODS[method].solve_lp(graph, context)


def round_lp(
    graph: Any, lp: LPSolution, seed: int = 0, *, rule: str = "paper", derandomise: bool = False
) -> Clustering:
    """Round an LP solution once, as in the paper. The expected cost is at most 1.485 x `lp.objective`.

    With `rule="linear"` a non-neighbour joins a pivot with probability 1 - x instead of 1 - x^2.
    "gss" is the rule of García-Soriano and Schohn (arXiv 2607.27829), with the ratio 1.3865, and
    "best" has the lowest ratio that we can prove. The path of a TOML file gives a rule of your own.
    With `derandomise` the seed plays no part, and the cost itself is within a proven ratio.
    """
    options = SolveOptions(method="mwu", seed=seed, rounding=rule, derandomise=derandomise)
    graph = as_graph(graph)
    point = point_on(graph.names, lp)
    return clustering_of(graph, mwu.round_once(graph, point, options.context()), point)
