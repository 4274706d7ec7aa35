"""An order of the vertices in which neighbours tend to lie side by side."""

import numpy as np

from solvers.model.arrays import Ints, Rows
from solvers.model.kernel import kernel

VOTES = 4


def local_tags(lists: Rows) -> Ints:
    """Sort by these: the members of a cluster tend to share one."""
    vertices = tags = np.arange(lists.height, dtype=np.int32)
    for _ in range(VOTES):
        tags = most_common_tags(vertices, lists, tags)
    return tags


@kernel
def most_common_tags(vertices: Ints, lists: Rows, tags: Ints) -> Ints:
    """For each of these vertices, over its closed neighbourhood. The least tag wins a tie."""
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
