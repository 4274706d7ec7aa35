"""Correlation clustering through the cluster LP. Only the names in `__all__` are public."""

from solvers.api import cluster, round_lp, solve_lp
from solvers.model.graph import Graph
from solvers.model.queries import GraphQueries
from solvers.model.results import Clustering, LPSolution

__all__ = ["Clustering", "Graph", "GraphQueries", "LPSolution", "cluster", "round_lp", "solve_lp"]
