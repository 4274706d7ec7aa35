"""Clustering under a limit on the number of vertices in a cluster.

The method first runs without the limit. Its bound holds under the limit too, as that only takes
clusterings away. If a cluster is then too large, a search that respects the limit goes on from there.
The bound knows nothing of the limit, so a gap remains wherever the limit costs something.
"""

from collections.abc import Callable

import numpy as np

from solvers.methods.context import RunContext
from solvers.model.components import split_disconnected
from solvers.model.graph import Graph, max_size_of, with_max_size
from solvers.model.problem import Problem
from solvers.model.results import Clustering, with_bound_of
from solvers.search.crossover import ScoredClustering, cross
from solvers.search.default import DefaultSearch
from solvers.search.multilevel import move_clusters

_TIME_WITHOUT_THE_LIMIT = 0.5


def within_size_limit(
    graph: Graph, run: Callable[..., Clustering], context: RunContext
) -> Clustering:
    """Return a clustering within the graph's size limit. `run` solves a graph that has none."""
    deadline = context.deadline
    early = context.until(deadline.share(_TIME_WITHOUT_THE_LIMIT))
    unlimited = run(with_max_size(graph, None), context=early)
    if np.bincount(unlimited.labels).max(initial=0) <= (max_size_of(graph) or 0):
        return unlimited
    problem = Problem(graph)
    nodes = problem.nodes
    mended = move_clusters(nodes, problem.node_labels(unlimited.labels), context.rng, deadline)
    search = DefaultSearch(problem, context.rng, deadline)
    if deadline.is_finite:
        list(search.longer(deadline))
    best = cross(ScoredClustering.of(nodes, search.labels), ScoredClustering.of(nodes, mended))
    return with_bound_of(problem.clustering(split_disconnected(nodes, best.labels)), unlimited)
