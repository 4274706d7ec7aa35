"""The public functions: validate, choose a method, run it."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from solvers.api import best, paper, parallel, sampled
from solvers.api.request import Request, check_choice
from solvers.api.warm_up import load_prover, sample_graph
from solvers.model.convert import as_graph, as_queries
from solvers.model.deadline import Deadline
from solvers.model.graph import adjacency_of
from solvers.model.results import Clustering, LPSolution, clustering_of, point_on
from solvers.rounding.mixture import draw_mixture


class Method(NamedTuple):
    cluster: Callable[[Any, Request], Clustering]
    solve_lp: Callable[[Any, Request], LPSolution]
    convert: Callable[[Any], Any] = as_graph


METHODS = {
    "auto": Method(best.cluster_auto, best.solve_lp_auto),
    "exact": Method(best.cluster_exact, best.solve_lp_exact),
    "mwu": Method(paper.cluster, paper.solve_lp),
    "sublinear": Method(sampled.cluster, sampled.solve_lp, as_queries),
    "mpc": Method(parallel.cluster, parallel.solve_lp, parallel.as_graph_or_shards),
}


def cluster(
    graph: Any,
    method: str = "auto",
    epsilon: float = 0.1,
    seed: int = 0,
    time_limit: float | None = None,
    certify: bool = False,
    *,
    client: Any = None,
    shards: int | None = None,
) -> Clustering:
    """Partition the vertices so that few edges are cut and few non-edges lie inside a cluster.

    Args:
        graph: A `Graph`, a NetworkX or igraph graph, an adjacency matrix (SciPy, NumPy, pandas),
            pairs of names, a frame of pairs, or `GraphQueries`.
        method: "auto" for the best result; "exact" to go on until it is proven optimal; "mwu",
            "sublinear" or "mpc" for the algorithms of Cao et al., "Solving the Correlation Cluster
            LP in Sublinear Time".
        epsilon: The paper's algorithms aim at an LP value within 1 + epsilon of the optimum.
        seed: The same seed gives the same result, unless the time limit cuts the run short.
        time_limit: Seconds for solving. "auto" uses them all, unless it proves its result optimal.
        certify: Also prove a lower bound on the cost of every clustering.
        client: For "mpc", a `dask.distributed.Client`. Without one, its tasks run in this process.
        shards: For "mpc", the number of machines that the graph is split among.

    >>> import networkx as nx
    >>> result = cluster(nx.petersen_graph(), certify=True)
    >>> result.cost, result.lower_bound, result.optimal
    (10, 10, True)
    """
    request = replace(Request.of(epsilon, seed, time_limit), client=client, shards=shards)
    check_choice("method", method, METHODS)
    if method != "mpc" and (client is not None or shards is not None):
        raise ValueError("client and shards are for the method 'mpc'")
    graph = METHODS[method].convert(graph)
    if time_limit is not None:
        warm_up(method, time_limit, certify)
    return run_method(graph, method, replace(request, deadline=Deadline(time_limit)), certify)


def run_method(graph: Any, method: str, request: Request, certify: bool) -> Clustering:
    if not certify or method == "exact":
        return METHODS[method].cluster(graph, request)
    share = 0.25 if method == "auto" else 0.5
    result = METHODS[method].cluster(
        graph, replace(request, deadline=request.deadline.share(share))
    )
    return best.certified(graph, result, request, improve=method == "auto")


def warm_up(method: str, time_limit: float | None, certify: bool) -> None:
    """Compile or load the kernels that this call will use, before its clock starts."""
    _load_method(method if method != "exact" else "auto")
    proves_early = method == "auto" and (time_limit or 0) >= best.SHORTEST_LIMIT_FOR_PROOFS
    if certify or method == "exact" or proves_early:
        _load_method("auto")
        load_prover()


@cache
def _load_method(method: str) -> None:
    METHODS[method].cluster(sample_graph(dense=method == "sublinear"), Request.of(0.5, 0))


def solve_lp(graph: Any, method: str = "mwu", epsilon: float = 0.1, seed: int = 0) -> LPSolution:
    """A point of the cluster LP: min sum cost(S) z_S, where each vertex's sets have weight 1.

    "exact" gives the optimum LP*, or an error where it cannot prove it. "auto" solves the LP over
    the sets that a heuristic finds. The other methods are the paper's, as in `cluster`.

    >>> import networkx as nx
    >>> solve_lp(nx.cycle_graph(5), method="exact").objective
    2.5
    """
    check_choice("method", method, METHODS)
    return METHODS[method].solve_lp(graph, Request.of(epsilon, seed))


def round_lp(graph: Any, lp: LPSolution, seed: int = 0, *, rule: str = "paper") -> Clustering:
    """One draw of the paper's rounding: its expected cost is at most 1.485 x `lp.objective`.

    With `rule="linear"` a non-neighbour joins a pivot with probability 1 - x instead of 1 - x^2.
    "gss" is the rule of García-Soriano and Schohn (arXiv 2607.27829), who claim 1.3865.
    """
    graph, request = as_graph(graph), Request.of(0.1, seed, rule=rule)
    point = point_on(graph.names, lp)
    labels = draw_mixture(adjacency_of(graph), point, 1, request.rng, request.rule)[0]
    return clustering_of(graph, labels, point)
