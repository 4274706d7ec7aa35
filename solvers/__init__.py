"""Correlation clustering through the cluster LP.

Public are the names in `__all__` and `CorrelationClustering`, which needs scikit-learn.
"""

from typing import Any

from solvers.api import cluster, round_lp, solve_lp
from solvers.model.certificate import Certificate
from solvers.model.graph import Graph
from solvers.model.queries import GraphQueries
from solvers.model.results import Clustering, LPSolution

__all__ = [
    "Certificate",
    "Clustering",
    "Graph",
    "GraphQueries",
    "LPSolution",
    "cluster",
    "round_lp",
    "solve_lp",
]


def __getattr__(name: str) -> Any:
    if name != "CorrelationClustering":
        raise AttributeError(f"module 'solvers' has no attribute {name!r}")
    from solvers.api.estimator import CorrelationClustering

    return CorrelationClustering
