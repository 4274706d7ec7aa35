"""The verifier's weighted graph, and its check of the merges that a certificate asks for.

A node is a group of vertices that stay together, because they must link or have been merged. The
gain of a clustering is the weight of the pairs inside its clusters. A merge is safe if some
clustering of the largest gain keeps the two nodes together.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from clusterlp.checking.certificate.reading import integers, require
from clusterlp.checking.costs import Array


class NodeGraph(NamedTuple):
    """A graph in which joining the nodes u and v gains pulls[u, v] - penalty sizes[u] sizes[v]."""

    pulls: Any  # a symmetric CSR matrix
    sizes: Array
    penalty: int
    cannot_link: (
        Any  # a CSR matrix with a row for each node and a column for each cannot-link group
    )
    names: Array  # by which a certificate refers to the nodes, in ascending order
    inner_gain: int = 0  # the weight of the pairs that merges have put inside nodes

    @classmethod
    def of(
        cls, edges: Array, pulls: Array, sizes: Array, penalty: int, cannot_link: Any
    ) -> "NodeGraph":
        """Return the graph with one pull for each edge, whose nodes are named from 0."""
        upper = sparse.csr_array((pulls, edges.T), (len(sizes), len(sizes)))
        return cls(upper + upper.T, sizes, penalty, cannot_link, np.arange(len(sizes)))

    def take(self, which: Array | slice) -> "NodeGraph":
        """Return the subgraph on these nodes, which keep their names. Its `inner_gain` is 0."""
        pulls = (
            self.pulls[which, which] if isinstance(which, slice) else self.pulls[which][:, which]
        )
        return NodeGraph(
            pulls, self.sizes[which], self.penalty, self.cannot_link[which], self.names[which]
        )

    def positions_of(self, names: Any) -> Array:
        """Return the positions of the nodes with these names, or reject an unknown name."""
        wanted = integers(names, int(self.names[-1]) + 1)
        found = np.searchsorted(self.names, wanted)
        require((self.names[found] == wanted).all(), "it names a vertex that leads no node")
        return found

    def rewards(self, first: Array, second: Array) -> Array:
        """Return what joining each pair first[i], second[i] gains."""
        pulls = self.pulls[first, second] if len(first) else 0
        return np.asarray(pulls - self.penalty * self.sizes[first] * self.sizes[second])

    def are_forbidden(self, groups: Array, first: Array, second: Array) -> Array:
        """Return for each pair whether a cannot-link group keeps the groups of its ends apart.

        `groups` holds each node's group: the nodes that are taken to be together.
        """
        if not (self.cannot_link.nnz and len(first)):
            return np.zeros(len(first), bool)
        return _share_a_column(_members(groups) @ self.cannot_link, groups[first], groups[second])

    def cannot_link_pairs(self, first: Array, second: Array) -> Array:
        """Return for each pair whether its ends share a cannot-link group."""
        return _share_a_column(self.cannot_link, first, second)

    def joined(self, first: Array, second: Array) -> "NodeGraph":
        """Return the graph with these pairs merged. A merged node takes the least of its names."""
        groups = components(len(self.sizes), first, second)[1]
        leaders, groups = np.unique(
            np.unique(groups, return_index=True)[1][groups], return_inverse=True
        )
        member = _members(groups)
        pulls, sizes = member @ self.pulls @ member.T, member @ self.sizes
        products = int(sizes @ sizes - self.sizes @ self.sizes) // 2
        gain = self.inner_gain + int(pulls.diagonal().sum()) // 2 - self.penalty * products
        pulls = sparse.csr_array(sparse.triu(pulls, 1) + sparse.tril(pulls, -1))
        return NodeGraph(
            pulls, sizes, self.penalty, member @ self.cannot_link, self.names[leaders], gain
        )


def components(n: int, first: Array, second: Array) -> tuple[int, Array]:
    """Return the number of connected components under these edges, and each node's component."""
    links = sparse.coo_array((np.ones(len(first)), (first, second)), (n, n))
    return connected_components(links, directed=False)


def safely_merged(nodes: NodeGraph, ends: Array) -> NodeGraph:
    """Return the graph after one round of merges, or raise `Rejected` if one is not safe.

    `ends` lists the pairs one after another. Were u and v apart, moving one to the other's cluster
    would gain at least their margin, on an average weighted by their sizes. So every optimum joins
    a pair of positive margin. If some margin is 0, the pairs must be disjoint. Both nodes must be
    free to move, so neither may be in a cannot-link group.
    """
    margins, is_constrained = [], np.diff(nodes.cannot_link.indptr) > 0
    require(not is_constrained[ends].any(), "it merges a node that a cannot-link group holds back")
    for u, v in ends.reshape(-1, 2).tolist():
        size_u, size_v = int(nodes.sizes[u]), int(nodes.sizes[v])
        require(u != v and size_u + size_v > 0, "it merges a node with itself, or two of size 0")
        row_u, row_v = _row(nodes.pulls, u), _row(nodes.pulls, v)
        thirds = (row_u.keys() | row_v.keys()) - {u, v}
        difference = sum(abs(row_u.get(x, 0) * size_v - row_v.get(x, 0) * size_u) for x in thirds)
        reward = row_u.get(v, 0) - nodes.penalty * size_u * size_v
        margins.append((size_u + size_v) * reward - difference)
    least, disjoint = min(margins, default=1), len(np.unique(ends)) == len(ends)
    require(least > 0 or (least == 0 and disjoint), "one of its merges is not safe")
    return nodes.joined(ends[::2], ends[1::2])


def _share_a_column(matrix: Any, first: Array, second: Array) -> Array:
    """Return for each pair of rows of a CSR matrix whether some column has an entry in both.

    It looks the shorter row's columns up in the longer one, so that a hub's row is never copied.
    """
    shared = np.zeros(len(first), bool)
    if not matrix.nnz:
        return shared
    first_length, second_length = (matrix.indptr[v + 1] - matrix.indptr[v] for v in (first, second))
    shorter = np.where(first_length < second_length, first, second)
    entries, longer = matrix[shorter].tocoo(), first + second - shorter
    if entries.nnz:
        matrix.sum_duplicates()  # In sorted rows, SciPy can search by halves.
        shared[entries.row[matrix[longer[entries.row], entries.col] != 0]] = True
    return shared


def _members(groups: Array) -> Any:
    """Return the sparse 0/1 matrix with a row for each group and a column for each node."""
    n = len(groups)
    return sparse.csr_array((np.ones(n, np.int64), (groups, np.arange(n))))


def _row(matrix: Any, row: int) -> dict[int, int]:
    span = slice(matrix.indptr[row], matrix.indptr[row + 1])
    return dict(zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True))
