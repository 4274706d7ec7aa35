"""Correlation clustering that shows how good each answer is. Start with `cluster`.

Public are the names in `__all__`, and `CorrelationClustering`, which needs scikit-learn.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from harness import __version__

if TYPE_CHECKING:
    from harness.verify.api import verify
    from harness.verify.clustering import check
    from instances import (
        ImplicitPlanted,
        load_certificate,
        open_mapped,
        read_graph,
        save_certificate,
        save_mapped,
    )
    from solvers import (
        Certificate,
        Clustering,
        Graph,
        GraphQueries,
        LPSolution,
        cluster,
        round_lp,
        solve_lp,
    )
    from solvers.api.estimator import CorrelationClustering as CorrelationClustering
else:
    # Each name is imported on first use, so that `python -m clusterlp --help` is instant.
    def __getattr__(name: str) -> object:
        if name not in (*__all__, "CorrelationClustering"):
            raise AttributeError(f"module 'clusterlp' has no attribute {name!r}")
        if name in _OF_THE_HARNESS:
            return getattr(import_module(_OF_THE_HARNESS[name]), name)
        instances = import_module("instances")
        return getattr(instances if name in instances.__all__ else import_module("solvers"), name)

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "Certificate",
    "Clustering",
    "Graph",
    "GraphQueries",
    "ImplicitPlanted",
    "LPSolution",
    "__version__",
    "check",
    "cluster",
    "load_certificate",
    "open_mapped",
    "read_graph",
    "round_lp",
    "save_certificate",
    "save_mapped",
    "solve_lp",
    "verify",
]
_OF_THE_HARNESS = {"check": "harness.verify.clustering", "verify": "harness.verify.api"}
