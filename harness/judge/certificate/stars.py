"""Check a star proof: safe merges, then a tree of branches with a weighted packing at each leaf."""

from typing import Any

import numpy as np
from scipy import sparse

from harness.judge.certificate.nodes import Nodes, safely_merged
from harness.judge.certificate.reading import integers, require
from harness.judge.definitions import Array

_MOST_SUM = 2**62  # of the rewards, and of the stars' loads on their pairs


def most_gain_by_stars(graph: Nodes, proof: dict[str, Any], scale: int) -> int:
    weight = int(abs(graph.pulls).sum()) + graph.penalty * int(graph.sizes.sum()) ** 2
    require(scale * weight < _MOST_SUM, "a star proof's component is too large for 64 bits")
    for pairs in proof["merges"]:
        require(all(len(pair) == 2 for pair in pairs), "a merge is not a pair")
        graph = safely_merged(graph, graph.named([vertex for pair in pairs for vertex in pair]))

    # Each entry: the groups that the branches above keep together, and the pairs kept apart.
    waiting: list[tuple[Array, list[Array]]] = [(np.arange(len(graph.sizes)), [])]
    gains = []
    for node in proof["tree"]:
        require(waiting, "its tree goes on past the last leaf")
        groups, apart = waiting.pop()
        if "branch" in node:
            pair = graph.named(node["branch"])
            require(len(pair) == 2, "a branch is not a pair")
            joined = np.where(groups == groups[pair[1]], groups[pair[0]], groups)
            waiting += [(groups, [*apart, pair]), (joined, apart)]
        else:
            gains.append(_leaf_gain(graph, groups, apart, node["stars"], scale))
    require(not waiting, "a branch of its tree has no proof")
    return graph.inner_gain + max(gains)


def _leaf_gain(graph: Nodes, groups: Array, apart: list[Array], stars: Any, scale: int) -> int:
    """In any clustering, a star has at most one more joined spoke than joined pairs of leaves.

    So the gain is at most the stars' weight, plus the best case of what each pair has left of its
    reward. A pair that no star, edge or group touches has no positive reward, and adds nothing.
    """
    n, total = len(groups), 0
    edges = sparse.triu(graph.pulls, 1).tocoo()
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
        nodes = graph.named([vertex for star in alike for vertex in star[1:]]).reshape(
            len(alike), -1
        )
        require((np.diff(np.sort(nodes), axis=1) > 0).all(), "a star repeats a vertex")
        first, second = np.triu_indices(length - 1, 1)
        total += sum(weights.tolist())
        spread += sum(weights.tolist()) * len(first)
        require(spread < _MOST_SUM, "its weights are too large for 64 bits")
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
    is_free &= ~graph.are_rivals(groups, first, second)
    return (total + int(left[is_joined].sum()) + int(np.maximum(left[is_free], 0).sum())) // scale
