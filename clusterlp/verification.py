"""Check a clustering and a certificate of a `Graph`, with none of the solver's arithmetic.

The work is done by `clusterlp.checking`, which knows only plain arrays. These functions hand it a
graph's pairs, weights and constraints, and wrap what it finds as a result.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from clusterlp.checking.certificate import Rejected, Watch, verified_bound, verified_weighted_bound
from clusterlp.checking.certificate.parts import verified_bound_in_parts
from clusterlp.checking.costs import disagreements
from clusterlp.checking.weights import IntegerWeights, broken_pair, network_value
from instances.listing import as_text
from solvers.model.certificate import Certificate, fingerprint, record_of
from solvers.model.graph import (
    Graph,
    constraints_of,
    is_plain,
    max_size_of,
    terms_of,
    with_max_size,
)
from solvers.model.results import (
    Bounds,
    Clustering,
    Quality,
    new_clustering,
    with_bound,
    with_quality,
)
from solvers.model.terms import NO_CONSTRAINTS, OBJECTIVES
from solvers.runtime.arrays import Ints
from solvers.runtime.lazy import Lazy


def checked_clustering(graph: Graph, labels: Ints) -> Clustering:
    """Return the result for these labels, with its cost recomputed from the definition."""
    cost, terms = exact_cost(graph, labels), terms_of(graph)
    result = new_clustering(graph.names, labels, cost)
    if terms.kind not in OBJECTIVES:
        return result
    network = graph.edges, terms.values, terms.loops
    value = network_value(*network, labels, terms.kind, terms.resolution)
    mass = float(terms.values.sum() + terms.loops.sum())
    return with_quality(result, Quality(terms.kind, value * mass + float(cost), mass))


def with_checked_bound(
    graph: Graph, result: Clustering, certificate: Certificate, watch: Watch
) -> Clustering:
    """Return the result with the certificate's bound, once that is verified."""
    bound = checked_bound(graph, certificate, watch)
    return with_bound(result, Bounds(bound, bound), Lazy.known(certificate))


def checked_cost(graph: Graph, labels: Ints) -> int:
    """Return the disagreements of a clustering of an unweighted graph."""
    return int(disagreements(graph.edges, labels[None])[0])


def exact_cost(graph: Graph, labels: Ints) -> Fraction:
    """Return the cost of a clustering of any graph, without rounding."""
    return (
        Fraction(checked_cost(graph, labels))
        if is_plain(graph)
        else integer_weights(graph).cost(labels)
    )


def checked_bound(graph: Graph, certificate: Certificate, watch: Watch | None = None) -> Fraction:
    """Return the bound that the certificate claims, if it proves it; else raise `Rejected`.

    `watch` holds the time limit, past which `Undecided` is raised.
    """
    graph = with_max_size(graph, None)  # A bound without the limit holds under it too.
    record, (together, apart) = record_of(certificate), constraints_of(graph) or NO_CONSTRAINTS
    if "parts" in record:
        if record.get("graph") != {"n": graph.n, "m": graph.m}:
            raise Rejected("it is for another graph")
        names, true = list(map(as_text, graph.names)), integer_weights(graph)
        return verified_bound_in_parts(names, true, together, apart, record, watch or Watch())
    if record.get("graph") != fingerprint(graph):
        terms = "" if is_plain(graph) and "unit" not in record else ", other weights or constraints"
        raise Rejected(f"it is for another graph{terms}, or another order of the vertices")
    if is_plain(graph):
        return Fraction(verified_bound(graph.n, graph.edges, record, watch))
    return verified_weighted_bound(integer_weights(graph), together, apart, record, watch)


def broken_constraint(graph: Graph, labels: Ints) -> str | None:
    """Return a message that names a constraint which the labels break, if there is one."""
    together, apart = constraints_of(graph) or NO_CONSTRAINTS
    for groups, must, breach in (
        (together, True, "must link, but lie in different clusters"),
        (apart, False, "cannot link, but share a cluster"),
    ):
        if pair := broken_pair(groups, labels, together=must):
            return f"{graph.names[pair[0]]!r} and {graph.names[pair[1]]!r} {breach}"
    sizes, most = np.bincount(labels), max_size_of(graph)
    if most and sizes.max(initial=0) > most:
        name = graph.names[int(np.argmax(labels == sizes.argmax()))]
        return (
            f"the cluster of {name!r} holds {sizes.max():,} vertices, above the limit of {most:,}"
        )
    return None


def integer_weights(graph: Graph) -> IntegerWeights:
    """Return the weights of all pairs, as the verifier's own exact integers."""
    terms = terms_of(graph)
    if terms.kind == "modularity":
        return IntegerWeights.modularity(graph.edges, terms.values, terms.loops, terms.resolution)
    if terms.kind == "cpm":
        return IntegerWeights.cpm(graph.n, graph.edges, terms.values, terms.resolution)
    return IntegerWeights.signed(graph.n, graph.edges, terms.values, terms.unlisted)


def numbered_labels(
    names: Sequence[Hashable], labels: Iterable[Hashable] | Mapping[Any, Hashable]
) -> Ints:
    """Return a caller's labels, in the order of the names or by name, as integers from 0."""
    if (
        isinstance(labels, np.ndarray)
        and labels.dtype.kind in "iu"
        and labels.shape == (len(names),)
    ):
        _, firsts, numbers = np.unique(labels, return_index=True, return_inverse=True)
        return np.argsort(np.argsort(firsts))[numbers]  # in order of first appearance, as below
    try:
        listed = [labels[v] for v in names] if isinstance(labels, Mapping) else list(labels)
    except KeyError as error:
        raise ValueError(f"vertex {error} has no label") from None
    count = len(labels) if isinstance(labels, Mapping) else len(listed)
    if count != len(names):
        raise ValueError(f"labels must have {len(names)} entries, one for each vertex, not {count}")
    index: dict[Hashable, int] = {}
    try:
        numbers = np.array([index.setdefault(label, len(index)) for label in listed], np.int64)
        is_missing = any(label is None or label != label for label in index)
    except TypeError:
        raise ValueError("each label must be one value, such as a number or a name") from None
    if is_missing:
        raise ValueError("a label is missing (None or NaN)")
    return numbers
