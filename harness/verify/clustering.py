"""`check`: the cost of any clustering, and the bound of a certificate."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from harness.judge.certificate import Rejected, verified_bound
from harness.judge.definitions import disagreements
from solvers import Certificate, Clustering, Graph
from solvers.api.convert import as_graph
from solvers.model.certificate import fingerprint, record_of
from solvers.model.results import with_verified_bound
from solvers.runtime.arrays import Ints


def check(
    graph: Any,
    labels: Iterable[Hashable] | Mapping[Any, Hashable],
    certificate: Certificate | None = None,
) -> Clustering:
    """Recompute a clustering's cost and verify a certificate, with none of the solver's arithmetic.

    Args:
        graph: Anything that `cluster` takes.
        labels: From any tool: a label for each vertex, in the graph's order, or a mapping from each
            vertex's name to its label. Equal labels share a cluster.
        certificate: From `cluster` or `load_certificate`. It serves any clustering of its graph.

    Returns:
        The clustering with its cost, and as `lower_bound` what the certificate was found to prove.

    Raises:
        ValueError: The certificate is for another graph or does not prove its claim.

    >>> from solvers import cluster
    >>> path = [("a", "b"), ("b", "c"), ("c", "d")]
    >>> checked = check(path, [0, 0, 0, 1], cluster(path, certify=True).certificate)
    >>> checked.cost, checked.lower_bound, checked.optimal
    (2, 1, False)
    """
    whole = as_graph(graph)
    numbers = _numbered(whole, labels)
    result = Clustering(whole.names, numbers, judged_cost(whole, numbers))
    if certificate is None:
        return result
    try:
        return with_verified_bound(result, judged_bound(whole, certificate), certificate)
    except Rejected as reason:
        raise ValueError(f"the certificate is rejected: {reason}") from None


def judged_cost(graph: Graph, labels: Ints) -> int:
    return int(disagreements(graph.edges, labels[None])[0])


def judged_bound(graph: Graph, certificate: Certificate) -> int:
    """The bound that the certificate claims, if it proves it; else `Rejected` is raised."""
    record = record_of(certificate)
    if record.get("graph") != fingerprint(graph):
        raise Rejected("it is for another graph, or another order of the vertices")
    return verified_bound(graph.n, graph.edges, record)


def _numbered(graph: Graph, labels: Iterable[Hashable] | Mapping[Any, Hashable]) -> Ints:
    try:
        listed = [labels[v] for v in graph.names] if isinstance(labels, Mapping) else list(labels)
    except KeyError as error:
        raise ValueError(f"vertex {error} has no label") from None
    count = len(labels) if isinstance(labels, Mapping) else len(listed)
    if count != graph.n:
        raise ValueError(f"labels must have {graph.n} entries, one for each vertex, not {count}")
    index: dict[Hashable, int] = {}
    try:
        numbers = np.array([index.setdefault(label, len(index)) for label in listed], np.int64)
        is_missing = any(label is None or label != label for label in index)
    except TypeError:
        raise ValueError("each label must be one value, such as a number or a name") from None
    if is_missing:
        raise ValueError("a label is missing (None or NaN)")
    return numbers
