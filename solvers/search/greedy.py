"""Greedy contraction: always merge the two clusters that gain most (Keuper et al., 2015).

Single moves tear up the long weak borders of a sparse weighted graph; this decides them as a whole.
"""

import numpy as np

from solvers.model.weighted import Weighted
from solvers.runtime.arrays import Ints, Words
from solvers.runtime.chains import Chains, find, insert, remove
from solvers.runtime.heap import pop, push
from solvers.runtime.kernel import kernel, wide
from solvers.runtime.randomness import uniform

_GONE = -1  # as the key of a pair that has been merged, or added to another


def contracted(graph: Weighted, noise: float, stream: Words) -> Ints:
    """Each pull is off by up to `noise` times itself. Rivals are not looked at."""
    return _contract(graph, Chains.for_entries(len(graph.pulls) // 2), noise, stream)


@kernel
def _contract(graph: Weighted, pairs: Chains, noise: float, stream: Words) -> Ints:
    """Pair p has the ends 2p and 2p + 1. Each cluster chains the ends that lie in it."""
    n, count = len(graph.sizes), len(pairs.keys)
    pulls, owner, after = (
        np.empty(count),
        np.empty(2 * count, np.int32),
        np.empty(2 * count, np.int64),
    )
    first, lengths = np.zeros(n, np.int64), np.zeros(n, np.int64)
    parent, sizes = np.empty(n, np.int32), np.empty(n)
    heap, height, pair = np.empty((2 * count + 2, 2)), wide(0), wide(0)
    for node in range(n):
        parent[node], sizes[node], first[node] = node, graph.sizes[node], -1
        for slot in range(graph.links.starts[node], graph.links.starts[node + 1]):
            other = wide(graph.links.items[slot])
            if other < node:
                pulls[pair] = graph.pulls[slot] * (1 + noise * (2 * uniform(stream) - 1))
                insert(pairs, pair, other << 32 | node)
                for end, holder in ((2 * pair, node), (2 * pair + 1, other)):
                    owner[end], after[end], first[holder] = holder, first[holder], end
                    lengths[holder] += 1
                height = push(
                    heap, height, pulls[pair] - graph.penalty * sizes[node] * sizes[other], pair
                )
                pair += 1

    while height:
        promised, pair = heap[1, 0], int(heap[1, 1])
        height = pop(heap, height)
        if pairs.keys[pair] == _GONE:
            continue
        kept, lost = wide(owner[2 * pair]), wide(owner[2 * pair + 1])
        gain = pulls[pair] - graph.penalty * sizes[kept] * sizes[lost]
        if gain < promised - 1e-9 * promised:
            height = push(heap, height, gain, pair)
            continue
        if lengths[kept] < lengths[lost]:
            kept, lost = lost, kept
        parent[lost], sizes[kept] = kept, sizes[kept] + sizes[lost]
        following = first[lost]
        while following >= 0:
            end, following = following, after[following]
            moved, other = end >> 1, wide(owner[end ^ 1])
            if pairs.keys[moved] == _GONE:
                continue
            remove(pairs, moved)
            key = min(kept, other) << 32 | max(kept, other)
            twin = find(pairs, key)
            if twin < 0 and other != kept:
                insert(pairs, moved, key)
                owner[end], after[end], first[kept] = kept, first[kept], end
                lengths[kept] += 1
                continue
            pairs.keys[moved] = _GONE
            if twin >= 0:
                pulls[twin] += pulls[moved]
                gain = pulls[twin] - graph.penalty * sizes[kept] * sizes[other]
                height = push(heap, height, gain * (pulls[moved] > 0), twin)
    for node in range(n):
        while parent[parent[node]] != parent[node]:
            parent[node] = parent[parent[node]]
    return parent
