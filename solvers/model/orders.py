"""Two ways to order the vertices of a graph.

Label propagation (Raghavan, Albert and Kumara, 2007) gives *tags*, and sorting by them puts likely
cluster mates side by side. A degeneracy order leaves each vertex few later neighbours.
"""

from functools import partial

import numpy as np

from solvers.model.layers import job_count
from solvers.runtime.arrays import Ints, Rows
from solvers.runtime.kernel import kernel
from solvers.runtime.threads import spread

VOTES = 4  # rounds of label propagation


def local_tags(lists: Rows) -> Ints:
    """Return each vertex's tag after VOTES rounds. The members of a cluster tend to share one."""
    tags = np.arange(lists.height, dtype=np.int32)
    parts = np.array_split(tags, job_count(lists))
    for _ in range(VOTES):
        tags = np.concatenate(spread(partial(_voted, lists, tags), parts))
    return tags


def _voted(lists: Rows, tags: Ints, vertices: Ints) -> Ints:
    """Return the next tags of consecutive vertices."""
    first = vertices[0] if len(vertices) else 0
    return most_common_tags(vertices, Rows(lists.starts[first:], lists.items), tags)


@kernel
def most_common_tags(vertices: Ints, lists: Rows, tags: Ints) -> Ints:
    """Return the most common tag among each given vertex and its neighbours.

    Row i of `lists` holds the neighbours of vertices[i]. The least tag wins a tie.
    """
    chosen, votes = np.empty(len(vertices), np.int32), np.zeros(len(tags), np.int32)
    for row, vertex in enumerate(vertices):
        neighbours = lists.items[lists.starts[row] : lists.starts[row + 1]]
        best = tags[vertex]
        votes[best] = 1
        for other in neighbours:
            tag = tags[other]
            votes[tag] += 1
            if votes[tag] > votes[best] or (votes[tag] == votes[best] and tag < best):
                best = tag
        chosen[row], votes[tags[vertex]] = best, 0
        for other in neighbours:
            votes[tags[other]] = 0
    return chosen


@kernel
def degeneracy_order(adjacency: Rows) -> Ints:
    """Return the vertices in the order of repeatedly removing one of least degree.

    It takes linear time, with the buckets of Batagelj and Zaveršnik (2003).
    """
    n = len(adjacency.starts) - 1
    degrees, bucket = np.empty(n, np.int64), np.zeros(n + 2, np.int64)
    for vertex in range(n):
        degrees[vertex] = adjacency.starts[vertex + 1] - adjacency.starts[vertex]
        bucket[degrees[vertex] + 2] += 1
    for degree in range(n):
        bucket[degree + 2] += bucket[degree + 1]
    order, position = np.empty(n, np.int64), np.empty(n, np.int64)
    for vertex in range(n):
        position[vertex] = bucket[degrees[vertex] + 1]
        order[position[vertex]] = vertex
        bucket[degrees[vertex] + 1] += 1
    for index in range(n):
        vertex = order[index]
        for other in adjacency.items[adjacency.starts[vertex] : adjacency.starts[vertex + 1]]:
            if position[other] > index:
                front = max(bucket[degrees[other]], index + 1)
                displaced = order[front]
                order[front], order[position[other]] = other, displaced
                position[displaced], position[other] = position[other], front
                bucket[degrees[other]] = front + 1
                degrees[other] -= 1
    return order
