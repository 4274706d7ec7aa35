"""Add must-link and cannot-link groups and a size limit to a graph, unless they contradict."""

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from instances.columns.cells import shown
from instances.options import Groups
from instances.scores import with_default_unlisted
from solvers.model.graph import (
    Graph,
    constraints_of,
    max_size_of,
    weights_of,
    with_max_size,
    with_terms,
)
from solvers.model.partition import pairs_within
from solvers.model.problem import linked_vertices
from solvers.model.terms import NO_CONSTRAINTS, Constraints
from solvers.runtime.arrays import Rows

_LONGEST_CHAIN = 12  # names in a message


def constrained(graph: Graph, must_link: Groups | None, cannot_link: Groups | None) -> Graph:
    """Return the graph with these groups as constraints, beside any that it has."""
    if must_link is None and cannot_link is None:
        return graph
    index = {name: vertex for vertex, name in enumerate(graph.names)}
    earlier = constraints_of(graph) or NO_CONSTRAINTS
    constraints = Constraints(
        _in_order(earlier.together, _numbered(must_link, index, "must-link")),
        _in_order(earlier.apart, _numbered(cannot_link, index, "cannot-link")),
    )
    if not constraints.together.height + constraints.apart.height:
        return graph
    _check_consistent(constraints, graph.names)
    return with_constraints(graph, constraints)


def with_constraints(graph: Graph, constraints: Constraints) -> Graph:
    """Return the graph with exactly these constraints, and a default unlisted weight to suit them."""
    weights = weights_of(graph)
    ruled_out = pairs_within(constraints.apart.sizes) / max(1, math.comb(graph.n, 2))
    if weights:
        weights = with_default_unlisted(weights, ruled_out)
    return with_terms(graph, weights, constraints)


def limited(graph: Graph, max_size: int | None) -> Graph:
    """Return the graph with this limit on a cluster's size, or its own if that is lower."""
    limits = [int(each) for each in (max_size, max_size_of(graph)) if each]
    if not limits:
        return graph
    linked = linked_vertices((constraints_of(graph) or NO_CONSTRAINTS).together, graph.n)
    sizes = np.bincount(linked)
    if sizes.max(initial=0) > min(limits):
        members = [graph.names[v] for v in np.flatnonzero(linked == sizes.argmax())[:7].tolist()]
        raise ValueError(
            f"the constraints contradict each other: {sizes.max():,} vertices must link "
            f"({shown(members)}), but a cluster holds at most {min(limits):,}"
        )
    return with_max_size(graph, min(limits))


def listed_groups(groups: Groups | None, what: str) -> list[list[Hashable]]:
    """Return a caller's groups as lists of two or more names."""
    if groups is None:
        return []
    rows: list[list[Any]] = []
    for group in [groups] if _is_one_value(groups) else groups:
        rows.append([] if _is_one_value(group) else list(group))
        if len(rows[-1]) < 2:
            raise ValueError(f"a {what} group must hold two or more vertices, not {group!r}")
    return rows


def _numbered(groups: Groups | None, index: dict[Hashable, int], what: str) -> list[list[int]]:
    try:
        return [[index[name] for name in names] for names in listed_groups(groups, what)]
    except KeyError as error:
        raise ValueError(f"a {what} group holds {error}, which is no vertex") from None


def _is_one_value(given: object) -> bool:
    return isinstance(given, str | bytes) or not isinstance(given, Iterable)


def _in_order(earlier: Rows, groups: list[list[int]]) -> Rows:
    """Return all groups sorted, so that a certificate does not depend on the order they came in."""
    rows = sorted({tuple(sorted(row)) for row in (*(r.tolist() for r in earlier.each()), *groups)})
    items = np.array([vertex for row in rows for vertex in row], np.int32)
    return Rows.from_sizes(np.array([len(row) for row in rows], np.int64), items)


def _check_consistent(constraints: Constraints, names: Sequence[Hashable]) -> None:
    """Raise an error if must-link groups join two members of a cannot-link group."""
    together, apart = constraints
    keys = apart.owners.astype(np.int64) << 32 | linked_vertices(together, len(names))[apart.items]
    order = np.argsort(keys, kind="stable")
    clashes = np.flatnonzero(np.diff(keys[order]) == 0)
    if not len(clashes):
        return
    first, last = apart.items[order[clashes[0] : clashes[0] + 2]].tolist()
    if first == last:
        raise ValueError(f"a cannot-link group holds {names[first]!r} twice")
    chain = [repr(names[vertex]) for vertex in _chain(together, first, last)]
    if len(chain) > _LONGEST_CHAIN:
        chain[_LONGEST_CHAIN - 2 : -1] = [f"({len(chain) - _LONGEST_CHAIN + 1} more)"]
    raise ValueError(
        f"the constraints contradict each other: {chain[0]} and {chain[-1]} cannot link, but "
        f"must-link groups join them: {' - '.join(chain)}"
    )


def _chain(together: Rows, first: int, last: int) -> list[int]:
    """Return a shortest path of vertices from `first` to `last`, each step within a must-link group."""
    import networkx as nx

    # Group g is the node ~g, which is below 0.
    memberships = nx.Graph(zip(together.items.tolist(), (~together.owners).tolist(), strict=True))
    return list(nx.shortest_path(memberships, first, last)[::2])
