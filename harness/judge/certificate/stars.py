"""Check a star proof: safe merges, then a tree of branches with a weighted packing at each leaf."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from harness.judge.certificate.reading import integers, require
from harness.judge.definitions import Array

_MOST_VERTICES = 2**20
_MOST_WEIGHT = 2**42  # of all the stars of a packing, times their pairs, in units of the scale


class Merged(NamedTuple):
    """Joining two nodes gains 2 between[u, v] - sizes[u] sizes[v]."""

    between: Any
    sizes: Array
    names: Array  # each node's least vertex, ascending
    inner_gain: int

    def nodes(self, vertices: Any) -> Array:
        wanted = integers(vertices, int(self.names[-1]) + 1)
        found = np.searchsorted(self.names, wanted)
        require((self.names[found] == wanted).all(), "it names a vertex that leads no node")
        return found

    def rewards(self, first: Array, second: Array) -> Array:
        edges = self.between[first, second] if len(first) else 0
        return np.asarray(2 * edges - self.sizes[first] * self.sizes[second])


def most_gain_by_stars(adjacency: Any, vertices: Array, proof: dict[str, Any], scale: int) -> int:
    require(len(vertices) <= _MOST_VERTICES, "a star proof's component is too large for 64 bits")
    graph = Merged(adjacency, np.ones(len(vertices), np.int64), vertices, 0)
    for pairs in proof["merges"]:
        require(all(len(pair) == 2 for pair in pairs), "a merge is not a pair")
        graph = _merge(graph, graph.nodes([vertex for pair in pairs for vertex in pair]))

    # Each entry: the groups that the branches above keep together, and the pairs kept apart.
    waiting: list[tuple[Array, list[Array]]] = [(np.arange(len(graph.sizes)), [])]
    gains = []
    for node in proof["tree"]:
        require(waiting, "its tree goes on past the last leaf")
        groups, apart = waiting.pop()
        if "branch" in node:
            pair = graph.nodes(node["branch"])
            require(len(pair) == 2, "a branch is not a pair")
            joined = np.where(groups == groups[pair[1]], groups[pair[0]], groups)
            waiting += [(groups, [*apart, pair]), (joined, apart)]
        else:
            gains.append(_leaf_gain(graph, groups, apart, node["stars"], scale))
    require(not waiting, "a branch of its tree has no proof")
    return graph.inner_gain + max(gains)


def _merge(graph: Merged, ends: Array) -> Merged:
    """Were u and v apart, one could move to the other's cluster and gain `margin` on average."""
    margins = []
    for u, v in ends.reshape(-1, 2).tolist():
        require(u != v, "it merges a node with itself")
        size_u, size_v = int(graph.sizes[u]), int(graph.sizes[v])
        row_u, row_v = _row(graph.between, u), _row(graph.between, v)
        thirds = (row_u.keys() | row_v.keys()) - {u, v}
        difference = sum(abs(row_u.get(x, 0) * size_v - row_v.get(x, 0) * size_u) for x in thirds)
        margins.append((size_u + size_v) * (2 * row_u.get(v, 0) - size_u * size_v) - 2 * difference)
    least, disjoint = min(margins, default=1), len(np.unique(ends)) == len(ends)
    require(least > 0 or (least == 0 and disjoint), "one of its merges is not safe")

    n = len(graph.sizes)
    links = sparse.coo_array((np.ones(len(margins)), (ends[::2], ends[1::2])), (n, n))
    groups = connected_components(links, directed=False)[1]
    leaders, groups = np.unique(
        np.unique(groups, return_index=True)[1][groups], return_inverse=True
    )
    member = sparse.csr_array((np.ones(n, np.int64), (groups, np.arange(n))))
    between, sizes = member @ graph.between @ member.T, member @ graph.sizes
    joined_pairs = (int(sizes @ sizes) - int(graph.sizes @ graph.sizes)) // 2
    inner_gain = graph.inner_gain + int(between.diagonal().sum()) - joined_pairs
    between = sparse.csr_array(sparse.triu(between, 1) + sparse.tril(between, -1))
    return Merged(between, sizes, graph.names[leaders], inner_gain)


def _row(matrix: Any, row: int) -> dict[int, int]:
    span = slice(matrix.indptr[row], matrix.indptr[row + 1])
    return dict(zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True))


def _leaf_gain(graph: Merged, groups: Array, apart: list[Array], stars: Any, scale: int) -> int:
    """In any clustering, a star has at most one more joined spoke than joined pairs of leaves.

    So the gain is at most the stars' weight, plus the best case of what each pair has left of its
    reward. A pair that no star, edge or group touches has a negative reward, and adds nothing.
    """
    n, total = len(groups), 0
    edges = sparse.triu(graph.between, 1).tocoo()
    keys, loads = [edges.row.astype(np.int64) * n + edges.col], [np.zeros(edges.nnz, np.int64)]
    for group in np.flatnonzero(np.bincount(groups) > 1):
        members = np.flatnonzero(groups == group)
        first, second = np.triu_indices(len(members), 1)
        keys.append(members[first] * n + members[second])
        loads.append(np.zeros(len(first), np.int64))

    spread = 0
    for length in {len(star) for star in stars}:
        require(3 <= length <= 1_000, "a star has no leaf, or too many")
        alike = [star for star in stars if len(star) == length]
        weights = integers([star[0] for star in alike], 2**62)
        nodes = graph.nodes([vertex for star in alike for vertex in star[1:]]).reshape(
            len(alike), -1
        )
        require((np.diff(np.sort(nodes), axis=1) > 0).all(), "a star repeats a vertex")
        total += sum(weights.tolist())
        spread += sum(weights.tolist()) * length**2
        require(spread < _MOST_WEIGHT * scale, "its weights are too large for 64 bits")
        first, second = np.triu_indices(length - 1, 1)
        ends = nodes[:, first], nodes[:, second]
        keys.append((np.minimum(*ends) * n + np.maximum(*ends)).ravel())
        loads.append((weights[:, None] * np.where(first == 0, 1, -1)).ravel())

    pairs, position = np.unique(np.concatenate(keys), return_inverse=True)
    first, second = np.divmod(pairs, n)
    left = scale * graph.rewards(first, second)
    np.subtract.at(left, position, np.concatenate(loads))
    forbidden = [groups[u] * n + groups[v] for pair in apart for u, v in (pair, pair[::-1])]
    is_joined = groups[first] == groups[second]
    is_free = ~is_joined & ~np.isin(groups[first] * n + groups[second], forbidden)
    return (total + int(left[is_joined].sum()) + int(np.maximum(left[is_free], 0).sum())) // scale
