"""Timed runs of clusterlp and of other solvers, the peers with which the benchmarks compare it.

Each solver's labels are scored by the code behind `check`, so that all are measured alike. The
seconds leave out the time to build a peer's own graph. Each solver uses one thread, unless it is
given `threads`.

On an unweighted graph, Leiden (Traag, Waltman and van Eck, 2019) runs with the constant Potts model,
CPM, at resolution 1/2, which is exactly the correlation clustering objective.
"""

import random
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Any

import numpy as np

from clusterlp import Graph, cluster
from clusterlp.checking.weights import network_value
from clusterlp.verification import checked_clustering
from harness.bench.timing import timed
from solvers.methods.dispatch import warm_up
from solvers.model.graph import adjacency_of, terms_of
from solvers.model.scaling import Scaled
from solvers.model.weighted import both_ways
from solvers.paper.rounding.classic import classic_pivot
from solvers.runtime.arrays import Ints
from solvers.runtime.seeds import seeded


@dataclass(frozen=True)
class CheckedRun:
    """A solver's labels for a graph, and the time that it took. Their value is recomputed."""

    graph: Graph
    labels: Ints
    seconds: float

    @classmethod
    def of(cls, graph: Graph, labels: Any, seconds: float) -> "CheckedRun":
        """Keep a solver's labels, which need not be numbered from 0."""
        return cls(graph, np.unique(labels, return_inverse=True)[1], seconds)

    @cached_property
    def cost(self) -> float:
        """Return the recomputed cost."""
        return checked_clustering(self.graph, self.labels).cost

    @property
    def modularity(self) -> float:
        """Return the recomputed modularity, or 0 if the graph has another objective."""
        terms = terms_of(self.graph)
        if terms.kind != "modularity":
            return 0.0
        network = self.graph.edges, terms.values, terms.loops
        return network_value(*network, self.labels, terms.kind, terms.resolution)


def run_clusterlp(
    graph: Graph, time_limit: float | None = None, seed: int = 0, threads: int | None = 1
) -> CheckedRun:
    """Run clusterlp's default solver. Loading its compiled code is not timed."""
    warm_up("auto", time_limit, False, graph)
    found, seconds = timed(cluster, graph, time_limit=time_limit, seed=seed, threads=threads)
    return CheckedRun.of(graph, found.labels, seconds)


def igraph_leiden(graph: Graph) -> CheckedRun:
    """Run igraph's Leiden on an unweighted graph, for two iterations."""
    random.seed(0)  # igraph draws from Python's generator.
    search = _as_igraph(graph).community_leiden
    found, seconds = timed(search, "CPM", resolution=0.5, n_iterations=2)
    return CheckedRun.of(graph, found.membership, seconds)


def leidenalg_leiden(graph: Graph) -> CheckedRun:
    """Run the Leiden algorithm of the package leidenalg on an unweighted graph."""
    leidenalg = import_peer("leidenalg")
    arguments = _as_igraph(graph), leidenalg.CPMVertexPartition
    found, seconds = timed(leidenalg.find_partition, *arguments, resolution_parameter=0.5, seed=0)
    return CheckedRun.of(graph, found.membership, seconds)


def pivot(graph: Graph) -> CheckedRun:
    """Run our implementation of the classic Pivot algorithm (Ailon, Charikar and Newman, 2008)."""
    return CheckedRun.of(graph, *timed(classic_pivot, adjacency_of(graph), seeded(0, "pivot")))


def greedy_contraction(graph: Graph) -> CheckedRun:
    """Run bioimage-cpp's greedy additive edge contraction."""
    return _multicut(graph, "GreedyAdditiveMulticut")


def kernighan_lin(graph: Graph) -> CheckedRun:
    """Run bioimage-cpp's greedy additive edge contraction, and then its Kernighan-Lin moves."""
    return _multicut(graph, "GreedyAdditiveMulticut", "KernighanLinMulticut")


def _multicut(graph: Graph, *solvers: str) -> CheckedRun:
    library, weights = import_peer("bioimage_cpp.graph"), terms_of(graph).values
    theirs = library.UndirectedGraph.from_edges(
        graph.n, graph.edges[weights != 0].astype(np.uint64)
    )
    multicut = import_peer("bioimage_cpp.graph.multicut")
    steps = [getattr(multicut, name)() for name in solvers]
    objective = multicut.MulticutObjective(theirs, weights[weights != 0])
    return CheckedRun.of(graph, *timed(multicut.ChainedMulticutSolvers(steps).optimize, objective))


def memetic(graph: Graph, seconds: float) -> CheckedRun:
    """Run chszlablib's evolutionary correlation clustering for `seconds`.

    It takes only integer weights, so it gets the scaled ones.
    """
    search = import_peer("chszlablib").Decomposition.evolutionary_correlation_clustering
    found, taken = timed(search, _as_chszlab(graph, Scaled.of(graph).listed), 0, seconds)
    return CheckedRun.of(graph, found.assignment, taken)


def vieclus(graph: Graph, seconds: float) -> CheckedRun:
    """Run VieClus, a memetic modularity solver, for `seconds`. It gets the edges without weights."""
    search, unweighted = import_peer("chszlablib").Decomposition.cluster, np.ones(graph.m, np.int64)
    found, taken = timed(search, _as_chszlab(graph, unweighted), time_limit=seconds, seed=0)
    return CheckedRun.of(graph, found.assignment, taken)


def modularity_leiden(graph: Graph, seed: int = 0) -> CheckedRun:
    """Run igraph's Leiden for modularity, with its default of two iterations."""
    random.seed(seed)  # igraph draws from Python's generator.
    weights = terms_of(graph).values
    options = {"weights": weights.tolist()} if (weights != 1).any() else {}
    found, seconds = timed(_as_igraph(graph).community_leiden, "modularity", **options)
    return CheckedRun.of(graph, found.membership, seconds)


def networkit_run(graph: Graph, algorithm: str, threads: int) -> CheckedRun:
    """Run one of NetworKit's modularity solvers with its defaults: `PLM` or `ParallelLeiden`."""
    solver = networkit_solver(graph, algorithm, threads)
    seconds = timed(solver.run)[1]
    return CheckedRun.of(graph, solver.getPartition().getVector(), seconds)


def networkit_solver(graph: Graph, algorithm: str, threads: int) -> Any:
    """Return that solver, ready to run on a copy of the graph."""
    networkit, weights = import_peer("networkit"), terms_of(graph).values
    ends, is_weighted = tuple(graph.edges.T.astype(np.uint64, order="C")), (weights != 1).any()
    theirs = networkit.GraphFromCoo((weights, ends) if is_weighted else ends, graph.n, is_weighted)
    networkit.setNumberOfThreads(threads)
    return getattr(networkit.community, algorithm)(theirs)


def _as_chszlab(graph: Graph, weights: np.ndarray) -> Any:
    links, both_weights = both_ways(graph.n, graph.edges[weights != 0], weights[weights != 0])
    return import_peer("chszlablib").Graph.from_csr(
        links.starts, links.items, edge_weights=both_weights
    )


def _as_igraph(graph: Graph) -> Any:
    return import_peer("igraph").Graph(graph.n, graph.edges)


def import_peer(name: str) -> Any:
    """Import a library that only the benchmarks need, or say how to install it."""
    try:
        return import_module(name)
    except ImportError:
        raise ImportError(f"this suite needs {name}: install clusterlp's 'bench' extra") from None
